"""omodels.balance beside a plain numpy loop and other packages, on seeded synthetic tables."""

import contextlib
import importlib.machinery
import importlib.metadata
import importlib.util
import io
import statistics
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_GOAL, _MOST_SWEEPS = 1e-9, 100_000
_MOST_CALLS, _ENOUGH_SECONDS = 7, 1.0


def synthetic_table(size: int, band: int) -> tuple[Any, Any, Any]:
    random = np.random.default_rng(0)
    prior = random.lognormal(0, 1, (size, size))
    if band:
        prior[np.abs(np.subtract.outer(np.arange(size), np.arange(size))) > band] = 0
    true = prior * random.lognormal(0, 0.3, (size, size))
    return prior, true.sum(axis=1), true.sum(axis=0)


def _omodels(prior: Any, u: Any, v: Any) -> Any:
    from omodels.arrays.balancing import balance

    return balance(prior, u, v)


def _numpy_loop(prior: Any, u: Any, v: Any) -> Any:
    """No input checks, and the error test reuses a product."""
    sums = prior @ np.ones(len(v))
    while True:
        r = u / sums
        s = v / (r @ prior)
        sums = prior @ s
        if np.abs(r * sums / u - 1).max() <= _GOAL:
            return r[:, None] * prior * s


def _pot(prior: Any, u: Any, v: Any) -> Any:
    with np.errstate(divide="ignore"):
        sinkhorn = importlib.import_module("ot").sinkhorn
        return sinkhorn(u, v, -np.log(prior), 1.0, numItermax=_MOST_SWEEPS, stopThr=_GOAL * v.min())


@cache
def _ipf_core() -> Any:
    """Loaded alone, since the package needs GIS libraries."""
    package: Any = importlib.util.find_spec("aequilibrae")
    folder = Path(package.origin).parent / "distribution" / "cython"
    found: Any = importlib.machinery.PathFinder.find_spec("ipf_core", [str(folder)])
    found.loader.exec_module(module := importlib.util.module_from_spec(found))
    return module.ipf_core


def _aequilibrae(prior: Any, u: Any, v: Any) -> Any:
    _ipf_core()(prior, u, v, max_iterations=_MOST_SWEEPS, tolerance=_GOAL, cores=1)
    return prior


def _ipfn(prior: Any, u: Any, v: Any) -> Any:
    fitter = importlib.import_module("ipfn.ipfn").ipfn
    with contextlib.redirect_stdout(io.StringIO()):
        return fitter(
            prior, [u, v], [[0], [1]], convergence_rate=_GOAL, max_iteration=_MOST_SWEEPS, rate_tolerance=0
        ).iteration()


# Each with the distribution that it needs.
_RIVALS: dict[str, tuple[str, Callable[[Any, Any, Any], Any]]] = {
    "omodels": ("omodels", _omodels),
    "numpy loop": ("numpy", _numpy_loop),
    "POT": ("POT", _pot),
    "aequilibrae": ("aequilibrae", _aequilibrae),
    "ipfn": ("ipfn", _ipfn),
}


def installed() -> dict[str, str]:
    """With their versions."""
    found = {}
    for name, (distribution, _) in _RIVALS.items():
        with contextlib.suppress(importlib.metadata.PackageNotFoundError):
            found[name] = importlib.metadata.version(distribution)
    return found


def measure(rival: str, size: int, band: int, started: Callable[[], object]) -> dict[str, Any]:
    """The median of a few calls. The copy is not timed, since some peers overwrite their input."""
    function, times = _RIVALS[rival][1], list[float]()
    function(*synthetic_table(60, 3 if band and rival == "omodels" else 0))
    prior, u, v = synthetic_table(size, band)
    started()
    while len(times) < _MOST_CALLS and sum(times) < _ENOUGH_SECONDS:
        copy, began = prior.copy(), time.perf_counter()
        table = function(copy, u, v)
        times.append(time.perf_counter() - began)
    error = float(max(np.abs(table.sum(axis=1) / u - 1).max(), np.abs(table.sum(axis=0) / v - 1).max()))
    met, seconds = error <= 1.001 * _GOAL, statistics.median(times)
    return {
        "status": "optimal" if met else "failed",
        "claim": "optimal",
        "false_claims": [] if met else [f"{rival} returned a table that misses its totals by {error:.0e}"],
        "certificate": {"primal": error if np.isfinite(error) else None},
        "seconds": {"solver": seconds, "total": seconds},
        "variables": size * size,
        "versions": {rival: installed()[rival]},
    }
