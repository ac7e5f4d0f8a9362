"""The result tables that every model has: duals, and the user's edits and variables."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from pyomo.core import Var

from omodels.algebra.naming import index_names, labels, meaning
from omodels.algebra.types import Component
from omodels.report.content import ResultTable, listed
from omodels.stages.row_forms import RowForms
from omodels.stages.steps import Stage


def common_tables(stages: Sequence[Stage], in_source: Sequence[tuple[str, str, str]] = ()) -> list[ResultTable]:
    """`in_source` has the file, change and function of each edit to the source, which holds for every stage."""
    duals = [(stage.name, *row) for stage in stages for row in _duals(stage)]
    variables = [(stage.name, *row) for stage in stages for row in _variables(stage)]
    skip = 0 if any(stage.name for stage in stages) else 1
    tables = []
    edits: list[tuple[Any, ...]] = [("", *each, "", np.nan, np.nan, np.nan, "") for each in in_source if stages]
    if edits := edits + [(stage.name, *effect.columns) for stage in stages for effect in stage.effects]:
        about = (
            "Each edit. The slack of a dropped equation is negative where the answer breaks it. "
            "The dual is the change in the objective per unit added to the right-hand side of the form."
        )
        header = ["stage", "edit", "change", "name", "labels", "value", "slack", "dual", "form"][skip:]
        tables.append(ResultTable("edits", about, listed(header, [row[skip:] for row in edits], 5 - skip), "general"))
    if variables:
        about = "The variables that are not the model's own. An empty value is undetermined."
        header = ["stage", "variable", "labels", "value"][skip:]
        frame = listed(header, [row[skip:] for row in variables], 3 - skip)
        tables.append(ResultTable("variables", about, frame, "general", blank="undetermined"))
    if duals:
        about = (
            "Each equation that binds, and the change in the objective per unit added to the right-hand side of "
            "its form, which may be turned round from how it was written. There [·] is the row's own labels. "
            "Where equations are redundant, as row and column totals are, their duals are one choice among many."
        )
        header = ["stage", "equation", "labels", "dual", "meaning", "form"][skip:]
        frame = listed(header, [row[skip:] for row in duals], 3 - skip)
        tables.append(ResultTable("duals", about, frame, "general", shown=False))
    return tables


def variable_tables(model: Any) -> list[ResultTable]:
    """For a model with no tables of its own."""
    tables = []
    for variable in model.component_objects(Var):
        rows = [
            (*(key if type(key) is tuple else [variable.name if key is None else key]), _level(each))
            for key, each in variable.items()
        ]
        if rows:
            count, names = len(rows[0]) - 1, index_names(variable)
            header = names if len(set(names)) == count else [f"label_{n + 1}" for n in range(count)]
            tables.append(ResultTable(variable.name, meaning(variable), listed([*header, "value"], rows, count)))
    return tables


def _level(variable: Component) -> float:
    return np.nan if (level := variable.value) is None else cast(float, level)


def _duals(stage: Stage) -> list[tuple[Any, ...]]:
    point = stage.solution.point
    if point is None or point.translation.objective is None:
        return list(stage.solution.duals)
    rows, meanings, forms = [], {}, RowForms()
    for row in np.flatnonzero(point.binding).tolist():
        constraint = point.translation.constraints[row]
        component = constraint.parent_component()
        if id(component) not in meanings:
            meanings[id(component)] = component.name, meaning(component)
        name, text = meanings[id(component)]
        rows.append((name, _joined(constraint), float(point.duals[row]), text, forms.of(constraint)))
    return rows


def _variables(stage: Stage) -> list[tuple[Any, ...]]:
    return [
        (
            variable.name,
            _joined(element),
            np.nan if (level := stage.kept.get(id(element), element.value)) is None else float(level),
        )
        for variable in stage.added
        for element in variable.values()
    ]


def _joined(element: Component) -> str:
    return ", ".join(map(str, labels(element)))
