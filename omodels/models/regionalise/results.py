"""The regional tables, written as an instance of multiregional."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from omodels._basics.arithmetic import ratio
from omodels.algebra.types import Model
from omodels.kernels.margins import Vector
from omodels.models.regionalise.data import Data
from omodels.models.regionalise.declaration import PASSED_ON
from omodels.report.charts import heat_map
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed, listed
from omodels.workbook.shared_sheets.regional import MultiregionalSettings
from omodels.workbook.shared_sheets.regional_tables import regional_frame

_TRACE = 1e-9


def add_findings(findings: Findings, data: Data, m: Model) -> None:
    flows = np.array([flow.value for flow in m.flow.values()], float).reshape(data.prior.shape)
    flows[np.abs(flows) < _TRACE * np.abs(data.prior)] = 0.0
    shipped = data.supply + flows[:, :, -1] - flows[:, :, :-1].sum(axis=2)
    shipped[np.abs(shipped) < _TRACE * data.supply] = 0.0
    detailed = regional_frame(data.regions, data.sectors, data.uses, flows, _accounts(data, shipped))
    tables = _aggregated(data, detailed)
    about = "Each region's table. This workbook is an instance of multiregional."
    findings.tables.append(ResultTable("regional_tables", about, tables))
    if len(tables) < len(detailed):
        findings.tables.append(ResultTable("detailed_tables", "The tables before aggregation.", detailed, shown=False))
    net = crossed(shipped.T, data.sectors, data.regions, "product")
    findings.tables += [
        ResultTable("net_shipments", "What each region sends, less what it gets.", net),
        *_instance(data),
    ]
    count = len(data.sectors)
    uniform = data.national[:, :count] * ratio(data.output, data.output.sum(axis=0), 0.0)[:, None, :]
    change = ratio(np.abs(flows[:, :, :count] - uniform).sum(), np.abs(uniform).sum(), 0.0)
    about = "How far the intermediate inputs lie from national coefficients, as a share of their sum."
    findings.figures.append(Figure("change", float(change), about, share=True))
    shares = ratio(shipped, np.maximum(data.supply + flows[:, :, -1], flows[:, :, :-1].sum(axis=2)))
    view = heat_map(data.sectors, data.regions, shares.T.tolist(), ".0%", signed=True)
    caption = "As a share of the region's supply or use, whichever is larger. Blue is sent, and red received."
    findings.charts.append(Chart("Net shipments", caption, {"shares": view}, ("region", "product")))


def _accounts(data: Data, shipped: Vector) -> dict[str, Vector]:
    discrepancy = data.output - data.supply
    accounts = {"discrepancy": discrepancy} if (np.abs(discrepancy) > 1e-12 * data.output).any() else {}
    accounts |= {"net_shipments": shipped, "output": data.output}
    return accounts if data.labour is None else accounts | {"labour": data.labour}


def _aggregated(data: Data, detailed: pd.DataFrame) -> pd.DataFrame:
    into = dict(zip(data.sectors, data.aggregates, strict=True))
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
    lines = {key[0]: key for key in data.tables["sectors"].keys}
    sizes = data.output.sum(axis=0)
    for name in dict.fromkeys(data.aggregates):
        parts = sorted((n for n, each in enumerate(data.aggregates) if each == name), key=lambda n: -sizes[n])
        keys = [lines.get(data.sectors[n], (None, None, None, ())) for n in parts]
        kind = "capital" if any(key[1] == "capital" for key in keys) else keys[0][1]
        yield name, kind or "", "yes" if data.transportable[parts].any() else "no", "+".join(keys[0][3])
