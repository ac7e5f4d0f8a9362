"""omodels.balance with reliabilities, bounds and block sums, beside other methods, on seeded synthetic tables.

The generator and the baseline, a bare Newton method, are those of ../shared/cases/constrained_baseline.py.
Each entry runs in a process of its own, on one thread. Times are processor time, and the median of up to five calls.

    python -m benchmarks.constrained [CASE ...]
"""

import json
import os
import runpy
import statistics
import subprocess
import sys
import time
from functools import cache

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.real_data.files import shared_path

SECONDS = 60
BASELINE = ("baseline",)
# Each with its size, its kind and its rivals. IPFpy has no reliabilities, and its bounds fail on DuckDB 2.
CASES = {
    "200": (200, "usual", ("baseline", "Clarabel")),
    "200-sums-only": (200, "sums-only", ("baseline", "IPFpy")),
    "200-least-squares": (200, "squares", ("Clarabel",)),
    "1000": (1000, "usual", BASELINE),
    "3000": (3000, "usual", BASELINE),
    "1000-banded": (1000, "banded", BASELINE),
    "1000-half-binding": (1000, "half-binding", BASELINE),
    "1000-nearly-infeasible": (1000, "nearly-infeasible", BASELINE),
}


@cache
def shared_code():
    return runpy.run_path(str(shared_path("../cases/constrained_baseline.py")))


def problem(size, kind):
    p = shared_code()["problem"](size, 1) | {"method": "least_squares" if kind == "squares" else "gras"}
    if kind == "sums-only":
        p["weight"][:], p["lower"][:], p["upper"][:] = 1, 0, np.inf
    if kind in ("usual", "sums-only", "squares"):
        return p
    random, prior = np.random.default_rng(2), p["prior"]
    if kind == "banded":
        prior *= np.abs(np.subtract.outer(np.arange(size), np.arange(size))) <= 40
    true = prior * random.lognormal(0, 0.3, prior.shape)
    bounded, room = p["bounded"], 0.1
    if kind == "half-binding":
        bounded, room = np.ones_like(bounded), 0.2
    p["lower"], p["upper"] = np.where(bounded, (1 - room) * true, 0), np.where(bounded, (1 + room) * true, np.inf)
    if kind == "nearly-infeasible":
        # The first tenth of the rows can meet their totals only within a millionth of their upper bounds.
        p["upper"][: size // 10] = true[: size // 10] * (1 + 1e-6)
    return p | {"u": true.sum(1), "v": true.sum(0), "sums": np.array([true[np.ix_(*s)].sum() for s in p["sets"]])}


def members(p):
    """The cells of each row, column and block."""
    cells = np.arange(p["prior"].size).reshape(p["prior"].shape)
    return [*cells, *cells.T, *(cells[np.ix_(*s)].ravel() for s in p["sets"])]


def totals(p):
    return np.concatenate([p["u"], p["v"], p["sums"]])


def by_omodels(p):
    import omodels

    sums = [(*block, total) for block, total in zip(p["sets"], p["sums"], strict=True)]
    limits = {"reliability": p["weight"], "bounds": (p["lower"], p["upper"]), "sums": sums}
    return omodels.balance(p["prior"], p["u"], p["v"], method=p["method"], **limits)


def by_clarabel(p):
    """Its variables are z = x / a and, for an entropy, a t above each z log z. The rows are scaled to 1."""
    import clarabel

    prior, weight, lower, upper = (p[key].ravel() for key in ("prior", "weight", "lower", "upper"))
    count, groups, capped, cost = len(prior), members(p), upper < np.inf, weight * prior
    starts, inside, each = np.cumsum([0, *map(len, groups)]), np.concatenate(groups), sparse.eye_array(count).tocsr()
    sums = sparse.csr_array((prior[inside] / np.repeat(totals(p), np.diff(starts)), inside, starts))
    rows = sparse.vstack([sums, each[capped], -each])
    sides = np.concatenate([np.ones(len(groups)), (upper / prior)[capped], -lower / prior])
    cones = [clarabel.ZeroConeT(len(groups)), clarabel.NonnegativeConeT(len(sides) - len(groups))]
    squares, linear = sparse.diags_array(cost), -cost
    if p["method"] == "gras":
        rows = sparse.block_array(
            [[rows, None], [sparse.kron(each, [[0], [-1], [0]]), sparse.kron(each, [[1], [0], [0]])]]
        )
        sides, cones = np.append(sides, np.tile([0, 0, 1], count)), cones + [clarabel.ExponentialConeT()] * count
        squares, linear = sparse.csc_array((2 * count, 2 * count)), np.append(-cost, cost)
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    found = clarabel.DefaultSolver(squares.tocsc(), linear, rows.tocsc().astype(float), sides, cones, settings).solve()
    if "Solved" not in str(found.status):
        sys.exit(f"stopped with {found.status}")
    return (prior * found.x[:count]).reshape(p["prior"].shape)


def by_ipfpy(p):
    from IPFpy.ipf import ipf

    groups, cells = members(p), pd.DataFrame({"weight": p["prior"].ravel()}).rename_axis("unit_id").reset_index()
    names = np.arange(len(groups))
    links = pd.DataFrame({"unit_id": np.concatenate(groups), "cons_id": np.repeat(names, list(map(len, groups)))})
    targets = pd.DataFrame({"cons_id": names, "target": totals(p)})
    found = ipf(cells, links, targets, tol=1e-9 * totals(p).min(), max_iter=100, silent=True)
    return found.sort_values("unit_id")["weight"].to_numpy().reshape(p["prior"].shape)


def measure(case, method):
    import resource

    solve = {"omodels": by_omodels, "baseline": shared_code()["solve"], "Clarabel": by_clarabel, "IPFpy": by_ipfpy}
    p, times = problem(*CASES[case][:2]), []
    by_omodels(problem(50, "usual"))  # Imports are not timed.
    resource.setrlimit(resource.RLIMIT_CPU, (limit := int(time.process_time()) + SECONDS, limit + 5))
    while len(times) < 5 and sum(times) < 5:
        table, began = None, time.process_time()
        table = solve[method](p)
        times.append(time.process_time() - began)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    sums = np.array([table.ravel()[cells].sum() for cells in members(p)])
    miss = max(np.abs(sums / totals(p) - 1).max(), (table - p["upper"]).max(), (p["lower"] - table).max())
    binding = ((table == p["lower"]) | (table == p["upper"]))[(p["upper"] < np.inf) & (p["prior"] > 0)]
    binding = binding.mean() if len(binding) else 0.0
    return {"seconds": statistics.median(times), "peak": peak, "miss": miss, "binding": binding}


def in_a_process(case, method):
    environment = os.environ | dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    command = [sys.executable, "-W", "ignore", "-m", "benchmarks.constrained", "--one", case, method]
    done = subprocess.run(command, capture_output=True, text=True, env=environment, check=False)
    if done.returncode:
        return f"over {SECONDS} s" if done.returncode < 0 else done.stderr.strip().splitlines()[-1]
    return json.loads(done.stdout.splitlines()[-1])


def main(cases):
    print("| case | bounds that bind | omodels, s | peak, GB | miss | others, as multiples of omodels' time |")
    for case in cases or CASES:
        if isinstance(own := in_a_process(case, "omodels"), str):
            sys.exit(f"{case}: {own}")
        others = []
        for rival in CASES[case][2]:
            if not isinstance(found := in_a_process(case, rival), str):
                found = f"{found['seconds'] / own['seconds']:.3g} ({found['peak']:.2f} GB, miss {found['miss']:.0e})"
            others.append(f"{rival}: {found}")
        numbers = f"{own['binding']:.0%} | {own['seconds']:.3f} | {own['peak']:.2f} | {own['miss']:.0e}"
        print(f"| {case} | {numbers} | {'; '.join(others)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        print(json.dumps(measure(*sys.argv[2:])))
    else:
        main(sys.argv[1:])
