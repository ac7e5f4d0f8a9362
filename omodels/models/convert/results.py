"""The converted table and its shares, as figures, tables and charts."""

from collections.abc import Sequence

import numpy as np

from omodels._basics.text import listing
from omodels.balancing import measures
from omodels.kernels.margins import Vector
from omodels.models.convert.data import Data, Side
from omodels.models.convert.layers import Layers
from omodels.report.charts import sankey
from omodels.report.content import Chart, Figure, Findings, ResultTable, crossed

_MOST_LABELS_DRAWN = 60
_NOTABLE = 1e-5


def add_shares(findings: Findings, side: Side, found: Vector) -> None:
    determined, rows = _determined(side), []
    listed = (side.start > 0) | (found != 0) | ~np.isnan(side.known) & bool(len(side.links))
    for old, new in np.argwhere(listed).tolist():
        source = "determined" if determined[old, new] else "estimated"
        if not np.isnan(side.known[old, new]):
            source = "known" if side.known[old, new] else "forbidden"
        share = float(found[old, new])
        rows.append((side.old[old], side.new[new], share, share * float(side.sums[old]), source))
    about = (
        f"The share of each old {side.noun} that goes to each new one. The totals fix a determined share; an "
        "estimated one depends on the guesses too."
    )
    header = ["old", "new", "share", "amount", "source"]
    findings.add_rows(f"{side.noun}_shares", about, header, rows, 2, {"share": "share", "amount": "amount"})


def _determined(side: Side) -> Vector:
    """A link is free to change only if it lies on a loop of unknown links. Its resistance is then below 1."""
    unknown = side.unknown.astype(bool)
    old, new = np.nonzero(unknown & (side.sums != 0)[:, None])
    # Labels with no total can pass any amount among themselves, so they count as one.
    ends = len(side.old) + np.where(np.isnan(side.totals), len(side.new), np.arange(len(side.new)))[new]
    starts = np.where(np.isin(old, side.unheld), len(side.old) + len(side.new), old)
    nodes, places = np.unique(np.concatenate([starts, ends]), return_inverse=True)
    one, other = np.split(places, 2)
    laplacian = np.zeros((len(nodes), len(nodes)))
    for place, sign in (((one, one), 1), ((other, other), 1), ((one, other), -1), ((other, one), -1)):
        np.add.at(laplacian, place, sign)
    inverse = np.linalg.pinv(laplacian, 1e-10, hermitian=True)
    determined = unknown & (unknown.sum(axis=1) == 1)[:, None]
    determined[old, new] = inverse[one, one] + inverse[other, other] - 2 * inverse[one, other] > 1 - 1e-6
    return np.asarray(determined)


def add_findings(findings: Findings, data: Data, found: Sequence[Vector], by_shares: Vector, table: Vector) -> None:
    labels = data.sides[0].new, data.sides[1].new
    findings.tables.insert(0, ResultTable("converted", "The table in the new classification.", crossed(table, *labels)))
    rows = [
        (side.noun, label, *numbers)
        for axis, side in enumerate(data.sides)
        for label, *numbers in zip(
            side.new, by_shares.sum(axis=1 - axis), side.totals, table.sum(axis=1 - axis), strict=True
        )
    ]
    about = "Each new row's and column's sum by the shares alone, its control total, and its sum in the new table."
    findings.add_rows("totals", about, ["axis", "label", "by_shares", "total", "converted"], rows, 2)
    about = "The sum of absolute changes after the shares were applied, over the sum of the table's absolute values."
    revision = measures.distances(table, by_shares)["weighted_absolute"]
    findings.figures.append(Figure("revision", revision, about, share=True))
    count = sum((each.frame["source"] == "estimated").sum() for each in findings.tables if "source" in each.frame)
    findings.figures.append(Figure("estimated_shares", count, "How many shares the totals leave open."))
    views = {
        f"{side.noun}s": _flows(side, each)
        for side, each in list(zip(data.sides, found, strict=True))[::-1]
        if len(side.links)
    }
    findings.charts.append(
        Chart(
            "From the old classification to the new",
            "The largest rows and columns that are split or merged: the old on the left, and the new on the right.",
            views,
        )
    )
    if data.actual is not None:
        measures.add_errors(findings, "converted table", labels, table, data.actual)


def add_layers(
    findings: Findings, data: Data, found: Sequence[Vector], by_shares: Layers, cells: Vector, table: Vector
) -> list[str]:
    """Each table keeps its name, by which supply-use asks for it. Returns warnings."""
    (rows, columns), warnings = data.sides, []
    frames = {name: crossed(each, rows.new, columns.new) for name, each in zip(by_shares.names, cells, strict=True)}
    for name, old in data.by_industry.items():
        industries = found[1][[columns.old.index(label) for label in old.columns]].any(axis=0)
        if name == "supply":
            frame = crossed(found[0].T @ old.aligned(rows.old, columns.old, 0.0) @ found[1], rows.new, columns.new)
        else:
            frame = crossed(old.aligned(old.labels, columns.old, 0.0) @ found[1], old.labels, columns.new, "component")
        frames[name] = frame.loc[:, industries]
    findings.tables[1:1] = [
        ResultTable(name, f"The table {name} in the new classification.", frame) for name, frame in frames.items()
    ]
    notable = _NOTABLE * np.abs(table).sum()
    if np.abs(cells.sum(axis=0) - table).sum() > notable:
        warnings.append("As edited, the layers do not add up to the table converted, for which the totals hold.")
    moves = cells - by_shares.cells
    if data.by_industry and max(np.abs(moves.sum(axis=axes)).sum() for axes in (2, (0, 1))) > notable:
        warnings.append(
            f"The layers' totals were revised, but only the shares were applied to {listing(list(data.by_industry))}. "
            "So output no longer equals use, or inputs plus value added."
        )
    return warnings


def _flows(side: Side, found: Vector) -> dict[str, object]:
    flows, linked = np.abs(found * side.sums[:, None]), found > 0
    mixed = (linked.sum(axis=1) > 1) | (linked & (linked.sum(axis=0) > 1)).any(axis=1)
    sizes = flows.sum(axis=1) * (mixed | ~mixed.any())
    old = sorted(np.argsort(-sizes)[: min(_MOST_LABELS_DRAWN, np.count_nonzero(sizes))].tolist())
    new = np.flatnonzero(flows[old].any(axis=0)).tolist()
    kinds = f"old {side.noun}s", f"new {side.noun}s"
    return sankey([side.old[n] for n in old], [side.new[n] for n in new], flows[np.ix_(old, new)].tolist(), kinds)
