"""Estimates the regional tables, and writes them as an instance of multiregional."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.multiregional.declaration import MultiregionalSettings
from omodels.models.regionalise import model
from omodels.models.regionalise.data import Data
from omodels.models.regionalise.declaration import PASSED_ON
from omodels.report.charts import heat_map
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed, listed
from omodels.stages.steps import Steps

_TRACE = 1e-9


def build(data: Data) -> Model:
    return model.build(data.problem)


def regionalise(data: Data, steps: Steps, findings: Findings) -> None:
    problem, m = data.problem, steps.solve(partial(build, data), data.sources).model
    assert m is not None
    flows = np.array([flow.value for flow in m.flow.values()], float).reshape(problem.prior.shape)
    flows[np.abs(flows) < _TRACE * np.abs(problem.prior)] = 0.0
    shipped = problem.supply + flows[:, :, -1] - flows[:, :, :-1].sum(axis=2)
    shipped[np.abs(shipped) < _TRACE * problem.supply] = 0.0
    detailed = _frame(data, flows, shipped)
    tables = _aggregated(data, detailed)
    about = "Each region's table. This workbook is an instance of multiregional."
    findings.tables.append(ResultTable("regional_tables", about, tables))
    if len(tables) < len(detailed):
        findings.tables.append(ResultTable("detailed_tables", "The tables before aggregation.", detailed, shown=False))
    net = crossed(shipped.T, problem.sectors, problem.regions, "product")
    findings.tables += [
        ResultTable("net_shipments", "What each region sends, less what it gets.", net),
        *_instance(data),
    ]
    count = len(problem.sectors)
    uniform = problem.national[:, :count] * ratio(data.output, data.output.sum(axis=0), 0.0)[:, None, :]
    change = ratio(np.abs(flows[:, :, :count] - uniform).sum(), np.abs(uniform).sum(), 0.0)
    about = "How far the intermediate inputs lie from national coefficients, as a share of their sum."
    findings.figures.append(Figure("change", float(change), about, share=True))
    shares = ratio(shipped, np.maximum(problem.supply + flows[:, :, -1], flows[:, :, :-1].sum(axis=2)))
    view = heat_map(problem.sectors, problem.regions, shares.T.tolist(), ".0%", signed=True)
    caption = "As a share of the region's supply or use, whichever is larger. Blue is sent, and red received."
    findings.charts.append(Chart("Net shipments", caption, {"shares": view}, ("region", "product")))


def _frame(data: Data, flows: Vector, shipped: Vector) -> pd.DataFrame:
    problem = data.problem
    index = pd.MultiIndex.from_product([problem.regions, problem.sectors], names=["region", "product"])
    discrepancy = data.output - problem.supply
    more = {"discrepancy": discrepancy} if (np.abs(discrepancy) > 1e-12 * data.output).any() else {}
    more |= {"net_shipments": shipped, "output": data.output} | ({} if data.labour is None else {"labour": data.labour})
    cells = np.dstack([flows, *more.values()])
    return pd.DataFrame(cells.reshape(len(index), -1), index, [*problem.uses, *more])


def _aggregated(data: Data, detailed: pd.DataFrame) -> pd.DataFrame:
    into = dict(zip(data.problem.sectors, data.aggregates, strict=True))
    rows = detailed.rename(index=into, level="product").groupby(level=[0, 1], sort=False).sum()
    return rows.T.rename(index=into).groupby(level=0, sort=False).sum().T


def _instance(data: Data) -> Iterator[ResultTable]:
    chosen = [(name, getattr(data.settings, name)) for name in MultiregionalSettings.model_fields]
    rows = [("model", "multiregional"), *((name, level) for name, level in chosen if level is not None)]
    yield ResultTable(
        "settings", "The settings of the forecast.", listed(["name", "value"], rows, 1), "general", shown=False
    )
    header = ["sector", "kind", "transportable", "groups"]
    yield ResultTable("sectors", "The kinds of sector.", listed(header, list(_sector_rows(data)), 1), shown=False)
    for sheet in PASSED_ON:
        if len(table := data.tables[sheet.name]):
            header = [*(label.name for label in sheet.labels), *table.columns]
            lines = [
                (*(label or "" for label in key), *line)
                for key, line in zip(table.keys, table.values.tolist(), strict=True)
            ]
            yield ResultTable(
                sheet.name, sheet.meaning, listed(header, lines, len(sheet.labels)), "general", shown=False
            )


def _sector_rows(data: Data) -> Iterator[Sequence[Any]]:
    """An aggregate is transportable if any part is, and has the kind and the groups of its largest part."""
    problem, lines = data.problem, {key[0]: key for key in data.tables["sectors"].keys}
    sizes = data.output.sum(axis=0)
    for name in dict.fromkeys(data.aggregates):
        parts = sorted((n for n, each in enumerate(data.aggregates) if each == name), key=lambda n: -sizes[n])
        keys = [lines.get(problem.sectors[n], (None, None, None, ())) for n in parts]
        kind = "capital" if any(key[1] == "capital" for key in keys) else keys[0][1]
        yield name, kind or "", "yes" if problem.transportable[parts].any() else "no", "+".join(keys[0][3])
