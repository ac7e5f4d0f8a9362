"""The time of load + run, with the certificate, over that of the bare solver, on LP and QP files.

python -m benchmarks.overhead [--repeats N] [SUITE, PROBLEM or `synthetic` ...]

The bare solver has its default options, and reads the file itself. Clarabel has no reader, so HiGHS reads for it.
"""

import argparse
import csv
import shutil
import statistics
import tempfile
from pathlib import Path

import clarabel
import highspy
import numpy as np
from scipy import sparse

import omodels
from benchmarks.real_data.files import shared_path
from omodels._basics.highs import silent_highs
from omodels._basics.timing import processor_seconds

# The ratio is judged where the bare solver needs more seconds than this.
SLOW = 0.1


def bare(path):
    """The objective, or None if the solver claims no optimum."""
    highs = silent_highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    if highs.getHessianNumNz():
        return bare_clarabel(highs.getModel())
    highs.run()
    return highs.getObjectiveValue() if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def bare_clarabel(model):
    lp, count = model.lp_, model.lp_.num_col_
    rows, triangle = (
        sparse.csc_array((each.value_, each.index_, each.start_), (height, count))
        for each, height in ((lp.a_matrix_, lp.num_row_), (model.hessian_, count))
    )
    matrix = sparse.vstack([rows, sparse.eye_array(count)], format="csr")
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    equal = lower == upper
    most, least = np.isfinite(upper) & ~equal, np.isfinite(lower) & ~equal
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    found = clarabel.DefaultSolver(
        triangle.T.tocsc(),
        np.array(lp.col_cost_),
        sparse.vstack([matrix[equal], matrix[most], -matrix[least]], format="csc"),
        np.concatenate([upper[equal], upper[most], -lower[least]]),
        [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(most.sum() + least.sum()))],
        settings,
    ).solve()
    return found.obj_val + lp.offset_ if str(found.status) == "Solved" else None


def public(names, folder):
    """Each problem's name, file and published optimum, which is None if it is infeasible."""
    suites = shared_path("lp-qp-suites")
    with (suites / "optima.csv").open(encoding="utf-8") as table:
        for row in csv.DictReader(table):
            if names & {row["suite"], row["name"]}:
                # HiGHS does not know the suffix qps.
                path = folder / f"{row['name']}.mps.gz"
                shutil.copyfile(next((suites / row["suite"]).glob(f"{row['name']}.?ps.gz")), path)
                yield row["name"], path, None if row["expected"] == "infeasible" else float(row["expected"])


def synthetic(folder):
    """Shipments, plans over many periods, and random coverings. The bare solver's optimum is the expected one."""
    for shape, size, squares in (
        (shipments, 250, False),
        (plan, 300, False),
        (covering, 1000, False),
        (shipments, 200, True),
        (plan, 300, True),
        (covering, 1000, True),
    ):
        for seed in (1, 2):
            name = f"{shape.__name__}-{'qp' if squares else 'lp'}-{seed}"
            write(path := folder / f"{name}.mps", *shape(size, np.random.default_rng(seed)), squares)
            yield name, path, bare(path)


def shipments(size, random):
    """Each shape gives A, b and c, for the least c x with A x >= b and x >= 0."""
    each, ones = sparse.eye_array(size), np.ones((1, size))
    matrix = sparse.vstack([-sparse.kron(each, ones), sparse.kron(ones, each)])
    sides = np.append(-random.uniform(60, 160, size), random.uniform(50, 150, size))
    return matrix, sides, random.uniform(1, 100, size**2)


def plan(periods, random, goods=30):
    inputs = sparse.random_array((goods, goods), density=0.15, rng=random) / 5
    made = sparse.kron(sparse.eye_array(periods), sparse.eye_array(goods) - inputs)
    stocks = sparse.kron(0.98 * sparse.eye_array(periods, k=-1) - sparse.eye_array(periods), sparse.eye_array(goods))
    labour = sparse.kron(sparse.eye_array(periods), random.uniform(0.5, 1.5, (1, goods)))
    sides = np.append(random.uniform(5, 15, periods * goods), np.full(periods, -25.0 * goods))
    cost = np.append(random.uniform(5, 15, periods * goods), random.uniform(0.1, 1, periods * goods))
    return sparse.block_array([[made, stocks], [-labour, None]]), sides, cost


def covering(size, random):
    matrix = sparse.random_array((size, 3 * size), density=6 / size, rng=random) + sparse.eye_array(size, 3 * size)
    return matrix, random.uniform(1, 10, size), random.uniform(1, 10, 3 * size)


def write(path, matrix, sides, cost, squares):
    highs, (height, count), rows = silent_highs(), matrix.shape, sparse.csr_array(matrix)
    highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), 0, [], [], [])
    highs.addRows(height, sides, np.full(height, np.inf), rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    if squares:
        highs.passHessian(count, count, 1, np.arange(count + 1), np.arange(count), cost[::-1] / 10)
    highs.writeModel(str(path))


def timed(work, path):
    began = processor_seconds()
    found = work(path)
    return processor_seconds() - began, found


def agrees(objective, expected):
    if objective is None or expected is None:
        return objective is expected
    return abs(objective - expected) <= 1e-6 * max(1.0, abs(expected))


def compare(problems, repeats):
    """The two take turns, so that a busy machine slows both, and the least time of each counts."""
    rows = []
    for name, path, expected in problems:
        theirs, ours = zip(*((timed(bare, path), timed(omodels.run, path)) for _ in range(repeats)), strict=True)
        alone, whole = (min(seconds for seconds, _ in runs) for runs in (theirs, ours))
        result = ours[0][1]
        right = agrees(result.objective, expected) and (expected is not None or result.status == "infeasible")
        notes = ["" if right else "NOT REACHED", "" if agrees(theirs[0][1], expected) else "the bare solver misses"]
        print(f"{name:<16}{alone:8.3f}{whole:8.3f}{whole / alone:7.1f}  {result.status}", *notes, flush=True)
        rows.append((whole / alone, name, alone, whole))
    return rows


def summary(title, rows):
    if rows:
        middle, (worst, name, *_) = statistics.median(row[0] for row in rows), max(rows)
        alone, whole = (sum(row[at] for row in rows) for at in (2, 3))
        print(f"| {title} | {len(rows)} | {alone:.1f} | {whole / alone:.1f} | {middle:.1f} | {worst:.1f}, {name} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", default=["netlib", "infeasible", "maros-meszaros", "synthetic"])
    parser.add_argument("--repeats", type=int, default=5)
    request = parser.parse_args()
    names = set(request.names)
    with tempfile.TemporaryDirectory() as folder:
        for _, path, _ in public({"afiro", "galenet", "QAFIRO", "DUAL1"}, Path(folder)):  # This does the imports.
            bare(path), omodels.run(path)
        print(f"{'problem':<16}{'bare, s':>8}{'ours, s':>8}{'ratio':>7}")
        rows = compare(public(names, Path(folder)), request.repeats)
        made = compare(synthetic(Path(folder)), request.repeats) if "synthetic" in names else []
    print("\n| problems | count | bare, s | ratio of the sums | median ratio | worst |\n|---|---|---|---|---|---|")
    summary(f"public, where the bare solver needs over {SLOW} s", [row for row in rows if row[2] > SLOW])
    summary("the other public ones", [row for row in rows if row[2] <= SLOW])
    summary("synthetic", made)


if __name__ == "__main__":
    main()
