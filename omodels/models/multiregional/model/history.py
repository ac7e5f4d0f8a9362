"""The base year under the model's names, for an edit whose lag reaches it."""

from collections.abc import Sequence
from itertools import product

import numpy as np
from pyomo.environ import ConcreteModel, Param

from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.periods import Period


def base_year(economy: Economy, first: Period) -> Model:
    m: Model = ConcreteModel("base year")
    tables, indicators, regions = first.start, first.before.indicators, economy.regions

    def known(name: str, levels: Vector, *sides: Sequence[str]) -> None:
        keys = [(*key, first.first_year - 1) if key else first.first_year - 1 for key in product(*sides)]
        m.add_component(name, Param(keys, initialize=dict(zip(keys, np.ravel(levels).tolist(), strict=True))))

    by_sector = {
        "output": tables.output,
        "intermediate_use": tables.intermediate.sum(axis=2),
        "maximised_demand": tables.final_demand,
        "investment": tables.investment,
        "shipping": tables.shipping,
        "labour_use": tables.labour,
    }
    for name, levels in by_sector.items():
        known(name, levels, regions, economy.sectors)
    known("regional_demand", indicators["final_demand"], regions)
    known("final_demand", indicators["final_demand"].sum(keepdims=True))
    known("gross_product", indicators["gdp"], regions)
    known("indicator", np.array(list(indicators.values())), list(indicators), regions)
    return m
