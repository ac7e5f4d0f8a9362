"""omodels.balance beside a plain numpy loop and the peers that are installed, on synthetic tables and one thread."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import contextlib
import importlib.machinery
import importlib.util
import io
import statistics
import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np

import omodels

GOAL, MOST, SLOW_SECONDS = 1e-9, 100_000, 2.0


def problem(size, band=None):
    random = np.random.default_rng(0)
    prior = random.lognormal(0, 1, (size, size))
    if band:
        prior[np.abs(np.subtract.outer(np.arange(size), np.arange(size))) > band] = 0
    true = random.lognormal(0, 0.3, (size, size))
    true *= prior
    return prior, true.sum(axis=1), true.sum(axis=0)


def numpy_loop(prior, u, v):
    """No input checks, and the error test reuses a product."""
    sums = prior @ np.ones(len(v))
    while True:
        r = u / sums
        s = v / (r @ prior)
        sums = prior @ s
        if np.abs(r * sums / u - 1).max() <= GOAL:
            return r[:, None] * prior * s


def pot(prior, u, v):
    import ot

    with np.errstate(divide="ignore"):
        return ot.sinkhorn(u, v, -np.log(prior), 1.0, numItermax=MOST, stopThr=GOAL * v.min())


def aequilibrae(prior, u, v):
    """Its compiled routine is loaded alone, since the package needs GIS libraries."""
    if "ipf_core" not in sys.modules:
        folder = Path(importlib.util.find_spec("aequilibrae").origin).parent / "distribution" / "cython"
        found = importlib.machinery.PathFinder.find_spec("ipf_core", [str(folder)])
        sys.modules["ipf_core"] = importlib.util.module_from_spec(found)
        found.loader.exec_module(sys.modules["ipf_core"])
    sys.modules["ipf_core"].ipf_core(prior, u, v, max_iterations=MOST, tolerance=GOAL, cores=1)
    return prior


def ipfn(prior, u, v):
    from ipfn.ipfn import ipfn

    with contextlib.redirect_stdout(io.StringIO()):
        return ipfn(prior, [u, v], [[0], [1]], convergence_rate=GOAL, max_iteration=MOST, rate_tolerance=0).iteration()


def timed(function, prior, u, v):
    """The copy is not timed. Some peers overwrite their input."""
    copy = prior.copy()
    began = time.perf_counter()
    table = function(copy, u, v)
    seconds = time.perf_counter() - began
    return seconds, max(np.abs(table.sum(axis=1) / u - 1).max(), np.abs(table.sum(axis=0) / v - 1).max())


def compare(name, instance, rivals):
    runs = {rival: [] for rival in rivals}
    for _ in range(7):
        for rival, function in rivals.items():
            if sum(seconds for seconds, _ in runs[rival]) < SLOW_SECONDS:
                runs[rival].append(timed(function, *instance))
    medians = {rival: statistics.median(seconds for seconds, _ in each) for rival, each in runs.items()}
    missed = {rival: " (misses the goal)" if each[-1][1] > 1.001 * GOAL else "" for rival, each in runs.items()}
    ratios = [f"{seconds / medians['omodels']:.2f}{missed[rival]}" for rival, seconds in medians.items()]
    print(f"| {name} | {1000 * medians['omodels']:.1f} | {' | '.join(ratios)} |", flush=True)


def memory(size):
    prior, u, v = problem(size)
    tracemalloc.start()
    omodels.balance(prior, u, v)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"Peak memory at {size} x {size}, input included: {1 + peak / prior.nbytes:.2f} times the matrix")


def main():
    rivals = {"omodels": omodels.balance, "numpy loop": numpy_loop}
    peers = {"POT": ("ot", pot), "aequilibrae": ("aequilibrae", aequilibrae), "ipfn": ("ipfn", ipfn)}
    rivals |= {name: function for name, (module, function) in peers.items() if importlib.util.find_spec(module)}
    for function in rivals.values():
        timed(function, *problem(20))
    timed(omodels.balance, *problem(200, 3))
    print(f"| table | omodels, ms | {' | '.join(rivals)} |")
    for size in (200, 1000, 3000):
        compare(f"dense {size} x {size}", problem(size), rivals)
    compare("banded 1000 x 1000", problem(1000, 40), rivals)
    memory(10_000)


if __name__ == "__main__":
    main()
