"""The process of one run. It reads its job from its folder, and writes the outcome there."""

import gc
import importlib
import json
import os
import pickle
import re
import sys
import threading
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import psutil

from omodels.bench import peers
from omodels.bench.cases import PEERS
from omodels.bench.runs import DECLINED, PHASES, Job
from omodels.errors import OmodelsError, SolverRefuses
from omodels.parallel.tasks import end_with
from omodels.result import Result

JOB, STARTED, OUTCOME = "job.pickle", "started", "outcome.json"
# Loading a library is no part of any phase.
_LIBRARIES = (
    "pandas",
    "python_calamine",
    "highspy",
    "clarabel",
    "scipy.linalg",
    "scipy.sparse.linalg",
    "scipy.sparse.csgraph",
)
_FOR_NONLINEAR = ("pounce", "cyipopt")
_NEVER_NONLINEAR = ("highs", "clarabel", "scaling", "separable")


def _solved(job: Job) -> dict[str, Any]:
    from omodels.instance import load
    from omodels.models import find_model
    from omodels.runner import run

    for name, content in job.case.files.items():
        (path := Path("instance", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    Path("solvers.yaml").write_text(job.solvers, encoding="utf-8")
    for name in (*_LIBRARIES, *(() if job.solver in _NEVER_NONLINEAR else _FOR_NONLINEAR)):
        with suppress(ImportError):
            importlib.import_module(name)
    if job.case.model:
        find_model(job.case.model)
    else:
        importlib.import_module("omodels.formats.reading")
    gc.freeze()
    Path(STARTED).touch()
    try:
        with chdir(job.case.folder):
            instance = load(Path("instance", job.case.entry), settings=job.case.settings)
        return _facts(run(instance, job.solver, time_limit=job.limits.seconds, workers=1))
    except OmodelsError as error:
        return {"status": DECLINED if isinstance(error, SolverRefuses) else error.status, "message": str(error)}
    except MemoryError:
        return {"status": "out_of_memory"}


def _facts(result: Result) -> dict[str, Any]:
    record, attempts = result.to_dict(), result.attempts
    seconds = {name: (result.seconds | result.solve_seconds).get(name, 0.0) for name in (*PHASES, "total")}
    seconds["other"] = max(seconds["total"] - sum(seconds[name] for name in PHASES), 0.0)
    counts = [each["iterations"] for each in attempts if each["iterations"] is not None]
    false = [each for each in attempts if each["claim"] == "optimal" and not each["certified"]]
    return {
        **{
            name: record[name]
            for name in ("status", "problem_class", "objective", "figures", "certificate", "versions")
        },
        "message": " ".join(" ".join(result.errors).split())[:500],
        "used": result.solver,
        "variables": result.size["variables"],
        "claim": attempts[-1]["claim"] if attempts else None,
        "false_claims": list(
            dict.fromkeys(f"{each['solver']} called an answer optimal that fails the certificate" for each in false)
        ),
        "iterations": sum(counts) if counts else None,
        "seconds": seconds,
    }


def _peak_megabytes() -> float:
    """Where the system keeps no peak, the supervisor's samples stand in."""
    memory = psutil.Process().memory_info()
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1]) / 2**10
    return float(getattr(memory, "peak_wset", memory.rss)) / 2**20


def main() -> None:
    threading.Thread(target=end_with, args=[int(sys.argv[1])], daemon=True).start()
    gc.set_threshold(200_000)
    job: Job = pickle.loads(Path(JOB).read_bytes())
    facts = (
        peers.measure(job.solver, **job.case.settings, started=Path(STARTED).touch)
        if job.case.ladder == PEERS
        else _solved(job)
    )
    Path(OUTCOME).write_text(json.dumps(facts | {"megabytes": _peak_megabytes()}), encoding="utf-8")
    os._exit(0)


if __name__ == "__main__":
    main()
