"""Starts the process of a run. On Linux it is a copy of one that has made the imports, which saves a second a run."""

import atexit
import json
import os
import select
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

LOG = "log"
SECONDS_TO_START = 120.0
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
# These take effect as a process starts or loads its libraries.
_READ_EARLY = ("PYTHON", "LD_", "LC_", "LANG", "OMP_", "OPENBLAS_", "MKL_", "RAYON_")
_IDLE_SECONDS = 20.0
# Templates that wait for a run, each with the code and the environment that it has.
_idle: list[tuple[object, Any]] = []


@dataclass(frozen=True)
class Launched:
    """`ending` waits up to so many seconds, and gives the exit code if there is one."""

    process: Any
    ending: Callable[[float], int | None]

    def family(self) -> list[Any]:
        with suppress(psutil.Error):
            return [self.process, *self.process.children(recursive=True)]
        return []

    def kill(self) -> None:
        for process in reversed(self.family()):
            with suppress(psutil.Error):
                process.kill()


@contextmanager
def launched(folder: Path, threads: int, code: str) -> Iterator[Launched]:
    """Runs the job that lies in `folder`. Nothing of it is left running afterwards."""
    environment = os.environ | dict.fromkeys(_THREAD_COUNTS, str(threads))
    # The child starts in an empty folder, and must still find this copy of the package.
    environment["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(Path(__file__).parents[2]), environment.get("PYTHONPATH")])
    )
    command = [sys.executable, "-P", "-m", "omodels.bench.child", str(os.getpid())]
    key = code, {name: value for name, value in environment.items() if name.startswith(_READ_EARLY)}
    # Elsewhere a process cannot be copied, or not safely.
    for template in _templates(command, environment, key) if sys.platform == "linux" else ():
        if (copy := _copy_of(template, folder, environment)) is None:
            _end(template)
            continue
        try:
            yield copy
        finally:
            copy.kill()
            if copy.ending(_IDLE_SECONDS) is None:
                _end(template)
            else:
                _idle.append((key, template))
        return
    with (folder / LOG).open("wb") as log:
        child = psutil.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)

    def ending(seconds: float) -> int | None:
        with suppress(psutil.TimeoutExpired):
            return int(child.wait(seconds) or 0)
        return None

    fresh = Launched(child, ending)
    try:
        yield fresh
    finally:
        fresh.kill()
        child.wait()


def _templates(command: list[str], environment: dict[str, str], key: object) -> Iterator[Any]:
    """Those that wait, and then a new one."""
    with suppress(IndexError):
        while True:
            own, template = _idle.pop()
            if own == key:
                yield template
            else:
                _end(template)
    pipe, nowhere = subprocess.PIPE, subprocess.DEVNULL
    yield subprocess.Popen(
        [*command, "template"], 0, cwd=os.sep, env=environment, stdin=pipe, stdout=pipe, stderr=nowhere
    )


def _copy_of(template: Any, folder: Path, environment: dict[str, str]) -> Launched | None:
    """None if the template has ended."""
    codes: list[int] = []

    def ending(seconds: float) -> int | None:
        if not codes and select.select([template.stdout], [], [], seconds)[0]:
            codes.append(int(template.stdout.readline() or 1))
        return codes[0] if codes else None

    with suppress(OSError, ValueError, psutil.Error):
        template.stdin.write(json.dumps([str(folder), environment]).encode() + b"\n")
        if select.select([template.stdout], [], [], SECONDS_TO_START)[0]:
            return Launched(psutil.Process(int(template.stdout.readline())), ending)
    return None


def _end(template: Any) -> None:
    with suppress(OSError), template:
        template.kill()


@atexit.register
def _end_all() -> None:
    while _idle:
        _end(_idle.pop()[1])


def copies(prepare: Callable[[], object]) -> None:
    """The life of a template. It returns only in a copy, which is then in the folder of its job."""
    assert sys.platform == "linux"
    # A library may print as it loads.
    answers = os.dup(1)
    os.dup2(2, 1)
    prepare()
    while select.select([0], [], [], _IDLE_SECONDS)[0] and (line := sys.stdin.readline().strip()):
        if (copy := os.fork()) == 0:
            os.close(answers)
            folder, environment = json.loads(line)
            os.chdir(folder)
            os.environ.clear()
            os.environ.update(environment)
            log = os.open(LOG, os.O_WRONLY | os.O_CREAT)
            for source, target in ((os.open(os.devnull, os.O_RDONLY), 0), (log, 1), (log, 2)):
                os.dup2(source, target)
            return
        os.write(answers, b"%d\n" % copy)
        os.write(answers, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(copy, 0)[1]))
    os._exit(0)
