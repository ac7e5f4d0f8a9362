"""Times the whole command against importing the libraries that any such tool needs."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLE = Path(__file__).resolve().parent.parent / "instances" / "quadrant_iv_russia.xlsx"
REPEATS = 7


def seconds(arguments: list[str], folder: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - began


def main() -> None:
    commands = {
        "import pyomo.environ, pandas, openpyxl": ["-c", "import pyomo.environ, pandas, openpyxl"],
        "solve --help": ["-m", "omodels.solve", "--help"],
        "solve the Russian example": ["-m", "omodels.solve", str(EXAMPLE)],
    }
    with tempfile.TemporaryDirectory() as folder:
        rounds = [[seconds(each, folder) for each in commands.values()] for _ in range(REPEATS)]
        medians = dict(zip(commands, map(statistics.median, zip(*rounds, strict=True)), strict=True))
        seconds(["-m", "omodels", "new", "quadrant-iv", "large.xlsx", "--size", "20x15x30"], folder)
        medians["solve synthetic 20 x 15 x 30 (one run)"] = seconds(["-m", "omodels.solve", "large.xlsx"], folder)
    baseline = next(iter(medians.values()))
    for name, median in medians.items():
        print(f"| {name} | {median:.2f} | {median / baseline:.2f} |")


if __name__ == "__main__":
    main()
