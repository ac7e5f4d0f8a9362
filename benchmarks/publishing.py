"""Rounding and the ranges of suppressed cells on seeded synthetic tables, each beside a plain use of HiGHS.

Times are processor time. The plain way to the ranges, two cold LPs a cell, is timed on 6 of them and scaled up.

    OMP_NUM_THREADS=1 python -m benchmarks.publishing
"""

import time

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

import omodels


def timed(function, *arguments, **options):
    began = time.process_time()
    return function(*arguments, **options), time.process_time() - began


def line_sums(cells):
    rows, columns = np.nonzero(cells)
    lines = np.append(rows, columns + len(cells))
    return sparse.csr_array((np.ones(len(lines)), (lines, np.tile(np.arange(len(rows)), 2))))


def rounding(size, beside):
    random = np.random.default_rng(0)
    true = np.ceil(100 * random.lognormal(0, 1, (size, size)))
    given = true * random.lognormal(0, 0.3, true.shape), true.sum(axis=1), true.sum(axis=0)
    seconds = timed(omodels.balance, *given, round_to=1)[1]
    text = f"rounding {size} x {size}: {seconds:.2f} s"
    if beside:
        parts, matrix = omodels.balance(*given).ravel() % 1, line_sums(true)
        plain = timed(linprog, 1 - 2 * parts, A_eq=matrix, b_eq=np.rint(matrix @ parts), bounds=(0, 1))[1]
        text += f", {plain / seconds:.0f} times as fast as one LP on all cells"
    print(text, flush=True)


def suppressed(shape, share, beside):
    random = np.random.default_rng(0)
    true, marked = np.ceil(random.lognormal(3, 1.5, shape)), random.random(shape) < share
    given = np.where(marked, np.nan, true), true.sum(axis=1), true.sum(axis=0)
    seconds = timed(omodels.estimate_suppressed, *given, marks=np.nan)[1]
    matrix, count = line_sums(marked), marked.sum()
    print(f"{count:,} suppressed of {shape}: {seconds:.2f} s", flush=True)
    if not beside:
        return
    costs = (sign * np.eye(1, count, n)[0] for n in random.choice(count, 3) for sign in (1, -1))
    plain = sum(timed(linprog, each, A_eq=matrix, b_eq=matrix @ true[marked])[1] for each in costs) * count / 3
    print(f"  {plain / seconds:.0f} times as fast as cold LPs", flush=True)


if __name__ == "__main__":
    omodels.balance(np.ones((2, 2)), [1, 1], [1, 1], round_to=1)
    rounding(300, beside=True)
    rounding(1000, beside=False)
    for case in (((300, 100), 0.15, True), ((1000, 1000), 0.005, True), ((3000, 20), 0.3, False)):
        suppressed(*case)
