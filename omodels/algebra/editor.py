"""Makes the same edits to each model that a run builds: first the workbook's, then the extensions."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Var

from omodels._basics.text import listing
from omodels.algebra.changes import Change, Snapshot, changes_since, rewritten_in_vain, snapshot
from omodels.algebra.declarations import history_of, horizons_of, run_sequel
from omodels.algebra.edits import Edit
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.sheet import Progress, SheetEdits, apply_sheet, conclude, unmet
from omodels.algebra.redefinitions import Defined, quantities_of, restore
from omodels.algebra.several_solves import SeveralSolves
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError, UsageError

_ORIGIN = "_omodels_origin"


@dataclass(frozen=True)
class Origin:
    """What a model that was handed to the user remembers, so that a run can tell what the user did to it."""

    instance: Any = None
    own_variables: Sequence[str] = ()
    changes: Sequence[Change] = ()
    progress: Progress = field(default_factory=Progress)
    snapshot: Snapshot | None = None
    quantities: Sequence[Defined] = ()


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
        self._by_hand: Sequence[Change] = ()
        self._single: set[str] = set()
        self._warnings: list[str] = []
        self._history: list[Model] = []

    @property
    def names(self) -> list[str]:
        return [*self.sheet.names, *(edit.name for edit in self.extensions)]

    def hand_over(self, model: Model, instance: Any) -> None:
        """Makes the workbook's edits to a model that the user will change further."""
        self._recall_history(model)
        own, changes = _variable_names(model), self._from_the_sheet(model)
        setattr(model, _ORIGIN, Origin(instance, own, changes, self._progress, snapshot(model), quantities_of(model)))

    def edit(self, model: Model, prebuilt: bool = False) -> Edited:
        self._recall_history(model)
        if prebuilt:
            origin = origin_of(model)
            restore(model, origin.quantities, "Python")
            own, changes, self._progress = origin.own_variables, list(origin.changes), copy.deepcopy(origin.progress)
            changes += changes_since(origin.snapshot, model, "Python") if origin.snapshot else ()
            self._note_idle(origin.snapshot or (), "Python")
            self._by_hand = changes[len(origin.changes) :]
        else:
            self._miss_changes_by_hand()
            own, changes = _variable_names(model), self._from_the_sheet(model)
        for file in self._files:
            before = snapshot(model)
            if self.sheet.in_parts or self._history:
                changes += file.apply(model, before, [scope.model for scope in self._earlier], self._history)
                if not self.sheet.in_parts and (faults := file.waiting()):
                    raise InputError(file.edit.name, faults)
            else:
                file.edit.apply(model)
                changes += changes_since(before, model, file.edit.name)
            self._note_idle(before, file.edit.name)
        if self.sheet.lines or (self.extensions and self.sheet.in_parts):
            self._earlier.append(Scope(model, self.sheet.label_sets))
        added = [variable for variable in model.component_objects(Var) if variable.name not in own]
        self._note_single_variables(model, added)
        run_sequel(model, changes)
        return Edited(added, changes)

    def copy(self) -> "Editor":
        """One that knows the solves so far, and none that this one sees later."""
        twin = copy.copy(self)
        twin._progress, twin._earlier = copy.deepcopy(self._progress), list(self._earlier)
        twin._single, twin._warnings = set(self._single), list(self._warnings)
        twin._files = copy.deepcopy(self._files, {id(edit): edit for edit in self.extensions})
        return twin

    def conclude(self) -> list[str]:
        """After the last solve. Raises for what no solve could take, and returns warnings."""
        for file in self._files:
            if faults := file.waiting():
                raise InputError(file.edit.name, faults)
        of_files = [text for file in self._files for text in file.warnings()]
        return [*conclude(self.sheet, self._progress), *of_files, *dict.fromkeys(self._warnings)]

    def waiting(self) -> list[Fault]:
        """What no model so far could take. A later solve's may."""
        return [*unmet(self.sheet, self._progress, set()), *(each for file in self._files for each in file.waiting())]

    def _recall_history(self, model: Model) -> None:
        if self.names and not self._earlier:
            self._history = history_of(model)
            self._earlier += map(Scope, self._history)

    def _miss_changes_by_hand(self) -> None:
        """Changes to a model from `Instance.build` cannot be made again on the model of a later solve."""
        advice = "Pass them as a function, in omodels.run(instance, extend=function), which reaches every solve."
        equations = [each.element for each in self._by_hand if each.kind in ("added", "dropped", "replaced")]
        if equations and not self.sheet.in_parts:
            raise UsageError(
                f"This instance builds its equations again for a later solve, which would lack your changes. {advice}"
            )
        if self._by_hand:
            self._warnings.append(f"The changes to the built model reach only the first of several solves. {advice}")

    def _note_idle(self, before: Snapshot, edit: str) -> None:
        if names := rewritten_in_vain(before):
            self._warnings.append(f"{edit} rewrites what is switched off, which moves nothing: {listing(names)}.")

    def _note_single_variables(self, model: Model, added: list[Component]) -> None:
        names = {each.name for each in added if not each.is_indexed() and not each.fixed}
        if any(len(part) < len(whole) for part, whole in horizons_of(model)) and (again := names & self._single):
            self._warnings.append(f"With no year among its labels, each solve decides anew: {listing(sorted(again))}.")
        self._single |= names

    def _from_the_sheet(self, model: Model) -> list[Change]:
        scope = Scope(model, self.sheet.label_sets)
        return apply_sheet(self.sheet, scope, self._earlier, self._progress) if self.sheet.names else []


def _variable_names(model: Model) -> list[str]:
    return [variable.name for variable in model.component_objects(Var)]
