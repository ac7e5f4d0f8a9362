"""What a Dask worker does with a task: it hands it to a process of its own that runs the client's omodels.

A worker's own omodels may be absent, or another, or imported before the latest edit. So this module travels with the
tasks, and imports nothing of omodels.
"""

import io
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import zipfile
from contextlib import suppress
from typing import Any

DONE, DIED, UNFIT = "done", "died", "unfit"
_IDLE_SECONDS = 30.0
_START = "import sys; sys.path[:0] = sys.argv[2:]; from omodels.parallel.guest import main; main(int(sys.argv[1]))"


def run(package: bytes, owner: str, task: bytes) -> tuple[str, Any]:
    """Returns DONE and the pickled outcome, DIED and an exit code, or UNFIT and why no task can run here."""
    import distributed

    worker = distributed.get_worker()
    idle = vars(worker).setdefault("_idle_guests_of_omodels", {}).setdefault(owner, [])
    guest = None
    with suppress(IndexError):
        while guest is None or guest.process.poll() is not None:
            guest = None
            guest = idle.pop()
    if guest is None:
        guest = _Guest(package, worker.local_directory)
        if fault := guest.fault():
            guest.close()
            return UNFIT, f"The worker {worker.address} cannot run this omodels: {fault}"
    try:
        outcome = guest.ask(task)
    except (OSError, EOFError, pickle.UnpicklingError):
        return DIED, guest.close()
    guest.rest_in(idle)
    return DONE, outcome


class _Guest:
    def __init__(self, package: bytes, home: str) -> None:
        self.folder = tempfile.TemporaryDirectory(dir=home, ignore_cleanup_errors=True)
        self.timer: threading.Timer | None = None
        zipfile.ZipFile(io.BytesIO(package)).extractall(self.folder.name)
        self.process: Any = subprocess.Popen(
            [sys.executable, "-c", _START, str(os.getpid()), self.folder.name, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )

    def fault(self) -> str:
        try:
            return str(pickle.load(self.process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            return "its Python stopped at the start. The worker's log says why."

    def ask(self, task: bytes) -> Any:
        if self.timer:
            self.timer.cancel()
        pickle.dump(task, self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)

    def rest_in(self, idle: list["_Guest"]) -> None:
        def leave() -> None:
            with suppress(ValueError):
                idle.remove(self)
                self.close()

        self.timer = threading.Timer(_IDLE_SECONDS, leave)
        self.timer.daemon = True
        self.timer.start()
        idle.append(self)

    def close(self) -> int:
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.process.kill()
        code = int(self.process.wait())
        self.folder.cleanup()
        return code
