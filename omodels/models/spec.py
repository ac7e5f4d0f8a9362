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
    """Describes a model to omodels. Only the first seven arguments are needed: see docs/editing.md#a-new-model.

    Args:
        name: What the setting `model` calls it.
        title: One line that says what it is.
        source: The paper that it follows, for the report.
        settings: `Settings`, or your subclass of it.
        sheets: The `Sheet` of each table that it reads.
        read: A function of a `Reader` and the settings. It returns the data, in any form that you like.
        build: A function of the data. It returns the Pyomo model.
        procedure: A function of the data, `Steps` and `Findings`. It solves through the steps, and adds to the findings
            as it goes, so that they hold the certified stages if a later one fails. Without it, the model is solved
            once and each variable is a table.
        example: The workbook that `omodels new` copies.
        generate: A function of the numbers of `--size`, if any, and a seed. It returns a `Draft`.
        size_help: What the numbers of `--size` mean.
        recognise: A function of a `Reader`. It tells whether a workbook that names no model is for this one.
        names: For the reference, the names that a sheet takes, each with its labels, default and meaning.
        in_parts: A function of the data. It tells whether each solve has only some of the elements, as one year's.
        pose: A function of the data and the built model. It turns that into the model of the main solve, for the
            checks, where the two differ.
        staged: Whether the checks look at every solve of an edited instance, as they do for one in parts.
        later_models: A function of the data. It builds tiny models with the equations of any further solves, so that
            they are printed too.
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
