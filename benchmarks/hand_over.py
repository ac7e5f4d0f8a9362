"""What the hand-over of nonlinear models costs. Run it as python -m benchmarks.hand_over [CHECKOUT ...].

Each other checkout of omodels is timed beside this one, case by case. All times are CPU times, on one thread.
"""

import gc
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from unittest import mock

import omodels
from omodels.models import find_model

ROOT = Path(__file__).resolve().parents[1]
# That of the checkout which is being timed.
BUDGET = Path("instances", "budget_synthetic.xlsx")


def synthetic(model, size):
    draft = find_model(model).generate([size], 0)
    return omodels.load(draft.sheets, model, settings=draft.settings)


def run(instance, *solver, **options):
    return lambda: [omodels.run(instance, *solver, workers=1, **options)]


def sweep():
    sheets = find_model("iemcc").generate([40], 0).sheets
    return lambda: omodels.sweep(sheets, {"horizon": "40:43:1"}, model="iemcc", workers=1).results


# Each has a model, of which a small instance is run first for the sake of the imports, and a number of repeats.
CASES = {
    "iemcc, 400 quarters": ("iemcc", 1, lambda: run(synthetic("iemcc", 400))),
    "iemcc by homotopy": ("iemcc", 1, lambda: run(synthetic("iemcc", 106), "newton", options={"max_steps": 3})),
    "iemcc, a sweep": ("iemcc", 1, sweep),
    "budget, 200 years": ("budget", 1, lambda: run(synthetic("budget", 200))),
    "budget, the example": ("budget", 3, lambda: run(omodels.load(BUDGET))),
}


def measure(case):
    """In a process of its own, in which omodels' clock counts CPU time, so that a busy machine matters less."""
    time.perf_counter = time.process_time
    model, repeats, prepare = CASES[case]
    omodels.run(synthetic(model, 8))
    solve, found = prepare(), []
    for _ in range(repeats):
        began = time.process_time()
        results = solve()
        assert all(each.status == "solved" for each in results)
        found.append((time.process_time() - began, sum(each.solve_seconds["hand_over"] for each in results)))
    print(json.dumps(min(found)))


def beside(checkouts):
    for case in CASES:
        for checkout in (ROOT, *checkouts):
            environment = os.environ | {"PYTHONPATH": str(checkout), "OMP_NUM_THREADS": "1"}
            command = [sys.executable, __file__, "--case", case]
            done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True)
            if done.returncode:
                print(f"{case} | {checkout} | failed: {done.stderr.decode().splitlines()[-1]}")
                continue
            whole, hand_over = json.loads(done.stdout)
            print(f"{case} | {checkout} | {whole:.2f} s, hand-over {hand_over:.2f} s", flush=True)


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
        measure(sys.argv[2])
    else:
        beside([Path(each).resolve() for each in sys.argv[1:]])
        translations()
