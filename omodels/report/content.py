"""What a model hands over to be written: figures, tables and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    import pandas as pd

    from omodels.algebra.printing.equations import Equation

Style: TypeAlias = Literal["amount", "share", "percent", "index", "general"]
Styles: TypeAlias = Style | Mapping[Any, Style]
Rows: TypeAlias = Sequence[Sequence[Any]]


@dataclass(frozen=True)
class Figure:
    """The page shows a `share` in percent."""

    name: str
    value: float
    meaning: str
    share: bool = False


@dataclass(frozen=True)
class ResultTable:
    """The frame's index holds the labels. `style` is for all columns, or by column. `blank` says what NaN means."""

    name: str
    meaning: str
    frame: "pd.DataFrame"
    style: Styles = "amount"
    blank: str = ""
    shown: bool = True


@dataclass(frozen=True)
class Chart:
    """Plotly figures as plain dicts, by name. The reader chooses among several, and sees the last one first.

    `axes` are the titles of x and y. In them, {} stands for the name of the view, and <unit> for the setting unit.
    """

    title: str
    caption: str
    views: Mapping[str, Mapping[str, Any]]
    axes: tuple[str, str] = ("", "")


@dataclass
class Findings:
    """`settings` are those that the model holds as parameters, with the values that were used after the edits."""

    title: str = "A Pyomo model"
    source: str = ""
    figures: list[Figure] = field(default_factory=list)
    tables: list[ResultTable] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)
    equations: "Sequence[Equation]" = ()
    settings: dict[str, Any] = field(default_factory=dict)

    def add_rows(
        self, name: str, meaning: str, header: Sequence[Any], rows: Rows, labels: int, style: Styles = "amount"
    ) -> None:
        """Adds a table whose first `labels` columns name its rows."""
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
