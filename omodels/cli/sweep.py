"""omodels sweep"""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

import click

from omodels._basics.opened import watching
from omodels._basics.text import number
from omodels.cli import options, terminal


@click.command(short_help="Solve for several settings or scenarios.")
@options.instance_options
@click.option(
    "--vary", multiple=True, callback=options.pairs, metavar="KEY=VALUES", help="As FIRST:LAST:STEP or a,b,c."
)
@click.option("--scenarios", metavar="SHEET", help="The sheet of scenarios.  [default: scenarios, if nothing varies]")
@options.solver_options
@options.out
@options.parallel
@click.option("--fresh", is_flag=True, help="Do not resume an interrupted sweep.")
@options.verbose
@options.as_json
def sweep(instance: Path, model: str | None, out: Path | None, verbose: bool, as_json: bool, **request: Any) -> int:
    """Solve INSTANCE over a grid of settings, or over scenarios that change its data."""
    from omodels.sweeps import running as sweeps

    folder = options.folder_for(instance, out)
    with (
        terminal.output_to_stderr() if as_json else nullcontext(),
        terminal.progress(not verbose) as doing,
        watching(options.is_script(model)),
    ):
        found = sweeps.sweep(instance, model=options.model_of(model), progress=doing, out=folder, **request)
    files = list(map(str, found._written))
    if as_json:
        terminal.print_json(found.to_dict() | {"files": files})
        return found.exit_code
    table = found.table.iloc[:, :-2].reset_index()
    rows = [
        [("" if cell != cell else number(cell)) if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.to_numpy(object)
    ]
    terminal.print_table(list(table.columns), rows)
    if failed := next((each for each in found.results if not each.certified), None):
        click.echo("\n".join(["The first point with no answer:", *failed.errors]), err=True)
    if files:
        terminal.print_facts([], files)
    return found.exit_code
