"""Makes the same edits to each model that a run builds: first the workbook's, then the extensions."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Var

from omodels.algebra.changes import Change, Snapshot, changes_since, snapshot
from omodels.algebra.edits import Edit
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.sheet import Progress, SheetEdits, apply_sheet, conclude, unmet
from omodels.algebra.several_solves import SeveralSolves
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError

_ORIGIN = "_omodels_origin"


@dataclass(frozen=True)
class Origin:
    """What a model that was handed to the user remembers, so that a run can tell what the user did to it."""

    instance: Any = None
    own_variables: Sequence[str] = ()
    changes: Sequence[Change] = ()
    progress: Progress = field(default_factory=Progress)
    snapshot: Snapshot | None = None


@dataclass(frozen=True)
class Edited:
    """`added` are the variables that are not the model's own."""

    added: Sequence[Component] = ()
    changes: Sequence[Change] = ()


def origin_of(model: Model) -> Origin:
    origin: Origin = getattr(model, _ORIGIN, Origin())
    return origin


@dataclass
class Editor:
    sheet: SheetEdits = field(default_factory=SheetEdits)
    extensions: Sequence[Edit] = ()
    _progress: Progress = field(default_factory=Progress)
    _earlier: list[Scope] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._files = list(map(SeveralSolves, self.extensions))

    @property
    def names(self) -> list[str]:
        return [*self.sheet.names, *(edit.name for edit in self.extensions)]

    def hand_over(self, model: Model, instance: Any) -> None:
        """Makes the workbook's edits to a model that the user will change further."""
        own, changes = _variable_names(model), self._from_the_sheet(model)
        setattr(model, _ORIGIN, Origin(instance, own, changes, self._progress, snapshot(model)))

    def edit(self, model: Model, prebuilt: bool = False) -> Edited:
        if prebuilt:
            origin = origin_of(model)
            own, changes, self._progress = origin.own_variables, list(origin.changes), copy.deepcopy(origin.progress)
            changes += changes_since(origin.snapshot, model, "Python") if origin.snapshot else ()
        else:
            own, changes = _variable_names(model), self._from_the_sheet(model)
        for file in self._files:
            before = snapshot(model)
            if self.sheet.in_parts:
                changes += file.apply(model, before, [scope.model for scope in self._earlier])
            else:
                file.edit.apply(model)
                changes += changes_since(before, model, file.edit.name)
        self._earlier += [Scope(model)] if self.sheet.lines or (self.extensions and self.sheet.in_parts) else []
        return Edited([variable for variable in model.component_objects(Var) if variable.name not in own], changes)

    def conclude(self) -> list[str]:
        """After the last solve. Raises for what no solve could take, and returns warnings."""
        for file in self._files:
            if faults := file.waiting():
                raise InputError(file.edit.name, faults)
        return [*conclude(self.sheet, self._progress), *(text for file in self._files for text in file.warnings())]

    def waiting(self) -> list[Fault]:
        """What no model so far could take. A later solve's may."""
        return [*unmet(self.sheet, self._progress, set()), *(each for file in self._files for each in file.waiting())]

    def _from_the_sheet(self, model: Model) -> list[Change]:
        return apply_sheet(self.sheet, Scope(model), self._earlier, self._progress) if self.sheet.names else []


def _variable_names(model: Model) -> list[str]:
    return [variable.name for variable in model.component_objects(Var)]
