"""Puts the base year into the model's terms, so that with no growth it is a feasible point."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from omodels._basics.text import listing, number
from omodels.kernels.margins import Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.tables import Routes, Tables

_NOTABLE = 0.01


class Stranded(ValueError):
    """Some regions' shipments have no route."""


def balanced_nationally(economy: Economy, tables: Tables, warnings: list[str]) -> Tables:
    """What the net shipments of a product do not cancel is a discrepancy, and becomes fixed demand."""
    gaps, sizes = tables.net_shipments.sum(axis=0), tables.output + np.abs(tables.imports)
    sizes = np.where(sizes.any(axis=0), sizes, 1.0)
    if far := np.flatnonzero(np.abs(gaps) > _NOTABLE * sizes.sum(axis=0)).tolist():
        named = [f"{economy.quoted('sector', i)} ({number(gaps[i])})" for i in far]
        warnings.append(f"In the base year, supply differs from use for {listing(named)}. That counts as fixed demand.")
    moved = gaps * sizes / sizes.sum(axis=0)
    tables = replace(tables, fixed_demand=tables.fixed_demand + moved, net_shipments=tables.net_shipments - moved)
    shipped = np.abs(tables.net_shipments).sum(axis=0) > 10 * _NOTABLE * sizes.sum(axis=0)
    if named := [economy.quoted("sector", i) for i in np.flatnonzero(shipped & ~economy.transportable).tolist()]:
        warnings.append(
            f"The base year has net shipments of {listing(named)}. Not being transportable, they stay fixed."
        )
    return tables


def routed(
    economy: Economy, tables: Tables, transport: Mapping[str, Vector], warnings: list[str]
) -> tuple[Tables, Routes]:
    """The tables with trade moved to the borders, and the transport that it all needs taken out of intermediate use."""
    # Negative trade, such as an adjustment, is no flow to route.
    mobile = economy.transportable
    odd_exports, odd_imports = np.minimum(tables.exports, 0) * mobile, np.minimum(tables.imports, 0) * mobile
    exports, imports = tables.exports - odd_exports, tables.imports - odd_imports
    tables = replace(
        tables, exports=exports, imports=imports, fixed_demand=tables.fixed_demand + odd_exports - odd_imports
    )
    _check_connected(economy, tables, warnings)
    shipments, sent, received = _cheapest_routes(economy, tables, transport)
    needed = shipping(economy, transport, shipments, sent, received)
    in_tables = tables.shipping.any()
    used = tables.intermediate.sum(axis=2)
    taken = 0 * needed if in_tables else np.clip(needed, 0, np.maximum(used, 0))
    rest = needed - taken - tables.shipping
    short = [
        economy.quoted("region", r) for r in np.flatnonzero((rest > _NOTABLE * tables.output).any(axis=1)).tolist()
    ]
    if short:
        warnings.append(
            f"In the base year, shipments need more transport than {listing(short)} used. See transport_cost."
        )
    tables = replace(
        tables,
        intermediate=tables.intermediate * (1 - taken / np.where(used > 0, used, 1.0))[:, :, None],
        fixed_demand=tables.fixed_demand - rest,
        shipping=needed,
        exports=np.where(mobile, sent.sum(axis=1), exports),
        imports=np.where(mobile, received.sum(axis=1), imports),
        net_shipments=np.where(mobile, shipments.sum(axis=1) - shipments.sum(axis=0), tables.net_shipments),
    )
    return tables, Routes(shipments, sent, received)


def shipping(
    economy: Economy, transport: Mapping[str, Vector], shipments: Vector, exports: Vector, imports: Vector
) -> Vector:
    """Each region's use of transport, for shipments by origin and destination and trade by region and direction."""
    used = np.zeros((len(economy.regions), len(economy.sectors)))
    used[:, economy.transport] = (
        np.einsum("rskj,rsj->rk", transport["origin_transport"], shipments)
        + np.einsum("srkj,srj->rk", transport["destination_transport"], shipments)
        + np.einsum("rhkj,rhj->rk", transport["export_transport"], exports)
        + np.einsum("rhkj,rhj->rk", transport["import_transport"], imports)
    )
    return used


def _check_connected(economy: Economy, tables: Tables, warnings: list[str]) -> None:
    from scipy.sparse.csgraph import connected_components

    adjacent = np.zeros((len(economy.regions),) * 2, bool)
    for link in economy.links:
        adjacent[link] = True
    _, parts = connected_components(adjacent, directed=False)
    main, at_border = np.bincount(parts).argmax(), {parts[region] for region, _ in economy.borders}
    for part in sorted(set(parts.tolist()) - {main}):
        inside = parts == part
        names = listing([economy.quoted("region", region) for region in np.flatnonzero(inside).tolist()])
        flows = [tables.net_shipments, *([] if part in at_border else [tables.exports, tables.imports])]
        crossing = sum(np.abs(each[inside].sum(axis=0))[economy.transportable].sum() for each in flows)
        if crossing > 1e-9 * tables.output[inside].sum():
            raise Stranded(f"no link joins {names} to the other regions, but the base year ships {number(crossing)}.")
        warnings.append(f"No link joins {names} to the other regions.")


def _cheapest_routes(
    economy: Economy, tables: Tables, transport: Mapping[str, Vector]
) -> tuple[Vector, Vector, Vector]:
    """The base year's shipments, exports and imports. A border region keeps its own trade, and equal routes share."""
    from scipy import sparse

    from omodels.problem.problem import linear_problem
    from omodels.solvers.auxiliary import AuxiliaryLp
    from omodels.solvers.ties.evenly import most_even

    count, products = len(economy.regions), np.flatnonzero(economy.transportable)
    origins, ends = np.array(list(economy.links), int).reshape(-1, 2).T
    gates, directions = np.array(list(economy.borders), int).T
    gate_count = np.bincount(gates, minlength=count)[:, None]
    shipments = np.zeros((count, count, len(economy.sectors)))
    trade = np.zeros((2, count, len(economy.directions), len(economy.sectors)))
    inland = [np.where(gate_count == 0, each, 0.0) for each in (tables.exports, tables.imports)]
    for routes, each in zip(trade, (tables.exports, tables.imports), strict=True):
        routes[gates, directions] = each[gates] / gate_count[gates] * economy.transportable
    if not (len(origins) and len(products)):
        return shipments, trade[0], trade[1]
    at, ones = sparse.eye_array(count, format="csc"), np.ones((1, len(gates)))
    one_product = sparse.block_array(
        [[at[:, origins] - at[:, ends], at[:, gates], -at[:, gates]], [None, ones, None], [None, None, ones]]
    )
    totals = np.vstack([tables.net_shipments + inland[0] - inland[1], *(each.sum(axis=0) for each in inland)])[
        :, products
    ]
    units = np.maximum(np.abs(totals).sum(axis=0), 1e-3 * tables.output.sum(axis=0)[products]) + 1e-300
    on_links = (transport["origin_transport"] + transport["destination_transport"])[origins, ends].sum(axis=1)
    at_gates = [transport[name][gates, directions].sum(axis=1) for name in ("export_transport", "import_transport")]
    costs = np.vstack([on_links, *at_gates])[:, products]
    # Even where shipping is free, the shortest route is taken.
    costs = costs / np.where(costs.any(axis=0), costs.max(axis=0), 1.0) + 1e-4
    sides = (totals / units).T.ravel()
    matrix = sparse.kron(sparse.eye_array(len(products)), one_product, format="csr")
    bounds = np.zeros(costs.size), np.full(costs.size, np.inf)
    answer = AuxiliaryLp().solve(problem := linear_problem(matrix, costs.T.ravel(), bounds, (sides, sides)))
    if answer.claim != "optimal" or answer.x is None or answer.duals is None:
        raise Stranded("the base year's trade cannot reach a border over these links.")
    along, sent, received = np.split(
        most_even(problem, answer.x, answer.duals).reshape(len(products), -1).T * units,
        np.cumsum([len(origins), len(gates)]),
    )
    shipments[origins[:, None], ends[:, None], products] = along
    trade[:, gates[:, None], directions[:, None], products] += np.array([sent, received])
    return shipments, trade[0], trade[1]
