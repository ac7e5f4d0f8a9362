"""Supply and use as published: read, split by origin, and checked against each other."""

import re
from dataclasses import dataclass

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels._basics.text import counted, fold, listing, number, plain_name
from omodels.kernels.margins import Vector
from omodels.models.input_output import declaration as sheets
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

DISCREPANCY, _ADDED = "discrepancy", "value_added"
# A line may miss its output by this share of itself, and by the rounding of the whole table.
_MOST_GAP, _ROUNDING, _NOISE = 0.01, 1e-7, 1e-11
_IMPORTS = ("imports", "import", "p7", "импорт")
_VALUATION = re.compile("margin|tax|supply|output|total|нацен|налог")


@dataclass(frozen=True)
class Accounts:
    """`use` is by origin, product and user: the industries, and then the final uses. `primary` is by industry.

    `inputs` names its rows, which are money but for employment. `components` are those that make up value added.
    """

    products: list[str]
    industries: list[str]
    final_uses: list[str]
    exports: list[str]
    inputs: list[str]
    components: list[str]
    supply: Vector
    use: Vector
    primary: Vector


def read_accounts(reader: Reader, settings: sheets.InputOutputSettings) -> Accounts:
    supply, use, below = _supply_and_use(reader)
    products, (columns, strays) = supply.labels, _industry_columns(reader, supply, use)
    industries = list(columns)
    reader.sets["industries"] = LabelSet(industries, "industry", supply.name)
    final_uses = [name for name in use.columns if name not in columns and plain_name(name) not in _IMPORTS]
    exports, users = _exports(reader, settings, final_uses), [*industries, *final_uses]
    imported, taxes, added, jobs = map(
        reader.table, (sheets.USE_IMPORTS, sheets.NET_TAXES, sheets.VALUE_ADDED, sheets.EMPLOYMENT)
    )
    added = added if len(added) else below
    made = supply.values[:, list(columns.values())]
    for place in np.flatnonzero(made.sum(axis=1) < 0).tolist():
        reader.fault(supply.label_cell(place), f'the output of "{products[place]}" is negative. Correct it.')
    if not made.any():
        reader.fault(supply.name, "no industry makes anything. Fill in the table.")
    reader.stop_if_faults()

    given, imports = use.aligned(products, users, 0.0), _imports(products, supply, use)
    foreign = imported.aligned(products, users, 0.0) if len(imported) else _spread(given, imports, users, exports)
    gaps = made.sum(axis=1) - given.sum(axis=1)
    is_total = np.abs(gaps + foreign.sum(axis=1)).sum() < np.abs(gaps).sum()
    flows = np.array([given - foreign * is_total, foreign] if is_total or len(imported) else [given])
    if is_total and not len(imported):
        reader.warnings.append("With no sheet use_imports, each use but exports has the same share of imports.")
    if len(flows) == 1 and not len(added) and (imports.any() or exports):
        reader.warnings.append(
            "The use of imports is not given, so value added includes any imported inputs, and its multipliers are "
            "then too high. Add the sheet use_imports or value_added."
        )
    gaps = _row_gaps(reader, supply, use, made, flows)
    for where, text in strays.items():
        if reader.faults:
            reader.fault(where, text)
        reader.warnings.append(f"{where}: {text}")
    if gaps.any():
        flows = np.pad(flows, ((0, 0), (0, 0), (0, DISCREPANCY not in final_uses)))
        final_uses = list(dict.fromkeys([*final_uses, DISCREPANCY]))
        flows[0, :, len(industries) + final_uses.index(DISCREPANCY)] += gaps

    rows = {sheets.TAXES: taxes.aligned(taxes.labels, industries, 0.0).sum(axis=0)} if len(taxes) else {}
    bought, output = flows[:, :, : len(industries)], made.sum(axis=0)
    for place in np.flatnonzero((output <= 0) & (bought.any(axis=(0, 1)) | made.any(axis=0))).tolist():
        name = industries[place]
        reader.fault(supply.header_cell(columns[name]), f'"{name}" has flows, but no output above 0. Correct it.')
    left = output - bought.sum(axis=(0, 1)) - sum(rows.values())
    rows |= _value_added(reader, added, industries, left, output)
    components = [name for name in rows if name not in (sheets.TAXES, sheets.OTHER_INPUTS)]
    rows |= {sheets.JOBS: jobs.aligned(industries, jobs.columns)[:, 0]} if len(jobs) else {}
    reader.stop_if_faults()
    primary = np.array(list(rows.values()))
    return Accounts(products, industries, final_uses, exports, list(rows), components, made, flows, primary)


def _supply_and_use(reader: Reader) -> tuple[Table, Table, Table]:
    """The third is the row of value added under use, if it has one."""
    supply = reader.table(sheets.SUPPLY)
    if products := supply.labels:
        aliases = [(name, _ADDED) for name in ("value added", "gross value added", "gva", "B1g")]
        reader.sets["rows of use"] = LabelSet([*products, _ADDED], "product", supply.name, aliases)
    use = reader.table(sheets.USE)
    reader.stop_if_faults()
    rows = [row for row, name in enumerate(use.labels) if name == _ADDED]
    return supply, use, use.only(rows, range(len(use.columns)))


def _industry_columns(reader: Reader, supply: Table, use: Table) -> tuple[dict[str, int], dict[str, str]]:
    """An industry is a column of both tables, spelt as in use. Also returns a remark on each other column."""
    found, strays = {}, {}
    for place, name in enumerate(supply.columns):
        if plain_name(name) in _IMPORTS:
            continue
        if (industry := reader.sets["uses"].find(name)) is not None:
            found[industry] = place
        elif not _VALUATION.search(fold(name)) and supply.values[:, place].any():
            advice = reader.sets["uses"].advice(name)
            text = f'"{name}" is no column of {use.name}, so it is left out.'
            strays[supply.header_cell(place)] = f"{text} {advice}" if advice.startswith("Did") else text
    if not found:
        reader.fault(supply.name, f"none of its columns is in {use.name}. Head the industries alike in both.")
        reader.stop_if_faults()
    return found, strays


def _exports(reader: Reader, settings: sheets.InputOutputSettings, final_uses: list[str]) -> list[str]:
    if not (text := settings.export_uses):
        return [name for name in final_uses if re.search(r"export|экспорт|^p6\d?$", fold(name))]
    known, found = LabelSet(final_uses, "final use", "use"), []
    for name in [text] if known.find(text) else filter(None, map(str.strip, re.split("[,;]", text))):
        try:
            found.append(known.match(name))
        except BadLabel as error:
            reader.setting_fault("export_uses", str(error))
    return list(dict.fromkeys(found))


def _imports(products: list[str], *tables: Table) -> Vector:
    """A column of supply, or one of use, where it is often negative."""
    for table in tables:
        if names := [name for name in table.columns if plain_name(name) in _IMPORTS]:
            column = table.aligned(products, names[:1], 0.0)[:, 0]
            return -column if column.sum() < 0 else column
    return np.zeros(len(products))


def _spread(use: Vector, imports: Vector, users: list[str], exports: list[str]) -> Vector:
    """Imports go to the uses at home in proportion. Only what those cannot take is exported again."""
    abroad = np.array([name in exports for name in users])
    home, sold = use * ~abroad, use * abroad
    kept = np.where(sold.any(axis=1), np.minimum(imports, np.maximum(home.sum(axis=1), 0)), imports)
    parts = ((home, kept), (sold, imports - kept))
    return np.asarray(sum(cells * ratio(total, cells.sum(axis=1), 0.0)[:, None] for cells, total in parts))


def _row_gaps(reader: Reader, supply: Table, use: Table, made: Vector, flows: Vector) -> Vector:
    output, used = made.sum(axis=1), flows[0].sum(axis=1)
    gaps, sizes = output - used, output + np.abs(flows[1:].sum(axis=(0, 2)))
    far = np.flatnonzero(np.abs(gaps) > _MOST_GAP * sizes + _ROUNDING * output.sum()).tolist()
    if len(far) > max(2, len(gaps) / 4):
        reader.fault(
            use.name,
            f"the uses of {counted(len(far), 'product')} miss their supply. Both tables must be at basic prices and in "
            "one unit, and a use that includes imports needs the column imports in supply, or the sheet use_imports.",
        )
    for place in far:
        name = supply.labels[place]
        row = use.row_of.get(name)
        where = supply.label_cell(place) if row is None else span(use.cell(row, 0), use.cell(row, -1))
        facts = f'the domestic uses of "{name}" are {number(used[place])}, but its output is {number(output[place])}.'
        reader.fault(where, f"{facts} Correct one of them.")
    return np.where(np.abs(gaps) > _NOISE * sizes, gaps, 0.0)


def _value_added(
    reader: Reader, table: Table, industries: list[str], left: Vector, output: Vector
) -> dict[str, Vector]:
    """The components, and what they leave of output."""
    if not len(table):
        if losing := [f'"{industries[place]}"' for place in np.flatnonzero(left < -_NOISE * output).tolist()]:
            reader.warnings.append(f"Inputs cost more than output, so value added is negative in {listing(losing)}.")
        return {_ADDED: left}
    given = table.aligned(table.labels, industries, 0.0)
    for row, name in enumerate(table.labels):
        if plain_name(name) in map(plain_name, (sheets.TAXES, sheets.OTHER_INPUTS, sheets.JOBS, "imports")):
            reader.fault(table.label_cell(row), f'"{name}" is not a component of value added. Rename or remove it.')
    gaps, most = left - given.sum(axis=0), _MOST_GAP * output + _ROUNDING * output.sum()
    for place in np.flatnonzero(gaps < -most).tolist():
        if (column := table.column_of.get(industries[place])) is not None:
            facts = f'inputs and value added exceed the output of "{industries[place]}" by {number(-gaps[place])}.'
            reader.fault(table.column_span(column), f"{facts} Leave out subtotals, output and jobs, or correct it.")
    if short := [f'"{industries[place]}"' for place in np.flatnonzero(gaps > most).tolist()]:
        reader.warnings.append(
            f"Inputs and value added fall short of output in {listing(short, most=4)}. The rest, perhaps imports or "
            f"taxes on products, is {sheets.OTHER_INPUTS}."
        )
    rest = {sheets.OTHER_INPUTS: gaps} if (np.abs(gaps) > _NOISE * output).any() else {}
    return dict(zip(table.labels, given, strict=True)) | rest
