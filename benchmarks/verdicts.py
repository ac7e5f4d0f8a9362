"""What `planted` and `textbook` share: drawn units, limits and pairs in Pyomo, the verdicts, and their table."""

import argparse
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.environ import inequality
from pyomo.mpec import complements

import omodels

TRUE, NO_CLAIM, FALSE = "true", "no claim", "false"
TOLERANCE = 1e-5
TIME_LIMIT = 20.0


@dataclass(frozen=True)
class Verdict:
    word: str
    status: str
    reason: str = ""
    seconds: float = 0.0


@dataclass(frozen=True)
class Units:
    """Each number that the solver sees is the original one times its unit."""

    variables: np.ndarray
    rows: np.ndarray
    objective: float

    @classmethod
    def original(cls, variables: int, rows: int) -> "Units":
        return cls(np.ones(variables), np.ones(rows), 1.0)

    @classmethod
    def drawn(cls, seed: int, variables: int, rows: int) -> "Units":
        """From 1e-6 to 1e9. Half the seeds have powers of ten, and a fifth have one unit for everything."""
        rng = np.random.default_rng([seed, 1])
        powers = rng.uniform(-6, 9, variables + rows + 1)
        if rng.random() < 0.5:
            powers = powers.round()
        if rng.random() < 0.2:
            powers[:] = powers[0]
        units = 10.0**powers
        return cls(units[:variables], units[variables:-1], float(units[-1]))


def finite(limits: np.ndarray) -> list[float | None]:
    return [float(each) if np.isfinite(each) else None for each in limits]


def pair(level: Any, lower: float | None, upper: float | None, function: Any) -> Any:
    if lower is None and upper is None:
        return complements(function == 0, level)
    if upper is None:
        return complements(level >= lower, function >= 0)
    if lower is None:
        return complements(level <= upper, function <= 0)
    return complements(inequality(lower, level, upper), function)


Judge = Callable[[str, np.ndarray, float | None], tuple[str, str]]


def examine(model: Any, units: Units, judge: Judge, solver: str, time_limit: float) -> Verdict:
    """Solves a model whose variables are `x`. The judge gets the status, point and objective in the original units."""
    began = time.perf_counter()
    try:
        result = omodels.run(model, solver, time_limit=time_limit, workers=1)
    except Exception as error:  # One crash must not end a run of thousands.
        return Verdict(NO_CLAIM, "raised", f"{type(error).__name__}: {error}", time.perf_counter() - began)
    seconds = time.perf_counter() - began
    if result.status in ("failed", "limit"):
        return Verdict(NO_CLAIM, result.status, "", seconds)
    point = np.array([each.value for each in model.x.values()], float) / units.variables
    objective = None if result.objective is None else result.objective / units.objective
    with np.errstate(all="ignore"):
        word, reason = judge(result.status, point, objective)
    return Verdict(word, result.status, reason, seconds)


def worst_miss(name: str, shares: np.ndarray) -> str:
    """Names the largest of the relative misses, if it is too large or is no number."""
    if np.all(shares <= TOLERANCE):
        return ""
    place = int(np.argmax(shares))
    return f"{name} {place} is missed by {shares[place]:.2g} of its size"


def add_common_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--workers", type=int, default=1, help="the number of processes")
    parser.add_argument("--time-limit", type=float, default=TIME_LIMIT, help="seconds for each problem")


def in_order(function: Callable[[Any], Verdict], tasks: Sequence[Any], workers: int) -> Iterator[Verdict]:
    """Works in other processes, since a solver's compiled code can end the one that it runs in."""
    done = 0
    while done < len(tasks):
        try:
            with ProcessPoolExecutor(workers) as pool:
                for verdict in pool.map(function, tasks[done:]):
                    done += 1
                    yield verdict
        except BrokenProcessPool:
            yield _alone(function, tasks[done])
            done += 1


def _alone(function: Callable[[Any], Verdict], task: Any) -> Verdict:
    try:
        with ProcessPoolExecutor(1) as pool:
            return pool.submit(function, task).result()
    except BrokenProcessPool:
        return Verdict(NO_CLAIM, "crashed", "the process died")


def report(labels: Sequence[tuple[str, str]], verdicts: Iterator[Verdict]) -> int:
    """Prints each miss as it comes, and then the table. A label is a group and a name. Returns the exit code."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    seconds: dict[str, float] = defaultdict(float)
    for (group, name), each in zip(labels, verdicts, strict=True):
        for key in (group, "all"):
            counts[key][each.word] += 1
            seconds[key] += each.seconds
        if each.word != TRUE:
            reason = " ".join(each.reason.split())[:200]
            print(f"{each.word:8}  {name} ({group}): {each.status}{reason and '; '}{reason}", flush=True)
    print("\n| kind | problems | true | no claim | false | seconds |\n|---|---|---|---|---|---|")
    for key in [*sorted(counts.keys() - {"all"}), "all"]:
        cells = " | ".join(f"{counts[key][word]:,}" for word in (TRUE, NO_CLAIM, FALSE))
        print(f"| {key} | {counts[key].total():,} | {cells} | {seconds[key]:.0f} |")
    return int(counts["all"][FALSE] > 0)
