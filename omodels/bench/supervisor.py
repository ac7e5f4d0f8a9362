"""Runs one job in a process of its own, and holds that to its limits. A crash or a hang is an outcome."""

import json
import pickle
import platform
import re
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import psutil

from omodels.bench.child import JOB, OUTCOME, STARTED
from omodels.bench.launcher import LOG, SECONDS_TO_START, Launched, launched
from omodels.bench.runs import CUT_OFF, Job, Run

_SECONDS_BETWEEN_LOOKS = 0.05


def supervised(job: Job) -> Run:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / JOB).write_bytes(pickle.dumps(job))
        with launched(folder, job.limits.threads, job.code) as child:
            facts = _watched(child, folder, job)
    return job.ended(machine=machine(), **facts)


def _watched(child: Launched, folder: Path, job: Job) -> dict[str, Any]:
    """A solver that looks at the clock gets some time to stop by itself."""
    limits, peak, end, started = job.limits, 0.0, time.monotonic() + SECONDS_TO_START, False
    cut = job.stop_after if job.stop_after is not None and job.stop_after < limits.seconds else None
    while (code := child.ending(_SECONDS_BETWEEN_LOOKS)) is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in child.family()) / 2**20)
        if not started and (started := (folder / STARTED).exists()):
            end = time.monotonic() + (cut or 1.25 * limits.seconds + 2)
        if peak > limits.megabytes:
            return {"status": "out_of_memory", "megabytes": peak, "message": f"It took over {limits.megabytes:g} MB."}
        if time.monotonic() > end and cut and started:
            message = f"It was stopped after {cut:.3g} s, at least {job.cutoff:g} times the best so far."
            return {"status": CUT_OFF, "megabytes": peak, "message": message, "stopped_after": cut}
        if time.monotonic() > end:
            return {"status": "hung", "megabytes": peak, "message": f"It did not stop after {limits.seconds:g} s."}
    if code == 0 and (folder / OUTCOME).is_file():
        facts: dict[str, Any] = json.loads((folder / OUTCOME).read_text(encoding="utf-8"))
        return facts | {"megabytes": max(peak, facts["megabytes"])}
    log = (folder / LOG).read_text(errors="replace") if (folder / LOG).is_file() else ""
    last_words = log.strip().rpartition("\n")[2][-300:]
    return {"status": "crashed", "megabytes": peak, "message": f"Exit code {code}. {last_words}".strip()}


@cache
def machine() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if found := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = found[1]
    import loky

    return f"{processor}, {loky.cpu_count()} cores, {platform.system()}"
