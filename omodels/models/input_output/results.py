"""The symmetric tables, the inverse, the multipliers and the effects, as the solved model has them."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from pyomo.environ import quicksum, value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import counted, listing, number
from omodels.algebra.types import Component, Model, Term
from omodels.kernels.margins import Vector
from omodels.models.input_output.data import Data
from omodels.models.input_output.data.accounts import DISCREPANCY
from omodels.models.input_output.declaration import BASE, JOBS
from omodels.report.charts import heat_map, ranked_bars
from omodels.report.content import Chart, Figure, Findings, ResultTable, Style, crossed, listed
from omodels.report.labels import spoken

_TRACE = 1e-10
_MOST_BARS = 25
_MEASURES = ("output", "value_added", "employment", "imported_inputs")


def _array(component: Component, *sides: Sequence[str]) -> Vector:
    """What the component lacks, as for a sector with no output, is 0."""
    places = [{label: place for place, label in enumerate(side)} for side in sides]
    found = np.zeros([len(side) for side in sides])
    for index, each in component.items():
        labels = index if isinstance(index, tuple) else (index,)
        level = value(each, exception=False)
        found[tuple(map(dict.__getitem__, places, labels))] = np.nan if level is None else level
    return found


def _cleaned(cells: Vector) -> Vector:
    """A solver leaves traces where a cell is 0."""
    return np.where(np.abs(cells) < _TRACE * np.abs(cells).max(axis=-1, keepdims=True), 0.0, cells)


def coefficients(m: Model) -> Vector | None:
    """None where an edit has made them depend on what is not yet solved."""
    found = _array(m.coefficient, m.sectors, m.sectors)
    return None if np.isnan(found).any() else found


def add_table(findings: Findings, data: Data, m: Model, warnings: list[str]) -> None:
    sectors, uses = data.sectors, list(m.uses)
    flows, primary = (
        _cleaned(_array(m.flow, m.origins, sectors, uses)),
        _array(m.primary_input, m.primary_inputs, sectors),
    )
    side = "product" if data.settings.by_product else "industry"
    for origin, cells in zip(m.origins, flows, strict=True):
        about = f"The use of {origin} output, {side} by {side}, at basic prices."
        findings.tables.append(ResultTable(origin, about, crossed(cells, sectors, uses, "sector")))
    inputs = crossed(primary, list(m.primary_inputs), sectors, "input")
    findings.tables += [
        ResultTable("primary_inputs", "Each sector's net taxes on products, value added and employment.", inputs),
        ResultTable("national", "Use from any origin, as regionalise reads it.", _national(data, m, flows, inputs)),
    ]
    if data.groups:
        frame = listed(["label", "group"], list(data.groups.items()), 1)
        findings.tables.append(ResultTable("groups", "How the table was made square.", frame, "general", shown=False))
    implied = _cleaned(_array(m.implied_flow, m.origins, sectors, uses)) if data.removes_negatives else flows
    negative = np.argwhere(implied[:, :, : len(sectors)] < 0).tolist()
    about = "How many intermediate cells the assumption makes negative."
    findings.figures.append(Figure("negative_cells", len(negative), about))
    if negative:
        rows = [(data.origins[o], sectors[i], sectors[j], implied[o, i, j], flows[o, i, j]) for o, i, j in negative]
        frame = listed(["origin", "sector", "use", "implied", "flow"], sorted(rows, key=lambda row: row[3]), 3)
        findings.tables.append(ResultTable("negative_cells", "Those cells, and what the table has there.", frame))
        if data.settings.inverts_supply and not data.removes_negatives:
            warnings.append(
                f"The assumption gives {counted(len(negative), 'negative cell')}, down to "
                f"{number(frame.implied.min())}. Set negatives to remove for the nearest table without them."
            )
    if data.removes_negatives:
        moved = ratio(np.abs(flows - implied).sum(), np.abs(implied[:, :, : len(sectors)]).sum(), 0.0)
        about = "How far the cells moved to leave none negative, as a share of intermediate use."
        findings.figures.append(Figure("change", float(moved), about, share=True))


def _national(data: Data, m: Model, flows: Vector, inputs: pd.DataFrame) -> pd.DataFrame:
    """Regionalise finds the discrepancy for itself."""
    table, exports = crossed(flows.sum(axis=0), data.sectors, list(m.uses), "product"), data.accounts.exports
    accounts = {
        "exports": table[exports].sum(axis=1),
        "imports": _array(m.imports, data.sectors),
        "output": _array(m.base_output, data.sectors),
    } | ({"labour": inputs.loc[JOBS]} if JOBS in inputs.index else {})
    at_home = table.drop(columns=[*exports, DISCREPANCY], errors="ignore")
    return pd.concat([at_home, pd.DataFrame(accounts, table.index)], axis=1)


def _measures(m: Model) -> dict[str, Component]:
    return {name: m.component(name) for name in _MEASURES if m.component(name) is not None}


def add_cases(findings: Findings, data: Data, m: Model) -> None:
    sectors, cases = data.sectors, data.cases
    levels = {name: _array(each, sectors, cases) for name, each in _measures(m).items()}
    prices, price_level = _array(m.price, sectors, cases), _array(m.price_level, cases)
    findings.figures += [
        Figure("output", float(levels["output"][:, 0].sum()), "All output.", amount=True),
        Figure("value_added", float(levels["value_added"][:, 0].sum()), "All value added.", amount=True),
        Figure("price_level", float(price_level[0]), "The mean price in the base, which is 1 unless it is edited."),
    ]
    base = {"final_demand": _array(m.final_demand, sectors)} | {name: each[:, 0] for name, each in levels.items()}
    frame = pd.DataFrame(base | {"price": prices[:, 0]}, pd.Index(sectors, name="sector"))
    styles: dict[str, Style] = {name: "share" if name == "price" else "amount" for name in frame.columns}
    findings.tables += [
        ResultTable("base", "Leontief's models with no change.", frame, styles),
        ResultTable(
            "coefficients",
            f"The {data.settings.coefficients} input from each row for a unit of each column's output.",
            crossed(_array(m.coefficient, sectors, sectors), sectors, sectors, "sector"),
            "share",
        ),
    ]
    if len(cases) == 1:
        return
    changes = {name: _change(each) for name, each in levels.items()}
    dearer = ratio(_change(prices), prices[:, :1])
    index = pd.MultiIndex.from_product([cases[1:], sectors], names=["case", "sector"])
    by_sector = pd.DataFrame({name: each.T.ravel() for name, each in (changes | {"price": dearer}).items()}, index)
    totals = {name: each.sum(axis=0) for name, each in changes.items()}
    totals["price"] = ratio(_change(price_level[None])[0], price_level[0])
    styles = styles | {"price": "percent"}
    about = "What each case adds to the base, at base prices, and how much it raises prices."
    findings.tables[:0] = [
        ResultTable("effects", about, pd.DataFrame(totals, pd.Index(cases[1:], name="case")), styles),
        ResultTable("effects_by_sector", "The same for each sector.", by_sector, styles),
    ]
    for title, axis, cells in (
        ("output", "change in output, <unit>", changes["output"]),
        ("prices", "change in price, %", 100 * dearer),
    ):
        if views := {
            case: _largest(sectors, each) for case, each in zip(cases[1:], cells.T, strict=True) if each.any()
        }:
            findings.charts.append(Chart(f"Effects on {title}", "The sectors that move most.", views, (axis, "sector")))


def _change(levels: Vector) -> Vector:
    changes = levels[:, 1:] - levels[:, :1]
    return np.where(np.abs(changes) < 1e-13 * np.abs(levels[:, :1]), 0.0, changes)


def _largest(sectors: Sequence[str], levels: Vector) -> dict[str, object]:
    order = np.argsort(-np.abs(np.nan_to_num(levels)), kind="stable")[:_MOST_BARS]
    return ranked_bars([sectors[place] for place in order], levels[order].tolist())


def _per_unit(findings: Findings, measure: str) -> str:
    """Money over money has no unit. Employment is counted as the user's sheet counts it."""
    if measure != "employment":
        return f"{spoken(measure)} in all sectors, for a unit of final demand"
    return f"jobs or hours in all sectors, per {findings.unit or 'unit'} of final demand"


def add_multipliers(
    findings: Findings,
    data: Data,
    m: Model,
    of_variable: Callable[[Component], Vector],
    of_term: Callable[[Term], Vector],
    warnings: list[str],
) -> None:
    """The two functions give the slopes against each sector's final demand."""
    sectors = data.sectors
    inverse = np.array([of_variable(m.output[i, BASE]) for i in sectors])
    inverse[np.abs(inverse) < 1e-14] = 0.0
    totals = {
        name: of_term(quicksum(each[j, BASE] for j in m.producers))
        for name, each in _measures(m).items()
        if name != "output"
    }
    frame = pd.DataFrame({"output": inverse.sum(axis=0)} | totals, pd.Index(sectors, name="sector"))
    frame = frame.loc[list(m.producers)]
    if falling := [f'"{sectors[place]}"' for place in np.flatnonzero(inverse.sum(axis=1) < -_TRACE).tolist()]:
        warnings.append(
            f"More demand for everything lowers the output of {listing(falling)}. Is the economy productive?"
        )
    about = "The output of each row that a unit more of final demand for each column calls for."
    adds = "What a unit more of final demand for a sector adds in all sectors."
    adds += f" Employment is the {_per_unit(findings, 'employment')}." * ("employment" in frame)
    findings.tables[:0] = [
        ResultTable("multipliers", adds, frame, "share"),
        ResultTable("leontief_inverse", about, crossed(inverse, sectors, sectors, "sector"), "share"),
    ]
    findings.figures.insert(
        0, Figure("mean_multiplier", frame.output.mean(), "The plain mean of the output multipliers.")
    )
    views = {
        spoken(name): _largest(list(frame.index), frame[name].to_numpy()) | {"axes": (_per_unit(findings, name), "")}
        for name in frame.columns[::-1]
    }
    indirect = heat_map(sectors, sectors, (inverse - np.eye(len(sectors))).tolist(), ".2f", bool((inverse < 0).any()))
    findings.charts[:0] = [
        Chart("Multipliers", "The largest, for a unit more of final demand.", views, ("", "sector")),
        Chart(
            "Who supplies whom",
            "The output of each row that a unit of final demand for each column calls for, beyond that unit itself.",
            {"": indirect},
            ("demand for", "output of"),
        ),
    ]
