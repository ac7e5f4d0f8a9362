"""A synthetic 200 x 200 table with bounds and block sums, from reading to the result tables."""

import numpy as np

import omodels
from omodels.models import find_model

SIZE, BLOCK = 200, 20


def sheets():
    made = dict(find_model("balance").generate([SIZE], 0).sheets)
    header, *lines = made["actual"]
    rows, columns, true = [line[0] for line in lines], header[1:], np.array([line[1:] for line in lines])
    cells = np.random.default_rng(1).choice(true.size, true.size // 10, replace=False)
    made["bounds"] = [["row", "column", "lower", "upper"]]
    for i, j in zip(*np.unravel_index(cells, true.shape), strict=True):
        made["bounds"].append([rows[i], columns[j], 0.9 * true[i, j], 1.1 * true[i, j]])
    made["sums"] = [["name", "rows", "columns", "sense", "total"]]
    for number, (i, j) in enumerate((i, j) for i in range(0, SIZE, BLOCK) for j in range(0, SIZE, 2 * BLOCK)):
        labels = "+".join(rows[i : i + BLOCK]), "+".join(columns[j : j + BLOCK])
        total = true[i : i + BLOCK, j : j + BLOCK].sum()
        made["sums"].append([f"block {number}", *labels, ("=", "<=", ">=")[number % 3], total])
    return made


if __name__ == "__main__":
    tables = sheets()
    for method in ("gras", "least_squares"):
        result = omodels.run(omodels.load(tables, "balance", settings={"method": method}))
        print(f"| {method} | {result.solver} | {result.status} | {result.seconds['total']:.1f} |", flush=True)
