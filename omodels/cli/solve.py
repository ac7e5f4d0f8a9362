"""omodels solve"""

import traceback
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from omodels._basics.text import counted, number
from omodels.cli import options, terminal
from omodels.errors import InputError, OutputError, SolverRefuses, UnknownOption, UsageError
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
    begun: list[str] = []
    slip = False
    with terminal.output_to_stderr() if as_json else nullcontext():
        try:
            with terminal.progress(not request["verbose"]) as doing:
                result = _solved(instance, settings, request, doing, begun)
                doing("Writing")
                unwritten = _write(result, folder, not no_report)
        except Exception as error:
            if request["verbose"]:
                traceback.print_exc()
            result = terminal.reported(error)
            # A mistyped name must not leave a folder behind, and no slip may set earlier results aside.
            slip = not instance.exists() or (folder.exists() and _is_slip(error, bool(begun)))
            unwritten = None if slip else _write(result, folder, False)
        else:
            _summarise(result, instance, as_json)
    if unwritten:
        click.echo(unwritten, err=True)
        result.errors.append(unwritten)
        result.status = "invalid" if result.certified else result.status
    elif slip and folder.exists():
        click.echo(f"Nothing was written. {folder} is as the last run left it.", err=True)
    elif not result.certified and (folder / "previous").is_dir():
        click.echo(f"Earlier results are in {folder / 'previous'}.", err=True)
    if as_json:
        terminal.print_json(result.to_dict())
    return result.exit_code


def _solved(
    path: Path, settings: dict[str, str], request: dict[str, Any], doing: Callable[[str], object], begun: list[str]
) -> Result:
    from omodels.runner import run

    def progress(text: str) -> None:
        begun.append(text)
        doing(text)

    return run(options.loaded(path, request.pop("model"), settings), progress=progress, **request)


def _is_slip(error: Exception, begun: bool) -> bool:
    """Whether the mistake lies in the command, and not in the files that it names."""
    if isinstance(error, InputError):
        return all(fault.where.startswith("--set") or "no such file" in fault.message for fault in error.faults)
    return isinstance(error, SolverRefuses | UnknownOption) or (isinstance(error, UsageError) and not begun)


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
