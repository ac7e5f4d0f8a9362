"""omodels new"""

import re
import shutil
import tempfile
from pathlib import Path

import click

from omodels._basics.files import replacing, shipped, writing
from omodels.errors import UsageError
from omodels.models import find_model


@click.command(short_help="Write an example workbook to fill with your own data.")
@click.argument("model")
@click.argument("file", type=click.Path(path_type=Path, readable=False))
@click.option("--size", metavar="N[xN...]", help="Generate synthetic data of this size; see `omodels models MODEL`.")
@click.option("--seed", type=click.IntRange(min=0), help="Generate synthetic data from this seed.")
def new(model: str, file: Path, size: str | None, seed: int | None) -> None:
    """Write FILE, a filled-in example of MODEL to edit. `omodels models` lists the models.

    With `chain` for MODEL, FILE is a new folder for the workbooks of the tutorial that joins six models.
    """
    from omodels.workbook.files.books import open_book
    from omodels.workbook.writer import write_instance

    if model == "chain":
        if size is not None or seed is not None:
            raise UsageError("The chain has no generator of examples. Leave out --size and --seed.")
        _copy_chain(file)
        return
    spec = find_model(model)
    if file.suffix.lower() != ".xlsx":
        raise UsageError(f"{file}: the name must end in .xlsx.")
    if file.exists() or file.is_symlink():
        raise UsageError(f"{file} exists already, and is left as it is. Choose another name.")
    if size is not None and not re.fullmatch(r"[1-9]\d{0,5}([x,][1-9]\d{0,5})*", size.lower(), re.ASCII):
        raise UsageError(f'"{size}" is not a size. {spec.size_help}')
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "new.xlsx")
        if size is None and seed is None and spec.example is not None:
            source = spec.example
        elif spec.generate is None:
            raise UsageError(f"The model {spec.name} has no generator of examples.")
        else:
            draft = spec.generate([int(part) for part in re.findall(r"\d+", size or "")], seed or 0)
            write_instance(source, draft, spec.name, spec.settings, spec.sheets)
        # An instance is the user's, so one that has come to be there meanwhile is refused too.
        with replacing(file) as scratch:
            shutil.copyfile(source, scratch)
        sheets = [name for name in open_book(source).sheets if name not in ("about", "settings")]
    quoted = f'"{file}"' if " " in str(file) else file
    click.echo(f"Wrote {file}. Solve it with: omodels solve {quoted}")
    advice = (
        f"The example's data are on the sheets {', '.join(sheets)}. To use your own, replace each of these or delete "
        "it, since whatever stays is used. The sheet about says which are optional. Look over the sheet settings too."
    )
    click.echo("\n" + click.wrap_text(advice))


def _copy_chain(folder: Path) -> None:
    if folder.exists() or folder.is_symlink():
        raise UsageError(f"{folder} exists already, and is left as it is. Choose another name.")
    books = sorted(shipped("instances", "chain").glob("*.xlsx"))
    with writing(folder):
        folder.mkdir(parents=True)
        for book in books:
            shutil.copyfile(book, folder / book.name)
    click.echo(f"Wrote {', '.join(book.name for book in books)} to {folder}.")
    reports = folder.resolve().parent.parent / "reports"
    click.echo(f"Each looks for the results of the one before in {reports}, so solve them from {reports.parent}.")
