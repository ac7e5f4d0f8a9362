"""The sets, parameters and variables."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from pyomo.environ import Param, Set, Var

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Component, Model
from omodels.kernels.margins import Mask, Vector
from omodels.models.input_output.data import Data
from omodels.models.input_output.declaration import JOBS


def of_the_table(m: Model, data: Data, editable: bool) -> None:
    accounts = data.accounts
    products, industries = accounts.products, accounts.industries
    m.origins = Set(initialize=data.origins, doc="Domestic and, where it is known, imported.")
    m.products = Set(initialize=products, doc="The rows of supply and use.")
    m.industries = Set(initialize=industries, doc="The columns of supply.")
    m.sectors = Set(initialize=data.sectors, doc="The products, or the industries, of the symmetric table.")
    m.final_uses = Set(initialize=accounts.final_uses, doc="The final uses.")
    m.users = Set(initialize=[*industries, *accounts.final_uses], doc="The industries and the final uses.")
    m.uses = Set(initialize=[*data.sectors, *accounts.final_uses], doc="The sectors and the final uses.")
    m.primary_inputs = Set(initialize=accounts.inputs, doc="Net taxes on products, value added and employment.")
    m.costs = Set(initialize=[k for k in accounts.inputs if k != JOBS], doc="The primary inputs that are money.")
    m.components = Set(initialize=accounts.components, doc="The components of value added.")
    makers = {
        p: [industries[n] for n in np.flatnonzero(row)] for p, row in zip(products, data.market_share, strict=True)
    }
    made = {
        n: [products[p] for p in np.flatnonzero(row)] for n, row in zip(industries, data.market_share.T, strict=True)
    }
    m.makers_of = Set(m.products, initialize=makers, doc="The industries that make a product.")
    m.made_by = Set(m.industries, initialize=made, doc="The products that an industry makes.")
    m.supplies = Set(dimen=2, initialize=[(p, n) for p in products for n in makers[p]], doc="Who makes what.")

    def given(values: Vector, sides: Sequence[Component], about: str) -> Component:
        return Param(*sides, initialize=_by_label(values, *sides), mutable=editable, doc=about)

    m.use = given(accounts.use, (m.origins, m.products, m.users), "The use table, at basic prices.")
    m.primary_use = given(accounts.primary, (m.primary_inputs, m.industries), "An industry's primary inputs.")
    if data.settings.assumption in ("product_technology", "fixed_product_sales"):
        shares = data.market_share[data.market_share != 0]
        m.market_share = given(shares, (m.supplies,), "An industry's share in the output of a product.")
    else:
        shares = data.product_mix[data.market_share != 0]
        m.product_mix = given(shares, (m.supplies,), "A product's share in the output of an industry.")
    _cells(m, data)


def _cells(m: Model, data: Data) -> None:
    flows, primary = _typical_cells(data)
    cells, inputs = (m.origins, m.sectors, m.uses), (m.primary_inputs, m.sectors)
    m.flow = Var(*cells, doc="A cell of the symmetric table.")
    m.primary_input = Var(*inputs, doc="A sector's net taxes, value added or employment.")
    first_flows, first_primary = _first_cells(data) if data.settings.inverts_supply else (flows, primary)
    if not data.removes_negatives:
        _start(m.flow, first_flows)
        _start(m.primary_input, first_primary)
        return
    m.implied_flow = Var(*cells, doc="A cell as the assumption has it, which may be negative.")
    m.implied_primary_input = Var(*inputs, doc="The same for a primary input.")
    _start(m.implied_flow, first_flows)
    _start(m.implied_primary_input, first_primary)
    accounts, count = data.accounts, len(data.sectors)
    final = np.arange(flows.shape[2]) >= count
    # Inventories and net taxes are negative in their own right.
    signed = (flows < 0) | (final & (accounts.use < 0).any(axis=1, keepdims=True))
    signed_inputs = (primary < 0) | (accounts.primary < 0).any(axis=1, keepdims=True)
    m.free_cells, m.cell_size = _freed(m.flow, flows, signed)
    m.free_inputs, m.input_size = _freed(m.primary_input, primary, signed_inputs)


def _typical_cells(data: Data) -> tuple[Vector, Vector]:
    """The cells under industry technology or fixed product sales, which add no negative ones. They serve as sizes."""
    return _transformed(data, (data.product_mix if data.settings.by_product else data.market_share).T)


def _first_cells(data: Data) -> tuple[Vector, Vector]:
    """Where the other two assumptions start. From further off, their smallest cells are found less exactly."""
    shares = data.market_share if data.settings.by_product else data.product_mix
    return _transformed(data, np.asarray(np.linalg.inv(shares), float))


def _transformed(data: Data, by: Vector) -> tuple[Vector, Vector]:
    use, primary, count = data.accounts.use, data.accounts.primary, len(data.accounts.industries)
    if not data.settings.by_product:
        return by @ use, primary
    return np.dstack([use[:, :, :count] @ by, use[:, :, count:]]), primary @ by


def _start(variable: Component, typical: Vector) -> None:
    for each, level in zip(variable.values(), typical.ravel().tolist(), strict=True):
        each.set_value(level)
    lines = np.abs(typical).mean(axis=-1, keepdims=True)
    sizes = np.maximum(np.abs(typical), np.where(lines > 0, lines, lines.mean() or 1.0))
    _declare_sizes(variable, sizes)


def _freed(variable: Component, typical: Vector, signed: Mask) -> tuple[Component, Component]:
    """The cells that may move, and their sizes. A cell that the use table gives no ground for is 0."""
    sizes = {}
    for (cell, each), level, any_sign in zip(variable.items(), typical.ravel().tolist(), signed.flat, strict=True):
        each.set_value(level)
        if level:
            each.setlb(None if any_sign else 0)
            sizes[cell] = abs(level)
        else:
            each.fix()
    _declare_sizes(variable, np.where(typical != 0, np.abs(typical), 1.0))
    free = Set(dimen=typical.ndim, initialize=list(sizes), doc="The cells that need not be 0.")
    return free, Param(free, initialize=sizes, mutable=True, doc="The cell under the sister assumption, as its size.")


def of_leontief(m: Model, data: Data) -> None:
    def changes(levels: dict[Any, float], sides: Sequence[Component], about: str) -> Component:
        return Param(*sides, initialize=dict.fromkeys(product(*sides), 0.0) | levels, mutable=True, doc=about)

    output = dict(zip(data.sectors, data.output.tolist(), strict=True))
    m.cases = Set(initialize=data.cases, doc="The base, and each change in demand or costs.")
    m.producers = Set(initialize=[j for j in data.sectors if output[j]], doc="The sectors that have an output.")
    m.base_output = Param(
        m.producers, initialize={j: output[j] for j in m.producers}, mutable=True, doc="As in supply."
    )
    m.demand_change = changes(data.demand_changes, (m.sectors, m.cases), "What is added to final demand.")
    paid = {key: level for key, level in data.cost_changes.items() if key[0] != "imports"}
    m.cost_change = changes(paid, (m.costs, m.sectors, m.cases), "How much dearer a cost is: 0.1 is 10%.")
    bought = {key[1:]: level for key, level in data.cost_changes.items() if key[0] == "imports"}
    m.import_price_change = changes(bought, (m.sectors, m.cases), "The same for an imported product.")
    m.output = Var(m.sectors, m.cases, initialize=lambda _, j, c: output[j], doc="Output, at base prices: x.")
    m.price = Var(m.sectors, m.cases, initialize=1.0, doc="The price of output, which is 1 in the table: p.")
    declare_size(m.output, lambda j, _: output[j] or float(data.output.mean()))
    declare_size(m.price, 1.0)


def _declare_sizes(variable: Component, sizes: Vector) -> None:
    size_of = dict(zip(variable, sizes.ravel().tolist(), strict=True))
    declare_size(variable, lambda *cell: size_of[cell])


def _by_label(values: Vector, *sides: Component) -> dict[Any, float]:
    keys = product(*sides) if len(sides) > 1 else sides[0]
    return dict(zip(keys, values.ravel().tolist(), strict=True))
