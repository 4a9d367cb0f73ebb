"""Monte-Carlo studies: one function over a grid of settings and replicates, in parallel."""

from theory_checks.engine.failures import Failure, StudyError
from theory_checks.engine.loading import load_study
from theory_checks.engine.study import run_study

__all__ = ["Failure", "StudyError", "load_study", "run_study"]
