"""Looks at a model without solving it: its checks, and its equations."""

import os
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core import Var

from omodels._basics.text import number, suggest
from omodels.algebra.changes import Change
from omodels.algebra.checks import balances, dimensions, information, numerics
from omodels.algebra.checks.common import Finding, System
from omodels.algebra.checks.structure import Structure
from omodels.algebra.declarations import agents_of, balanced_growth, dimensions_of
from omodels.algebra.editor import Editor
from omodels.algebra.edits import Extension, as_edits
from omodels.algebra.formulas.scope import Scope
from omodels.algebra.formulas.sheet import SheetEdits, elements_named
from omodels.algebra.naming import meaning, title
from omodels.algebra.printing.equations import Equation, equations_of, expanded
from omodels.algebra.types import Component, Model
from omodels.errors import Fault, InputError, UsageError
from omodels.formats.files import FORMATS
from omodels.formats.model import ROW_LISTS
from omodels.instance import Instance, instance_and_model
from omodels.problem.translation import ConstantRowFails, Translation, translate

_MOST_ROWS_EXPANDED = 50


@dataclass(kw_only=True)
class Checks:
    """What `check` found.

    Attributes:
        model: The name of the model, or None for a plain Pyomo model.
        problem_class: The kind of problem, such as LP or NLP.
        size: The counts of variables and constraints, and the degrees of freedom.
        ran: The names of the checks that the model's declarations allowed.
        findings: Each has its `check`, a `severity` of error or warning, the `names` at fault, and a `message`.
        flows: The flows between the agents whose accounts are declared.
        growth: For each quantity with a dimension, the weight of each unit in its balanced growth.
        input_files: The files that were read, as in run.json.
        input_tables: How each table was read, as in run.json.
    """

    model: str | None = None
    problem_class: str | None = None
    size: dict[str, int] = field(default_factory=dict)
    ran: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    flows: list[balances.Flow] = field(default_factory=list)
    growth: dict[str, dict[str, float]] = field(default_factory=dict)
    input_files: list[dict[str, str]] = field(default_factory=list)
    input_tables: list[dict[str, Any]] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether no finding is an error."""
        return not self.messages("error")

    def messages(self, severity: str) -> list[str]:
        """The findings whose `severity` is "error", or "warning", as texts."""
        return [f"{each.check}: {each.message}" for each in self.findings if each.severity == severity]

    def to_dict(self) -> dict[str, Any]:
        """The checks as plain lists and dicts, ready for JSON."""
        verdict = {"status": "valid" if self.passed else "invalid"}
        return verdict | asdict(self) | {"errors": self.messages("error"), "warnings": self.messages("warning")}

    def write(self, directory: str | os.PathLike[str]) -> Path:
        """Writes check.html into `directory`. It shows how the tables were read, and draws the flows."""
        from omodels.report.check_page import write_check_page

        write_check_page(path := Path(directory, "check.html"), self.to_dict())
        return path


def check(instance: Any, *, extend: Extension | Sequence[Extension] = ()) -> Checks:
    """Checks the data and the equations, and returns `Checks`. docs/editing.md#omodels-check lists what it looks for.

    It solves nothing, unless an edited instance takes several solves: each of those needs the answer before it.

    Args:
        instance: An `Instance`, a path to one, or a Pyomo model.
        extend: Edits to make first, as for `run`.
    """
    given = next(each for each in reversed(instance_and_model(instance)) if each is not None)
    with PauseGC():
        source, model, changes, waiting = _edited(given, extend)
        staged = (
            source is not None
            and source is given
            and bool(source._edits.names or extend)
            and (source._edits.in_parts or source._spec.staged)
        )
        checks = Checks(model=source.model if source else None, ran=["data"] if source else [])
        if source is not None:
            checks.input_files, checks.input_tables = deepcopy((source._files_read, source._tables_read))
            checks.findings += [Finding("data", "warning", (), text) for text in source.warnings]
            if not staged:
                checks.findings += [
                    Finding("data", "warning", (), f"{each} A later solve may have it.") for each in waiting
                ]
            source._spec.pose(source._data, model)
        structure = Structure(model)
        checks.ran.append("structure")
        checks.findings += structure.findings([each.element for each in changes if each.kind == "dropped"])
        checks.size = {"variables": len(structure.variables), "constraints": 0, "degrees_of_freedom": structure.freedom}
        _check_numbers(model, checks)
        if dimensions_of(model):
            checks.ran.append("dimensions")
            checks.findings += dimensions.mismatched(model)
            variables = {each.name for each in model.component_objects(Var)}
            checks.growth = {name: weights for name, weights in balanced_growth(model).items() if name in variables}
        if agents_of(model):
            checks.ran.append("information")
            checks.findings += information.overreaching(model)
    if staged:
        checks.ran.append("stages")
        checks.findings += _check_stages(given, extend, checks.passed)
    return checks


def _check_stages(source: Instance, extend: Extension | Sequence[Extension], passed: bool) -> list[Finding]:
    """An edit can be sound in the first solve and not in a later one, whose model needs the earlier answers."""
    from omodels.report.content import Findings
    from omodels.solvers.catalogue import Catalogue
    from omodels.solvers.request import Request
    from omodels.stages.steps import Stopped
    from omodels.stages.watching import WatchedSteps

    if not passed or source._spec.procedure is None:
        return (
            []
            if passed
            else [Finding("stages", "warning", (), "The later solves are checked once the first is sound.")]
        )
    found: list[Finding] = []

    def look(model: Model, stage: str) -> None:
        own, starts = Checks(), [(each, each.value) for each in model.component_data_objects(Var)]
        own.findings += Structure(model).findings([each.element for each in steps.changes if each.kind == "dropped"])
        _check_numbers(model, own)
        for variable, level in starts:
            variable.set_value(level, skip_validation=True)
        found.extend(
            replace(each, check="stages", message=f"{stage}: {each.message}")
            for each in own.findings
            if each.severity == "error"
        )
        if found:
            raise Stopped

    steps = WatchedSteps(Request(Catalogue()), Editor(source._edits, as_edits(extend)), look=look)
    try:
        source._spec.procedure(source._data, steps, Findings())
        found += [Finding("stages", "warning", (), text) for text in steps.editor.conclude()]
    except InputError as error:
        found += [Finding("stages", "error", (), str(fault)) for fault in error.faults]
    except Stopped:
        last = steps.stages[-1] if steps.stages else None
        text = f"{last.name} is {last.solution.status}, so no later solve is checked." if last else ""
        found += [] if found else [Finding("stages", "warning", (), f"{text} omodels solve says why.")]
    return found


def equations(
    instance: Any, name: str | None = None, *, extend: Extension | Sequence[Extension] = ()
) -> list[Equation]:
    """Lists a model's equations, after the edits.

    Each has a `name`, a `meaning`, its `loops` and its `formulas`, and each formula has `text`, `latex` and `mathml`.

    Args:
        instance: An `Instance`, a path to one, or a Pyomo model.
        name: One block or equation. With labels, as in `income_is_spent[W, 1998]`, rows come with their numbers.
        extend: Edits to make first, as for `run`.
    """
    source, model, changes, _ = _edited(instance, extend)
    found = equations_of(model, changed={id(each.element) for each in changes if each.kind == "replaced"})
    for later in source._spec.later_models(source._data) if source else ():
        found += equations_of(later)
    if source is not None and source.model in FORMATS:
        return _of_a_file(model, found, name)
    return _chosen(model, found, name)


def _of_a_file(model: Model, found: list[Equation], name: str | None) -> list[Equation]:
    """A file has no general formulas, so its rows are shown, and its own name for one is enough."""
    lists = {each: component for each in ROW_LISTS if (component := model.component(each)) is not None}
    for key, component in lists.items():
        if name in component and all(name != each.name for each in found):
            name = f"{key}[{name}]"
        if name and name.startswith(f"{key}[") and (label := name[len(key) + 1 : -1]) in component:
            return [_row_in_full(component[label])]

    def listed(equation: Equation) -> Equation:
        rows = [row for row in lists[equation.name].values() if getattr(row, "active", True)]
        shown = rows if name else rows[:_MOST_ROWS_EXPANDED]
        more = f" These are {len(shown)} of {len(rows):,}. Name {equation.name} for all." * (len(shown) < len(rows))
        formulas = [expanded(row, numbers=bool(name)) for row in shown]
        return replace(equation, meaning=equation.meaning + more, loops="", formulas=formulas)

    if name is None or name in lists:
        return [listed(each) if each.name in lists else each for each in found if name in (None, each.name)]
    if "[" not in name and not any(name in (each.name, each.name.partition(".")[0]) for each in found):
        known = [*(each.name for each in found), *(label for each in lists.values() for label in each)]
        raise UsageError(f'There is no equation "{name}". {suggest(name, known)}')
    return _chosen(model, found, name)


def _chosen(model: Model, found: list[Equation], name: str | None) -> list[Equation]:
    if name is None:
        return found
    wanted, bracket, labels = (part.strip() for part in name.partition("["))
    chosen = [each for each in found if each.name == wanted or (each.name.startswith(f"{wanted}.") and not bracket)]
    if not chosen:
        raise UsageError(f'There is no equation "{wanted}". {Scope(model).advice(wanted, equations=True)}')
    component = Scope(model).component(wanted)
    if component is None or chosen[0].name != wanted:
        return chosen
    rows = elements_named(component, labels.removesuffix("]"))
    if bracket and not rows:
        raise UsageError(f"There is no {name}. {suggest(name, map(title, component.values()))}".strip())
    shown = rows[: _MOST_ROWS_EXPANDED if bracket else 1]
    return chosen + list(map(_row_in_full, shown))


def _row_in_full(row: Component) -> Equation:
    return Equation(title(row), "row", meaning(row.parent_component()), "", 1, [expanded(row)])


def _edited(
    given: Any, extend: Extension | Sequence[Extension]
) -> tuple[Instance | None, Model, Sequence[Change], list[Fault]]:
    """A model that was given stays as it is."""
    source, prebuilt = instance_and_model(given)
    editor = Editor(source._edits if source else SheetEdits(), as_edits(extend))
    model = source._spec.build(source._data) if source and prebuilt is None else prebuilt.clone()
    return source, model, editor.edit(model, prebuilt is not None).changes, editor.waiting()


def _check_numbers(model: Model, checks: Checks) -> None:
    checks.ran.append("start")
    try:
        translation = translate(model)
    except ConstantRowFails as failure:
        name = failure.constraint.parent_component().name
        message = f"{title(failure.constraint)} has no free variable, and misses by {number(failure.miss)}."
        checks.findings.append(Finding("start", "error", (name,), message))
        return
    except UsageError as error:
        checks.findings.append(Finding("start", "error", (), str(error)))
        return
    checks.problem_class = translation.problem.kind
    checks.size["constraints"] = len(translation.constraints) + len(translation.constant_rows)
    system = _system(translation)
    for variable, level in zip(system.variables, system.start.tolist(), strict=True):
        variable.set_value(level, skip_validation=True)
    with np.errstate(all="ignore"):
        checks.ran.append("scaling")
        checks.findings += [*numerics.undefined_at_start(model, system), *numerics.badly_scaled(system)]
        if any(agent.accounts for agent in agents_of(model)):
            checks.ran.append("balances")
            checks.flows = balances.flows_of(model)
            checks.findings += balances.unbalanced(model, system)


def _system(translation: Translation) -> System:
    problem = translation.problem
    equal = problem.row_lower == problem.row_upper
    sides = np.where(equal, problem.row_lower, 0.0)
    return System(
        translation.variables,
        translation.constraints,
        equal,
        problem.start,
        problem.sizes,
        lambda x: problem.functions.rows(x) - sides,
        problem.jacobian,
    )
