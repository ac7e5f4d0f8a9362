"""A run as a notebook shows it: the answer and a glimpse of one table, with no script."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from omodels.report.content import Findings
from omodels.report.grids import grid
from omodels.report.page import key_figures, rendered

_MOST_ROWS, _MOST_COLUMNS = 8, 8


def as_html(record: Mapping[str, Any], findings: Findings) -> str:
    first = next((table for table in findings.tables if table.shown), None)
    return rendered(
        "notebook.html",
        record=record,
        findings=findings,
        figures=key_figures(record, findings),
        table=first and grid(replace(first, frame=first.frame.iloc[:_MOST_ROWS, :_MOST_COLUMNS]), findings),
        shape=first and first.frame.shape,
    )
