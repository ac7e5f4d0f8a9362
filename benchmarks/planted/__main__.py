"""Solves problems with a planted answer, and counts the true statuses. Exits with 1 if any is false."""

import argparse
import itertools
import sys
from functools import partial

from benchmarks.planted import KINDS, kind, problem, verdict
from benchmarks.verdicts import add_common_arguments, in_order, report


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.planted", description=__doc__)
    parser.add_argument("--count", type=int, default=250)
    parser.add_argument("--first", type=int, default=0, metavar="SEED")
    parser.add_argument("--kind", choices=KINDS, action="append", help="only the seeds of this kind; may be repeated")
    parser.add_argument("--original", action="store_true", help="keep the original, well-scaled units")
    add_common_arguments(parser)
    given = parser.parse_args()
    wanted = (seed for seed in itertools.count(given.first) if kind(seed) in (given.kind or KINDS))
    seeds = list(itertools.islice(wanted, given.count))
    task = partial(verdict, solver=given.solver, restated=not given.original, time_limit=given.time_limit)
    labels = [(kind(seed), ", ".join([f"seed {seed}", *problem(seed).traits])) for seed in seeds]
    return report(labels, in_order(task, seeds, given.workers))


if __name__ == "__main__":
    sys.exit(main())
