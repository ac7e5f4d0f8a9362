"""The balancing problem. Its equations are in blocks/balancing.py, which other models share; add your own here."""

from pyomo.environ import ConcreteModel

from omodels.algebra.types import Model
from omodels.blocks.balancing import add_balancing
from omodels.models.balance.data import Data
from omodels.models.balance.many_way.reading import ManyWayData


def build(data: Data | ManyWayData) -> Model:
    m: Model = ConcreteModel("balance")
    add_balancing(m, data.problem)
    return m
