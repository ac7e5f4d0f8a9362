"""The budget block. Its regressions are in behaviour.py, and its other equations in identities.py.

An equation's left side is the variable that it gives. Inputs are variables too, fixed, so that steering can free them.
"""

from collections.abc import Sequence

from pyomo.environ import ConcreteModel, Set, Var

from omodels.algebra.types import Model
from omodels.models.budget.model import behaviour, identities
from omodels.models.budget.model.variables import PRINTED, VARIABLES

LONGEST_LAG = 2
_PARTS = (
    *(behaviour.add_taxes, identities.add_revenue, identities.add_financing, identities.add_functions),
    *(behaviour.add_funds, identities.add_funds, identities.add_accounts),
    *(behaviour.add_consumption, behaviour.add_deflators, identities.add_consumption),
)


def build(years: Sequence[int]) -> Model:
    m: Model = ConcreteModel("budget")
    m.years = Set(initialize=years, doc="The years of history and of the forecast.")
    m.dates = Set(initialize=range(years[0] - LONGEST_LAG, years[-1] + 1), doc="With those that lags reach.")
    m.behavioural = Set(initialize=list(PRINTED), doc="The variables that a regression gives.")
    m.terms = Set(dimen=2, initialize=[(name, term) for name in PRINTED for term in PRINTED[name]], doc="Their terms.")
    m.coefficient = Var(m.terms, doc="A regression's coefficient. It is fixed except while it is estimated.")
    m.add_factor = Var(m.behavioural, m.years, doc="What is added to a regression. In estimation it is the residual.")
    for name, each in VARIABLES.items():
        m.add_component(name, Var(m.dates, doc=f"{each.meaning}."))
    for add in _PARTS:
        add(m)
    return m
