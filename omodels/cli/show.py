"""omodels show"""

from pathlib import Path

import click

from omodels.cli import options
from omodels.models import BUILT_IN, find_model


@click.command(short_help="Print a model's equations.")
@options.instance_options
@click.argument("equation", required=False)
@click.option("--latex", is_flag=True, help="Print a LaTeX document.")
@options.verbose
def show(
    instance: Path,
    equation: str | None,
    settings: dict[str, str],
    model: str | None,
    extend: tuple[Path, ...],
    latex: bool,
    verbose: bool,
) -> None:
    """Print the equations of INSTANCE, or of the example of a model with that name.

    EQUATION chooses one. With labels, as in "income_is_spent[W, 1998]", it comes with its numbers.
    """
    from omodels.algebra.printing.documents import as_latex, as_text
    from omodels.inspection import equations

    if str(instance) in BUILT_IN and not instance.exists():
        instance = find_model(str(instance)).example or instance
    loaded = options.loaded(instance, model, settings)
    found = equations(loaded, equation, extend=extend)
    click.echo(as_latex(loaded._spec.title, found) if latex else as_text(found))
