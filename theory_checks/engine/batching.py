"""Grouping replicates into batches long enough to hide the cost of sending them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from theory_checks.engine.plan import Plan, Task
from theory_checks.engine.records import Outcome

_BATCH_SECONDS = 0.25
_MOST_UNTIMED = 32


class Batcher:
    """Hands out batches on demand, sized by the times of the replicates finished so far."""

    def __init__(self, plan: Plan, tasks: list[Task]) -> None:
        self.n_workers = 1
        self._plan = plan
        self._waiting = deque(tasks)
        self._seconds: dict[int, float] = {}
        self._untimed_seconds = _BATCH_SECONDS

    def __len__(self) -> int:
        return len(self._waiting)

    def learn(self, outcomes: list[Outcome]) -> None:
        for outcome in outcomes:
            cell, seconds = outcome["cell"], outcome["seconds"]
            self._seconds[cell] = 0.7 * self._seconds.get(cell, seconds) + 0.3 * seconds
        slowest = max(outcome["seconds"] for outcome in outcomes)
        self._untimed_seconds = max(slowest, _BATCH_SECONDS / _MOST_UNTIMED)

    def __iter__(self) -> Iterator[tuple[Plan, list[Task]]]:
        while self._waiting:
            # Batches shrink towards the end, so that the workers finish together.
            longest = max(1, len(self._waiting) // (2 * self.n_workers))
            tasks: list[Task] = []
            seconds = 0.0
            while seconds < _BATCH_SECONDS and len(tasks) < longest:
                tasks.append(self._waiting.popleft())
                seconds += self._seconds.get(tasks[-1][0], self._untimed_seconds)
            cells = {cell: self._plan.cells[cell] for cell, _ in tasks}
            yield replace(self._plan, cells=cells), tasks
