"""Joins each row of a social accounting matrix to its column."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from omodels._basics.spelling import Spellings
from omodels._basics.text import listing, number, suggest
from omodels.balancing.grand_totals import totals_differ
from omodels.blocks.balancing_data import Cell
from omodels.models.balance.data.totals import Totals
from omodels.workbook.reader import Reader
from omodels.workbook.tables.table import Table


def read_accounts(
    reader: Reader, prior: Table, rows: Totals, columns: Totals, known: Mapping[Cell, float]
) -> dict[Any, Any]:
    """From each row's label to its column's. Totals that differ only by rounding are made the same."""
    accounts = _joined(reader, prior)
    for row, column in accounts.items():
        if row not in rows.given or column not in columns.given or row in rows.sd or column in columns.sd:
            continue
        across, down = rows.given[row], columns.given[column]
        if totals_differ(across, down):
            reader.fault(
                rows.cells[row],
                f'the account "{row}" has the row total {number(across, 12)}, but the column total {number(down, 12)} '
                f"({columns.cells[column]}). Empty one of them, or give a standard deviation.",
            )
        columns.given[column] = across
    if not reader.faults:
        _warn_of_one_sided(reader, prior, accounts, known)
    return accounts


def _joined(reader: Reader, prior: Table) -> dict[Any, Any]:
    exact = set(prior.labels) & set(prior.columns)
    free = Spellings(label for label in prior.columns if label not in exact)
    accounts: dict[Any, Any] = {}
    for row in prior.labels:
        column = row if row in exact else free.find(str(row))
        if column is not None and (row in exact or column not in accounts.values()):
            accounts[row] = column
    taken = set(accounts.values())
    lone_rows = {label: prior.label_cell(n) for n, label in enumerate(prior.labels) if label not in accounts}
    lone_columns = {label: prior.header_cell(n) for n, label in enumerate(prior.columns) if label not in taken}
    for noun, lone, others in (("column", lone_rows, lone_columns), ("row", lone_columns, lone_rows)):
        for label, cell in () if prior.dropped else lone.items():
            advice = suggest(str(label), map(str, others)) if len(lone) < 50 else ""
            advice = advice or "With rows_equal_columns each account has both."
            reader.fault(cell, f'the account "{label}" has no {noun}. {advice}')
    return accounts


def _warn_of_one_sided(reader: Reader, prior: Table, accounts: Mapping[Any, Any], known: Mapping[Cell, float]) -> None:
    flows = prior.values != 0
    for (row, column), level in known.items():
        flows[prior.row_of[row], prior.column_of[column]] = level != 0
    flows = flows[:, [prior.column_of[accounts[row]] for row in prior.labels]]
    np.fill_diagonal(flows, False)
    if lone := [f'"{prior.labels[n]}"' for n in np.flatnonzero(flows.any(axis=0) != flows.any(axis=1))]:
        reader.warnings.append(
            f"These accounts have flows with others on one side only, so those must add up to 0: {listing(lone)}."
        )
