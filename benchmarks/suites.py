"""Runs a solver over the public LPs and QPs in ../shared/data/lp-qp-suites, and counts its true and false claims.

python benchmarks/suites.py [--solver NAME] [--time-limit SECONDS] [SUITE or PROBLEM ...]
"""

import argparse
import csv
import sys
import time
from collections import defaultdict

from real_data.files import shared_path

import omodels

TOLERANCE = 1e-6
VERDICTS = REACHED, NO_CLAIM, FALSE_CLAIM = "reached", "no claim", "false claim"


def problems(names):
    """The rows of optima.csv, each with its file."""
    folder = shared_path("lp-qp-suites")
    with (folder / "optima.csv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table))
    wanted = {name.lower() for name in names}
    if unknown := wanted - {row[key].lower() for row in rows for key in ("suite", "name")}:
        sys.exit(f"There is no suite or problem {', '.join(sorted(unknown))}.")
    chosen = [row for row in rows if not wanted or wanted & {row["suite"], row["name"].lower()}]
    return [row | {"path": next((folder / row["suite"]).glob(f"{row['name']}.?ps.gz"))} for row in chosen]


def verdict(result, expected):
    if result.status in ("limit", "failed", "invalid"):
        return NO_CLAIM
    if expected == "infeasible":
        return REACHED if result.status == "infeasible" else FALSE_CLAIM
    if result.objective is None:
        return FALSE_CLAIM
    return (
        REACHED if abs(result.objective - float(expected)) <= TOLERANCE * max(1, abs(float(expected))) else FALSE_CLAIM
    )


def solved(path, solver, seconds):
    try:
        return omodels.run(path, solver, time_limit=seconds)
    except omodels.OmodelsError as error:
        return omodels.Result.of_error(error)
    # One crash must not cost the rest of a long run.
    except Exception as error:
        print(f"{path.name} crashed: {error!r}", file=sys.stderr)
        return omodels.Result(status="failed")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", help="netlib, infeasible, maros-meszaros, or problems such as afiro")
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each problem")
    request = parser.parse_args()
    found = defaultdict(lambda: {each: [] for each in VERDICTS})
    line = "{:<10} {:<16} {:>18} {:>18}  {:<10} {:>7}  {}".format
    print(line("problem", "status", "objective", "expected", "solver", "seconds", "verdict"))
    for row in problems(request.names):
        began = time.perf_counter()
        result = solved(row["path"], request.solver, request.time_limit)
        seconds, judged = f"{time.perf_counter() - began:.2f}", verdict(result, row["expected"])
        found[row["suite"]][judged].append(row["name"])
        objective = "" if result.objective is None else f"{result.objective:.10e}"
        print(
            line(row["name"], result.status, objective, row["expected"], result.solver or "", seconds, judged),
            flush=True,
        )
    print(f"\n| suite | problems | {' | '.join(VERDICTS)} |\n|---|---|---|---|---|")
    for suite, names in found.items():
        misses = [f"{len(names[each])}: {', '.join(names[each])}" if names[each] else "0" for each in VERDICTS[1:]]
        print(f"| {suite} | {sum(map(len, names.values()))} | {len(names[REACHED])} | {' | '.join(misses)} |")
    return int(any(names[FALSE_CLAIM] for names in found.values()))


if __name__ == "__main__":
    sys.exit(main())
