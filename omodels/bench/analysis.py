"""What the runs of a benchmark come to: doubts, means, profiles, exponents and regressions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression, median

from omodels._basics.text import number
from omodels.bench.runs import DECLINED, Run
from omodels.solvers.catalogue import AUTO

SHIFT_SECONDS = 1.0
_AGREEMENT = 1e-5
_WORSE, _NOISE_SECONDS, _NOISE_MEGABYTES = 1.25, 0.05, 20.0


@dataclass(frozen=True)
class Entry:
    """All runs of one solver on one case."""

    runs: Sequence[Run]

    @property
    def first(self) -> Run:
        """Or the first that failed."""
        return next((run for run in self.runs if not run.certified), self.runs[0])

    @property
    def certified(self) -> bool:
        return self.first.certified

    @property
    def totals(self) -> list[float]:
        return sorted(run.seconds["total"] for run in self.runs if run.seconds)

    @property
    def megabytes(self) -> float:
        return max(run.megabytes or 0.0 for run in self.runs)

    def seconds(self, phase: str = "total") -> float:
        times = [run.seconds[phase] for run in self.runs if phase in run.seconds]
        return median(times) if times else math.nan


Cases = Mapping[str, Mapping[str, Entry]]


def by_case(runs: Sequence[Run]) -> dict[str, dict[str, Entry]]:
    """A solver that declined a case does not count on it."""
    groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if run.status != DECLINED:
            groups[run.case][run.solver].append(run)
    return {case: {solver: Entry(own) for solver, own in solvers.items()} for case, solvers in groups.items()}


def doubts(cases: Cases) -> Iterator[tuple[str, str, str]]:
    """False claims and disagreements, each as its kind, its case and what happened."""
    for case, entries in cases.items():
        sound = {solver: entry.first for solver, entry in entries.items() if entry.certified}
        for solver, entry in entries.items():
            sequel = " A later try was certified." if entry.certified else ""
            for text in dict.fromkeys(text for run in entry.runs for text in run.false_claims):
                yield "false claim", case, f"{text}{'' if text.startswith(solver) else f', under {solver}'}.{sequel}"
            if sound and not entry.certified and (claim := entry.first.claim) in ("infeasible", "unbounded"):
                yield (
                    "false claim",
                    case,
                    f"{solver} called it {claim}, but {next(iter(sound))} has a certified answer.",
                )
        for name, levels in _answers(sound).items():
            if _differ(min(levels.values()), max(levels.values())):
                local = any(run.status == "locally_optimal" for run in sound.values())
                listed = ", ".join(f"{solver} {number(level, 8)}" for solver, level in levels.items())
                yield "disagreement", case, f"{name}: {listed}.{' These are local optima.' * local}"
                break


def _answers(runs: Mapping[str, Run]) -> dict[str, dict[str, float]]:
    """The objective, or for a square system the figures."""
    found: dict[str, dict[str, float]] = defaultdict(dict)
    for solver, run in runs.items():
        for name, level in (run.figures if run.objective is None else {"objective": run.objective}).items():
            found[name] |= {} if level is None else {solver: level}
    return {name: levels for name, levels in found.items() if levels}


def _differ(one: float, other: float) -> bool:
    return abs(one - other) > _AGREEMENT * max(abs(one), abs(other), 1e-3)


def shifted_mean(seconds: Sequence[float], shift: float = SHIFT_SECONDS) -> float:
    return math.exp(fmean(math.log(each + shift) for each in seconds)) - shift


def penalised(entry: Entry) -> float:
    """A run with no certified answer counts at the time limit."""
    return entry.seconds() if entry.certified else max([entry.first.limit, *entry.totals])


def best_seconds(entries: Mapping[str, Entry]) -> float:
    """Of the named solvers, or of `auto` if it alone is certified."""
    sound = {solver: entry.seconds() for solver, entry in entries.items() if entry.certified}
    return min((seconds for solver, seconds in sound.items() if solver != AUTO), default=sound.get(AUTO, math.nan))


def profiles(cases: Cases) -> dict[str, list[tuple[float, float]]]:
    """Dolan and More's: the share of the cases that each solver solves within each multiple of the best time."""
    ratios: dict[str, list[float]] = {solver: [] for entries in cases.values() for solver in entries}
    for entries in cases.values():
        sound = {solver: entry.seconds() for solver, entry in entries.items() if entry.certified}
        for solver, seconds in sound.items():
            ratios[solver].append(seconds / min(sound.values()))
    end = 1.2 * max((ratio for own in ratios.values() for ratio in own), default=1.0)
    return {
        solver: [(place, sum(ratio <= place for ratio in own) / len(cases)) for place in sorted({1.0, *own, end})]
        for solver, own in ratios.items()
    }


def ladders(cases: Cases) -> dict[str, dict[str, list[tuple[float, float]]]]:
    """Variables and seconds, by ladder and solver, where there are several sizes."""
    found: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for entries in cases.values():
        size = next((entry.first.variables for entry in entries.values() if entry.certified), 0)
        for solver, entry in entries.items():
            if entry.certified and entry.first.ladder and size:
                found[entry.first.ladder][solver].append((size, entry.seconds()))
    kept = {
        name: {solver: sorted(own) for solver, own in solvers.items() if len(dict(own)) > 1}
        for name, solvers in found.items()
    }
    return {name: solvers for name, solvers in kept.items() if solvers}


def exponent(points: Sequence[tuple[float, float]]) -> float:
    """The k of seconds = c * variables ** k, by least squares on the logarithms."""
    return linear_regression([math.log(size) for size, _ in points], [math.log(time) for _, time in points]).slope


def changes(old: Cases, new: Cases) -> Iterator[tuple[str, str, str, str]]:
    """Each as regression or improvement, case, solver and what changed. Times count only if their ranges are apart."""
    for case in old:
        for solver in (each for each in old[case] if each in new.get(case, {})):
            before, after = old[case][solver], new[case][solver]
            if before.certified != after.certified:
                yield (
                    "regression" if before.certified else "improvement",
                    case,
                    solver,
                    f"{before.first.status} became {after.first.status}",
                )
            if not (before.certified and after.certified):
                continue
            for name, levels in _answers({"old": before.first, "new": after.first}).items():
                if len(levels) == 2 and _differ(*levels.values()):
                    yield (
                        "regression",
                        case,
                        solver,
                        f"{name} moved from {number(levels['old'], 8)} to {number(levels['new'], 8)}",
                    )
            for kind, low, high in (("regression", before, after), ("improvement", after, before)):
                if high.seconds() > _WORSE * low.seconds() and high.totals[0] > low.totals[-1] + _NOISE_SECONDS:
                    yield kind, case, solver, f"{before.seconds():.2f} s became {after.seconds():.2f} s"
                if high.megabytes > _WORSE * low.megabytes + _NOISE_MEGABYTES:
                    yield kind, case, solver, f"{before.megabytes:.0f} MB became {after.megabytes:.0f} MB"
