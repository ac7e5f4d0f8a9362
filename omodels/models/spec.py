"""What the rest of omodels needs to know of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omodels.algebra.types import Model
from omodels.report.content import Findings
from omodels.workbook.declaration import Sheet
from omodels.workbook.reader import Reader
from omodels.workbook.settings import Settings
from omodels.workbook.writer import Draft

if TYPE_CHECKING:
    from omodels.stages.steps import Steps


@dataclass(frozen=True)
class ModelSpec:
    """`read` turns sheets and settings into the model's data, and `build` turns those into a Pyomo model.

    `procedure` solves through the steps that it is handed, and adds to the findings as it goes, so that they hold
    the certified stages if a later one fails. `generate` takes the numbers of `--size`, if any, and a seed.
    `recognise` tells the model's instance in a book that names no model. `names` lists, for the reference, the names
    that a sheet takes: each with its labels, default and meaning. With no `procedure`, the model is solved once and
    each variable is a table. `in_parts` tells from the data whether each solve has only some of the elements. `pose`
    turns the built model into that of the main solve, for the checks, where the two differ. `staged` has them look at
    every solve of an edited instance, as they do for one in parts. `later_models` builds tiny models with the
    equations of any further solves, so that they are printed too.
    """

    name: str
    title: str
    source: str
    settings: type[Settings]
    sheets: Sequence[Sheet]
    read: Callable[[Reader, Any], Any]
    build: Callable[[Any], Model]
    procedure: Callable[[Any, "Steps", Findings], None] | None = None
    example: Path | None = None
    generate: Callable[[Sequence[int], int], Draft] | None = None
    size_help: str = "This model has no generator."
    recognise: Callable[[Reader], bool] = lambda _: False
    names: Mapping[str, Sequence[Sequence[str]]] = field(default_factory=dict)
    in_parts: Callable[[Any], bool] = lambda _: False
    pose: Callable[[Any, Model], None] = lambda data, model: None
    staged: bool = False
    later_models: Callable[[Any], Sequence[Model]] = lambda _: ()
