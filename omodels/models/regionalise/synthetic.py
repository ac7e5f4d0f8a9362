"""Synthetic regionalisations of any size."""

from collections.abc import Sequence

from omodels.workbook.shared_sheets import regional_synthetic as synthetic
from omodels.workbook.writer import Draft, sheet_of


def generate(size: Sequence[int], seed: int) -> Draft:
    """The sum of random regional tables, with their outputs, final demand, value added and trade."""
    outline = synthetic.random_outline(size, seed)
    tables, regions = synthetic.random_tables(outline, seed), list(outline.regions)
    names = [line[0] for line in outline.sectors]
    count, by_sector = len(names), ["sector", *regions]
    exports, imports, output, labour = tables[:, :, -4:].T
    sheets = {
        "national": sheet_of(["product", *names, *synthetic.COLUMNS], names, tables.sum(axis=0).round(3)),
        "outputs": sheet_of(by_sector, names, output),
        "final_demand": sheet_of(
            ["use", *regions], synthetic.COLUMNS[:2], tables[:, :, count:-4].sum(axis=1).T.round(1)
        ),
        "exports": sheet_of(by_sector, names, exports),
        "imports": sheet_of(by_sector, names, imports),
        "value_added": sheet_of(by_sector, names, (output - tables[:, :, :count].sum(axis=1).T).round(1)),
        "labour": sheet_of(by_sector, names, labour),
    }
    sheets |= {name: rows for name, rows in synthetic.sheets_for(outline, seed).items() if name != "regional_tables"}
    return synthetic.draft_of(outline, seed, sheets)
