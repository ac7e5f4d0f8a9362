"""Random regional tables, with their network and scenario, of any size."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any

import numpy as np

from omodels.errors import UsageError
from omodels.kernels.margins import Vector
from omodels.workbook.writer import Draft, sheet_of

SIZE_HELP = "Give REGIONSxSECTORS, such as 30x60, with at most 300 regions and from 4 to 300 sectors."
UNIT = "million roubles"
COLUMNS = ("consumption", "investment", "exports", "imports", "output", "labour")


@dataclass(frozen=True)
class Outline:
    """What random tables are drawn around. `sectors` are the lines of that sheet, and `places` weigh output by region.

    `weights` are the sectors' sizes, `traded` their exports and imports as shares of their use at home.
    """

    regions: Sequence[str]
    sizes: Vector
    sectors: Sequence[Sequence[Any]]
    weights: Vector
    traded: Vector
    places: Vector
    links: Sequence[Sequence[Any]]
    borders: Sequence[Sequence[Any]]


def draft_of(outline: Outline, seed: int, sheets: dict[str, list[list[Any]]]) -> Draft:
    about = f"Synthetic data of size {len(outline.regions)}x{len(outline.sectors)}, from the seed {seed}."
    names = [["code", "name"], *([line[0], f"{_noun(line)} {n + 1}"] for n, line in enumerate(outline.sectors))]
    return Draft(about, {"base_year": 2010, "periods": "2020, 2030", "unit": UNIT}, sheets | {"names": names})


def _noun(sector: Sequence[Any]) -> str:
    _, kind, transportable, *_ = sector
    ordinary = "Goods" if transportable == "yes" else "Local services"
    return {"capital": "Capital goods", "transport": "Transport"}.get(kind, ordinary)


def random_outline(size: Sequence[int], seed: int) -> Outline:
    if size and (len(size) != 2 or size[0] > 300 or not 4 <= size[1] <= 300):
        raise UsageError(SIZE_HELP)
    (count, sectors), random = size or (4, 8), np.random.default_rng(seed)
    regions = [f"region {n + 1}" for n in range(count)]
    special = min(max(sectors // 12, 1), 3)
    kinds = ["ordinary"] * (sectors - 2 * special) + ["capital"] * special + ["transport"] * special
    local = [kind == "transport" or (kind == "ordinary" and n % 5 == 4) for n, kind in enumerate(kinds)]
    lines = [[f"sector {n + 1}", kind, "no" if local[n] else "yes", None] for n, kind in enumerate(kinds)]
    points = random.random((count, 2)) * 500 * count**0.5
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    # Two regions are adjacent unless a third lies well between them.
    links = [
        [regions[r], regions[s], round(apart[r, s]) + 50]
        for r, s in combinations(range(count), 2)
        if not (1.25 * (apart[r] ** 2 + apart[s] ** 2) < apart[r, s] ** 2).any()
    ]
    edges = {"west": points[:, 0], "south": points[:, 1], "east": -points[:, 0]}
    borders = [[regions[r], name, 200] for name, far in edges.items() for r in np.argsort(far)[: max(count // 9, 1)]]
    sizes, weights = random.lognormal(0, 0.7, count), random.lognormal(0, 0.8, sectors)
    traded, places = random.uniform(0.02, 0.3, (2, sectors)), random.lognormal(0, 0.5, (count, sectors))
    return Outline(regions, sizes, lines, weights, traded, places * sizes[:, None], links, borders)


def random_tables(outline: Outline, seed: int) -> Vector:
    """Balanced tables by region, product and column: the sectors, then `COLUMNS`."""
    random = np.random.default_rng([seed, 1])
    count, sectors = outline.places.shape
    kinds, mobile = (np.array([line[n] for line in outline.sectors]) for n in (1, 2))
    mobile, weights = mobile == "yes", outline.weights / outline.weights.sum()
    national = weights[:, None] * random.lognormal(0, 1.0, (sectors, sectors)) * (1 + 2 * np.eye(sectors))
    national[kinds == "transport"] += 0.12 * national.sum(axis=0) / (kinds == "transport").sum()
    national *= random.uniform(0.35, 0.6, sectors) / national.sum(axis=0)
    inputs = national * random.lognormal(0, 0.1, (count, sectors, sectors))
    incomes = 3e7 * outline.sizes[:, None] / outline.sizes.sum()
    consumption, investment = (
        share * incomes * each / each.sum(axis=1, keepdims=True)
        for share, wanted in ((0.78, weights), (0.22, weights * (kinds == "capital")))
        for each in [wanted * random.lognormal(0, 0.15, (count, sectors))]
    )
    gates = np.array([sum(border[0] == region for border in outline.borders) for region in outline.regions])
    gates = (gates * outline.sizes / (gates @ outline.sizes))[:, None]
    places, output = outline.places / outline.places.sum(axis=0), np.zeros((count, sectors))
    for _ in range(200):
        used = np.einsum("rij,rj->ri", inputs, output) + consumption + investment
        exports, imports = (gates * share * mobile * used.sum(axis=0) for share in outline.traded)
        output = np.where(mobile, places * (used + exports - imports).sum(axis=0), used)
    flows = [inputs * output[:, None, :], *(each[:, :, None] for each in (consumption, investment, exports, imports))]
    cells = np.concatenate(flows, axis=2).round(1)
    used = cells[:, :, :-1].sum(axis=2) - cells[:, :, -1]
    output = np.where(mobile, (places * used.sum(axis=0)).round(1), used)
    output[output.argmax(axis=0), range(sectors)] += (used - output).sum(axis=0)
    labour = output * 1e-3 * random.lognormal(0, 0.4, sectors) * random.lognormal(0, 0.12, (count, sectors))
    return np.asarray(np.dstack([cells, output.round(1), labour.round(3)]))


def sheets_for(outline: Outline, seed: int) -> dict[str, list[list[Any]]]:
    names = [line[0] for line in outline.sectors]
    scenario = {
        "labour_growth": (0.0, -0.002),
        "productivity_growth": (0.025, 0.025),
        "new_labour_ratio": (0.65, 0.7),
        "new_input_ratio": (0.95, 0.95),
        "retirement": (0.01, 0.01),
        "capacity_growth": (0.07, 0.07),
        "most_export_growth": (0.06, 0.06),
        "most_import_growth": (0.06, 0.06),
    }
    return {
        "regional_tables": sheet_of(
            ["region", "product", *names, *COLUMNS], list(product(outline.regions, names)), random_tables(outline, seed)
        ),
        "sectors": [["sector", "kind", "transportable", "groups"], *map(list, outline.sectors)],
        **({"links": [["region", "to", "distance"], *map(list, outline.links)]} if outline.links else {}),
        "borders": [["region", "direction", "distance"], *map(list, outline.borders)],
        "scenario": [
            ["name", "region", "product", "sector", 2020, 2030],
            *([name, None, None, None, *rates] for name, rates in scenario.items()),
        ],
    }
