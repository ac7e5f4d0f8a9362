"""omodels solve"""

import traceback
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from omodels._basics.text import counted, number
from omodels.cli import options, terminal
from omodels.errors import OutputError
from omodels.result import Result


@click.command()
@options.instance_options
@options.solver_options
@click.option("--export", type=options.PATH, metavar="FILE", help="Also write the model as .lp, .mps or .nl.")
@options.out
@options.parallel
@click.option("--no-report", is_flag=True, help="Leave out report.html.")
@options.verbose
@options.as_json
def solve(
    instance: Path, settings: dict[str, str], out: Path | None, no_report: bool, as_json: bool, **request: Any
) -> int:
    """Solve INSTANCE, a workbook, a folder of CSV files, or an .mps, .qps, .lp, .nl or .py file."""
    from omodels.report.folder import refuse_to_overwrite

    folder = options.folder_for(instance, out)
    refuse_to_overwrite(folder, instance)
    with terminal.output_to_stderr() if as_json else nullcontext():
        try:
            with terminal.progress(not request["verbose"]) as doing:
                result = _solved(instance, settings, request, doing)
                doing("Writing")
                unwritten = _write(result, folder, not no_report)
        except Exception as error:
            if request["verbose"]:
                traceback.print_exc()
            result = terminal.reported(error)
            # A mistyped name must not leave a folder behind.
            unwritten = _write(result, folder, False) if instance.exists() or folder.exists() else None
        else:
            _summarise(result, instance, as_json)
    if unwritten:
        click.echo(unwritten, err=True)
        result.errors.append(unwritten)
        result.status = "invalid" if result.certified else result.status
    elif not result.certified and (folder / "previous").is_dir():
        click.echo(f"Earlier results are in {folder / 'previous'}.", err=True)
    if as_json:
        terminal.print_json(result.to_dict())
    return result.exit_code


def _solved(path: Path, settings: dict[str, str], request: dict[str, Any], doing: Callable[[str], object]) -> Result:
    from omodels.runner import run

    return run(options.loaded(path, request.pop("model"), settings), progress=doing, **request)


def _write(result: Result, folder: Path, report: bool) -> str | None:
    """Returns what went wrong, if anything did."""
    try:
        result.write(folder, report=report)
    except OutputError as error:
        return str(error)
    return None


def _summarise(result: Result, instance: Path, quiet: bool) -> None:
    for warning in result.warnings:
        click.echo(f"Warning: {warning}", err=True)
    for error in result.errors:
        click.echo(error, err=True)
    if quiet:
        return
    click.echo(f"{instance.name or instance}: {result.status}")
    size = f"{counted(result.size['variables'], 'variable')}, {counted(result.size['constraints'], 'constraint')}"
    lines = [("model", f"{result.model}, {result.problem_class or 'not classified'}, {size}")]
    if result.certified:
        figures = {"objective": result.objective, "bound": result.bound, "gap": result.gap, **result.figures}
        lines += [(name, number(value)) for name, value in figures.items() if value is not None]
        residuals = [f"{name} {value:.0e}" for name, value in result.certificate.items() if value is not None]
        lines += [
            ("solver", f"{result.solver}, {result.seconds['solve']:.2f} s"),
            ("certificate", ", ".join(residuals)),
        ]
    terminal.print_facts(lines, result.files)
