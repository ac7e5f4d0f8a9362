"""omodels bench"""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from omodels._basics.text import counted
from omodels.cli import options, terminal
from omodels.errors import UsageError

if TYPE_CHECKING:
    from omodels.bench.analysis import Entry
    from omodels.bench.running import Order
    from omodels.bench.runs import Run

_POSITIVE = click.FloatRange(min=0, min_open=True, max=1e9)
_MOST_DOUBTS, _MOST_CASES, _MOST_SOLVERS = 12, 50, 8


def _grid(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """An option that is given twice takes both values."""
    values: dict[str, list[str]] = {}
    for each in given:
        for key, value in options.pairs(context, option, (each,)).items():
            values.setdefault(key, []).append(value)
    return {key: ",".join(own) for key, own in values.items()}


def _levels(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> list[float]:
    try:
        return [float(part) for each in given for part in each.split(",")]
    except ValueError:
        raise click.BadParameter("give numbers, such as 1e-3,1e-6,1e-9.") from None


@click.command(short_help="Compare solvers.")
@click.argument("instances", nargs=-1, type=options.PATH)
@click.option(
    "--suite", type=click.Choice(["quick", "full", "ladders"]), help="quick is the default with no instances."
)
@click.option("--only", multiple=True, metavar="MODEL", help="Take only this model, or peers, from the suite.")
@click.option("--seeds", type=click.IntRange(min=1), default=1, help="Problems for each size of a ladder.")
@click.option("--include", multiple=True, metavar="PATTERN", help="Take only these from a folder or suite.")
@click.option("--skip", multiple=True, metavar="PATTERN", help="Leave these out of a folder or suite.")
@click.option("--optima", type=options.PATH, metavar="FILE", help="Judge against these: a table, or a .solu file.")
@click.option("--solver", "solvers", multiple=True, metavar="NAME", help="[default: auto and all that can]")
@click.option(
    "--option", "options", multiple=True, callback=_grid, metavar="[SOLVER.]KEY=A,B", help="Try each of the values."
)
@click.option("--bare", is_flag=True, help="Give each solver one try, with no scaling or polishing by omodels.")
@click.option("--accuracy", multiple=True, callback=_levels, metavar="A,B", help="Run bare to each of these levels.")
@options.settings
@click.option("--repeats", type=click.IntRange(min=1), help="Runs of each.  [default: 2 quick, else 3]")
@click.option("--time-limit", type=_POSITIVE, metavar="SECONDS", help="[default: 20 quick, 60 other suites, else 300]")
@click.option("--cutoff", type=float, metavar="TIMES", help="Stop a run at this multiple of the best time so far.")
@click.option("--memory-limit", type=_POSITIVE, default=4096, show_default=True, metavar="MB", help="For each run.")
@click.option("--threads", type=click.IntRange(min=1), default=1, show_default=True, help="For each run.")
@options.solvers_file
@options.parallel
@click.option("--out", type=options.PATH, default="reports/bench", show_default=True, metavar="DIR")
@click.option("--summary", type=options.PATH, metavar="DIR", help="Also write a report with summary figures only.")
@click.option("--trace", type=options.PATH, metavar="FILE.trc", help="Also write a trace file for Paver.")
@click.option("--fresh", is_flag=True, help="Do not resume an interrupted benchmark.")
@click.option("--report", type=options.PATH, metavar="RUNS", help="Write the reports of a runs.jsonl, and run nothing.")
@click.option(
    "--compare", nargs=2, type=options.PATH, metavar="OLD NEW", help="Compare two runs.jsonl, and run nothing."
)
@options.verbose
@options.as_json
def bench(compare: tuple[Path, Path] | None, report: Path | None, as_json: bool, verbose: bool, **request: Any) -> int:
    """Compare solvers on INSTANCES, which may be folders of them, or on a suite of every model."""
    if compare:
        return _compare(*compare, as_json)
    from omodels.bench import analysis
    from omodels.bench.running import Order, carry_out

    with terminal.progress(not verbose) as doing:
        runs, paths = _reported(report, Order(**request)) if report else carry_out(Order(**request), doing)
    cases, files = analysis.by_case(runs), list(map(str, paths))
    doubts = [{"kind": kind, "case": case, "what": what} for kind, case, what in analysis.doubts(cases)]
    wrong = [each for each in doubts if each["kind"] == analysis.WRONG]
    code = int(bool(wrong) and any(run.known for run in runs))
    if as_json:
        terminal.print_json({"doubts": doubts, "runs": list(map(asdict, runs)), "files": files})
        return code
    others = [each for each in doubts if each["kind"] != analysis.WRONG]
    for doubt in (*wrong, *others[:_MOST_DOUBTS]):
        click.echo("{kind}: {case}: {what}".format(**doubt))
    if others[_MOST_DOUBTS:]:
        click.echo(f"The reports have {len(others) - _MOST_DOUBTS:,} more.")
    _print_times(cases)
    if busy := analysis.crowding(runs):
        click.echo(f"Warning: {busy}", err=True)
    terminal.print_facts([], files)
    return code


def _print_times(cases: Any) -> None:
    """By case, or where there are many, by solver."""
    from omodels.bench import analysis

    def outcome(entry: analysis.Entry) -> str:
        return f"{entry.seconds():.3g}" if entry.solved and entry.certified else _word(entry)

    if len(cases) <= _MOST_CASES and all(len(own) <= _MOST_SOLVERS for own in cases.values()):
        rows = [
            [case, ", ".join(f"{name} {outcome(each)}" for name, each in own.items())] for case, own in cases.items()
        ]
        terminal.print_table(["case", "median seconds"], rows)
        return
    rows = []
    for name in dict.fromkeys(name for own in cases.values() for name in own):
        entries = [own[name] for own in cases.values() if name in own]
        mean = analysis.shifted_mean(list(map(analysis.penalised, entries)))
        rows.append([name, f"{sum(each.solved for each in entries)} of {len(entries)}", f"{mean:.3g}"])
    terminal.print_table(["solver", "solved", "shifted mean of seconds"], rows)


def _word(entry: "Entry") -> str:
    from omodels.bench.analysis import ending

    run = entry.first
    if run.gap and run.gap > entry.level:
        return f"{run.status} at a gap of {100 * run.gap:.3g}%"
    return "off the known optimum" if run.certified else ending(run)


def _reported(source: Path, order: "Order") -> "tuple[list[Run], list[Path]]":
    """The reports go beside the runs."""
    from omodels.bench.bench_report import write_report
    from omodels.bench.journal import read_runs
    from omodels.bench.running import Order, refuse_exports, write_exports

    if order.out != Path("reports/bench") or any(
        getattr(order, name) not in (default, (), [], {})
        for name, default in asdict(Order()).items()
        if name not in ("out", "summary", "trace")
    ):
        raise UsageError("--report runs nothing, and writes beside the runs. It goes only with --summary and --trace.")
    runs = read_runs(source)[0]
    refuse_exports(order, [source])
    return runs, [*write_report(source if source.is_dir() else source.parent, runs), *write_exports(order, runs, [])]


def _compare(old: Path, new: Path, as_json: bool) -> int:
    from omodels.bench import analysis
    from omodels.bench.journal import read_runs

    runs = [read_runs(path)[0] for path in (old, new)]
    before, after = map(analysis.by_case, runs)
    shared = sum(solver in after.get(case, {}) for case in before for solver in before[case])
    if not shared:
        raise UsageError("These two benchmarks have no case and solver in common.")
    changes = sorted(analysis.changes(before, after), key=lambda each: each[0] != "regression")
    if len({run.machine for own in runs for run in own if run.machine}) > 1:
        click.echo("Warning: these runs come from different machines, so their times may not compare.", err=True)
    worse, header = sum(kind == "regression" for kind, *_ in changes), ["kind", "case", "solver", "what"]
    if as_json:
        terminal.print_json({"compared": shared, "changes": [dict(zip(header, each, strict=True)) for each in changes]})
    else:
        click.echo(f"{counted(worse, 'regression')} in {counted(shared, 'pair')} of a case and a solver.")
        if changes:
            terminal.print_table(header, changes)
    return int(worse > 0)
