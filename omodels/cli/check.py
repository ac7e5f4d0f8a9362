"""omodels check"""

from collections import defaultdict
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import click

from omodels._basics.text import counted, listing
from omodels.cli import options, terminal

if TYPE_CHECKING:
    from omodels.inspection import Checks

_MOST_LABELS = 8


@click.command(short_help="Check the data and the equations, without solving.")
@options.instance_options
@options.out
@click.option("--no-report", is_flag=True, help="Leave out check.html, which draws a model's flows.")
@options.verbose
@options.as_json
def check(
    instance: Path,
    settings: dict[str, str],
    model: str | None,
    extend: tuple[Path, ...],
    out: Path | None,
    no_report: bool,
    verbose: bool,
    as_json: bool,
) -> int:
    """Check the data and the equations of INSTANCE without solving, and show how each table was read."""
    from omodels import inspection

    with terminal.output_to_stderr() if as_json else nullcontext(), terminal.progress(not verbose) as doing:
        loaded = options.loaded(instance, model, settings)
        doing("Checking")
        checks = inspection.check(loaded, extend=extend)
        drawn = (checks.flows or checks.growth) and not no_report
        files = [str(checks.write(options.folder_for(instance, out)))] if drawn else []
    if as_json:
        terminal.print_json(checks.to_dict() | {"files": files})
    else:
        _summarise(checks, instance, files)
    return 0 if checks.passed else 2


def _summarise(checks: "Checks", instance: Path, files: list[str]) -> None:
    size = checks.size
    errors = len(checks.messages("error"))
    click.echo(f"{instance.name or instance}: {counted(errors, 'problem') if errors else 'valid'}")
    counts = f"{counted(size['variables'], 'variable')}, {counted(size['constraints'], 'constraint')}"
    lines = [
        ("model", f"{checks.model}, {checks.problem_class or 'not classified'}, {counts}"),
        ("freedom", f"{size['degrees_of_freedom']:,} degrees: variables less equalities and pairs"),
    ]
    for name in checks.ran:
        own = [f"{each.severity}: {each.message}" for each in checks.findings if each.check == name]
        lines += [(name if not place else "", text) for place, text in enumerate(own or ["passed"])]
    assets = defaultdict(list)
    for flow in checks.flows:
        assets[flow.asset].append(flow.name)
    lines += [("flows", listing([f"{len(names)} of {asset}" for asset, names in assets.items()]))] if assets else []
    terminal.print_facts(lines, files)
    _show_input(checks)


def _show_input(checks: "Checks") -> None:
    from omodels.report import inputs

    for table in checks.input_tables:
        click.echo(f"\n{table['table']}: {inputs.summary_of(table)}")
        terminal.print_facts([("range", inputs.place_of(table)), *inputs.details_of(table, _MOST_LABELS)], [])
    if len(checks.input_files) > 1:
        click.echo("\nFiles that were read")
        terminal.print_facts([(each["sha256"][:12], each["path"]) for each in checks.input_files], [])
