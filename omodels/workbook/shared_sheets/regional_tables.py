"""The columns and the sectors of a regional or national table: how they are read, and how written."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from omodels._basics.names import Names
from omodels._basics.text import fold, listing, plain_name, suggest
from omodels.kernels.margins import Mask, Vector
from omodels.workbook.files.grid import span
from omodels.workbook.reader import Reader
from omodels.workbook.shared_sheets import regional
from omodels.workbook.tables.labels import BadLabel, LabelSet
from omodels.workbook.tables.table import Table

INDICATORS = ("output", "gdp", "final_demand", "investment", "exports", "imports")
ACCOUNT_OF = {plain_name(name): name for name in regional.ACCOUNTS} | {"labor": "labour", "outputs": "output"}
_ALWAYS_FIXED = ("fixeddemand", "discrepancy")


@dataclass(frozen=True)
class Columns:
    """The places of a table's columns: a list by sector, and final uses and accounts by name."""

    sectors: list[int]
    uses: dict[str, int]
    accounts: dict[str, int]

    def accounts_in(self, values: Vector) -> dict[str, Vector]:
        """The accounts on the last axis of `values`. Exports and imports are always among them."""
        no_trade = dict.fromkeys(("exports", "imports"), np.zeros(values.shape[:-1]))
        found = {**no_trade, **{name: values[..., column] for name, column in self.accounts.items()}}
        # Imports are often entered as a negative use.
        return found | ({"imports": -found["imports"]} if found["imports"].sum() < 0 else {})


def sort_columns(reader: Reader, table: Table, names: Sequence[str], sectors: LabelSet) -> Columns:
    """`names` stand for the table's first columns. Stops if a sector has none."""
    by_sector, uses, accounts = {}, {}, {}
    for column, name in enumerate(names):
        if (sector := sectors.find(name)) is not None:
            by_sector[sector] = column
        elif plain_name(name) in ACCOUNT_OF:
            accounts[ACCOUNT_OF[plain_name(name)]] = column
        else:
            uses[name] = column
    for sector in sectors.labels:
        if sector not in by_sector:
            advice = suggest(sector, uses).replace("Did you mean", "Is it") if uses else ""
            where = span(table.header_cell(0), table.header_cell(-1))
            reader.fault(where, f'no column for the sector "{sector}". {advice if "Is it" in advice else ""}'.strip())
    reader.stop_if_faults()
    return Columns([by_sector[sector] for sector in sectors.labels], uses, accounts)


def use_roles(reader: Reader, settings: regional.MultiregionalSettings, uses: list[str]) -> list[list[str]]:
    """The final uses that are maximised, those that are investment, and those that are fixed."""
    known = LabelSet(uses, "final use", "the tables")

    def named(setting: str) -> list[str]:
        text, found = getattr(settings, setting) or "", []
        for name in [text] if known.find(text) else filter(None, map(str.strip, re.split("[,;]", text))):
            try:
                found.append(known.match(name))
            except BadLabel as error:
                reader.setting_fault(setting, str(error))
        return found

    fixed = list(dict.fromkeys([*named("fixed_uses"), *(use for use in uses if plain_name(use) in _ALWAYS_FIXED)]))
    by_name = [use for use in uses if re.search("invest|capital|gfcf|инвест|накоплен", fold(use)) and use not in fixed]
    investment = list(dict.fromkeys(named("investment_uses"))) or by_name
    if both := [use for use in investment if use in fixed]:
        reader.setting_fault("fixed_uses", f"{listing(both)} cannot be investment as well.")
    if not investment:
        reader.warnings.append("No final use is investment, so new capacity needs none. See investment_uses.")
    return [[use for use in uses if use not in (*investment, *fixed)], investment, fixed]


def transportable_sectors(table: Table, sectors: Sequence[str]) -> Mask:
    moves = {
        sector: kind != "transport" if stated is None else stated == "yes" for sector, kind, stated, *_ in table.keys
    }
    return np.array([moves.get(sector, True) for sector in sectors], bool)


def sector_groups(reader: Reader, table: Table, places: dict[str, int], sectors: list[str]) -> dict[str, list[int]]:
    """Also defines the labels that scenario sheets may use for sectors."""
    groups: dict[str, list[int]] = {}
    first: dict[str, int] = {}
    for row, (sector, _, _, names, *_) in enumerate(table.keys):
        if first.setdefault(sector, row) != row:
            reader.fault(
                table.label_cell(row), f'"{sector}" is already at {table.label_cell(first[sector])}. Keep one.'
            )
        for name in names:
            if name in (*sectors, *INDICATORS):
                reader.fault(table.label_cell(row, 3), f'"{name}" is a sector or an indicator. Rename the group.')
            groups.setdefault(name, []).append(places[sector])
    reader.sets["goods"] = LabelSet([*sectors, *groups], "sector or group", "this instance")
    reader.sets["indicators"] = LabelSet([*INDICATORS, *groups, *sectors], "indicator", "this instance")
    return groups


def regional_names(names: Names) -> Names:
    """A sector and its product are one label, and the two ends of a shipment are regions."""
    sectors = {**names.by_kind.get("sector", {}), **names.by_kind.get("product", {})}
    merged = Names(names.common, {**names.by_kind, "product": sectors})
    return merged.with_kinds({"sector": "product", "from": "region", "to": "region"})


def with_code(names: Names, code: str, kind: str) -> str:
    """As a warning about the data has a label: by its name, and by the code that finds it in the sheets."""
    name = names.of(code, kind).removesuffix(f" ({code})")
    return f'"{code}"' if name == code else f'"{name}" [{code}]'


def regional_frame(
    regions: Sequence[str], sectors: Sequence[str], uses: Sequence[str], flows: Vector, accounts: dict[str, Vector]
) -> Any:
    """A frame laid out as regional_tables: the flows by region, product and use, and then the accounts."""
    import pandas as pd

    index = pd.MultiIndex.from_product(
        [regions, sectors], names=[each.name for each in regional.REGIONAL_TABLES.labels]
    )
    return pd.DataFrame(np.dstack([flows, *accounts.values()]).reshape(len(index), -1), index, [*uses, *accounts])
