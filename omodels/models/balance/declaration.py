"""The sheets and settings of a balancing instance."""

from pydantic import Field

from omodels.balancing.settings import BalanceSettings
from omodels.balancing.uncertainty.settings import HistorySettings
from omodels.workbook.declaration import SENSES, Labels, Numbers, Sheet, optional_numbers
from omodels.workbook.settings import Settings


class PublishingSettings(Settings):
    round_to: float | None = Field(
        None, gt=0, description="Each cell is rounded to a multiple of this, so that the totals still add up."
    )
    suppressed: str | None = Field(
        None, description="The marks of suppressed figures, such as (D). These are estimated, and other cells stay."
    )
    published_to: float | None = Field(
        None, gt=0, description="The unit to which a table with suppressed cells is rounded, if its sums are inexact."
    )


class TableSettings(PublishingSettings, HistorySettings, BalanceSettings):
    """The last base's settings are listed first."""

    rows_equal_columns: bool = Field(
        False,
        description="Whether each row adds up to the same as the column of its label, as in a social accounting "
        "matrix. Totals are then optional.",
    )


_ROW, _COLUMN = Labels("row", among="rows"), Labels("column", among="columns")
_TOTAL = Numbers("total", blank="not given")
_SD = Numbers("sd", blank="not given", optional=True, least=0, why_least="A standard deviation cannot be.")
_FLOWS = (Numbers("cell", blank="zero"),)

PRIOR = Sheet(
    "prior",
    "The table to adjust. Its zeros stay 0. A row and a column labelled target may hold the totals, "
    "with the grand total in their corner, and then no other sheet is needed.",
    (Labels("row", defines="rows"),),
    _FLOWS,
    Labels("column", defines="columns"),
    required=True,
    margins=("target", "targets"),
    markable=True,
)
ROW_TOTALS = Sheet(
    "row_totals",
    "The total of each row. An empty one is not given. One with a standard deviation moves if the data conflict.",
    (Labels("label", among="rows", expected=True),),
    (_TOTAL, _SD),
    markable=True,
)
COLUMN_TOTALS = Sheet(
    "column_totals",
    "The same for the columns.",
    (Labels("label", among="columns", expected=True),),
    (_TOTAL, _SD),
    markable=True,
)
FIXED = Sheet("fixed", "Cells whose value is known.", (_ROW, _COLUMN), (Numbers("value"),))
BOUNDS = Sheet(
    "bounds",
    "Bounds on cells. An empty one is no bound.",
    (_ROW, _COLUMN),
    optional_numbers("lower", "upper"),
)
SUMS = Sheet(
    "sums",
    "Sums over blocks of cells. Rows and columns are joined by +, and an empty cell means all. The sense is <=, >= "
    "or by default =. A further line with the same name, and no sense or total, adds cells to the block.",
    (
        Labels("name"),
        Labels("rows", among="rows", several=True, optional=True),
        Labels("columns", among="columns", several=True, optional=True),
        Labels("sense", choices=SENSES, optional=True),
    ),
    (_TOTAL, _SD),
    unique=False,
    markable=True,
)
RELIABILITY = Sheet(
    "reliability",
    "Weights by cell: with 2, a change costs twice as much. An empty cell is 1.",
    (_ROW,),
    (Numbers("reliability", blank="not given"),),
    _COLUMN,
)
ACTUAL = Sheet(
    "actual",
    "The true table, to measure the answer's errors against.",
    (Labels("row", among="rows", complete=True),),
    _FLOWS,
    Labels("column", among="columns", complete=True),
)
SHEETS = (PRIOR, ROW_TOTALS, COLUMN_TOTALS, FIXED, BOUNDS, SUMS, RELIABILITY, ACTUAL)
