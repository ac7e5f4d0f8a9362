"""One Pyomo model, solved part by part: the table, the nearest one without negative cells, and Leontief's."""

from pyomo.environ import ConcreteModel

from omodels.algebra.types import Model
from omodels.models.input_output.data import Data
from omodels.models.input_output.model import assumptions, components, leontief, nearest


def build(data: Data, editable: bool = True) -> Model:
    """The cells of supply and use are many, so they are constants in a run where no Python can change them."""
    m: Model = ConcreteModel("input-output")
    components.of_the_table(m, data, editable)
    assume = getattr(assumptions, data.settings.assumption)
    if data.removes_negatives:
        assume(m, m.implied_flow, m.implied_primary_input)
        nearest.without_negative_cells(m, data.settings.by_product)
    else:
        assume(m, m.flow, m.primary_input)
    components.of_leontief(m, data)
    leontief.coefficients(m, data.settings.coefficients == "total")
    leontief.quantities(m)
    leontief.prices(m)
    return m
