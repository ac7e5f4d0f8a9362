"""omodels solve"""

import traceback
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from omodels._basics.text import counted, number
from omodels.cli import options, terminal
from omodels.cli.attempt import Attempt
from omodels.errors import OutputError
from omodels.result import Result, failure_in_words

_MOST_EDITS = 10


@click.command(short_help="Solve a workbook, and write its results and a report.")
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
    from omodels.report.folder import holds_results, refuse_to_overwrite

    folder = options.folder_for(instance, out)
    refuse_to_overwrite(folder, not no_report, [instance])
    attempt, slip = Attempt(instance, request.pop("model"), settings), False
    with terminal.output_to_stderr() if as_json else nullcontext():
        try:
            with terminal.progress(not request["verbose"]) as doing:
                result = attempt.solved(folder, not no_report, request, doing)
                doing("Writing")
                unwritten = _write(result, folder, not no_report, attempt.read)
        except Exception as error:
            if request["verbose"]:
                traceback.print_exc()
            result = terminal.reported(error)
            # A mistyped name must not leave a folder behind, and no slip may set earlier results aside.
            slip = not instance.exists() or (holds_results(folder) and attempt.is_slip(error))
            unwritten = None if slip else _write(result, folder, False, attempt.read | attempt.files_named())
        else:
            _summarise(result, instance, as_json)
    if unwritten:
        click.echo(unwritten, err=True)
        result.errors.append(unwritten)
        result.status = "invalid" if result.certified else result.status
        result.answer = failure_in_words(result.status, result.errors)
    elif slip and folder.exists():
        click.echo(f"Nothing was written. {folder} is as the last run left it.", err=True)
    if as_json:
        terminal.print_json(result.to_dict())
    return result.exit_code


def _write(result: Result, folder: Path, report: bool, read: set[Path]) -> str | None:
    """Returns what went wrong, if anything did."""
    from omodels._basics.files import shipped
    from omodels._basics.opened import users_own
    from omodels.workbook.readings import files_now

    result._read = (*result._read, *read)
    listed = {each["path"] for each in result.input_files} | {str(shipped("solvers.yaml").resolve())}
    result.input_files += [each for each in files_now(sorted(users_own(read))) if each["path"] not in listed]
    try:
        result.write(folder, report=report)
    except OutputError as error:
        return str(error)
    return None


def _summarise(result: Result, instance: Path, quiet: bool) -> None:
    if not quiet:
        click.echo(f"{instance.name or instance}: {result.status}")
        # The rest of a failure's answer repeats the errors, which follow with their own layout.
        terminal.print_sentences(result.answer if result.certified else result.answer[:1])
    for error in result.errors:
        click.echo(error, err=True)
    for warning in result.warnings:
        click.echo(f"Warning: {warning}", err=True)
    if quiet:
        return
    terminal.print_sentences(result.edit_effects, _MOST_EDITS)
    size = f"{counted(result.size['variables'], 'variable')}, {counted(result.size['constraints'], 'constraint')}"
    lines = [("model", f"{result.model}, {result.problem_class or 'not classified'}, {size}")]
    if result.certified:
        figures = {**result.figures, "objective": result.objective, "bound": result.bound, "gap": result.gap}
        figures |= result.figures
        lines[:0] = [(name, number(value)) for name, value in figures.items() if value is not None]
        residuals = [f"{name} {value:.0e}" for name, value in result.certificate.items() if value is not None]
        lines += [
            ("solver", f"{result.solver}, {result.seconds['solve']:.2f} s"),
            ("certificate", ", ".join(residuals)),
        ]
    terminal.print_facts(lines, result.files)
