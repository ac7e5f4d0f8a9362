"""How a model declares its sheets. Reading, validation, templates and the reference all follow from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Blank: TypeAlias = Literal["zero", "not given", "error"]


@dataclass(frozen=True)
class Labels:
    """Declares a column of labels, or the header of a table with a column for each label.

    Args:
        name: The heading of the column, such as `product`.
        defines: The name of the set that these labels make up, for later sheets to refer to.
        among: The name of the set that they must come from.
        complete: Whether every label of that set must be here.
        years: Whether the labels are years, which are read as whole numbers.
        choices: The words that are allowed, each with its other spellings.
        several: Whether a cell may hold several labels, joined by +.
        optional: Whether the column may be absent, and its cells empty.
        examples: Labels by which this side of a table is known, where no set is.
        expected: Whether a label of the set that is absent is "not given", with a warning.
        reserved: Labels, in plain form, that have a meaning of their own and are never left out as totals.
        picked: Whether the model picks lines by name, so that they are never added together.
        joined_by: The text that joins the parts of a label on several levels.
    """

    name: str
    defines: str | None = None
    among: str | None = None
    complete: bool = False
    years: bool = False
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    several: bool = False
    optional: bool = False
    examples: tuple[str, ...] = ()
    expected: bool = False
    reserved: tuple[str, ...] = ()
    picked: bool = False
    joined_by: str = " "


@dataclass(frozen=True)
class Numbers:
    """Declares a column of numbers.

    Args:
        name: The heading of the column.
        blank: What an empty cell is: `zero`, `not given`, which is read as NaN, or an `error`.
        optional: Whether the column may be absent.
        least: The smallest number that is allowed.
        why_least: The reason, for the message about a smaller one.
    """

    name: str
    blank: Blank = "error"
    optional: bool = False
    least: float | None = None
    why_least: str = ""


def optional_numbers(*names: str) -> tuple[Numbers, ...]:
    """Columns that may be absent, and whose empty cells are "not given"."""
    return tuple(Numbers(name, blank="not given", optional=True) for name in names)


@dataclass(frozen=True)
class Sheet:
    """Declares one input table: columns of labels, and then columns of numbers.

    Args:
        name: The name of the sheet in the workbook.
        meaning: A sentence for the template and the reference.
        labels: The `Labels` of each column that names the rows.
        numbers: The `Numbers` of each column after those.
        across: For a matrix, the `Labels` of its header. It then has one column of `numbers[0]` for each label.
        required: Whether it is a fault if the sheet is absent.
        unique: Whether it is a fault if two rows have the same labels.
        margins: The labels of a row or a column that holds totals to meet, which may be "not given".
        spare: The headings of columns that are expected, and are left unread without a warning.
        markable: Whether cells may hold the reader's marks, such as (D), in place of numbers.
    """

    name: str
    meaning: str
    labels: tuple[Labels, ...]
    numbers: tuple[Numbers, ...] = ()
    across: Labels | None = None
    required: bool = False
    unique: bool = True
    margins: tuple[str, ...] = ()
    spare: tuple[str, ...] = ()
    markable: bool = False

    @property
    def shape(self) -> tuple[tuple[Labels, ...], tuple[Numbers, ...], Labels | None]:
        """To declare another sheet with the same columns."""
        return self.labels, self.numbers, self.across

    @property
    def named(self) -> tuple[Labels | Numbers, ...]:
        """The columns that have a heading of their own."""
        return self.labels if self.across else (*self.labels, *self.numbers)

    @property
    def columns(self) -> str:
        """Such as `name, use, then a column a year`."""
        names = ", ".join(f"[{column.name}]" if column.optional else column.name for column in self.named)
        return f"{names}, then a column for each {self.across.name}" if self.across else names


SENSES = {
    "<=": ("≤", "=<", "at most", "upper", "max"),
    ">=": ("≥", "=>", "at least", "lower", "min"),
    "=": ("==", "equal", "equals"),
}

CONSTRAINTS = Sheet(
    "constraints",
    "Your own equations, such as x[t] <= 1.1 * x[t - 1] for t in years, or an objective after minimise or "
    "maximise. They can use tables on your own sheets.",
    (Labels("name", optional=True), Labels("for", optional=True), Labels("formula"), Labels("meaning", optional=True)),
    unique=False,
)

OWN_VARIABLES = Sheet(
    "own_variables",
    "Your own variables, for the formulas to use. One with no kind is real, and an empty bound is none.",
    (
        Labels("name"),
        Labels("for", optional=True),
        Labels(
            "kind",
            optional=True,
            choices={"real": ("continuous",), "integer": ("whole", "int"), "binary": ("yes/no", "0/1", "bin")},
        ),
        Labels("meaning", optional=True),
    ),
    optional_numbers("lower", "upper"),
    unique=False,
)

RANGES = Sheet(
    "ranges",
    "Tables that lie in other files, or elsewhere in this one. The column table names the sheet that each stands for.",
    (
        Labels("table"),
        *(Labels(name, optional=True) for name in ("file", "sheet", "range", "header_row", "label_column", "skip")),
        Labels("where", optional=True),
        Labels("transpose", optional=True, choices={"yes": ("true", "1", "y", "x"), "no": ("false", "0", "n")}),
        *(Labels(name, optional=True) for name in ("mapping", "factor", "encoding")),
    ),
    unique=False,
)

MAPPING = Sheet(
    "mapping",
    "For a line of ranges: what each label of its table becomes.",
    (
        Labels("from"),
        Labels("to"),
        Labels("weight", optional=True),
        Labels("side", optional=True, choices={"row": ("rows",), "column": ("columns",)}),
    ),
    unique=False,
)
