"""Finds which periods each part of the edited problem rests on, so that a study can reweight them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import Constraint, Objective, Var
from pyomo.core.expr import numeric_expr as nodes
from pyomo.core.expr.numvalue import native_types
from pyomo.core.expr.visitor import identify_variables

from omodels.algebra.checks.common import variables_in
from omodels.algebra.kinks import without_kinks
from omodels.algebra.naming import labels, title
from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model, Term

Span = frozenset[Any]


class Inseparable(Exception):
    pass


class Periods:
    """`weights` are the fixed variables that multiply the objective's terms. `obstacle` says why no study is possible.

    A variable with no period is `shared`: it is estimated, like the nine parameters.
    """

    def __init__(self, m: Model) -> None:
        self._m, self._all = m, frozenset(m.periods)
        self._spans: dict[int, tuple[Term, Span]] = {}
        self._term_weights: dict[tuple[Span, bool], Component] = {}
        self._in_terms = ComponentSet()
        self._rows = ComponentMap()
        self.shared: list[Component] = []
        self.obstacle = ""

    @property
    def weights(self) -> list[Component]:
        return [*self._m.period_weight.values(), *self._term_weights.values()]

    @contextmanager
    def weighted(self) -> Iterator[None]:
        """Within it, each term of the objective has a weight, and a convex abs, min or max is rows of its own."""
        m = self._m
        with without_kinks(m) as kinks:
            # A kink that is left makes the translation add its own block of that name.
            m.del_component(kinks.block)
            m.add_component("_restated", kinks.block)
            for variable, term in kinks.levels:
                self._spans[id(variable)] = variable, frozenset() if self._is_wide(term) else self.of(term)
            (objective,) = m.component_data_objects(Objective, active=True)
            written = objective.expr
            try:
                objective.set_value(self._with_weights(written, kinks.block))
            except Inseparable:
                self.obstacle = "the objective is not made of terms that each belong to a period"
            self._read_rows(kinks.stands_for)
            try:
                yield
            finally:
                objective.set_value(written)

    def of(self, term: Term) -> Span:
        """The periods among the labels of its variables and parameters."""
        if term.__class__ in native_types:
            return frozenset()
        if id(term) not in self._spans:
            if term.is_expression_type():
                span = frozenset().union(*map(self.of, term.args))
            else:
                span = self._all.intersection(labels(term)) if hasattr(term, "index") else frozenset()
            self._spans[id(term)] = term, span
        return self._spans[id(term)][1]

    def _is_wide(self, term: Term) -> bool:
        return 2 * len(self.of(term)) > len(self._all)

    def _with_weights(self, term: Term, block: Component, inside: bool = False) -> Term:
        """`inside` a function such as a root, a sum must be one over periods: a distance from their mean is not."""
        if not self.of(term):
            return term
        parts = list(term.args) if term.is_expression_type() else []
        dated = [part for part in parts if self.of(part)]
        adds = isinstance(term, nodes.SumExpression)
        scales = isinstance(term, nodes.ProductExpression | nodes.NegationExpression) and len(dated) == 1
        scales |= isinstance(term, nodes.DivisionExpression) and not self.of(parts[1])
        if not (adds or scales or term.is_named_expression_type() or self._is_wide(term)):
            return self._weighted_term(term, block)
        mixed = len({self._is_wide(part) for part in dated}) > 1
        if (mixed and (inside or not adds)) or (not adds and len(dated) > 1 and not self._is_wide(dated[0])):
            raise Inseparable
        inside |= not (adds or scales or term.is_named_expression_type())
        new = [self._with_weights(part, block, inside) for part in parts]
        if all(one is other for one, other in zip(new, parts, strict=True)):
            return term
        if adds:
            return nodes.SumExpression(new)
        if term.__class__ is nodes.MonomialTermExpression:
            return new[0] * new[1]
        return new[0] if term.is_named_expression_type() else term.create_node_with_local_data(tuple(new))

    def _weighted_term(self, term: Term, block: Component) -> Term:
        variables = list(identify_variables(term, include_fixed=True))
        self._in_terms.update(variables)
        covered = {each.index() for each in variables if each.parent_component() is self._m.period_weight}
        if not (span := self.of(term) - covered):
            return term
        key = span, bool(covered)
        if key not in self._term_weights:
            block.add_component(f"weight_{len(self._term_weights)}", weight := Var(initialize=1.0))
            weight.fix()
            declare_size(weight, 1.0)
            self._term_weights[key] = weight
        return self._term_weights[key] * term

    def _read_rows(self, stands_for: Mapping[int, Component]) -> None:
        m, in_equations = self._m, ComponentSet()
        for row in m.component_data_objects(Constraint, active=True):
            self._rows[row] = self.of(row.expr), variables_in(row)
            in_equations.update(self._rows[row][1] if row.equality else ())
            if self._is_wide(row.expr) and not self.of(row.expr) <= set(m.base_periods):
                self.obstacle = f"{title(stands_for.get(id(row), row))} ties most periods together"
        for errors in (m.aggregation_error, m.rationality_error):
            self._in_terms.update(each for error in errors.values() for each in identify_variables(error))
        # One that only bounds the errors, as their largest does, is no estimate.
        estimates = self._in_terms | in_equations
        own = [each for each in m.component_data_objects(Var) if each in estimates and not each.fixed]
        self.shared = [each for each in own if not self.of(each)]

    def levels(self, counts: Mapping[Any, float], strictly: bool) -> Iterator[tuple[Component, float]]:
        """A term of several periods counts as its last one does, or `strictly` as the one that counts least."""
        for t, weight in self._m.period_weight.items():
            yield weight, weight.value * counts[t]
        for (span, has_weight), weight in self._term_weights.items():
            last = 1.0 if has_weight else counts[max(span, key=self._m.periods.ord)]
            yield weight, min(counts[t] for t in span) if strictly else last

    def cut_off(self, left_out: Span) -> tuple[list[Component], list[Component]]:
        """The rows to lift and the variables to hold, so that these periods have no part in the estimate."""
        rows = ComponentSet(row for row, (span, _) in self._rows.items() if span & left_out)
        variables = ComponentSet(each for row in rows for each in self._rows[row][1])
        bound = ComponentSet(each for row, (_, own) in self._rows.items() if row not in rows for each in own)
        held = [each for each in variables if self.of(each) and (self.of(each) & left_out or each not in bound)]
        return list(rows), held
