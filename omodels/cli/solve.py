"""omodels solve"""

import traceback
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from omodels._text import counted, number
from omodels.cli import terminal
from omodels.errors import OutputError
from omodels.result import Result

_PATH = click.Path(path_type=Path, readable=False)


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    pairs = [each.partition("=") for each in given]
    for key, sign, _ in pairs:
        if not (key.strip() and sign):
            raise click.BadParameter(f'"{key}{sign}" must have the form KEY=VALUE.')
    return {key.strip(): value.strip() for key, _, value in pairs}


@click.command()
@click.argument("instance", type=_PATH)
@click.option("--solver", default="auto", show_default=True, metavar="NAME", help="One of `omodels solvers`.")
@click.option("--set", "settings", multiple=True, callback=_pairs, metavar="KEY=VALUE", help="Change a setting.")
@click.option("--option", "options", multiple=True, callback=_pairs, metavar="KEY=VALUE", help="A solver's option.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop solving after this long.")
@click.option("--extend", multiple=True, type=_PATH, metavar="FILE.py", help="Call its extend(model) before solving.")
@click.option("--export", type=_PATH, metavar="FILE", help="Also write the model as .lp, .mps or .nl.")
@click.option("--out", type=_PATH, metavar="DIR", help="Where results go.  [default: reports/<instance>]")
@click.option("--solvers-file", type=_PATH, metavar="FILE", help="Lay this file over solvers.yaml.")
@click.option("--workers", type=int, metavar="N", help="Processes for a search.  [default: one a core]")
@click.option("--no-report", is_flag=True, help="Leave out report.html.")
@click.option("--verbose", is_flag=True, help="Show the solver's log, and tracebacks.")
@click.option("--json", "as_json", is_flag=True, help="Print run.json and nothing else.")
def solve(
    instance: Path, settings: dict[str, str], out: Path | None, no_report: bool, as_json: bool, **request: Any
) -> int:
    """Solve INSTANCE, a workbook or a folder of CSV files."""
    from omodels.report.folder import refuse_to_overwrite

    folder = out or Path("reports", instance.resolve().name if instance.is_dir() else instance.stem)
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
        terminal.print_json(result)
    return result.exit_code


def _solved(path: Path, settings: dict[str, str], request: dict[str, Any], doing: Callable[[str], object]) -> Result:
    from omodels.instance import load
    from omodels.runner import run

    return run(load(path, settings=settings), progress=doing, **request)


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
        figures = {"objective": result.objective, **result.figures}
        lines += [(name, number(value)) for name, value in figures.items() if value is not None]
        residuals = [f"{name} {value:.0e}" for name, value in result.certificate.items() if value is not None]
        lines += [
            ("solver", f"{result.solver}, {result.seconds['solve']:.2f} s"),
            ("certificate", ", ".join(residuals)),
        ]
    lines += [("" if place else "files", name) for place, name in enumerate(result.files)]
    width = max(len(name) for name, _ in lines)
    for name, text in lines:
        click.echo(f"  {name:<{width}}  {text}")
