"""Writes a benchmark as bench.html, bench.xlsx and summary.md."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import median
from typing import Any

from omodels._basics.files import changing
from omodels._basics.text import counted, number
from omodels.bench import analysis, tables
from omodels.bench.analysis import DISAGREEMENT, FALSE_CLAIM, WRONG, Cases
from omodels.bench.cases import PEERS
from omodels.bench.journal import REPORTS
from omodels.bench.runs import PHASES, Run
from omodels.bench.setups import level_name
from omodels.bench.verdicts import STANDARD, error_of, verdict
from omodels.report.cells import header_of, rows_of
from omodels.report.charts import curves
from omodels.report.content import Chart, Findings
from omodels.report.page import render_page
from omodels.report.spreadsheet import write_tables
from omodels.solvers.catalogue import AUTO

_NOT_IN_MARKDOWN = ("results", "gaps", "declined")
_STRICT = 1e-9
_MOST_WARNINGS = 6
_SHORT_AXIS = 5.0
Facts = list[tuple[str, str, str]]


def write_report(
    folder: Path, runs: Sequence[Run], read: Collection[Path] = (), in_summary: bool = False
) -> list[Path]:
    """`in_summary` leaves out every figure of a single problem, for data that may not be passed on."""
    everything = analysis.by_case(runs)
    peers = {case: own for case, own in everything.items() if next(iter(own.values())).first.ladder == PEERS}
    solved = {case: own for case, own in everything.items() if case not in peers}
    asked = analysis.levels_of(solved)
    levels = {level: analysis.at_level(solved, level) for level in asked or (STANDARD, _STRICT)}
    main = min(levels, key=lambda level: abs(math.log(level / STANDARD)))
    cases = levels[main]
    doubts = sorted(analysis.doubts(everything), key=lambda each: (WRONG, DISAGREEMENT, FALSE_CLAIM).index(each[0]))
    about = "Answers against a known optimum, false claims of solvers, and disagreements between them."
    findings = Findings(
        "Solver benchmark", "Times run from reading the instance to the result tables, without imports."
    )
    if any(run.bare for run in runs):
        findings.source += " A bare solver has one try, with no scaling or polishing, judged by norm-wise residuals."
    findings.tables = [
        *(
            tables.claims(everything, doubts)
            if in_summary
            else tables.table("doubts", about, ["kind", "case", "what"], doubts, 2)
        ),
        *tables.ranking(cases, main),
        *tables.against_optima(cases),
        *tables.accuracy(levels, bool(asked)),
        *tables.integers(cases),
        *tables.auto_over_seeds(cases),
        *(() if in_summary else _auto(cases)),
        *tables.growth(cases),
        *tables.peers(peers),
        *tables.options(solved),
        *(() if in_summary else _details(everything, runs)),
    ]
    findings.charts = list(_charts({level: levels[level] for level in asked} or {main: cases}, main))
    headline, facts = _headline(everything, cases, doubts, len(runs)), _facts(runs)
    texts = [(kind, f"{case}: {text}") for kind, case, text in ([] if in_summary else doubts)]
    errors, warnings = ([text for kind, text in texts if (kind == WRONG) == grave] for grave in (True, False))
    if len(warnings) > _MOST_WARNINGS:
        warnings[_MOST_WARNINGS:] = [f"The table doubts has {len(warnings) - _MOST_WARNINGS:,} more."]
    warnings[:0] = filter(None, [busy := analysis.crowding(runs)])
    facts += [("warning", busy, "")] if busy else []
    paths = [folder / name for name in REPORTS]
    with changing(paths[0], read) as change:
        page, book, summary = map(change.write, paths)
        render_page(page, findings, headline, errors=errors, warnings=warnings, facts=facts, workbook=paths[1].name)
        write_tables(book, [*headline, *facts], findings)
        summary.write_text(_markdown(findings, headline, facts), encoding="utf-8")
    return paths


def _headline(everything: Cases, cases: Cases, doubts: Sequence[tuple[str, str, str]], runs: int) -> Facts:
    entries, kinds = [entry for own in everything.values() for entry in own.values()], [each[0] for each in doubts]
    solved, scope = f"{sum(each.solved for each in entries)} of {len(entries)}", f"In {counted(runs, 'run')}"
    headline = [
        ("false claims", str(kinds.count(FALSE_CLAIM)), "A solver's word that is refuted."),
        ("disagreements", str(kinds.count(DISAGREEMENT)), "Between answers that stood."),
        (tables.word_for_solved(everything), solved, f"{scope} on {counted(len(everything), 'case')}."),
    ]
    if any(each.first.known for each in entries):
        headline.insert(0, ("wrong answers", str(kinds.count(WRONG)), "Certified, and against a known optimum."))
    if ratios := [each for each in map(analysis.auto_ratio, tables.with_rivals(cases).values()) if each > 0]:
        about = f"Times the best rival; at worst {max(ratios):.2f}."
        headline.append(("auto, median", f"{median(ratios):.2f}", about))
    return headline


def _facts(runs: Sequence[Run]) -> Facts:
    versions = {name: version for run in runs for name, version in run.versions.items()}
    return [
        *(("machine", name, "") for name in dict.fromkeys(run.machine for run in runs) if name),
        *(("time limit", f"{limit:g} s", "") for limit in dict.fromkeys(run.limit for run in runs)),
        *(("threads", str(count), "") for count in dict.fromkeys(run.threads for run in runs) if count),
        ("repeats", f"up to {1 + max((run.repeat for run in runs), default=0)}", ""),
        *((name, version, "") for name, version in versions.items()),
    ]


def _auto(cases: Cases) -> tables.Tables:
    rows = []
    for case, entries in cases.items():
        if (entry := entries.get(AUTO)) is not None:
            run, total = entry.first, entry.seconds()
            chosen, ours = run.used if entry.certified else run.status, 1 - entry.seconds("solver") / total
            rows.append(
                (case, chosen, run.variables, total, analysis.auto_ratio(entries), ours, round(entry.megabytes))
            )
    about = "What auto chose, its time over that of the best certified solver, and the share that is not the solver's."
    yield from tables.table(
        "auto", about, ["case", "solver", "variables", "seconds", "ratio", "our_share", "megabytes"], rows, 1
    )


def _details(cases: Cases, runs: Sequence[Run]) -> tables.Tables:
    rows, gaps, judged = [], [], any(run.known for run in runs)
    for case, entries in cases.items():
        for solver, entry in entries.items():
            run, totals = entry.first, entry.totals or [math.nan]
            worst = max((each for each in run.certificate.values() if each is not None), default=math.nan)
            answer = [run.status, run.claim, worst, run.objective]
            answer += [verdict(run, entry.level)[0], error_of(run)] if judged else []
            times = entry.seconds(), totals[0], totals[-1], *map(entry.seconds, PHASES)
            rows.append(
                (case, solver, *answer, len(entry.runs), *times, round(entry.megabytes), run.iterations, run.message)
            )
            if analysis.class_of(entries).startswith("MI"):
                progress = run.incumbent, run.bound, run.gap, run.first_point, entry.seconds("solver")
                gaps.append((case, solver, run.status, *progress))
    header = ["case", "solver", "status", "objective", "bound", "gap", "first_point_s", "solver_s"]
    yield from tables.table(
        "gaps", "The best whole point of each integer run, and the solver's bound.", header, gaps, 2
    )
    header = ["case", "solver", "status", "claim", "certificate", "objective", *["verdict", "error"] * judged, "runs"]
    header += [*(f"{name}_s" for name in ("median", "least", "most", *PHASES)), "megabytes", "iterations", "message"]
    about = "Each solver on each case, with the spread of its times and the median of each phase."
    yield from tables.table("results", about, header, rows, 2)
    declined = [(run.case, run.solver, run.message) for run in runs if run.solver not in cases.get(run.case, {})]
    yield from tables.table("declined", "What a solver does not take.", ["case", "solver", "why"], declined, 2)


def _profile(cases: Cases, phase: str) -> dict[str, Any]:
    """A short logarithmic axis would have no mark but 1."""
    lines = analysis.profiles(cases, phase)
    logs = "x" if any(ratio > _SHORT_AXIS for own in lines.values() for ratio, _ in own) else ""
    return curves(lines, "time, as a multiple of the best", "share of the cases", logs=logs, steps=True)


def _charts(levels: Mapping[float, Cases], main: float) -> Iterator[Chart]:
    """The reader sees the last view first: the largest class at the main level."""
    for phase, title in (
        ("total", "Performance profiles"),
        ("solver", "Performance profiles, by the solver's own time"),
    ):
        views = {
            f"{kind}, {counted(len(own), 'case')}{f', to {level_name(level)}' * (len(levels) > 1)}": _profile(
                own, phase
            )
            for level in sorted(levels, key=lambda each: each == main)
            for kind, own in sorted(analysis.by_class(levels[level]).items(), key=lambda each: len(each[1]))
        }
        if views:
            about = "After Dolan and Moré. Higher and further left is better, and a line ends at the share solved."
            yield Chart(title, about, views)
    views = {
        name: curves(
            {f"{solver}, k = {analysis.exponent(points):.2f}": points for solver, points in own.items()},
            "variables",
            "seconds",
            logs="xy",
        )
        for name, own in reversed(analysis.ladders(levels[main]).items())
    }
    if views:
        yield Chart("Time against size", "With the fitted exponent k.", views)


def _markdown(
    findings: Findings, headline: Sequence[tuple[str, str, str]], facts: Sequence[tuple[str, str, str]]
) -> str:
    def text(cell: Any) -> str:
        plain = (
            ("" if math.isnan(cell) else number(cell)) if isinstance(cell, float) else "" if cell is None else str(cell)
        )
        return "".join(f"\\{sign}" if sign in "\\|<*[`" else sign for sign in " ".join(plain.split()))

    parts = [
        f"# {findings.title}",
        f"{'; '.join(f'{name}: {value}' for name, value, _ in headline)}. {findings.source}",
    ]
    for table in (each for each in findings.tables if each.name not in _NOT_IN_MARKDOWN):
        lines = [header_of(table), ["---"] * len(header_of(table)), *rows_of(table)]
        parts += [f"## {table.name}", table.meaning, "\n".join(f"| {' | '.join(map(text, line))} |" for line in lines)]
    return (
        "\n\n".join([*parts, "## machine", "; ".join(f"{name} {text(value)}" for name, value, _ in facts) + "."]) + "\n"
    )
