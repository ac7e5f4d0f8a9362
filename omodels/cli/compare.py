"""omodels compare"""

from pathlib import Path
from typing import Any

import click

from omodels._basics.text import number, with_sign
from omodels.cli import options, terminal


@click.command(short_help="Say what differs between two folders of results.")
@click.argument("old", type=options.PATH)
@click.argument("new", type=options.PATH)
@click.option(
    "--tolerance", type=float, metavar="SHARE", help="Results that agree to this share are the same.  [default: 1e-6]"
)
@click.option("--out", type=options.PATH, metavar="DIR", help="Where it goes.  [default: reports/<old>_vs_<new>]")
@click.option("--no-report", is_flag=True, help="Leave out comparison.html.")
@options.verbose
@options.as_json
def compare(
    old: Path, new: Path, tolerance: float | None, out: Path | None, no_report: bool, verbose: bool, as_json: bool
) -> int:
    """Say what differs between OLD and NEW, two folders of results."""
    from omodels.comparison import comparison

    with terminal.progress(not verbose) as doing:
        found = comparison.compare(old, new, **({} if tolerance is None else {"tolerance": tolerance}))
        doing("Writing")
        folder = out or Path("reports", f"{old.resolve().name}_vs_{new.resolve().name}")
        record: dict[str, Any] = found.to_dict() | {"files": list(map(str, found.write(folder, report=not no_report)))}
    for warning in record["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    if as_json:
        terminal.print_json(record)
        return 0
    click.echo("\n".join([f"From {old} to {new}:", *(f"  {line}" for line in record["answer"]), ""]))
    if record["figures"]:
        terminal.print_table(["figure", "old", "new", "change"], list(map(_figure, record["figures"])))
        click.echo()
    terminal.print_facts([], record["files"])
    return 0


def _figure(figure: dict[str, Any]) -> list[str]:
    old, new = ("" if figure[key] is None else number(figure[key]) for key in ("old", "new"))
    return [figure["name"], old, new, "" if (step := figure["change"]) is None else with_sign(step) if step else "none"]
