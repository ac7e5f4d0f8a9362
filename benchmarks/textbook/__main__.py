"""Solves textbook problems, and counts the true statuses. Exits with 1 if any is false."""

import argparse
import sys
from functools import partial

from benchmarks.textbook import NAMES, PROBLEMS, verdict
from benchmarks.verdicts import Verdict, add_common_arguments, in_order, report


def _verdict(task: tuple[str, int | None], solver: str, time_limit: float) -> Verdict:
    return verdict(*task, solver, time_limit=time_limit)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.textbook", description=__doc__)
    parser.add_argument("names", nargs="*", help="problems or topics; all of them if none is given")
    parser.add_argument("--units", type=int, default=0, metavar="SEEDS", help="also restate each with this many seeds")
    add_common_arguments(parser)
    given = parser.parse_args()
    topics = sorted({p.topic for p in PROBLEMS.values()})
    if unknown := [name for name in given.names if name not in NAMES + topics]:
        parser.error(f"{unknown[0]} is no problem or topic. The topics are {', '.join(topics)}.")
    names = [name for name, p in PROBLEMS.items() if not given.names or {name, p.topic} & set(given.names)]
    tasks = [(name, seed) for name in names for seed in (None, *range(given.units))]
    labels = [(PROBLEMS[name].topic, name if seed is None else f"{name}, seed {seed}") for name, seed in tasks]
    task = partial(_verdict, solver=given.solver, time_limit=given.time_limit)
    return report(labels, in_order(task, tasks, given.workers))


if __name__ == "__main__":
    sys.exit(main())
