"""omodels bench"""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from omodels._basics.files import locked
from omodels._basics.text import counted
from omodels.cli import options, terminal
from omodels.errors import UsageError

_POSITIVE = click.FloatRange(min=0, min_open=True, max=1e9)
_SECONDS = {"quick": 20.0, "full": 60.0, "": 300.0}


@click.command()
@click.argument("instances", nargs=-1, type=options.PATH)
@click.option("--suite", type=click.Choice(["quick", "full"]), help="quick is the default with no instances.")
@click.option("--only", multiple=True, metavar="MODEL", help="Take only this model, or peers, from the suite.")
@click.option("--solver", "solvers", multiple=True, metavar="NAME", help="[default: auto and all that can]")
@options.settings
@click.option("--repeats", type=click.IntRange(min=1), help="Runs of each.  [default: 2 quick, else 3]")
@click.option("--time-limit", type=_POSITIVE, metavar="SECONDS", help="[default: 20 quick, 60 full, else 300]")
@click.option("--memory-limit", type=_POSITIVE, default=4096, show_default=True, metavar="MB", help="For each run.")
@click.option("--threads", type=click.IntRange(min=1), default=1, show_default=True, help="For each run.")
@options.solvers_file
@options.parallel
@click.option("--out", type=options.PATH, default="reports/bench", show_default=True, metavar="DIR")
@click.option("--fresh", is_flag=True, help="Do not resume an interrupted benchmark.")
@click.option(
    "--compare", nargs=2, type=options.PATH, metavar="OLD NEW", help="Compare two runs.jsonl, and run nothing."
)
@options.verbose
@options.as_json
def bench(compare: tuple[Path, Path] | None, as_json: bool, verbose: bool, **request: Any) -> int:
    """Compare solvers on INSTANCES, which may be folders of problem files, or on a suite of every model."""
    if compare:
        return _compare(*compare, as_json)
    from omodels.bench import analysis

    with terminal.progress(not verbose) as doing:
        runs, files = _benchmarked(doing, **request)
    cases = analysis.by_case(runs)
    doubts = [{"kind": kind, "case": case, "what": what} for kind, case, what in analysis.doubts(cases)]
    if as_json:
        terminal.print_json({"doubts": doubts, "runs": list(map(asdict, runs)), "files": files})
        return 0
    for doubt in doubts:
        click.echo("{kind}: {case}: {what}".format(**doubt))
    rows = [
        [
            case,
            ", ".join(
                f"{name} {f'{each.seconds():.3g}' if each.certified else each.first.status}"
                for name, each in own.items()
            ),
        ]
        for case, own in cases.items()
    ]
    terminal.print_table(["case", "median seconds"], rows)
    terminal.print_facts([], files)
    return 0


def _benchmarked(
    doing: Any, instances: tuple[Path, ...], suite: str | None, only: tuple[str, ...], **request: Any
) -> Any:
    from omodels.bench import cases
    from omodels.bench.bench_report import write_report
    from omodels.bench.journal import NAME, Journal
    from omodels.bench.runs import Limits
    from omodels.bench.schedule import benchmark
    from omodels.parallel import Workers
    from omodels.solvers.catalogue import AUTO, Catalogue

    suite = suite or ("" if instances else "quick")
    if request["settings"] and not instances:
        raise UsageError("--set changes the instances that you name. A suite is as it is.")
    catalogue, solvers = Catalogue(request["solvers_file"]), list(dict.fromkeys(request["solvers"]))
    for name in solvers:
        if name != AUTO:
            catalogue.backend(name)
    workers = Workers(request["workers"], request["cluster"])
    chosen = [*cases.of_paths(instances, request["settings"]), *(cases.suite(suite, only) if suite else ())]
    limits = Limits(request["time_limit"] or _SECONDS[suite], request["memory_limit"], request["threads"])
    repeats = request["repeats"] or (2 if suite == "quick" else 3)
    folder, read = request["out"], [Path(name) for case in chosen for name in case.read]
    with locked(folder / NAME, wait=False):
        journal = Journal(folder, not request["fresh"], read)
        if journal.runs:
            click.echo(f"Resuming after {counted(len(journal.runs), 'saved run')}.", err=True)
        runs = benchmark(chosen, solvers, catalogue, repeats, limits, journal, workers, doing)
        journal.refuse_if_in_vain(runs)
        # The journal is finished last, so that a report that cannot be written costs no run.
        paths = write_report(folder, runs, read)
        journal.finish(runs)
    return runs, [str(path) for path in (*paths, journal.path)]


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
