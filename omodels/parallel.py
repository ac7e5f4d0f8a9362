"""Runs tasks in other processes. Everything that omodels does in parallel passes through here."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from dataclasses import dataclass
from typing import TypeVar

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or one a core. With one, the tasks run in this process."""

    count: int | None = None

    def as_done(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, in the order in which they end."""
        import loky

        count = self.count or loky.cpu_count()
        if count == 1 or len(tasks) < 2:
            yield from ((place, _on_one_thread(function, task)) for place, task in enumerate(tasks))
            return
        # Unlike multiprocessing, loky does not run the user's script again in each process.
        pool = loky.get_reusable_executor(count, timeout=5, env={"OPENBLAS_NUM_THREADS": "1"})
        places = {pool.submit(_on_one_thread, function, task): place for place, task in enumerate(tasks)}
        try:
            for future in as_completed(places):
                yield places.pop(future), future.result()
        finally:
            if places:
                pool.shutdown(wait=False, kill_workers=True)


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Threads would compete with the other processes, and their number changes the rounding."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(task)
