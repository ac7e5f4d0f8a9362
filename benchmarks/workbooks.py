"""The time and memory of reading and writing a synthetic table. Run it as python -m benchmarks.workbooks."""

import csv
import tempfile
import time
import tracemalloc
from pathlib import Path

import omodels
from omodels.models import find_model
from omodels.workbook.writer import write_instance


def measured(action):
    """Tracing slows Python down, so the memory comes from a second call."""
    began = time.perf_counter()
    action()
    seconds = time.perf_counter() - began
    tracemalloc.start()
    action()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{seconds:.2f} s, {peak / 2**20:.0f} MB"


def report(size, folder):
    spec = find_model("balance")
    draft = spec.generate([size], 0)
    del draft.sheets["actual"]
    write_instance(book := folder / "table.xlsx", draft, spec.name, spec.settings, spec.sheets)
    for name, rows in draft.sheets.items():
        with (folder / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    result = omodels.run(book)
    actions = lambda: omodels.load(book), lambda: omodels.load(folder, "balance"), lambda: result.write(folder / "out")
    print(f"| {size} x {size} | {' | '.join(map(measured, actions))} |", flush=True)


if __name__ == "__main__":
    for size in (300, 1000):
        with tempfile.TemporaryDirectory() as name:
            report(size, Path(name))
