"""The tidy table of a finished study."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from theory_checks.engine.failures import Failure
from theory_checks.engine.fingerprint import digest
from theory_checks.engine.plan import Plan, Settings
from theory_checks.engine.records import Outcome, decode

if TYPE_CHECKING:
    import pandas as pd


def failure_of(plan: Plan, outcome: Outcome) -> Failure:
    return Failure(
        settings=plan.cells[outcome["cell"]],
        replicate=outcome["replicate"],
        seed=plan.seed_of((outcome["cell"], outcome["replicate"])),
        error=str(outcome["error"]),
        traceback=str(outcome["traceback"]),
    )


def tabulate(plan: Plan, outcomes: list[Outcome], with_errors: bool) -> "pd.DataFrame":
    import pandas as pd

    labels = _labels(plan)
    rows, errors = [], []
    for outcome in outcomes:
        head = labels[outcome["cell"]] | {"replicate": outcome["replicate"]}
        error = outcome["error"] and str(failure_of(plan, outcome))
        for row in [{}] if error else outcome["rows"]:
            rows.append(head | {name: decode(value) for name, value in row.items()})
            errors.append(error)
    names = [*(name for cell in labels.values() for name in cell), "replicate"]
    columns = dict.fromkeys(names) | {name: None for row in rows for name in row}
    frame = pd.DataFrame(rows, columns=list(columns))
    return frame.assign(failure=errors) if with_errors else frame


def _labels(plan: Plan) -> dict[int, Settings]:
    """Settings as values that can be grouped by: numbers as they are, other objects by name."""
    namesakes: dict[tuple[str, str], list[str]] = {}
    digests: dict[int, str] = {}

    def label(name: str, value: Any) -> Any:
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        text = _text(value)
        if id(value) not in digests:
            digests[id(value)] = digest(value)
        # Two models can print alike, and must not fall into one group.
        known = namesakes.setdefault((name, text), [])
        if digests[id(value)] not in known:
            known.append(digests[id(value)])
        position = known.index(digests[id(value)])
        return f"{text} #{position + 1}" if position else text

    return {
        index: {name: label(name, value) for name, value in cell.items()}
        for index, cell in plan.cells.items()
    }


def _text(value: Any) -> str:
    # A memory address in the label would differ from run to run.
    text = getattr(value, "__name__", None) or " ".join(repr(value).split())
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)
