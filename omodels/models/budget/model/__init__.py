"""The budget block. Its regressions are in behaviour.py, and its other equations in identities.py.

An equation's left side is the variable that it gives. Inputs are variables too, fixed, so that steering can free them.
"""

from collections.abc import Sequence

from pyomo.environ import ConcreteModel, Set

from omodels.algebra.types import Model
from omodels.models.budget.model import behaviour, identities
from omodels.models.budget.model.open_variables import AddFactors, Coefficients, Series
from omodels.models.budget.model.variables import PRINTED, VARIABLES

LONGEST_LAG = 2


def build(past: Sequence[int], future: Sequence[int] = (), pays_funds: bool = False) -> Model:
    """With `pays_funds`, the transfer to the funds is a part of the spending on transfers."""
    years = [*past, *future]
    m: Model = ConcreteModel("budget")
    m.years = Set(initialize=years, doc="The years of history and of the forecast.")
    m.history_years = Set(initialize=past, dimen=1, doc="The years of history.")
    m.forecast_years = Set(initialize=future, dimen=1, doc="The years of the forecast.")
    dates = range(years[0] - LONGEST_LAG, years[-1] + 1)
    m.dates = Set(initialize=dates, ordered=Set.SortedOrder, doc="The years, with those that lags reach.")
    m.behavioural = Set(initialize=list(PRINTED), doc="The variables that a regression gives.")
    m.terms = Set(dimen=2, initialize=[(name, term) for name in PRINTED for term in PRINTED[name]], doc="Their terms.")
    m.coefficient = Coefficients(m.terms, doc="A regression's coefficient. It is fixed except while it is estimated.")
    m.add_factor = AddFactors(
        m.behavioural, m.years, doc="What is added to a regression. In estimation it is the residual."
    )
    for name, each in VARIABLES.items():
        m.add_component(name, Series(m.dates, doc=f"{each.meaning}."))
    behaviour.add_taxes(m)
    identities.add_revenue(m)
    identities.add_financing(m)
    identities.add_functions(m, pays_funds)
    behaviour.add_funds(m)
    identities.add_funds(m)
    identities.add_accounts(m)
    behaviour.add_consumption(m)
    behaviour.add_deflators(m)
    identities.add_consumption(m)
    return m
