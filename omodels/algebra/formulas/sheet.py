"""Applies the sheet `constraints` and the setting `drop` to each model that a run builds."""

import ast
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from pyomo.core import Any as AnyLabels
from pyomo.core import Constraint, Objective, Param, Set, maximize, minimize
from pyomo.core.expr.numvalue import is_fixed

from omodels._basics.spelling import Spellings
from omodels._basics.text import counted, fold, suggest
from omodels.algebra.changes import Change
from omodels.algebra.declarations import agents_of, horizons_of
from omodels.algebra.formulas.additions import OwnVariable, add_variable, flattened, home_of
from omodels.algebra.formulas.goals import GoalInterpreter
from omodels.algebra.formulas.labels import BeyondTheEnd, Missing, NotGiven, names_in
from omodels.algebra.formulas.scope import Scope, may_move
from omodels.algebra.formulas.syntax import FormulaError
from omodels.algebra.formulas.terms import Interpreter
from omodels.algebra.naming import labels, title
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError

Key = tuple[Any, ...]
_DROPPED = re.compile(r"([^\s,;\[\]]+)\s*(?:\[((?:\[[^\[\]]*\]|[^\]])*)\])?")


@dataclass(frozen=True)
class Line:
    """One line of the sheet. `cells` are those of its name, its loops and its formula."""

    name: str
    loops: Sequence[ast.comprehension]
    formula: ast.Compare | ast.Call
    meaning: str
    cells: tuple[str, str, str]

    def fault(self, error: FormulaError, key: Key = ()) -> Fault:
        row = ", ".join(f"{name} = {label}" for name, label in zip(names_in(self.loops), key, strict=False))
        return Fault(self.cells[1 if error.in_loops else 2], f"{error}{f' (With {row}.)' if row else ''}")


@dataclass(frozen=True)
class UserTable:
    """NaN is an empty cell."""

    values: Mapping[Any, float]
    cells: Mapping[Any, str]


@dataclass(frozen=True)
class SheetEdits:
    """`in_parts` says that each solve of the model has only some of the elements."""

    source: str = ""
    lines: Sequence[Line] = ()
    tables: Mapping[str, UserTable] = field(default_factory=dict)
    drop: str = ""
    drop_cell: str = ""
    in_parts: bool = False
    variables: Sequence[OwnVariable] = ()
    label_sets: Sequence[Spellings] = ()

    @property
    def names(self) -> list[str]:
        return [
            *(each.name for each in self.variables),
            *(line.name for line in self.lines),
            *(f"drop {each[0].strip()}" for each in _DROPPED.finditer(self.drop)),
        ]

    def cells(self, component: str, index: Key) -> list[str]:
        if component in self.tables:
            return [self.tables[component].cells[index if len(index) > 1 else index[0]]]
        cells = [(line.name, line.cells[2]) for line in self.lines] + [
            (each.name, each.cells[0]) for each in self.variables
        ]
        return [cell for name, cell in cells if name == component]


@dataclass
class Progress:
    """What has been asked for so far, by line or by dropped name. None is done, and a fault says why the rest waits."""

    rows: dict[str, dict[Key, Fault | None]] = field(default_factory=dict)
    excused: set[tuple[str, Key]] = field(default_factory=set)
    doubts: dict[Any, Fault | None] = field(default_factory=dict)

    def doubt(self, subject: Any, fault: Fault | None) -> None:
        if fault is None or subject not in self.doubts:
            self.doubts[subject] = fault


def apply_sheet(edits: SheetEdits, scope: Scope, earlier: Sequence[Scope], progress: Progress) -> list[Change]:
    faults: list[Fault] = []
    changes = list(_dropped(edits, scope, progress, faults))
    tables = {name: _parameter(scope.model, name, table, faults) for name, table in edits.tables.items()}
    for variable in edits.variables:
        faults += add_variable(variable, Interpreter(scope, tables, earlier))
    for line in edits.lines:
        try:
            if isinstance(line.formula, ast.Call):
                changes += _objective(line, line.formula, GoalInterpreter(scope, tables, earlier), progress, faults)
            else:
                rows = _rows(line, line.formula, Interpreter(scope, tables, earlier), progress)
                changes += [Change(line.cells[2], "added", row) for row in _added(line, scope, rows, faults)]
        except FormulaError as error:
            faults.append(line.fault(error))
    if not edits.in_parts:
        faults += unmet(edits, progress, {fault.where for fault in faults})
    if faults:
        raise InputError(edits.source, dict.fromkeys(faults))
    return changes


def conclude(edits: SheetEdits, progress: Progress) -> list[str]:
    """After the last solve: refuses what no solve could take, and returns warnings of the rows that are left out."""
    if faults := list(unmet(edits, progress, set())):
        raise InputError(edits.source, faults)
    warnings = []
    for line in edits.lines:
        if left := [fault for fault in progress.rows.get(line.name, {}).values() if fault is not None]:
            warnings.append(f"{left[0].where}: {line.name} leaves out {counted(len(left), 'row')}: {left[0].message}")
    return warnings


def unmet(edits: SheetEdits, progress: Progress, reported: set[str]) -> Iterator[Fault]:
    yield from filter(None, progress.doubts.values())
    for line in edits.lines:
        rows = progress.rows.get(line.name, {})
        waiting = {key: fault for key, fault in rows.items() if fault is not None}
        wrong = [fault for key, fault in waiting.items() if (line.name, key) not in progress.excused]
        if reported & set(line.cells):
            continue
        if wrong or len(waiting) == len(rows):
            yield [*wrong, *waiting.values(), Fault(line.cells[1], "these loops give no equation.")][0]


def _objective(
    line: Line, formula: ast.Call, interpreter: GoalInterpreter, progress: Progress, faults: list[Fault]
) -> list[Change]:
    """A solve that has none of its variables keeps the model's own objective."""
    states = progress.rows.setdefault(line.name, {})
    try:
        interpreter.refuse_if_large((), formula)
        if not may_move(goal := interpreter.goal(formula.args[0])):
            raise Missing(formula.args[0], "this has no free variable, so it cannot be an objective.")
    except Missing as missing:
        states.setdefault((), line.fault(missing))
        return []
    finally:
        for place, doubt in interpreter.doubts.items():
            progress.doubt((line.name, place), line.fault(doubt) if doubt else None)
        states |= {key: line.fault(each) for key, each in interpreter.left_out.items()}
        progress.excused |= {(line.name, key) for key in interpreter.left_out}
    states[()] = None
    block, name = home_of(line.name, line.cells[0], interpreter.scope, faults, replaces=Objective)
    if block is None:
        return []
    sense, own = minimize if ast.unparse(formula.func) == "minimise" else maximize, block.component(name)
    # An agent's objective is its own affair.
    agents = {id(agent.block) for agent in agents_of(block.model())} - {id(block)}
    others = [
        each
        for each in block.component_data_objects(Objective, active=True)
        if id(each.parent_block()) not in agents and each is not own
    ]
    for each in others:
        each.deactivate()
    if own is None:
        block.add_component(name, Objective(doc=line.meaning))
    objective = block.component(name)
    objective.set_value(goal)
    objective.sense, objective._omodels_line = sense, line
    objective.activate()
    cell = line.cells[2]
    return [
        *(Change(cell, "dropped", each) for each in others),
        Change(cell, "added" if own is None else "replaced", objective),
    ]


def _rows(line: Line, formula: ast.Compare, interpreter: Interpreter, progress: Progress) -> dict[Key, Any]:
    names, states = names_in(line.loops), progress.rows.setdefault(line.name, {})
    waiting = [key for key, fault in states.items() if fault is not None]
    rows, tried = {}, set()
    parts = {part.name for part, _ in horizons_of(interpreter.scope.model)}
    over_the_horizon = names_in([loop for loop in line.loops if ast.unparse(loop.iter) in parts])

    def try_row(key: Key) -> None:
        tried.add(key)
        done = key in states and states[key] is None
        try:
            relation = interpreter.relation(formula)
            if isinstance(relation, bool):
                kind = NotGiven if relation else Missing
                raise kind(formula, f"this has no variable, and is {'true' if relation else 'false'}.")
            if not (done and is_fixed(relation)):
                rows[key] = relation
            states[key] = None
        except Missing as missing:
            if not done:
                states[key] = line.fault(missing, key)
                excuse = (
                    progress.excused.add if isinstance(missing, BeyondTheEnd | NotGiven) else progress.excused.discard
                )
                excuse((line.name, key))
        except FormulaError as error:
            raise _with_row(error, names, key) from None

    interpreter.refuse_if_large(line.loops, line.formula)
    with closing(interpreter.loop(line.loops)) as loop:
        for _ in loop:
            # Another year's row waits for that year's solve, since not every variable has a year.
            if not any(map(interpreter.is_of_another_solve, over_the_horizon)):
                try_row(tuple(interpreter.bound[name] for name in names))
    for key in waiting:
        if key not in tried:
            interpreter.bound = dict(zip(names, key, strict=True))
            try_row(key)
    for place, doubt in interpreter.doubts.items():
        progress.doubt((line.name, place), line.fault(doubt) if doubt else None)
    return rows


def _with_row(error: FormulaError, names: Sequence[str], key: Key) -> FormulaError:
    if key and ("finite" in error.message or "by 0" in error.message):
        error.message += f" (With {', '.join(f'{name} = {label}' for name, label in zip(names, key, strict=True))}.)"
    return error


def _added(line: Line, scope: Scope, rows: Mapping[Key, Any], faults: list[Fault]) -> list[Component]:
    block, name = home_of(line.name, line.cells[0], scope, faults)
    if block is not None and rows:
        flat = {flattened(key): row for key, row in rows.items()}
        sets = [Set(dimen=None, initialize=list(flat))] if line.loops else []
        block.add_component(name, constraint := Constraint(*sets, doc=line.meaning))
        constraint._omodels_line = line
        for key, relation in flat.items():
            constraint[key or None] = relation
        return list(constraint.values())
    return []


def _parameter(model: Model, name: str, table: UserTable, faults: list[Fault]) -> Component:
    if hasattr(model, name):
        faults.append(
            Fault(name, "a formula uses this name, which both this sheet and the model have. Rename the sheet.")
        )
        return model.component(name)
    keys = Set(dimen=None, initialize=list(table.values))
    model.add_component(
        name, Param(keys, initialize=table.values, mutable=True, within=AnyLabels, doc=f"The sheet {name}.")
    )
    return model.component(name)


def _dropped(edits: SheetEdits, scope: Scope, progress: Progress, faults: list[Fault]) -> Iterator[Change]:
    for wanted in _DROPPED.finditer(edits.drop):
        name, component = wanted[1], scope.component(wanted[1])
        if component is None or component.ctype.__name__ not in ("Constraint", "Objective", "Complementarity"):
            message = f'"{name}" is not an equation. {scope.advice(name, equations=True)}'
            if own := next((line for line in edits.lines if line.name == name), None):
                message = f'"{name}" is your own formula, at {own.cells[2]}. To switch it off, delete that line.'
            faults.append(Fault(edits.drop_cell, message))
            continue
        elements = elements_named(component, wanted[2] or "")
        advice = suggest(wanted[0], map(title, component.values())) if wanted[2] and not elements else ""
        absent = Fault(edits.drop_cell, f"there is no {wanted[0]}. {advice}".strip())
        progress.doubt(wanted[0], absent if wanted[2] and not elements else None)
        for element in elements:
            element.deactivate()
            yield Change(edits.drop_cell, "dropped", element)
        if not wanted[2]:
            component.deactivate()


def elements_named(component: Component, typed: str) -> list[Component]:
    """Those whose labels begin with the typed ones, as in `limit_holds[floor]`."""
    wanted = ",".join(part.strip().strip("\"'“”«»") for part in typed.split(",")) + ","
    texts = [(",".join(map(str, labels(each))).replace(", ", ",") + ",", each) for each in component.values()]
    exact = [each for text, each in texts if wanted == "," or text.startswith(wanted)]
    return exact or [each for text, each in texts if fold(text).startswith(fold(wanted))]
