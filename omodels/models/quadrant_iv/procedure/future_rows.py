"""Gathers what the edited model says about the future years.

An edit that loops over the years of the data has no rows there. To see what it would say, the edits are made again on
a model whose `years` run on, and its rows are restated in the variables and parameters of the estimate.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyomo.core import ConcreteModel, Constraint, Expression, Param, Var, value
from pyomo.core.expr.visitor import identify_variables, replace_expressions

from omodels.algebra.changes import Change
from omodels.algebra.editor import Editor
from omodels.algebra.naming import labels, title
from omodels.algebra.types import Component, Model, Term
from omodels.models.quadrant_iv.model import build
from omodels.models.quadrant_iv.procedure.system import NoForecast, Row
from omodels.models.quadrant_iv.procedure.timeline import Timeline

_OF_THE_ESTIMATE = ("shares_are_tied", "error_is_at_most_mu", "error_is_at_least_minus_mu")


class FutureRows:
    """`switches` stand for the future dummies in the rows, and `dummies` are the formulas that choose them."""

    def __init__(self, timeline: Timeline, stretched: Model | None = None) -> None:
        m, data = timeline.m, timeline.data
        self._timeline, self._stretched = timeline, stretched
        self._sums = ("use_is_financed", "income_is_spent")[:: 1 if data.inverse else -1]
        # In the future, the totals on the driven side are whatever the flows add up to.
        driven = m.income if data.inverse else m.use
        self._stand_ins: dict[int, Term] = {id(driven[key]): total for key, total in m.forecast_total.items()}
        if stretched is not None:
            self._stand_ins |= {id(twin): self._stand_ins.get(id(own), own) for twin, own in _twins(stretched, m)}
        keys = [(name, j, t) for name in ("downturn", "upturn") for j in data.uses for t in data.future_years]
        source = m if stretched is None else stretched
        self.dummies = {key: self.restated(source.component(key[0])[key[1:]].expr) for key in keys}
        self._holder = ConcreteModel()
        self.switches = self._holder.switches = Param(keys, initialize=0.0, mutable=True)
        for model in (m, source):
            self._stand_ins |= {id(model.component(key[0])[key[1:]]): self.switches[key] for key in keys}
        self.rows = list(self._rows())

    def restated(self, term: Term) -> Term:
        return replace_expressions(term, self._stand_ins)

    def check_the_past(self, laws: Sequence[Row]) -> None:
        """The stretched equations must be the estimated ones, which they are not if an edit counts the years."""
        m, stretched = self._timeline.m, self._stretched
        if stretched is None:
            return
        for name in {row.name for row in laws}:
            for key, twin in (stretched.find_component(name) or {}).items():
                year = self._timeline.year_of(twin)
                if not twin.active or not 0 < year < self._timeline.data.future_years[0]:
                    continue
                own = m.find_component(name)
                if own is not None and key in own and own[key] in self._timeline.future:
                    continue
                if own is None or key not in own or not own[key].active or not self._agree(own[key], twin):
                    raise NoForecast(f"{title(twin)} changes when the years run on, as it does with last(years)")

    def _agree(self, own: Component, twin: Component) -> bool:
        one, other = (self._row(each, False, 0) for each in (own, twin))
        return math.isclose(one.gap(), other.gap(), abs_tol=1e-9 * one.size())

    def _rows(self) -> Iterator[Row]:
        timeline, m = self._timeline, self._timeline.m
        written = {(row.parent_component().name, row.index()): row for row in timeline.future}
        if self._stretched is not None:
            for component in self._stretched.component_objects(Constraint):
                if component.name in (*_OF_THE_ESTIMATE, self._sums[1]):
                    continue
                # A list of rows has no years among its labels, but it grows with them.
                grown = len(component) != len(m.find_component(component.name) or ())
                for key, twin in component.items():
                    if not (timeline.is_future(twin) or (grown and not timeline.year_of(twin))):
                        continue
                    own = written.get((component.name, key))
                    if own is not None and not own.equality:
                        continue
                    written.pop((component.name, key), None)
                    if twin.active and (row := self._row(twin, own is not None)).year:
                        yield row
        yield from (self._row(row, True) for row in written.values())

    def _row(self, row: Component, binding: bool, rank: int | None = None) -> Row:
        lower, body, upper = (None if each is None else self.restated(each) for each in row.to_bounded_expression())
        variables = list(identify_variables(body, include_fixed=True))
        years = [self._timeline.year_of(each) for each in variables if self._timeline.is_future(each)]
        lower, upper = (None if each is None else value(each) for each in (lower, upper))
        name = row.parent_component().name
        rank = self._rank(name, variables) if rank is None else rank
        return Row(name, labels(row), body, lower, upper, variables, max(years, default=0), rank, binding)

    def _rank(self, name: str, variables: Sequence[Component]) -> int:
        """A flow follows the model's equation; or else one with an error or a lag; any other; or what is left over."""
        if name in ("flow_follows_its_driver", self._sums[0]):
            return 0 if name == "flow_follows_its_driver" else 3
        years = set(map(self._timeline.year_of, variables)) - {0}
        return (
            1 if len(years) > 1 or any(each.parent_component() is self._timeline.m.error for each in variables) else 2
        )


def _twins(stretched: Model, m: Model) -> Iterator[tuple[Component, Component]]:
    for component in stretched.component_objects((Var, Param)):
        own = m.find_component(component.name)
        if own is not None and (component.ctype is Var or component.mutable):
            yield from ((each, own[key]) for key, each in component.items() if key in own)


def edits_of_equations(changes: Sequence[Change]) -> list[Change]:
    return [each for each in changes if each.element.ctype in (Constraint, Expression)]


def stretched_model(timeline: Timeline, editor: Editor, changes: Sequence[Change]) -> Model:
    if any(each.edit == "Python" for each in edits_of_equations(changes)):
        raise NoForecast("changes to a built model cannot be repeated for the future years")
    model = build(timeline.data, stretched=True)
    try:
        # A formula's row that lacks a label is then left out, and is no error.
        Editor(replace(editor.sheet, in_parts=True)).edit(model)
        for extension in editor.extensions:
            extension.apply(model)
    except Exception as error:  # A function that is given as an extension may raise anything.
        said = " ".join(f"{error}".split()) if hasattr(error, "faults") else repr(error)
        raise NoForecast(f"the edits fail when the years run on ({said})") from error
    return model


def refuse_if_left_behind(timeline: Timeline, changes: Sequence[Change], why: str) -> None:
    """An equation that was changed up to the end of the data, and not beyond it, would give a stale forecast."""
    data, edited = timeline.data, edits_of_equations(changes)
    changed = {id(each.element) for each in edited}
    for element in (each.element for each in edited if each.kind != "added"):
        component, key = element.parent_component(), labels(element)
        if key[-1:] != (data.years[1:][-2:][0],):
            continue
        keys = [(*key[:-1], t) for t in (data.years[-1], data.future_years[0])]
        if not all(each in component for each in keys):
            continue
        last, first = (component[each] for each in keys)
        if id(last) in changed and id(first) not in changed:
            raise NoForecast(f"{title(last)} is edited but {title(first)} is not, and {why}. Loop over change_years")
