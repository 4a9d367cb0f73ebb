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


def tabulate(labels: list[Settings], outcomes: list[Outcome]) -> "pd.DataFrame":
    """A row for each row of each outcome, and an empty one for a failure."""
    import pandas as pd

    rows = []
    for outcome in outcomes:
        head = labels[outcome["cell"]] | {"replicate": outcome["replicate"]}
        for row in [{}] if outcome["error"] else outcome["rows"]:
            rows.append(head | {name: decode(value) for name, value in row.items()})
    names = [*(name for cell in labels for name in cell), "replicate"]
    columns = dict.fromkeys(names) | {name: None for row in rows for name in row}
    return pd.DataFrame(rows, columns=list(columns))


def failure_column(plan: Plan, outcomes: list[Outcome]) -> list[str | None]:
    """What went wrong in each row of `tabulate`."""
    column: list[str | None] = []
    for outcome in outcomes:
        failed = outcome["error"]
        column += [str(failure_of(plan, outcome))] if failed else [None] * len(outcome["rows"])
    return column


def cell_labels(plan: Plan) -> list[Settings]:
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

    return [
        {name: label(name, value) for name, value in cell.items()} for cell in plan.cells.values()
    ]


def _text(value: Any) -> str:
    # A memory address in the label would differ from run to run.
    text = getattr(value, "__name__", None) or " ".join(repr(value).split())
    return re.sub(r" at 0x[0-9a-fA-F]+", "", text)
