"""The data of an input-output analysis, read and checked."""

from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.text import plain_name
from omodels.kernels.margins import Vector
from omodels.models.input_output import declaration as sheets
from omodels.models.input_output.data.accounts import Accounts, read_accounts
from omodels.models.input_output.data.squaring import apart_from, check_invertible, squared, without_idle_industries
from omodels.workbook.reader import Reader
from omodels.workbook.tables.labels import LabelSet
from omodels.workbook.tables.table import Table


@dataclass(frozen=True)
class Data:
    """A product that no industry makes has an industry of its own with no output, so every assumption covers it.

    `market_share` and `product_mix` are by product and industry. `groups` says how the table was made square.
    The changes are by sector and case, with the cost first for `cost_changes`. `named_as` says whose labels the
    sectors bear: product or industry.
    """

    settings: sheets.InputOutputSettings
    accounts: Accounts
    market_share: Vector
    product_mix: Vector
    groups: dict[str, str]
    sectors: list[str]
    output: Vector
    cases: list[str]
    demand_changes: dict[tuple[str, str], float]
    cost_changes: dict[tuple[str, str, str], float]
    named_as: str = "industry"

    @property
    def origins(self) -> list[str]:
        return [sheets.DOMESTIC, sheets.IMPORTED][: len(self.accounts.use)]

    @property
    def removes_negatives(self) -> bool:
        return self.settings.inverts_supply and self.settings.negatives == "remove"


def read(reader: Reader, settings: sheets.InputOutputSettings) -> Data:
    accounts, groups = without_idle_industries(read_accounts(reader, settings)), dict[str, str]()
    principal = reader.table(sheets.PRINCIPAL)
    reader.stop_if_faults()
    named_as = "product" if settings.by_product else "industry"
    if settings.inverts_supply or len(principal):
        industries = accounts.industries
        accounts, groups = squared(reader, accounts, principal)
        named_as = named_as if not groups else "industry" if accounts.industries is industries else "product"
    accounts, pattern = _with_unmade_products(accounts)
    market_share, product_mix = (pattern / pattern.sum(axis=axis, keepdims=True) for axis in (1, 0))
    if settings.inverts_supply:
        check_invertible(reader, product_mix, accounts.industries)
    sectors = accounts.products if settings.by_product else accounts.industries
    for name in (each for each in (*accounts.products, *accounts.industries) if each in accounts.final_uses):
        reader.fault("use", f'"{name}" is both a product and a final use. Rename one, or add its column to supply.')
    reader.sets["sectors"] = LabelSet(sectors, "sector", "the symmetric table")
    costs = {name: [name] for name in accounts.inputs if name != sheets.JOBS}
    costs = {"value_added": accounts.components} | costs
    costs |= {"imports": ["imports"]} if len(accounts.use) > 1 and settings.coefficients == "domestic" else {}
    reader.sets["costs"] = LabelSet(costs, "cost", "this instance")
    demand, dearer = reader.table(sheets.DEMAND_CHANGES), reader.table(sheets.COST_CHANGES)
    for table in (demand, dearer):
        for column in (place for place, name in enumerate(table.columns) if plain_name(name) == sheets.BASE):
            reader.fault(table.header_cell(column), f'"{sheets.BASE}" is the case with no change. Rename this one.')
    changes = _cost_changes(reader, dearer, costs, sectors)
    reader.stop_if_faults()
    output = accounts.supply.sum(axis=1 if settings.by_product else 0)
    cases = list(dict.fromkeys([sheets.BASE, *demand.columns, *dearer.columns]))
    added = {(sector, case): level for (sector, case), level in demand.by_label().items()}
    return Data(settings, accounts, market_share, product_mix, groups, sectors, output, cases, added, changes, named_as)


def _with_unmade_products(accounts: Accounts) -> tuple[Accounts, Vector]:
    """Also returns supply with a 1 for each of them, from which the shares follow."""
    unmade, count = np.flatnonzero(accounts.supply.sum(axis=1) == 0), len(accounts.industries)
    names = [apart_from(accounts.products[place], accounts.industries) for place in unmade]
    more = ((0, 0), (0, len(names)))
    widened = replace(
        accounts,
        industries=[*accounts.industries, *names],
        supply=np.pad(accounts.supply, more),
        use=np.insert(accounts.use, [count] * len(names), 0.0, axis=2) if names else accounts.use,
        primary=np.pad(accounts.primary, more),
    )
    return widened, np.hstack([accounts.supply, np.eye(len(accounts.products))[:, unmade]])


def _cost_changes(
    reader: Reader, table: Table, costs: dict[str, list[str]], sectors: list[str]
) -> dict[tuple[str, str, str], float]:
    """The most specific line counts."""
    changes: dict[tuple[str, str, str], float] = {}
    given = sorted(table.given(), key=lambda at: (bool(table.keys[at[0]][1]), table.keys[at[0]][0] != "value_added"))
    for row, column, level in given:
        if level < -1:
            reader.fault(table.cell(row, column), "a cost cannot fall by more than all of it. Write -0.1 for 10% less.")
        cost, sector = table.keys[row]
        for name in costs[cost]:
            changes |= {(name, each, table.columns[column]): level for each in ([sector] if sector else sectors)}
    return changes
