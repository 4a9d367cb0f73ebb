"""A whole analysis in one call, and what can be made of it: a summary, a page and files."""

from extremegraph.report.analysis import Analysis
from extremegraph.report.loading import load_analysis
from extremegraph.report.steps import analyze

__all__ = ["Analysis", "analyze", "load_analysis"]
