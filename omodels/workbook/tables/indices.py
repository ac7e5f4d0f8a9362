"""Tells an index from money, in a table with a column for each year."""

import numpy as np

from omodels.workbook.tables.table import Table


def sign_of_an_index(table: Table) -> tuple[str, str] | None:
    """The range and the message, if every line is 100 in one year, or stays near 100 in all."""
    levels = table.values[~np.isnan(table.values).all(axis=1)]
    if len(levels) < 2:
        return None
    advice = "so this looks like an index. Money is needed here: multiply each line by its value in the base year."
    for column in np.flatnonzero((levels == 100).all(axis=0)).tolist():
        return table.column_span(column), f"every line is 100 in {table.columns[column]}, {advice}"
    if len(levels) > 2 and not (np.abs(levels - 105) > 25).any():
        return table.column_span(0), f"every line is near 100, {advice}"
    return None


def lines_based_at_100(table: Table) -> list[tuple[int, int]]:
    """The row and column of each lone 100 in a line whose other numbers are not round."""
    found = []
    for row, levels in enumerate(table.values):
        others = levels[~np.isnan(levels) & (levels != 100)]
        if (levels == 100).sum() == 1 and len(others) > 1 and (others % 5 != 0).mean() > 0.5:
            found.append((row, int(np.argmax(levels == 100))))
    return found
