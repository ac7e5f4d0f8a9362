"""Processes on this machine. Each is a pool of its own, since one death breaks a whole pool and names no task."""

import importlib
import os
import re
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from pathlib import Path
from typing import Any

from omodels.parallel.tasks import Lost, on_one_thread, serve

_idle: list[Any] = []


def wake(count: int, module: str) -> None:
    _idle.extend([_start(_import, module)[0] for _ in range(count)])


def as_done(count: int, function: Callable[[Any], Any], tasks: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    from loky.process_executor import TerminatedWorkerError

    waiting, running = deque(enumerate(tasks)), dict[Future[Any], tuple[int, Any]]()

    def fill() -> None:
        while waiting and len(running) < count:
            place, task = waiting.popleft()
            pool, future = _start(_run, Path.cwd(), function, task)
            running[future] = place, pool

    try:
        fill()
        while running:
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            place, pool = running.pop(future)
            if isinstance(error := future.exception(), TerminatedWorkerError):
                pool.shutdown(kill_workers=True)
                code = re.search(r"\((-?\d+)\)\}", str(error))
                outcome = Lost.with_code(int(code[1]) if code else None)
            else:
                _idle.append(pool)
                outcome = future.result()
            fill()
            yield place, outcome
    finally:
        for _, pool in running.values():
            pool.shutdown(wait=True, kill_workers=True)


def _start(function: Callable[..., Any], *arguments: Any) -> tuple[Any, Future[Any]]:
    """Unlike multiprocessing, loky does not run the user's script again in each process."""
    import loky

    with suppress(IndexError):
        while True:
            with suppress(BrokenExecutor):
                return (pool := _idle.pop()), _resubmit(pool, function, *arguments)
    pool = loky.ProcessPoolExecutor(
        1, timeout=10, initializer=serve, initargs=(os.getpid(),), env={"OPENBLAS_NUM_THREADS": "1"}
    )
    return pool, pool.submit(function, *arguments)


def _resubmit(pool: Any, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """loky wakes its watcher before it replaces a process that has timed out, and would miss the new one's death."""
    future: Future[Any] = pool.submit(function, *arguments)
    with suppress(BrokenExecutor):
        pool.submit(int)
    return future


def _run(folder: Path, function: Callable[[Any], Any], task: Any) -> Any:
    os.chdir(folder)
    return on_one_thread(function, task)


def _import(module: str) -> None:
    importlib.import_module(module)
