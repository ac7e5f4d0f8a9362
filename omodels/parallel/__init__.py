"""Runs tasks in other processes, here or on a Dask cluster. All that omodels does in parallel passes through here."""

from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from omodels.errors import UsageError
from omodels.parallel import local
from omodels.parallel.tasks import Lost, on_one_thread

__all__ = ["Lost", "Workers"]

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or one a core; or the workers of the scheduler at `cluster`.

    One local process, or one task, means this process, unless tasks must run `apart`. A task carries all that it needs,
    so no disk is shared.
    """

    count: int | None = None
    cluster: str | None = None
    apart: bool = False

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise UsageError(f"The number of workers must be at least 1, not {self.count}.")

    @property
    def size(self) -> int:
        import loky

        return int(self.count or loky.cpu_count())

    def wake(self, module: str) -> None:
        """Has the processes start and import a module, while this one prepares their tasks."""
        if not self.cluster and self.size > 1:
            local.wake(self.size, module)

    def as_done(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task]
    ) -> Generator[tuple[int, Outcome | Lost]]:
        """Each task's place and outcome, once, in the order in which they end. One whose process dies is `Lost`.

        A cluster that cannot go on raises `ClusterLost`.
        """
        if self.cluster and tasks:
            from omodels.parallel import cluster

            yield from cluster.as_done(self.cluster, function, tasks)
        elif self.apart or min(self.size, len(tasks)) > 1:
            yield from local.as_done(self.size, function, tasks)
        else:
            yield from ((place, on_one_thread(function, task)) for place, task in enumerate(tasks))
