"""Writes a benchmark as bench.html, bench.xlsx and summary.md."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from omodels._basics.files import changing
from omodels._basics.text import counted, number
from omodels.bench import analysis
from omodels.bench.analysis import Cases, Entry
from omodels.bench.cases import PEERS
from omodels.bench.journal import REPORTS
from omodels.bench.runs import PHASES, Run
from omodels.report.cells import header_of, rows_of
from omodels.report.charts import curves
from omodels.report.content import Chart, Findings, ResultTable, listed
from omodels.report.page import render_page
from omodels.report.spreadsheet import write_tables
from omodels.solvers.catalogue import AUTO

_IN_THE_SUMMARY = ("doubts", "solvers", "auto", "growth", "peers")


def write_report(folder: Path, runs: Sequence[Run], read: Collection[Path] = ()) -> list[Path]:
    everything = analysis.by_case(runs)
    cases = {case: own for case, own in everything.items() if _any(own).ladder != PEERS}
    doubts, classes = list(analysis.doubts(everything)), _by_class(cases)
    tables = [
        _table(
            "doubts", "False claims of solvers, and disagreements between them.", ["kind", "case", "what"], doubts, 2
        ),
        *_means(classes),
        *_auto(cases),
        *_growth(cases),
        *_peers({case: own for case, own in everything.items() if case not in cases}),
        *_details(everything, runs),
    ]
    findings = Findings(
        "Solver benchmark", "Times run from reading the instance to the result tables, without imports."
    )
    findings.tables, findings.charts = [each for each in tables if each is not None], list(_charts(cases, classes))
    entries = [entry for own in everything.values() for entry in own.values()]
    headline = [
        (
            "false claims",
            str(sum(kind == "false claim" for kind, _, _ in doubts)),
            "A solver's word that the certificate refutes.",
        ),
        ("disagreements", str(sum(kind == "disagreement" for kind, _, _ in doubts)), "Between certified answers."),
        ("certified", f"{sum(each.certified for each in entries)} of {len(entries)}", "Pairs of a case and a solver."),
        ("cases", str(len(everything)), f"In {counted(len(runs), 'run')}."),
    ]
    versions = {name: version for run in runs for name, version in run.versions.items()}
    facts = [
        *(("machine", name, "") for name in dict.fromkeys(run.machine for run in runs) if name),
        *((name, version, "") for name, version in versions.items()),
    ]
    paths = [folder / name for name in REPORTS]
    with changing(paths[0], read) as change:
        page, book, summary = map(change.write, paths)
        render_page(
            page, findings, headline, (), [f"{case}: {text}" for _, case, text in doubts], facts, "", paths[1].name
        )
        write_tables(book, [*headline, *facts], findings)
        summary.write_text(_markdown(findings, headline, facts), encoding="utf-8")
    return paths


def _any(entries: Any) -> Run:
    run: Run = entries[AUTO if AUTO in entries else next(iter(entries))].first
    return run


def _by_class(cases: Cases) -> dict[str, Cases]:
    found: dict[str, dict[str, Any]] = defaultdict(dict)
    for case, entries in cases.items():
        kinds = (entry.first.problem_class for entry in entries.values())
        found[next(filter(None, kinds), "unknown")][case] = entries
    return dict(found)


def _table(name: str, about: str, header: list[str], rows: Sequence[Any], labels: int) -> ResultTable | None:
    def rounded(cell: Any) -> Any:
        return float(f"{cell:.3g}") if isinstance(cell, float) else cell

    lines = [
        [cell if heading == "objective" else rounded(cell) for heading, cell in zip(header, row, strict=True)]
        for row in rows
    ]
    return ResultTable(name, about, listed(header, lines, labels), "general") if rows else None


def _means(classes: dict[str, Cases]) -> Iterator[ResultTable | None]:
    rows = []
    for kind, cases in classes.items():
        for solver in dict.fromkeys(solver for entries in cases.values() for solver in entries):
            taken = [entries for entries in cases.values() if solver in entries]
            mean = analysis.shifted_mean([analysis.penalised(entries[solver]) for entries in taken])
            best = analysis.shifted_mean([min(map(analysis.penalised, entries.values())) for entries in taken])
            rows.append(
                (kind, solver, len(taken), sum(entries[solver].certified for entries in taken), mean, mean / best)
            )
    about = (
        f"The geometric mean of seconds, shifted by {analysis.SHIFT_SECONDS:g} s, on the cases that a solver takes. "
        "A failure counts at the time limit. The ratio is to the best time on each of the same cases."
    )
    yield _table("solvers", about, ["class", "solver", "cases", "certified", "mean", "ratio"], rows, 2)


def _auto(cases: Cases) -> Iterator[ResultTable | None]:
    rows = []
    for case, entries in cases.items():
        if (entry := entries.get(AUTO)) is not None:
            run, total = entry.first, entry.seconds()
            ratio = total / analysis.best_seconds(entries) if entry.certified else math.nan
            rows.append(
                (
                    case,
                    run.used if entry.certified else run.status,
                    run.variables,
                    total,
                    ratio,
                    1 - entry.seconds("solver") / total,
                    round(entry.megabytes),
                )
            )
    about = "What auto chose, its time over that of the best certified solver, and the share that is not the solver's."
    yield _table("auto", about, ["case", "solver", "variables", "seconds", "ratio", "our_share", "megabytes"], rows, 1)


def _growth(cases: Cases) -> Iterator[ResultTable | None]:
    ladders = analysis.ladders(cases)
    solvers = list(dict.fromkeys(solver for own in ladders.values() for solver in own))
    rows = [
        (name, *(analysis.exponent(own[each]) if each in own else math.nan for each in solvers))
        for name, own in ladders.items()
    ]
    yield _table(
        "growth", "The fitted k of seconds = c * variables ^ k, over the certified runs.", ["ladder", *solvers], rows, 1
    )


def _peers(cases: Cases) -> Iterator[ResultTable | None]:
    rivals = list(dict.fromkeys(name for entries in cases.values() for name in entries if name != "omodels"))

    def against(entry: Entry | None, ours: float) -> Any:
        return math.nan if entry is None else entry.seconds() / ours if entry.certified else entry.first.status

    rows = [
        (case, 1000 * (ours := entries["omodels"].seconds()), *(against(entries.get(name), ours) for name in rivals))
        for case, entries in cases.items()
        if "omodels" in entries
    ]
    about = "omodels.balance to a margin error of 1e-9, in milliseconds, and the others as multiples of that."
    yield _table("peers", about, ["table", "omodels_ms", *rivals], rows, 1)


def _details(cases: Cases, runs: Sequence[Run]) -> Iterator[ResultTable | None]:
    rows = []
    for case, entries in cases.items():
        for solver, entry in entries.items():
            run, totals = entry.first, entry.totals or [math.nan]
            worst = max((each for each in run.certificate.values() if each is not None), default=math.nan)
            times = entry.seconds(), totals[0], totals[-1], *map(entry.seconds, PHASES)
            rows.append(
                (
                    case,
                    solver,
                    run.status,
                    run.claim,
                    worst,
                    run.objective,
                    len(entry.runs),
                    *times,
                    round(entry.megabytes),
                    run.iterations,
                    run.message,
                )
            )
    phases = [f"{name}_s" for name in ("median", "least", "most", *PHASES)]
    header = [
        "case",
        "solver",
        "status",
        "claim",
        "certificate",
        "objective",
        "runs",
        *phases,
        "megabytes",
        "iterations",
        "message",
    ]
    yield _table(
        "results",
        "Each solver on each case, with the spread of its times and the median of each phase.",
        header,
        rows,
        2,
    )
    declined = [(run.case, run.solver, run.message) for run in runs if run.solver not in cases.get(run.case, {})]
    yield _table("declined", "What a solver does not take.", ["case", "solver", "why"], declined, 2)


def _charts(cases: Cases, classes: dict[str, Cases]) -> Iterator[Chart]:
    views = {
        f"{kind}, {counted(len(own), 'case')}": curves(
            analysis.profiles(own), "time, as a multiple of the best", "share of the cases", logs="x", steps=True
        )
        for kind, own in sorted(classes.items(), key=lambda each: len(each[1]))
    }
    if views:
        yield Chart("Performance profiles", "After Dolan and Moré. Higher and further left is better.", views)
    views = {
        name: curves(
            {f"{solver}, k = {analysis.exponent(points):.2f}": points for solver, points in own.items()},
            "variables",
            "seconds",
            logs="xy",
        )
        for name, own in reversed(analysis.ladders(cases).items())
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
    for table in (each for each in findings.tables if each.name in _IN_THE_SUMMARY):
        lines = [header_of(table), ["---"] * len(header_of(table)), *rows_of(table)]
        parts += [f"## {table.name}", table.meaning, "\n".join(f"| {' | '.join(map(text, line))} |" for line in lines)]
    return (
        "\n\n".join([*parts, "## machine", "; ".join(f"{name} {text(value)}" for name, value, _ in facts) + "."]) + "\n"
    )
