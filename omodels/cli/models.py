"""omodels models"""

import click

from omodels.cli.terminal import print_table
from omodels.errors import UsageError
from omodels.models import find_model, model_names


@click.command()
@click.argument("model", required=False)
def models(model: str | None) -> None:
    """List the models, or the sheets and settings of MODEL."""
    if model is None:
        print_table(["model", "what it is"], [[name, _title(name)] for name in model_names()])
        return
    from omodels.workbook.reference import setting_rows, sheet_rows

    spec = find_model(model)
    click.echo(f"{spec.title}\n{spec.source}\n")
    print_table(["sheet", "columns", "meaning"], sheet_rows(spec.sheets))
    click.echo("What is in brackets is optional.\n")
    print_table(["setting", "default", "meaning"], [list(map(str, row)) for row in setting_rows(spec.settings)])
    for sheet, rows in spec.names.items():
        click.echo()
        print_table([f"in {sheet}", "labels", "default", "meaning"], rows)
    click.echo(f"\n--size: {spec.size_help}")


def _title(name: str) -> str:
    try:
        return find_model(name).title
    except UsageError as error:
        return str(error)
