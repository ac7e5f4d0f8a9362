"""omodels solvers"""

from pathlib import Path
from typing import get_args

import click

from omodels.cli.terminal import print_table


@click.command()
@click.option("--solvers-file", type=click.Path(path_type=Path), metavar="FILE", help="Lay it over solvers.yaml.")
def solvers(solvers_file: Path | None) -> None:
    """List the solvers, and which of them work here."""
    from omodels.problem.problem import ProblemClass
    from omodels.solvers.catalogue import Catalogue

    catalogue = Catalogue(solvers_file)
    rows, advice = [], []
    for backend in map(catalogue.backend, catalogue.names):
        reason = backend.missing()
        state = ["", f"no: {reason}"] if reason else [backend.version(), "yes"]
        rows.append([backend.name, ", ".join(backend.entry.classes), *state])
        if reason and backend.how_to_get:
            advice.append(f"{backend.name} does not work here. {backend.how_to_get}")
    print_table(["solver", "takes", "version", "works here"], rows)
    click.echo("\nauto tries, in this order:")
    for kind in get_args(ProblemClass):
        click.echo(f"  {kind:<5} {', '.join(catalogue.order(kind)) or 'none'}")
    for text in advice:
        click.echo("\n" + click.wrap_text(text))
