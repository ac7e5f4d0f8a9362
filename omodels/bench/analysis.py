"""What the runs of a benchmark come to: doubts, means, profiles, exponents and regressions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import fmean, linear_regression, median

from omodels._basics.text import number
from omodels.bench.runs import CUT_OFF, DECLINED, NO_OPTIMUM, PROVED, Run
from omodels.bench.setups import level_suffix
from omodels.bench.verdicts import STANDARD, succeeded, verdict
from omodels.solvers.catalogue import AUTO

SHIFT_SECONDS = 1.0
_AGREEMENT = 1e-5
# Below this the clock tells no solver from another.
_LEAST_SECONDS = 1e-3
WRONG, FALSE_CLAIM, DISAGREEMENT = "wrong answer", "false claim", "disagreement"
_WORSE, _NOISE_SECONDS, _NOISE_MEGABYTES = 1.25, 0.05, 20.0


@dataclass(frozen=True)
class Entry:
    """All runs of one solver on one case, judged at a level of accuracy.

    `slowest` is the longest time in which any solver has answered the case.
    """

    runs: Sequence[Run]
    level: float = STANDARD
    slowest: float = 0.0

    @cached_property
    def first(self) -> Run:
        """Or the first that failed."""
        failed = [run for run in self.runs if not succeeded(run, self.level)]
        return next((run for run in failed if not run.certified), (failed or self.runs)[0])

    @cached_property
    def solved(self) -> bool:
        return succeeded(self.first, self.level)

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
    """A solver that declined a case does not count on it. What one run has proved is known for the others."""
    groups: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    for run in with_proofs(runs):
        if run.status != DECLINED:
            groups[run.case][run.solver].append(run)
    return {case: _entries(solvers) for case, solvers in groups.items()}


def _entries(runs: Mapping[str, Sequence[Run]]) -> dict[str, Entry]:
    entries = {solver: Entry(own, own[0].accuracy or STANDARD) for solver, own in runs.items()}
    slowest = max((each.seconds() for each in entries.values() if each.solved and each.totals), default=0.0)
    return {solver: replace(each, slowest=slowest) for solver, each in entries.items()}


def with_proofs(runs: Sequence[Run]) -> list[Run]:
    proofs = {run.case: {"status": run.status} for run in runs if run.status in PROVED}
    return [
        replace(run, known=proofs[run.case]) if run.case in proofs and not (run.known or run.status in PROVED) else run
        for run in runs
    ]


def levels_of(cases: Cases) -> list[float]:
    """The accuracies that were asked for, from the loosest."""
    asked = {entry.first.accuracy for entries in cases.values() for entry in entries.values()}
    return sorted(filter(None, asked), reverse=True)


def at_level(cases: Cases, level: float) -> Cases:
    """The runs that were made for this accuracy or for none, judged at it."""
    kept = {
        case: {
            solver.removesuffix(level_suffix(entry.first.accuracy)): replace(entry, level=level)
            for solver, entry in entries.items()
            if entry.first.accuracy in (None, level)
        }
        for case, entries in cases.items()
    }
    return {case: entries for case, entries in kept.items() if entries}


def class_of(entries: Mapping[str, Entry]) -> str:
    return next(filter(None, (entry.first.problem_class for entry in entries.values())), "unknown")


def by_class(cases: Cases) -> dict[str, Cases]:
    """Problems with no optimum are another task, and so a class of their own."""
    found: dict[str, dict[str, Mapping[str, Entry]]] = defaultdict(dict)
    for case, entries in cases.items():
        statuses = (entry.first.known.get("status", entry.first.status) for entry in entries.values())
        status = next((each for each in statuses if each in PROVED), "")
        found[f"{class_of(entries)} {status}".strip()][case] = entries
    return dict(sorted(found.items()))


def doubts(cases: Cases) -> Iterator[tuple[str, str, str]]:
    """Wrong answers, false claims and disagreements, each as its kind, its case and what happened."""
    for case, entries in cases.items():
        sound = {
            solver: entry.first
            for solver, entry in entries.items()
            if entry.certified and entry.level <= STANDARD and (entry.first.gap or 0.0) <= STANDARD
        }
        for solver, entry in entries.items():
            run, (found, why) = entry.first, verdict(entry.first, entry.level)
            sequel = " A later try was certified." if entry.certified else ""
            for text in dict.fromkeys(text for each in entry.runs for text in each.false_claims):
                yield FALSE_CLAIM, case, f"{text}{'' if text.startswith(solver) else f', under {solver}'}.{sequel}"
            if found == "wrong":
                vouched = not run.bare and (run.certified or run.status in PROVED)
                yield WRONG if vouched else FALSE_CLAIM, case, f"{solver} {why}."
            elif found != "right" and not entry.certified and run.claim in NO_OPTIMUM:
                # A bare answer may be a near miss of a problem that has none, so it refutes nothing.
                others = [name for name, each in sound.items() if verdict(each)[0] != "wrong" or not each.bare]
                if witness := next((name for name in others if not sound[name].bare), None):
                    yield FALSE_CLAIM, case, f"{solver} called it {run.claim}, but {witness} has a certified answer."
                elif others:
                    yield DISAGREEMENT, case, f"{solver} called it {run.claim}, but {others[0]} has an answer."
        for name, levels in _answers(sound).items():
            if _differ(min(levels.values()), max(levels.values())):
                local = any(run.status == "locally_optimal" for run in sound.values())
                listed = ", ".join(f"{solver} {number(level, 8)}" for solver, level in levels.items())
                yield DISAGREEMENT, case, f"{name}: {listed}.{' These are local optima.' * local}"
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


def penalised(entry: Entry, phase: str = "total") -> float:
    """A failure counts at the time limit, however late it stopped, but never as faster than a success."""
    if not entry.solved:
        return max(entry.first.limit, entry.slowest)
    return max(entry.seconds(phase), _LEAST_SECONDS)


def fastest_rival(entries: Mapping[str, Entry]) -> str | None:
    """Of the solvers that have succeeded, besides `auto`."""
    sound = {solver: entry.seconds() for solver, entry in entries.items() if entry.solved and solver != AUTO}
    return min(sound, key=sound.__getitem__, default=None)


def auto_ratio(entries: Mapping[str, Entry]) -> float:
    """Its time over its fastest rival's, or 1 if it alone succeeds. A failure counts at the time limit."""
    if (rival := fastest_rival(entries)) is None:
        return 1.0 if entries[AUTO].solved else math.nan
    return penalised(entries[AUTO]) / penalised(entries[rival])


def profiles(cases: Cases, phase: str = "total") -> dict[str, list[tuple[float, float]]]:
    """Dolan and More's: the share of the cases that each solver solves within each multiple of the best time."""
    ratios: dict[str, list[float]] = {solver: [] for entries in cases.values() for solver in entries}
    for entries in cases.values():
        sound = {solver: penalised(entry, phase) for solver, entry in entries.items() if entry.solved}
        for solver, seconds in sound.items():
            ratios[solver].append(seconds / min(sound.values()))
    end = 1.2 * max((ratio for own in ratios.values() for ratio in own), default=1.0)
    return {
        solver: [(place, sum(ratio <= place for ratio in own) / len(cases)) for place in sorted({1.0, *own, end})]
        for solver, own in ratios.items()
    }


def ladders(cases: Cases) -> dict[str, dict[str, list[tuple[float, float]]]]:
    """Variables and seconds, by ladder and solver, where there are several sizes. Of seeds, the medians count."""
    rungs: dict[tuple[str, str, str], list[tuple[float, float]]] = defaultdict(list)
    for entries in cases.values():
        size = next((entry.first.variables for entry in entries.values() if entry.certified), 0)
        for solver, entry in entries.items():
            if entry.certified and entry.first.ladder and size:
                rungs[entry.first.ladder, solver, entry.first.rung].append((size, entry.seconds()))
    found: dict[str, dict[str, list[tuple[float, float]]]] = defaultdict(lambda: defaultdict(list))
    for (ladder, solver, _), points in rungs.items():
        found[ladder][solver].append((median(size for size, _ in points), median(time for _, time in points)))
    kept = {
        name: {solver: sorted(own) for solver, own in solvers.items() if len(dict(own)) > 1}
        for name, solvers in found.items()
    }
    return {name: solvers for name, solvers in kept.items() if solvers}


def crowding(runs: Sequence[Run]) -> str:
    """A warning, if the runs have waited for the processor."""
    ratios = [run.seconds["total"] / run.cpu_seconds for run in runs if run.cpu_seconds]
    if not ratios or (usual := median(ratios)) <= _WORSE:
        return ""
    return f"The machine was busy: the median run took {usual:.1f} times its processor time. Do not trust the times."


def exponent(points: Sequence[tuple[float, float]]) -> float:
    """The k of seconds = c * variables ** k, by least squares on the logarithms."""
    return linear_regression([math.log(size) for size, _ in points], [math.log(time) for _, time in points]).slope


def ending(run: Run) -> str:
    """The status, or the solver's unproved word that there is no optimum."""
    return f"says {run.claim}" if run.status == "failed" and run.claim in NO_OPTIMUM else run.status


def _finding(entry: Entry) -> str | None:
    """That there is an answer, or why there is none. None if the run has settled nothing."""
    if entry.certified:
        return "answer"
    return str(entry.first.known.get("status", entry.first.status)) if entry.solved else None


def changes(old: Cases, new: Cases) -> Iterator[tuple[str, str, str, str]]:
    """Each as regression or improvement, case, solver and what changed. Times count only if their ranges are apart."""
    for case in old:
        for solver in (each for each in old[case] if each in new.get(case, {})):
            before, after = old[case][solver], new[case][solver]
            if CUT_OFF in (before.first.status, after.first.status):
                continue
            was, now = _finding(before), _finding(after)
            if was != now:
                what = f"{ending(before.first)} became {ending(after.first)}"
                yield "regression" if was else "improvement", case, solver, what
            if was != now or not was:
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
