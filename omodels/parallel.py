"""Runs tasks in other processes, here or on a Dask cluster. All that omodels does in parallel passes through here."""

import importlib
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import as_completed
from contextlib import closing
from dataclasses import dataclass
from typing import Any, TypeVar

from omodels._version import __version__
from omodels.errors import UsageError

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_PATIENCE_SECONDS = 15
# Pyomo and Ipopt cannot share a process, and a Dask worker may have several threads.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True)
class Workers:
    """`count` local processes, or one a core; or the workers of the scheduler at `cluster`.

    With one local process, the tasks run in this one. A task carries all that it needs, so no disk is shared.
    """

    count: int | None = None
    cluster: str | None = None

    def __post_init__(self) -> None:
        if self.count is not None and self.count < 1:
            raise UsageError(f"The number of workers must be at least 1, not {self.count}.")

    @property
    def size(self) -> int:
        import loky

        return int(self.count or loky.cpu_count())

    def wake(self, module: str) -> None:
        """Has the processes start and import a module, while this one prepares their tasks."""
        if not self.cluster and (pool := self._pool()):
            for _ in range(self.size):
                pool.submit(_import, module)

    def _pool(self) -> Any:
        """Unlike multiprocessing, loky does not run the user's script again in each process."""
        import loky

        if self.size == 1:
            return None
        return loky.get_reusable_executor(
            self.size, timeout=10, initializer=_leave_ctrl_c_to_the_parent, env={"OPENBLAS_NUM_THREADS": "1"}
        )

    def as_done(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[tuple[int, Outcome]]:
        """Each task's place and outcome, once, in the order in which they end."""
        if self.cluster and tasks:
            yield from _on_a_cluster(self.cluster, function, tasks)
            return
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
                pool.shutdown(wait=True, kill_workers=True)


def _on_a_cluster(
    address: str, function: Callable[[Task], Outcome], tasks: Sequence[Task]
) -> Iterator[tuple[int, Outcome]]:
    """The scheduler gives a lost worker's tasks to the others."""
    import cloudpickle

    try:
        import distributed
    except ImportError:
        raise UsageError('A cluster needs Dask. Install it with: pip install "omodels[cluster]"') from None
    try:
        client = distributed.Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UsageError(f"No Dask scheduler answers at {address}: {error}") from None
    with closing(client):
        try:
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except TimeoutError:
            raise UsageError(f"The scheduler at {address} has no workers.") from None
        versions = client.run(lambda: importlib.import_module("omodels").__version__, on_error="return")
        if others := [
            name for name, found in versions.items() if found != __version__ and not isinstance(found, OSError)
        ]:
            raise UsageError(f"The worker {others[0]} lacks omodels {__version__}. Install the same version on all.")
        # As bytes, since Dask would look inside a task for its own constructs.
        places = {
            client.submit(_unpacked, cloudpickle.dumps((function, task)), pure=False): n for n, task in enumerate(tasks)
        }
        for future in distributed.as_completed(list(places), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.KilledWorker as error:
                raise UsageError(f"A task was lost with each worker that took it: {error}") from None
            yield places.pop(future), outcome


def _unpacked(packed: bytes) -> Any:
    import cloudpickle

    with _ONE_AT_A_TIME:
        return _on_one_thread(*cloudpickle.loads(packed))


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _import(module: str) -> None:
    importlib.import_module(module)


def _on_one_thread(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    """Threads would compete with the other processes, and their number changes the rounding."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(task)
