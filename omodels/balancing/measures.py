"""How far one table lies from another."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from omodels.report.charts import difference_views
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed

MEANINGS = {
    "weighted_absolute": "The sum of absolute differences, over the sum of the reference's absolute values.",
    "mean_absolute": "The mean absolute difference of a cell.",
    "root_mean_square": "The root of the mean squared difference.",
    "largest_absolute": "The largest absolute difference.",
    "mean_relative": "The mean absolute difference relative to the reference, where that is not 0.",
    "sign_changes": "The number of cells with opposite signs.",
}


def distances(table: Any, reference: Any) -> dict[str, float]:
    differences, sizes = np.abs(table - reference), np.abs(reference)
    present = sizes > 0
    opposite = (table * reference < 0) & (np.abs(table) > 1e-9 * sizes)
    return {
        "weighted_absolute": float(differences.sum() / sizes.sum()) if present.any() else math.nan,
        "mean_absolute": float(differences.mean()),
        "root_mean_square": math.sqrt((differences**2).mean()),
        "largest_absolute": float(differences.max()),
        "mean_relative": float((differences[present] / sizes[present]).mean()) if present.any() else math.nan,
        "sign_changes": float(opposite.sum()),
    }


def add_errors(
    findings: Findings,
    noun: str,
    labels: Sequence[Sequence[Any]],
    table: Any,
    actual: Any,
    headings: Sequence[str] = ("", ""),
) -> None:
    """The figure, the table and the chart of the errors. `labels` are the rows and the columns."""
    about = "The sum of absolute errors, over the sum of the true table's absolute values."
    findings.figures.append(Figure("error", distances(table, actual)["weighted_absolute"], about, share=True))
    about, (rows, columns) = f"The {noun} less the true one.", labels
    findings.tables.append(ResultTable("errors", about, crossed(table - actual, rows, columns)))
    views = difference_views(rows, columns, table, actual, "true value", headings)
    findings.charts.append(Chart("The errors", about, views, ("column", "row")))
