"""The process of one run. It reads its job from its folder, and writes the outcome there."""

import gc
import importlib
import json
import math
import os
import pickle
import pkgutil
import re
import sys
import threading
from collections.abc import Iterable
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import psutil

from omodels._basics.measuring import Measurement, measuring
from omodels._basics.timing import processor_seconds
from omodels.bench import peers
from omodels.bench.cases import PEERS
from omodels.bench.launcher import copies
from omodels.bench.runs import DECLINED, EITHER, PHASES, Job
from omodels.bench.verdicts import STANDARD
from omodels.errors import OmodelsError, SolverRefuses
from omodels.parallel.tasks import end_with
from omodels.result import Result, for_json

JOB, STARTED, OUTCOME = "job.pickle", "started", "outcome.json"
# Loading a library is no part of any phase.
_LIBRARIES = (
    "pandas",
    "python_calamine",
    "highspy",
    "clarabel",
    "piqp",
    "scipy.linalg",
    "scipy.sparse.linalg",
    "scipy.sparse.csgraph",
)
_FOR_NONLINEAR = ("pounce", "cyipopt", "pyscipopt")
_NEVER_NONLINEAR = ("highs", "clarabel", "piqp", "scaling", "separable")
# A benchmark writes no results.
_KEPT = "It is kept in partial/."


def _import(names: Iterable[str]) -> None:
    for name in names:
        with suppress(ImportError):
            importlib.import_module(name)


def _import_everything() -> None:
    """With what is done once in a process. No solver runs, since a copy would lack the threads that it starts."""
    import pandas as pd

    from omodels.models import BUILT_IN, find_model
    from omodels.solvers.catalogue import Catalogue

    _import([*_LIBRARIES, *_FOR_NONLINEAR, "omodels.runner", "pydantic.type_adapter", "email.parser"])
    for name in ("solvers", "kernels", "formats", "workbook"):
        package = importlib.import_module(f"omodels.{name}")
        _import(each.name for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}."))
    for name in BUILT_IN:
        find_model(name)
    with suppress(OmodelsError):
        Catalogue()
    pd.DataFrame({"label": ["text"]})
    gc.freeze()


def _solved(job: Job) -> dict[str, Any]:
    from omodels.instance import load
    from omodels.models import find_model
    from omodels.runner import run

    for name, content in job.case.files.items():
        (path := Path("instance", name)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    Path("solvers.yaml").write_text(job.solvers, encoding="utf-8")
    _import([*_LIBRARIES, *(() if job.solver in _NEVER_NONLINEAR else _FOR_NONLINEAR)])
    if job.case.model:
        find_model(job.case.model)
    else:
        importlib.import_module("omodels.formats.reading")
    gc.freeze()
    Path(STARTED).touch()
    began = processor_seconds()
    setup, level = job.setup, job.setup.accuracy or STANDARD
    try:
        with chdir(job.case.folder):
            instance = load(Path("instance", job.case.entry), settings=job.case.settings)
        options = {**setup.tolerances, **setup.options}
        with measuring(level if setup.bare else None) as measured:
            result = run(instance, job.solver, options=options, time_limit=job.limits.seconds, workers=1)
        spent = processor_seconds() - began
        return {"cpu_seconds": spent} | _facts(result, measured.bare) | _as_measured(result, measured)
    except OmodelsError as error:
        return {"status": DECLINED if isinstance(error, SolverRefuses) else error.status, "message": str(error)}
    except MemoryError:
        return {"status": "out_of_memory"}


def _facts(result: Result, bare: float | None) -> dict[str, Any]:
    record, attempts = result.to_dict(), result.attempts
    seconds = {name: (result.seconds | result.solve_seconds).get(name, 0.0) for name in (*PHASES, "total")}
    seconds["other"] = max(seconds["total"] - sum(seconds[name] for name in PHASES), 0.0)
    counts = [each["iterations"] for each in attempts if each["iterations"] is not None]
    misses: dict[str, float] = {}
    for attempt in (each for each in attempts if each["claim"] == "optimal"):
        residuals = [each for each in (attempt["certificate"] or {}).values() if each is not None]
        if not (worst := max(residuals, default=math.inf)) <= (bare or STANDARD):
            misses.setdefault(attempt["solver"], worst)
    kept = "status", "problem_class", "objective", "figures", "certificate", "versions", "options", "bound", "gap"
    return {
        **{name: record[name] for name in kept},
        **result.size,
        "message": " ".join(" ".join(result.errors).replace(_KEPT, "").split())[:500],
        "used": result.solver,
        "claim": _claim(attempts[-1]) if attempts else None,
        "false_claims": [
            f"{solver} called an answer optimal that {'misses the level' if bare else 'fails the certificate'}"
            + (f", with a residual of {worst:.1e}" if math.isfinite(worst) else "")
            for solver, worst in misses.items()
        ],
        "iterations": sum(counts) if counts else None,
        "seconds": seconds,
    }


def _claim(attempt: dict[str, Any]) -> str:
    """The back ends pass "infeasible or unbounded" on as infeasible, for the search to settle."""
    undecided = attempt["claim"] == "infeasible" and re.search("infeasible ?or ?unbounded", attempt["message"], re.I)
    return EITHER if undecided else str(attempt["claim"])


def _as_measured(result: Result, measured: Measurement) -> dict[str, Any]:
    """Only a point that the certificate has passed counts as found."""
    whole = (result.problem_class or "").startswith("MI")
    point = (result.objective if result.certified else measured.incumbent) if whole else None
    first = measured.first_point if point is not None or result.certified else None
    return {
        "maximises": measured.maximises,
        "incumbent": for_json(point),
        "first_point": first,
        "customary": for_json(measured.residual) if result.certified else None,
    }


def _peak_megabytes() -> float:
    """Where the system keeps no peak, the supervisor's samples stand in."""
    memory = psutil.Process().memory_info()
    with suppress(OSError):
        if found := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(found[1]) / 2**10
    return float(getattr(memory, "peak_wset", memory.rss)) / 2**20


def main() -> None:
    if sys.argv[2:]:
        copies(_import_everything)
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
