"""Each industry's output and value added, and the two ways to add up GDP."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omodels._basics.arithmetic import ratio
from omodels.kernels.margins import Mask, Vector
from omodels.models.supply_use.data.accounts import Accounts, Axes, MarginServices
from omodels.workbook.tables.table import Table

# Published supply and use differ by rounding. Beyond this share they are not of the same thing.
APART = 0.01


@dataclass(frozen=True)
class Made:
    """One year's `supply`, by product and industry, if there is one; and `value_added`, by component and industry."""

    supply: Vector | None
    value_added: Vector
    outputs: Vector


@dataclass(frozen=True)
class Valuation:
    """What the layers say of production. `taxes` are places among the layers, and `places` the industries' uses."""

    axes: Axes
    margins: MarginServices
    adjusting: Mask
    taxes: Sequence[int]
    places: Sequence[int]

    @cached_property
    def unnamed_margins(self) -> list[int]:
        """The layers of margins whose services are not linked to them."""
        known = (*self.axes.basic, *self.taxes, *self.margins.layers)
        return [layer for layer in range(len(self.axes.layers)) if layer not in known]

    def inputs(self, accounts: Accounts) -> Vector:
        return np.asarray(accounts.purchasers[:, self.places].sum(axis=0))

    def output(self, accounts: Accounts) -> float:
        """Margins are output too."""
        layers = [self.axes.domestic, *self.margins.layers, *self.unnamed_margins]
        return float(accounts.flows[layers][:, ~self.adjusting].sum())

    def suppliers(self, accounts: Accounts, supply: Vector) -> Vector:
        """Each product's share in the unnamed margins: by what is made of it beyond its use."""
        made = supply.sum(axis=1)
        beyond = (made - self.margins.domestic_use(accounts)) * ~self.adjusting
        beyond = np.where(beyond > 0.1 * APART * np.abs(made), beyond, 0.0)
        return ratio(beyond, beyond.sum(), 0.0)

    def use_of_output(self, accounts: Accounts, suppliers: Vector) -> Vector:
        """By product and use, with every margin as a purchase of its service."""
        used = accounts.flows[self.axes.domestic].copy()
        np.add.at(used, [product for _, product in self.margins.links], accounts.services)
        unnamed = accounts.flows[self.unnamed_margins][:, ~self.adjusting].sum(axis=(0, 1))
        return np.asarray((used + np.outer(suppliers, unnamed)) * ~self.adjusting[:, None])

    def use_of_imports(self, accounts: Accounts) -> Vector:
        """Adjustment rows count as imports, in whichever layer they stand."""
        flows = accounts.flows
        others = [layer for layer in range(len(flows)) if layer not in (*self.taxes, self.axes.imports)]
        return np.asarray(flows[self.axes.basic[1:]].sum(axis=0) + flows[others].sum(axis=0) * self.adjusting[:, None])

    def gdp(self, accounts: Accounts, made: Made) -> dict[str, float]:
        flows, inputs = accounts.flows, float(self.inputs(accounts).sum())
        added, taxes = float(made.value_added.sum()), float(flows[self.taxes].sum())
        final = float(accounts.purchasers.sum()) - inputs
        imports = float(self.use_of_imports(accounts).sum())
        return {
            "output": float(made.outputs.sum()),
            "intermediate_use": inputs,
            "value_added": added,
            "net_taxes_on_products": taxes,
            "gdp_by_production": added + taxes,
            "final_use": final,
            "imports": imports,
            "gdp_by_use": final - imports,
            "discrepancy": added + taxes - (final - imports),
        }


@dataclass(frozen=True)
class Production:
    """`outputs` and `totals` are the sheets outputs and value_added_totals. `suppliers` are by benchmark."""

    valuation: Valuation
    industries: Sequence[str]
    components: Sequence[str]
    benchmarks: Mapping[int, Made]
    suppliers: Mapping[int, Vector]
    outputs: Table
    totals: Table

    def nearest(self, year: int) -> int:
        return min(self.benchmarks, key=lambda each: (abs(each - year), each))

    def given(self, year: int) -> Vector:
        """By component and industry, with the totals as a last row and a last column. NaN is not given."""
        keys = [
            (component, industry) for component in (*self.components, None) for industry in (*self.industries, None)
        ]
        return self.totals.aligned(keys, [year]).reshape(len(self.components) + 1, -1)
