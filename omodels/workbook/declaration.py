"""How a model declares its sheets. Reading, validation, templates and the reference all follow from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

Blank: TypeAlias = Literal["zero", "not given", "error"]


@dataclass(frozen=True)
class Labels:
    """A column of labels, or the header of a table with a column for each label.

    `defines` names the set of labels that these make up. `among` names the set that they must come from, and
    `complete` asks for all of it. `choices` maps each word that is allowed to its other spellings. `examples` are
    labels by which this side of a table is known, where no set is. An `expected` label that is absent is "not given",
    with a warning. `reserved` labels, in plain form, have a meaning of their own and are never left out as totals, and
    lines that are `picked` by name are never added together. A label on several levels is `joined_by` this text.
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
    """A column of numbers. Nothing below `least` is allowed, and `why_least` says why."""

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
    """Label columns, then either the columns `numbers`, or one column of `numbers[0]` for each label of `across`.

    A row or a column with one of the labels `margins` holds totals to meet, which may be "not given".
    Columns with the headings `spare` are expected, and are left unread without a warning.
    A `markable` sheet may hold the reader's marks in place of numbers.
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
