"""What a model hands over to be written: its answer in sentences, figures, tables and charts.

A model's `results` appends two to five sentences to `findings.answer`, and reads each number in them from the solved
model or from its result tables:

    findings.answer.append(
        f"{findings.quoted(row, 'product')} rises by {findings.amount(change)}, or {percent(change / before)}."
    )

`omodels.report.wording` has `amount`, `percent`, `series` (a, b and c) and `some_of` (4 of 9 years). A model that says
nothing gets a general answer, from its objective and what binds. The runner words the user's edits, for every model.

Tables keep the codes as their labels. Sentences and charts show `findings.name(code)`: the name that the workbook gives
in a column beside the codes, in another row of the header or on the sheet `names`, and else the code itself.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from omodels._basics.names import Names
from omodels.report import wording

if TYPE_CHECKING:
    import pandas as pd

    from omodels.algebra.printing.equations import Equation

Style: TypeAlias = Literal["amount", "share", "percent", "index", "general"]
Styles: TypeAlias = Style | Mapping[Any, Style]
Rows: TypeAlias = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Figure:
    """The page shows a `share` in percent, and an `amount` with the setting unit. `title` replaces a symbol."""

    name: str
    value: float
    meaning: str
    share: bool = False
    amount: bool = False
    title: str = ""


@dataclass(frozen=True)
class ResultTable:
    """The frame's index holds the labels. `style` is for all columns, or by column. `blank` says what NaN means.

    `title` heads it on the page, where its name would tell a reader nothing.
    """

    name: str
    meaning: str
    frame: "pd.DataFrame"
    style: Styles = "amount"
    blank: str = ""
    shown: bool = True
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """Views from `charts`, or plotly figures as plain dicts, by name. The reader sees the last one first.

    `axes` are the titles of x and y. In them, {} stands for the name of the view, and <unit> for the setting unit.
    """

    title: str
    caption: str
    views: Mapping[str, Mapping[str, Any]]
    axes: tuple[str, str] = ("", "")


@dataclass
class Findings:
    """What a model's procedure fills in. The results and the report are made from it.

    Attributes:
        title: The heading of the report.
        source: The paper that the model follows.
        answer: Whole sentences in plain text, which say what was found. Append yours.
        figures: The headline numbers. Append `Figure(name, value, meaning)`, from `omodels.report.content`.
        tables: The result tables. `add_rows` adds one.
        charts: Append `Chart(title, caption, views)`, from the same module, where each view is a plotly figure as a
            dict.
        equations: The equations that the report prints. omodels fills them in.
        settings: The settings that the model holds as parameters, with the values that were used after the edits.
        names, unit: The workbook's names for its codes, and its unit. They are there before the procedure starts.
    """

    title: str = "A Pyomo model"
    source: str = ""
    figures: list[Figure] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    equations: "Sequence[Equation]" = ()
    settings: dict[str, Any] = field(default_factory=dict)
    answer: list[str] = field(default_factory=list)
    names: Names = field(default_factory=Names)
    unit: str = ""

    def name(self, label: object, kind: str = "") -> str:
        """The name of the code `label`, or else the code as text. A year is never renamed.

        `kind` is the heading that the model declares for such labels, such as row, column or product. It matters only
        where one code has two meanings, and an unknown kind does no harm.
        """
        return self.names.of(label, kind)

    def quoted(self, label: object, kind: str = "") -> str:
        """The name of a `label` of this `kind` in quotes, since it may hold commas or be a bare code."""
        return '"' + " ".join(self.name(label, kind).split()) + '"'

    def listing(self, labels: Iterable[object], kind: str = "", most: int = 4) -> str:
        """The names of `labels` of this `kind`, as in `"Mining", "Trade" and "Services"`, cut short after `most`."""
        return wording.series((self.quoted(label, kind) for label in labels), most)

    def amount(self, value: float) -> str:
        """A `value` with sensible digits at any scale, and the setting `unit` if there is one."""
        return wording.amount(value, self.unit)

    def add_rows(
        self, name: str, meaning: str, header: Sequence[Any], rows: Rows, labels: int, style: Styles = "amount"
    ) -> None:
        """Adds a table to the results and the report.

        Args:
            name: The name of its sheet.
            meaning: A sentence that says what it holds.
            header: The headings of its columns.
            rows: A list of rows.
            labels: How many of the first columns name the rows.
            style: How the report shows numbers: `amount`, `share`, `percent`, `index` or `general`, or a dict by
                column.
        """
        self.tables.append(ResultTable(name, meaning, listed(header, rows, labels), style))


def listed(header: Sequence[Any], rows: Rows, labels: int) -> "pd.DataFrame":
    """A frame from rows, whose first `labels` columns become the index."""
    import pandas as pd

    keys = [[row[place] for row in rows] for place in range(labels)]
    index = pd.MultiIndex.from_arrays(keys, names=header[:labels]) if labels > 1 else pd.Index(keys[0], name=header[0])
    return pd.DataFrame([row[labels:] for row in rows], index=index, columns=list(header[labels:]))


def crossed(values: Any, rows: Sequence[Any], columns: Sequence[Any], corner: str = "row") -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(values, pd.Index(rows, name=corner), list(columns))
