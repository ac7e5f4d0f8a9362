"""omodels solvers"""

from pathlib import Path

import click

from omodels.cli.terminal import print_table


@click.command()
@click.option("--solvers-file", type=click.Path(path_type=Path), metavar="FILE", help="Lay it over solvers.yaml.")
def solvers(solvers_file: Path | None) -> None:
    """List the solvers, and which of them work here."""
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
    for kind in ("LP", "QP", "NLP", "MCP"):
        click.echo(f"  {kind:<4} {', '.join(catalogue.order(kind)) or 'none'}")
    for text in advice:
        click.echo("\n" + click.wrap_text(text))
