"""Runs tasks in other processes. Everything that omodels does in parallel passes through here."""

import importlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass
from typing import Any, TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or one a core. With one, the tasks run in this process."""

    count: int | None = None

    @property
    def size(self) -> int:
        import loky

        return int(self.count or loky.cpu_count())

    def wake(self, module: str) -> None:
        """Has the processes start and import a module, while this one prepares their tasks."""
        pool = self._pool()
        for _ in range(self.size if pool else 0):
            pool.submit(_import, module)

    def _pool(self) -> Any:
        """Unlike multiprocessing, loky does not run the user's script again in each process."""
        import loky

        return (
            None
            if self.size == 1
            else loky.get_reusable_executor(self.size, timeout=10, env={"OPENBLAS_NUM_THREADS": "1"})
        )

    def as_done(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, in the order in which they end."""
        pool = self._pool() if len(tasks) > 1 else None
        if pool is None:
            yield from ((place, _on_one_thread(function, task)) for place, task in enumerate(tasks))
            return
        places = {pool.submit(_on_one_thread, function, task): place for place, task in enumerate(tasks)}
        try:
            for future in as_completed(places):
                yield places.pop(future), future.result()
        finally:
            if places:
                pool.shutdown(wait=False, kill_workers=True)


def _import(module: str) -> None:
    importlib.import_module(module)


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Threads would compete with the other processes, and their number changes the rounding."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(task)
