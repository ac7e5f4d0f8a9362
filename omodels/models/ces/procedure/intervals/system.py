"""The six errors and the equations of the edited model, as functions of its variables and of the data."""

from collections.abc import Iterable
from itertools import product

import numpy as np
from pyomo.common.errors import DeveloperError
from pyomo.core.expr.visitor import ExpressionReplacementVisitor
from pyomo.environ import ConcreteModel, Constraint, Var, exp, value
from scipy import sparse

from omodels.algebra.checks.common import variables_in
from omodels.algebra.naming import labels
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.problem.derivatives import differentiate
from omodels.problem.problem import Indices, Sparse, Vector, largest_in_rows

# Each agent takes prices as given, and chooses what to import or export beside its domestic product.
_TAKEN_AS_GIVEN = ("log_domestic_price", "log_domestic_product", "log_consumption_domestic", "log_investment_domestic")
_UNDATED = -1


class NoIntervals(Exception):
    """Its text completes the sentence "There are no intervals, since"."""


class ErrorSystem:
    """A point x has a column for each variable, and one for each observation: the logarithm of a factor on it.

    `errors` are rows, by period and kind. The `own` columns are the model's variables, and the `shared` among them have
    no period. Were the errors other than they are, the `responding` columns would differ, so that the `tied` rows hold.
    """

    def __init__(self, m: Model) -> None:
        copy, factors = _with_moving_data(m)
        try:
            form = differentiate(copy, [*copy.error.values(), *copy.equation.values()], None)
        except (DeveloperError, UsageError):
            raise NoIntervals("an equation cannot be differentiated") from None
        self._functions, self._sides, self.variables = form.functions, form.row_lower, form.variables
        self._column_of = {id(each): column for column, each in enumerate(form.variables)}
        place = {id(row): n for n, row in enumerate(form.constraints)}
        if any(id(row) not in place for row in copy.error.values()):
            raise NoIntervals("an edit has left fewer than six errors")
        self.errors = np.array([place[id(row)] for row in copy.error.values()]).reshape(-1, 6)
        self.equations = np.setdiff1d(np.arange(len(place)), self.errors)
        self.own = np.setdiff1d(np.arange(len(form.variables)), self.columns(factors))
        self.estimate = np.array([each.value for each in form.variables], float)
        order = {t: n for n, t in enumerate(m.periods)}
        dates = np.array([next((order[t] for t in labels(each) if t in order), _UNDATED) for each in form.variables])
        self.shared, self.dated = self.own[dates[self.own] == _UNDATED], self.own[dates[self.own] != _UNDATED]
        given = self.columns(each for name in _TAKEN_AS_GIVEN for each in m.component(name).values())
        self.responding = np.setdiff1d(np.flatnonzero(dates != _UNDATED), given)
        rows, columns = self._functions.jacobian_structure
        self.tied = np.unique(rows[np.isin(columns, self.responding)])
        spans = np.bincount(np.unique(np.c_[rows, dates[columns]][dates[columns] != _UNDATED], axis=0)[:, 0])
        self.within_a_period = np.intersect1d(self.equations, np.flatnonzero(spans == 1))
        if (spans[self.tied] > 1).any():
            raise NoIntervals("an edit ties the errors of one period to another")
        if len(self.tied) != len(self.responding):
            raise NoIntervals("with these equations and fixed series, the six errors do not determine the data")
        self._row_sizes = np.ones(len(place))
        self._row_sizes[self.equations] = largest_in_rows(self.jacobian(self.estimate), np.ones(len(dates)))[
            self.equations
        ]

    def columns(self, variables: Iterable[Component]) -> Indices:
        """A variable that is fixed, or in no equation, is passed over."""
        return np.array([self._column_of[id(each)] for each in variables if id(each) in self._column_of], np.intp)

    def residuals(self, x: Vector) -> Vector:
        return np.asarray((self._functions.rows(x) - self._sides) / self._row_sizes)

    def jacobian(self, x: Vector) -> Sparse:
        rows, columns = self._functions.jacobian_structure
        entries = self._functions.jacobian_values(x) / self._row_sizes[rows]
        return sparse.csr_array((entries, (rows, columns)), shape=(len(self._sides), len(x)))


def _with_moving_data(m: Model) -> tuple[Model, list[Component]]:
    """A model on the same variables, whose rows are the errors and the equations."""
    observed = [*m.volume.values(), *(m.price[m.aggregate[k], t] for k, t in product(m.functions, m.periods))]
    copy: Model = ConcreteModel()
    copy.factor = Var([(n, each.index()[-1]) for n, each in enumerate(observed)], initialize=0.0)
    factors = list(copy.factor.values())
    moved = {id(each): value(each) * exp(factor) for each, factor in zip(observed, factors, strict=True)}
    replaced = ExpressionReplacementVisitor(moved).walk_expression
    errors = [kind[k, t] for t, kind, k in product(m.periods, (m.aggregation_error, m.rationality_error), m.functions)]
    rows = [row for row in m.component_data_objects(Constraint, active=True) if row.equality and variables_in(row)]
    copy.error = Constraint(range(len(errors)), rule=lambda _, n: (replaced(errors[n]), 0.0))
    copy.equation = Constraint(range(len(rows)), rule=lambda _, n: (replaced(rows[n].body - rows[n].upper), 0.0))
    return copy, factors
