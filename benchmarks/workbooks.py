"""The time of reading synthetic instances and of writing their results. Run it as python -m benchmarks.workbooks."""

import statistics
import tempfile
import time
from pathlib import Path

import omodels
from omodels.models import find_model
from omodels.workbook.writer import write_instance

CASES = [
    ("balance", [300, 300]),
    ("balance", [1000, 1000]),
    ("convert", [240, 420]),
    ("supply-use", [140, 160, 8]),
    ("input-output", [127, 67]),
    ("regionalise", [18, 50]),
    ("multiregional", [18, 50]),
    ("quadrant-iv", [12, 9, 14]),
    ("ces", [44]),
    ("iemcc", [100]),
    ("budget", [60]),
]
SEEDS, REPEATS = range(5), 3


def seconds(action, path):
    began = time.process_time()
    action(path)
    return time.process_time() - began


def measured(model, size, seed, folder):
    """The least seconds of reading and of writing, which take turns, and the cells written for each one read."""
    spec = find_model(model)
    draft = spec.generate(size, seed)
    draft.sheets.pop("actual", None)
    write_instance(book := folder / "table.xlsx", draft, spec.name, spec.settings, spec.sheets)
    result = omodels.run(book, workers=1)
    assert result.certified
    read = sum(len(row) for rows in draft.sheets.values() for row in rows)
    written = sum(frame.size for frame in result.tables.values())
    turns = [(seconds(omodels.load, book), seconds(result.write, folder / f"out{n}")) for n in range(REPEATS)]
    return *map(min, zip(*turns, strict=True)), written / read


def report(model, size):
    runs = []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as folder:
            runs.append(measured(model, size, seed, Path(folder)))
    reading, writing, cells = map(statistics.median, zip(*runs, strict=True))
    ratios = [write / read for read, write, _ in runs]
    figures = reading, writing, statistics.median(ratios), max(ratios), cells
    print(f"| `{model}` | {' x '.join(map(str, size))} | {' | '.join(f'{each:.2f}' for each in figures)} |", flush=True)


if __name__ == "__main__":
    print("| model | size | reading, s | writing, s | ratio, median | worst seed | cells written for each one read |")
    for case in CASES:
        report(*case)
