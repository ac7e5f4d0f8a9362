"""The sheets and settings of a conversion."""

from pydantic import Field

from omodels.balancing.settings import BalanceSettings
from omodels.workbook.declaration import Labels, Numbers, Sheet


class ConvertSettings(BalanceSettings):
    revise: bool = Field(
        False, description="Whether the converted table is adjusted to control totals that no shares can meet."
    )
    layers: str | None = Field(
        None, description="Sheets to convert together in place of table, separated by commas. Totals are of their sum."
    )


def _links(noun: str, meaning: str) -> Sheet:
    labels = Labels("old", among=f"old {noun}s", complete=True), Labels("new", defines=f"new {noun}s")
    numbers = (
        Numbers("share", blank="not given", optional=True, least=0, why_least="A share cannot be."),
        Numbers("guess", blank="not given", optional=True, least=0, why_least="A share cannot be."),
    )
    return Sheet(f"{noun}_links", meaning, labels, numbers)


def _totals(noun: str, meaning: str) -> Sheet:
    labels = (Labels("label", among=f"new {noun}s", expected=True),)
    return Sheet(f"{noun}_totals", meaning, labels, (Numbers("total", blank="not given"),))


_FLOWS = (Numbers("cell", blank="zero"),)
TABLE = Sheet(
    "table",
    "The table in the old classification. It is not needed with the setting layers.",
    (Labels("row", defines="old rows"),),
    _FLOWS,
    Labels("column", defines="old columns"),
    required=True,
)
_OLD_COLUMNS = Labels("column", among="old columns", complete=True)
_INDUSTRIES = Labels("industry", among="old columns")
LAYER = Sheet("<layer>", "A table for each name in the setting layers.", TABLE.labels, _FLOWS, _OLD_COLUMNS)
SUPPLY = Sheet(
    "supply",
    "With layers: each industry's output of each product. It is converted by the same shares.",
    (Labels("row", among="old rows"),),
    _FLOWS,
    _INDUSTRIES,
)
VALUE_ADDED = Sheet(
    "value_added",
    "With layers: wages, surplus and the like. Only its columns are converted.",
    (Labels("component"),),
    _FLOWS,
    _INDUSTRIES,
)
LINKS = (
    _links(
        "row",
        "The new rows that each old row goes to. A share is known, and a guess is where an estimate starts. A link "
        "that is not listed, or has the share 0, is forbidden. Without this sheet the rows stay as they are.",
    ),
    _links("column", "The same for the columns."),
)
TOTALS = (
    _totals("row", "The control total of each new row, in the order wanted. An empty one is not given."),
    _totals("column", "The same for the new columns."),
)
FIXED = Sheet(
    "fixed",
    "Cells of the new table whose value is known.",
    (Labels("row", among="new rows"), Labels("column", among="new columns")),
    (Numbers("value"),),
)
ACTUAL = Sheet(
    "actual",
    "The true new table, to measure the answer's errors against.",
    (Labels("row", among="new rows", complete=True),),
    _FLOWS,
    Labels("column", among="new columns", complete=True),
)
SHEETS = (TABLE, *LINKS, *TOTALS, FIXED, ACTUAL, LAYER, SUPPLY, VALUE_ADDED)
