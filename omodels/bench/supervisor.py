"""Runs one job in a process of its own, and holds that to its limits. A crash or a hang is an outcome."""

import json
import os
import pickle
import platform
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from omodels.bench.child import JOB, OUTCOME, STARTED
from omodels.bench.runs import Job, Limits, Run

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS")
_SECONDS_TO_START = 120.0
_SECONDS_BETWEEN_LOOKS = 0.05


def supervised(job: Job) -> Run:
    environment = os.environ | dict.fromkeys(_THREAD_COUNTS, str(job.limits.threads))
    # The child starts in an empty folder, and must still find this copy of the package.
    environment["PYTHONPATH"] = os.pathsep.join(
        filter(None, [str(Path(__file__).parents[2]), environment.get("PYTHONPATH")])
    )
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name, Path(name, "log").open("wb") as log:
        folder = Path(name)
        (folder / JOB).write_bytes(pickle.dumps(job))
        command = [sys.executable, "-m", "omodels.bench.child", str(os.getpid())]
        child = psutil.Popen(command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        try:
            facts = _watched(child, folder, job.limits)
        finally:
            for process in reversed(_family(child)):
                with suppress(psutil.Error):
                    process.kill()
            child.wait()
    return job.ended(machine=machine(), **facts)


def _family(child: Any) -> list[Any]:
    with suppress(psutil.Error):
        return [child, *child.children(recursive=True)]
    return []


def _watched(child: Any, folder: Path, limits: Limits) -> dict[str, Any]:
    """A solver that looks at the clock gets some time to stop by itself."""
    peak, end, started = 0.0, time.monotonic() + _SECONDS_TO_START, False
    while child.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in _family(child)) / 2**20)
        if not started and (started := (folder / STARTED).exists()):
            end = time.monotonic() + 1.25 * limits.seconds + 2
        if peak > limits.megabytes:
            return {"status": "out_of_memory", "megabytes": peak, "message": f"It took over {limits.megabytes:g} MB."}
        if time.monotonic() > end:
            return {"status": "hung", "megabytes": peak, "message": f"It did not stop after {limits.seconds:g} s."}
        time.sleep(_SECONDS_BETWEEN_LOOKS)
    if child.returncode == 0 and (folder / OUTCOME).is_file():
        facts: dict[str, Any] = json.loads((folder / OUTCOME).read_text(encoding="utf-8"))
        return facts | {"megabytes": max(peak, facts["megabytes"])}
    last_words = (folder / "log").read_text(errors="replace").strip().rpartition("\n")[2][-300:]
    return {"status": "crashed", "megabytes": peak, "message": f"Exit code {child.returncode}. {last_words}".strip()}


@cache
def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    import loky

    return f"{processor}, {loky.cpu_count()} cores, {platform.system()}"
