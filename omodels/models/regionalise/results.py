"""The regional tables, written as an instance of multiregional."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from pyomo.environ import value

from omodels._basics.arithmetic import ratio
from omodels._basics.text import listing
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.models.regionalise.answer import answer
from omodels.models.regionalise.data import Data
from omodels.models.regionalise.declaration import PASSED_ON
from omodels.report.charts import heat_map
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed, listed
from omodels.workbook.names import NAMES
from omodels.workbook.settings import UNIT
from omodels.workbook.shared_sheets.regional import MultiregionalSettings
from omodels.workbook.shared_sheets.regional_tables import regional_frame, regional_names

_TRACE = 1e-9
# Net shipments that miss 0 by this share of a product's flows are more than a solver's rounding.
_NOTABLE = 1e-5


def add_findings(findings: Findings, data: Data, m: Model, warnings: list[str]) -> None:
    findings.names = regional_names(findings.names)
    flows = np.array([flow.value for flow in m.flow.values()], float).reshape(data.prior.shape)
    flows[np.abs(flows) < _TRACE * np.abs(data.prior)] = 0.0
    supply, output, shipped = (_array(each, data.output) for each in (m.supply, m.output, m.net_shipments))
    # Whatever an edit leaves unexplained is a discrepancy too, so that each row still balances.
    discrepancy = output + flows[:, :, -1] - flows[:, :, :-1].sum(axis=2) - shipped
    discrepancy[np.abs(discrepancy) <= 10 * _TRACE * (np.abs(output) + np.abs(flows).sum(axis=2))] = 0.0
    shipped[np.abs(shipped) < _TRACE * np.abs(supply)] = 0.0
    accounts = {"discrepancy": discrepancy} if discrepancy.any() else {}
    accounts |= {"net_shipments": shipped, "output": output}
    accounts |= {} if data.labour is None else {"labour": _array(m.labour, output)}
    warnings += _uncancelled(findings, data.sectors, shipped, flows)
    detailed = regional_frame(data.regions, data.sectors, data.uses, flows, accounts)
    tables = _aggregated(data, detailed)
    about = "Each region's table. To forecast from it, solve results.xlsx, which is an instance of multiregional."
    findings.tables.append(ResultTable("regional_tables", about, tables))
    if len(tables) < len(detailed):
        findings.tables.append(ResultTable("detailed_tables", "The tables before aggregation.", detailed, shown=False))
    net = crossed(shipped.T, data.sectors, data.regions, "product")
    findings.tables += [
        ResultTable("net_shipments", "What each region sends to the others, less what it gets from them.", net),
        *_instance(findings, data),
    ]
    if data.origins:
        rows = [(j, *data.origins[j], *output[:, n].tolist()) for n, j in enumerate(data.sectors) if j in data.origins]
        about = "The outputs that were not given, with the sheet and the line that each is estimated from."
        findings.add_rows("estimated_outputs", about, ["sector", "sheet", "line", *data.regions], rows, 3)
    count = len(data.sectors)
    uniform = _array(m.national, data.national)[:, :count] * ratio(output, output.sum(axis=0), 0.0)[:, None, :]
    change = ratio(np.abs(flows[:, :, :count] - uniform).sum(), np.abs(uniform).sum(), 0.0)
    about = "How far the intermediate inputs lie from national coefficients, as a share of their sum."
    findings.figures.append(Figure("change", float(change), about, share=True))
    shares = ratio(shipped, np.maximum(supply + flows[:, :, -1], flows[:, :, :-1].sum(axis=2)))
    findings.charts.append(_chart(data, shipped.T.tolist(), shares.T.tolist()))
    findings.answer += answer(findings, data, output, shipped, float(change))


def _chart(data: Data, amounts: list[list[float]], shares: list[list[float]]) -> Chart:
    """The largest shares are those of small regions, so the amounts choose what a large table shows."""
    levels, parts = (
        heat_map(data.sectors, data.regions, cells, form, signed=True)
        for cells, form in ((amounts, ",.3~r"), (shares, ".0%"))
    )
    noun = "region's supply or use, whichever is larger"
    views = {
        "in amounts": levels | {"leads": True, "shares": parts["data"][0]["z"], "noun": noun},
        f"as a share of the {noun}": parts | {"weights": amounts},
    }
    caption = "Plus is sent to other regions, and minus is received from them."
    return Chart("Net shipments", caption, views, ("region", "product"))


def _array(component: Component, like: Vector) -> Vector:
    levels = [value(element, exception=False) for element in map(component.__getitem__, component.index_set())]
    if None in levels:
        name = title(list(component.values())[levels.index(None)])
        raise UsageError(f"{name} has no value, since it uses a variable that is in no equation.")
    return np.array(levels, float).reshape(like.shape)


def _uncancelled(findings: Findings, sectors: Sequence[str], shipped: Vector, flows: Vector) -> Iterator[str]:
    gaps = shipped.sum(axis=0)
    far = np.flatnonzero(np.abs(gaps) > _NOTABLE * np.abs(flows).sum(axis=(0, 2))).tolist()
    if named := [f"{findings.quoted(sectors[i], 'product')} ({findings.amount(gaps[i])})" for i in far]:
        yield f"National supply differs from use, so net shipments do not add up to 0: {listing(named, most=4)}."


def _aggregated(data: Data, detailed: pd.DataFrame) -> pd.DataFrame:
    into = dict(zip(data.sectors, data.aggregates, strict=True))
    rows = detailed.rename(index=into, level="product").groupby(level=[0, 1], sort=False).sum()
    return rows.T.rename(index=into).groupby(level=0, sort=False).sum().T


def _instance(findings: Findings, data: Data) -> Iterator[ResultTable]:
    chosen = [(name, getattr(data.settings, name)) for name in MultiregionalSettings.model_fields]
    chosen.append((UNIT, findings.unit or None))
    rows = [("model", "multiregional"), *((name, level) for name, level in chosen if level is not None)]
    yield ResultTable(
        "settings", "The settings of the forecast.", listed(["name", "value"], rows, 1), "general", shown=False
    )
    header = ["sector", "kind", "transportable", "groups"]
    yield ResultTable("sectors", "The kinds of sector.", listed(header, list(_sector_rows(data)), 1), shown=False)
    if named := list(_name_rows(findings, data)):
        header = [label.name for label in NAMES.labels]
        yield ResultTable(NAMES.name, "The names of the codes.", listed(header, named, 1), shown=False)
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


def _name_rows(findings: Findings, data: Data) -> Iterator[tuple[str, str, str]]:
    """An aggregate that has the code of one of its parts is more than that part, and so does not get its name."""
    wider = {whole for part, whole in zip(data.sectors, data.aggregates, strict=True) if part != whole}
    products = [each for each in dict.fromkeys(data.aggregates) if each not in wider or each not in data.sectors]
    placed = {*data.regions, *data.sectors, *data.aggregates}
    others = [code for code in findings.names.common if code not in placed]
    for kind, codes in (("region", data.regions), ("product", products), ("", others)):
        yield from ((code, name, kind) for code in codes if (name := findings.name(code, kind)) != code)


def _sector_rows(data: Data) -> Iterator[Sequence[Any]]:
    """An aggregate is transportable if any part is, and has the kind and the groups of its largest part."""
    lines = {key[0]: key for key in data.tables["sectors"].keys}
    sizes = data.output.sum(axis=0)
    for name in dict.fromkeys(data.aggregates):
        parts = sorted((n for n, each in enumerate(data.aggregates) if each == name), key=lambda n: -sizes[n])
        keys = [lines.get(data.sectors[n], (None, None, None, ())) for n in parts]
        kind = "capital" if any(key[1] == "capital" for key in keys) else keys[0][1]
        yield name, kind or "", "yes" if data.transportable[parts].any() else "no", "+".join(keys[0][3])
