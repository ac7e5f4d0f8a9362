"""What a process that runs tasks does, here or on a cluster."""

import os
import signal
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Lost:
    """Stands for the outcome of a task whose process died."""

    reason: str

    @classmethod
    def with_code(cls, code: int | None) -> "Lost":
        how = f" with the exit code {code}" if code else ""
        if code and code < 0:
            with suppress(ValueError):
                how = f" of the signal {signal.Signals(-code).name}"
        return cls(f"Its worker process died{how}. A crash of the solver or a lack of memory can do that.")


def on_one_thread(function: Callable[[Any], Any], task: Any) -> Any:
    """Threads would compete with the other processes, and their number changes the rounding."""
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1):
        return function(task)


def serve(parent: int) -> None:
    """Leaves Ctrl-C to the parent, and ends this process when that one ends, however it does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with, args=[parent], daemon=True).start()


def end_with(parent: int) -> None:
    import psutil

    with suppress(psutil.Error):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            threading.Event().wait(1.0)
    os._exit(1)
