"""What the hand-over of nonlinear models costs. Run it as python -m benchmarks.hand_over CHECKOUT.

That other checkout of omodels is timed beside this one, seed by seed. All times are CPU times, on one thread.
"""

import gc
import json
import os
import statistics
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import omodels
from omodels.models import find_model

ROOT = Path(__file__).resolve().parents[1]
SEEDS = range(5)


def synthetic(model, size, seed=0):
    draft = find_model(model).generate([size], seed)
    return omodels.load(draft.sheets, model, settings=draft.settings)


def run(instance, *solver, **options):
    return lambda: [omodels.run(instance, *solver, workers=1, **options)]


def sweep(seed):
    sheets = find_model("iemcc").generate([40], seed).sheets
    return lambda: omodels.sweep(sheets, {"horizon": "40:43:1"}, model="iemcc", workers=1).results


# Each has a model, of which a small instance is run first for the sake of the imports.
CASES = {
    "iemcc, 400 quarters": ("iemcc", lambda seed: run(synthetic("iemcc", 400, seed))),
    "iemcc by homotopy": ("iemcc", lambda seed: run(synthetic("iemcc", 106, seed), "newton", options={"max_steps": 3})),
    "iemcc, a sweep": ("iemcc", sweep),
    "budget, 200 years": ("budget", lambda seed: run(synthetic("budget", 200, seed))),
}


def measure(case, seed):
    """In a process of its own, in which omodels' clock counts CPU time, so that a busy machine matters less."""
    time.perf_counter = time.process_time
    model, prepare = CASES[case]
    omodels.run(synthetic(model, 8))
    solve, began = prepare(seed), time.process_time()
    results = solve()
    assert all(each.status == "solved" for each in results)
    print(json.dumps([time.process_time() - began, sum(each.solve_seconds["hand_over"] for each in results)]))


def measured_in(checkout, case, seed):
    environment = os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, "--case", case, str(seed)]
    return json.loads(subprocess.run(command, cwd=checkout, env=environment, stdout=subprocess.PIPE, check=True).stdout)


def beside(checkout):
    print("| case | seconds | share of the hand-over | hand-over, over the other's | whole run, over the other's |")
    for case in CASES:
        rows = []
        for seed in SEEDS:
            (whole, part), (their_whole, their_part) = (measured_in(each, case, seed) for each in (ROOT, checkout))
            rows.append((whole, part / whole, part / their_part, whole / their_whole))
        cells = (f"{statistics.median(column):.2f} ({max(column):.2f})" for column in zip(*rows, strict=True))
        print(f"| {case} | {' | '.join(cells)} |", flush=True)


def translations():
    from omodels.problem import derivatives
    from omodels.problem.shapes import Declined
    from omodels.problem.translation import translate

    def seconds(m):
        derivatives._parsed.cache_clear()
        began = time.process_time()
        translate(m)
        return time.process_time() - began

    gc.disable()
    for model, size in (("iemcc", 100), ("ces", 100)):
        m = synthetic(model, size).build()
        with mock.patch.object(derivatives, "write", side_effect=Declined):
            by_pyomo = min(seconds(m), seconds(m))
        first, later = seconds(m) / by_pyomo, seconds(m) / by_pyomo
        print(f"{model}, {size} quarters, over the time with Pyomo's writer: first {first:.2f}, later {later:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--case"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        beside(Path(sys.argv[1]).resolve())
        translations()
