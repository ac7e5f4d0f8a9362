"""Small problems as people type them in Pyomo, with no size declared, and with answers that are known by other means.

NAMES                  every problem. One with a start and an answer comes again without the start, as "NAME:no-start"
model(name, seed)      the Pyomo model that the solver gets. A seed restates it in drawn units
verdict(name, seed)    its `word` is "true", "no claim" or "false"
"""

import zlib
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.textbook import (
    complementarity,
    economics,
    hock_schittkowski,
    integers,
    large_numbers,
    more_garbow_hillstrom,
    traps,
)
from benchmarks.textbook.judging import judge
from benchmarks.textbook.statement import Problem
from benchmarks.textbook.writing import row_count, written
from benchmarks.verdicts import TIME_LIMIT, TRUE, Units, Verdict, examine

_TOPICS = (hock_schittkowski, more_garbow_hillstrom, complementarity, economics, traps, large_numbers, integers)
STATED = {name: p for topic in _TOPICS for name, p in vars(topic).items() if isinstance(p, Problem)}
PROBLEMS = STATED | {f"{name}:no-start": replace(p, start=None) for name, p in STATED.items() if p.start and p.answers}
NAMES = list(PROBLEMS)


def units(name: str, seed: int | None = None) -> Units:
    """Each problem draws its own units from a seed. Whole numbers keep theirs."""
    p = PROBLEMS[name]
    if seed is None:
        return Units.original(p.count, row_count(p))
    drawn = Units.drawn(seed << 32 | zlib.crc32(name.encode()), p.count, row_count(p))
    return replace(drawn, variables=np.where(p.whole, 1.0, drawn.variables))


def model(name: str, seed: int | None = None) -> Any:
    return written(PROBLEMS[name], units(name, seed))


def verdict(name: str, seed: int | None = None, solver: str = "auto", *, time_limit: float = TIME_LIMIT) -> Verdict:
    p = PROBLEMS[name]
    found = examine(model(name, seed), units(name, seed), partial(judge, p), solver, time_limit)
    rightly_failed = found.status == "failed" and (p.may_fail or p.status == "failed")
    return replace(found, word=TRUE) if rightly_failed else found
