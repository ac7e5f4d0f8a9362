"""The tables that sum a benchmark up. They hold no figure of any one problem but its times."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean, geometric_mean, median
from typing import Any

from omodels._basics.text import listing
from omodels.bench import analysis
from omodels.bench.analysis import Cases, Entry
from omodels.bench.runs import CUT_OFF, NO_OPTIMUM, PROVED
from omodels.bench.setups import level_name
from omodels.bench.verdicts import error_of, verdict
from omodels.report.content import ResultTable, listed
from omodels.solvers.catalogue import AUTO

Tables = Iterator[ResultTable]
_IN_FULL = ("objective", "bound")


def table(name: str, about: str, header: Sequence[str], rows: Sequence[Any], labels: int) -> Tables:
    """Nothing, if there are no rows."""

    def rounded(heading: str, cell: Any) -> Any:
        return float(f"{cell:.3g}") if isinstance(cell, float) and heading not in _IN_FULL else cell

    lines = [[rounded(*each) for each in zip(header, row, strict=True)] for row in rows]
    if rows:
        yield ResultTable(name, about, listed(header, lines, labels), "general")


def _each_solver(cases: Cases) -> Iterator[tuple[str, str, list[Entry], list[Mapping[str, Entry]]]]:
    """The class, the solver, its entries, and all entries of the cases that it takes."""
    for kind, own in analysis.by_class(cases).items():
        for solver in dict.fromkeys(solver for entries in own.values() for solver in entries):
            taken = [entries for entries in own.values() if solver in entries]
            yield kind, solver, [entries[solver] for entries in taken], taken


def _mean(entries: Sequence[Entry], phase: str) -> float:
    return analysis.shifted_mean([analysis.penalised(each, phase) for each in entries])


def word_for_solved(cases: Cases) -> str:
    """A bare answer has not met the certificate."""
    bare = any(entry.first.bare for entries in cases.values() for entry in entries.values())
    return "solved" if bare else "certified"


def ranking(cases: Cases, level: float) -> Tables:
    rows: list[list[Any]] = []
    for kind, solver, own, taken in _each_solver(cases):
        row = [kind, solver, len(own), sum(each.solved for each in own)]
        for phase in ("total", "solver"):
            bests = [min(analysis.penalised(each, phase) for each in entries.values()) for entries in taken]
            row += [mean := _mean(own, phase), mean / analysis.shifted_mean(bests)]
        factors = [
            analysis.penalised(each, "solver") / best for each, best in zip(own, bests, strict=True) if each.solved
        ]
        cut = sum(each.first.status == CUT_OFF for each in own)
        rows.append([*row, geometric_mean(factors) if factors else math.nan, cut])
    rows.sort(key=lambda row: (row[0], row[5]))
    ranks = [1 + sum(other[0] == row[0] and other[7] < row[7] for other in rows) for row in rows]
    header = [
        "class",
        "solver",
        "cases",
        word_for_solved(cases),
        "mean",
        "ratio",
        "own_mean",
        "own_ratio",
        "own_rank",
        "own_factor",
    ]
    with_cuts = any(row[-1] for row in rows)
    about = (
        f"Best first, at an accuracy of {level_name(level)}. The mean is the geometric one of the whole run's seconds, "
        f"shifted by {analysis.SHIFT_SECONDS:g} s, on the cases that a solver takes. A failure counts at the time limit"
        f"{', and so does a run that was cut off' * with_cuts}. The ratio is to the best time on each of the "
        "same cases. The own columns are for the time in the solver alone, and the factor is the geometric mean of its "
        "multiples of the best, on only the cases that it solves."
    )
    lines = [[*row[:8], rank, *row[8 : 9 + with_cuts]] for row, rank in zip(rows, ranks, strict=True)]
    yield from table("solvers", about, [*header, *["cut_off"] * with_cuts], lines, 2)


def accuracy(levels: Mapping[float, Cases], asked: bool) -> Tables:
    rows = []
    for level, cases in levels.items():
        for kind, solver, own, _ in _each_solver(cases):
            claimed = [
                each for each in own if each.certified or each.solved or each.first.claim in ("optimal", *NO_OPTIMUM)
            ]
            held = fmean(each.solved for each in claimed) if claimed else math.nan
            success = fmean(each.solved for each in own)
            rows.append(
                (kind, solver, level_name(level), 100 * success, 100 * held, _mean(own, "total"), _mean(own, "solver"))
            )
    about = (
        "The percentage of cases with no recomputed residual or gap above the level, the same for the cases on which "
        "the solver claimed an answer, and the shifted geometric means of seconds. "
        + ("A bare solver was run again for each level." if asked else "The same runs are judged at each level.")
    )
    header = ["class", "solver", "level", "success", "claims_held", "mean", "own_mean"]
    yield from table("accuracy", about, header, sorted(rows, key=lambda row: row[:2]), 3)


def against_optima(cases: Cases) -> Tables:
    rows = []
    for kind, solver, own, _ in _each_solver(cases):
        if judged := [(verdict(each.first, each.level)[0], each.first) for each in own if each.first.known]:
            counts = Counter(found for found, _ in judged)
            errors = [error for _, run in judged if (error := error_of(run)) is not None]
            tally = (counts[each] for each in ("right", "short", "wrong", ""))
            rows.append((kind, solver, len(judged), *tally, max(errors, default=math.nan)))
    about = (
        "Against the known optima, or what another run has proved. Short is a local optimum or an integer point that "
        "is sound but worse. The error is that of an objective that stood, as a share of the larger of 1 and the "
        "optimum."
    )
    header = ["class", "solver", "known", "right", "short", "wrong", "no_answer", "largest_error"]
    yield from table("optima", about, header, rows, 2)


def claims(cases: Cases, doubts: Sequence[tuple[str, str, str]]) -> Tables:
    """The doubts without their figures."""
    found: dict[tuple[str, str], list[str]] = defaultdict(list)
    for kind, case, what in doubts:
        # The longest name that the text ends with or begins with is that of the run.
        names = sorted(cases[case], key=len, reverse=True)
        named = [each for each in names if f", under {each}." in what] or [
            each for each in names if what.startswith(each)
        ]
        found[kind, "several" if kind == analysis.DISAGREEMENT else named[0]].append(case)
    rows = [(*key, len(set(own)), listing(list(dict.fromkeys(own)), 4)) for key, own in found.items()]
    about = "Answers against a known optimum, false claims of solvers at any try, and disagreements between them."
    yield from table("doubts", about, ["kind", "solver", "cases", "such_as"], rows, 2)


def integers(cases: Cases) -> Tables:
    rows = []
    for kind, solver, own, _ in _each_solver(cases):
        if kind.startswith("MI") and not kind.endswith(PROVED):
            runs = [each.first for each in own]
            gaps = [run.gap for run in runs if run.gap is not None]
            firsts = [run.first_point for run in runs if run.first_point is not None]
            found = sum(run.certified or run.incumbent is not None for run in runs)
            spread = median(gaps or [math.nan]), max(gaps or [math.nan]), median(firsts or [math.nan])
            rows.append((kind, solver, len(own), found, sum(each.solved for each in own), *spread))
    about = (
        "The cases with a certified whole point, and those that are solved. The gap to the solver's bound is a share "
        "of the objective, or of its terms without the constant if they are less. Last is the median of the "
        "solver's seconds to its first point, if it tells them."
    )
    header = ["class", "solver", "cases", "with_point", "solved", "median_gap", "largest_gap", "first_point_s"]
    yield from table("integers", about, header, rows, 2)


def with_rivals(cases: Cases) -> Cases:
    return {case: entries for case, entries in cases.items() if AUTO in entries and len(entries) > 1}


def auto_over_seeds(cases: Cases) -> Tables:
    """By size where there are several seeds, and else by class."""
    cases, groups = with_rivals(cases), defaultdict[str, dict[str, Mapping[str, Entry]]](dict)
    seeded = any((entries[AUTO].first.seed or 0) > 1 for entries in cases.values())
    for kind, own in ({"": cases} if seeded else analysis.by_class(cases)).items():
        for case, entries in own.items():
            groups[kind or entries[AUTO].first.rung][case] = entries
    rows = []
    for name, own in groups.items():
        ratios = {case: ratio for case, entries in own.items() if not math.isnan(ratio := analysis.auto_ratio(entries))}
        autos = [entries[AUTO] for entries in own.values()]
        chosen = Counter(each.first.used or each.first.status for each in autos)
        rivals = Counter(analysis.fastest_rival(entries) or "none" for entries in own.values())
        worst = max(ratios, key=ratios.__getitem__, default="")
        rows.append(
            (
                name,
                len(own),
                sum(each.solved for each in autos),
                *(", ".join(each for each, _ in counts.most_common()) for counts in (chosen, rivals)),
                median(map(analysis.penalised, autos)),
                median(ratios.values() or [math.nan]),
                ratios.get(worst, math.nan),
                own[worst][AUTO].first.seed if seeded and worst else worst,
            )
        )
    about = (
        "The time of auto over that of the fastest other solver on the same problem: the median, and the worst. "
        "A failure of auto counts at the time limit, and the ratio is 1 where no other has finished."
    )
    group, member = ("size", "seed") if seeded else ("class", "case")
    header = [group, f"{member}s", "solved", "chosen", "fastest_other", "seconds", "median", "worst", f"worst_{member}"]
    yield from table("auto_summary", about, header, rows, 1)


def options(cases: Cases) -> Tables:
    used: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for entries in cases.values():
        for solver, entry in entries.items():
            if solver != AUTO and entry.first.used:
                text = ", ".join(f"{key}={value}" for key, value in sorted(entry.first.options.items()))
                used[solver, text][analysis.class_of(entries)] += 1
    rows = [(solver, ", ".join(kinds), text or "its defaults") for (solver, text), kinds in sorted(used.items())]
    about = "The options in force. All others are the solver's defaults."
    yield from table("options", about, ["solver", "classes", "options"], rows, 2)


def growth(cases: Cases) -> Tables:
    ladders = analysis.ladders(cases)
    solvers = list(dict.fromkeys(solver for own in ladders.values() for solver in own))
    rows = [
        (name, *(analysis.exponent(own[each]) if each in own else math.nan for each in solvers))
        for name, own in ladders.items()
    ]
    yield from table(
        "growth", "The fitted k of seconds = c * variables ^ k, over the certified runs.", ["ladder", *solvers], rows, 1
    )


def peers(cases: Cases) -> Tables:
    rivals = list(dict.fromkeys(name for entries in cases.values() for name in entries if name != "omodels"))

    def against(entry: Entry | None, ours: float) -> Any:
        return math.nan if entry is None else entry.seconds() / ours if entry.certified else entry.first.status

    rows = [
        (case, 1000 * (ours := entries["omodels"].seconds()), *(against(entries.get(name), ours) for name in rivals))
        for case, entries in cases.items()
        if "omodels" in entries
    ]
    about = "omodels.balance to a margin error of 1e-9, in milliseconds, and the others as multiples of that."
    yield from table("peers", about, ["table", "omodels_ms", *rivals], rows, 1)
