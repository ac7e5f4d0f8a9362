"""The estimate, as figures and tables."""

import math
from collections.abc import Callable, Container, Sequence
from typing import Any

import numpy as np
from pyomo.environ import value

from omodels.algebra.types import Component, Model
from omodels.models.quadrant_iv.data import Data
from omodels.problem.point import Point
from omodels.report.content import Figure, ResultTable, Style, crossed, listed

_NOT_IDENTIFIED = "not identified"


def figures(table: Any) -> list[Figure]:
    """Of the table of errors."""
    errors = table.to_numpy()[table.notna().to_numpy()]
    if not errors.size:
        return []
    about = "The largest error of a flow's equation, as a share of its driver."
    # At lambda = 0 nothing presses the variable mu down, so the errors themselves are measured.
    return [
        Figure("mu", np.abs(errors).max(), about, share=True, title="largest error"),
        Figure("mean_error", np.abs(errors).mean(), "The mean size of those errors.", share=True),
        Figure("squared_errors", (errors**2).sum(), "The sum of their squares."),
    ]


def tables(m: Model, data: Data, point: Point, unidentified: Container[Component], errors: Any) -> list[ResultTable]:
    flows = by_flow(data, data.years, lambda *cell: level(m.flow[cell]))
    return [
        ResultTable("flows", "The part of each income that pays for each use.", flows),
        _alphas(m, data, unidentified),
        *([_betas(m, data, unidentified)] if data.dummies else []),
        *_error_tables(data, errors),
        *([_limits(m, data, point)] if len(m.limit_years) else []),
    ]


def ranges_table(flows: Sequence[Component], ranges: Sequence[tuple[float, float]]) -> ResultTable:
    rows = [
        (t, i, j, level(flow), float(lower), float(upper), bool(lower == upper))
        for flow, (lower, upper) in zip(flows, ranges, strict=True)
        for i, j, t in [flow.index()]
    ]
    header = ["year", "income", "use", "flow", "lower", "upper", "determined"]
    about = "The least and the greatest value of each flow over all optimal solutions."
    return ResultTable("flow_ranges", about, listed(header, sorted(rows, key=lambda row: row[0]), 3))


def by_flow(data: Data, years: Sequence[int], number: Callable[[str, str, int], float]) -> Any:
    """A frame with a row for each year and income, and a column for each use."""
    rows = [(t, i, *(number(i, j, t) for j in data.uses)) for t in years for i in data.incomes]
    return listed(["year", "income", *data.uses], rows, 2)


def level(variable: Component) -> float:
    return math.nan if variable.value is None else float(variable.value)


def _estimate(coefficient: Component, unidentified: Container[Component]) -> float:
    return math.nan if coefficient in unidentified else level(coefficient)


def _alphas(m: Model, data: Data, unidentified: Container[Component]) -> ResultTable:
    """A row for each driver, so that each row sums to 1."""
    noun, drivers, others = ("use", data.uses, data.incomes) if data.inverse else ("income", data.incomes, data.uses)
    rows = [
        (k, alpha.name, *(_estimate(alpha[(n, k) if data.inverse else (k, n)], unidentified) for n in others))
        for k in drivers
        for alpha in (m.alpha_up, m.alpha_down)
    ]
    about = (
        f"How a rise (alpha_up) and a fall (alpha_down) of each {noun} is shared out. "
        "An empty cell is not identified: other values fit the data as well."
    )
    frame = listed([noun, "coefficient", *others], rows, 2)
    return ResultTable("alphas", about, frame, "share", _NOT_IDENTIFIED, title=f"Shares of a change in each {noun}")


def _betas(m: Model, data: Data, unidentified: Container[Component]) -> ResultTable:
    rows = [
        (*cell, follows, _estimate(m.beta_downturn[cell], unidentified), _estimate(m.beta_upturn[cell], unidentified))
        for cell, follows in data.dummies.items()
    ]
    frame = listed(["income", "use", "follows", "beta_downturn", "beta_upturn"], rows, 2)
    about = "The shift of a flow when the use that it follows turns down or up. An empty cell is not identified."
    return ResultTable("betas", about, frame, blank=_NOT_IDENTIFIED, title="Shifts when a use turns")


def _error_tables(data: Data, errors: Any) -> list[ResultTable]:
    sizes = errors.abs().groupby(level=1, sort=False)
    mean, largest = (
        crossed(each.to_numpy(), data.incomes, data.uses, "income") for each in (sizes.mean(), sizes.max())
    )
    return [
        ResultTable("errors", "The error of each flow's equation, as a share of its driver.", errors, "share"),
        ResultTable("mean_error", "The mean size of each flow's error over the years (29).", mean, "share"),
        ResultTable("max_error", "The largest size of each flow's error over the years (29).", largest, "share"),
    ]


def _limits(m: Model, data: Data, point: Point) -> ResultTable:
    rows = []
    for name, t in m.limit_years:
        limit, row = data.limits[name], None
        if m.component("limit_holds") is not None and (name, t) in m.limit_holds:
            row = point.row(m.limit_holds[name, t])
        bound, flow = float(value(m.limit[name, t])), float(value(m.limited_flow[name, t]))
        slack = flow - bound if limit.sense == ">=" else bound - flow
        if row is not None:
            # An edit may have changed the row itself.
            slack = min(m.limit_holds[name, t].lslack(), m.limit_holds[name, t].uslack())
        binding, dual = (False, math.nan) if row is None else (bool(point.binding[row]), float(point.duals[row]))
        covers = "+".join(limit.incomes), "+".join(limit.uses), limit.sense
        rows.append((name, t, *covers, bound, flow, 0.0 if binding else slack, binding, dual))
    frame = listed(["name", "year", "incomes", "use", "sense", "limit", "flow", "slack", "binding", "dual"], rows, 2)
    styles: dict[str, Style] = dict.fromkeys(("limit", "flow", "slack"), "amount")
    about = "Each limit, whether it binds, and its dual: the change in the objective per unit of the limit."
    return ResultTable("limits", about, frame, styles)
