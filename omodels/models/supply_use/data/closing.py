"""Makes a year's totals agree with one another, by moving those that are estimated."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from omodels._basics.text import listing, number
from omodels.balancing.grand_totals import ADVICE
from omodels.kernels.margins import Vector
from omodels.models.supply_use.data.series import Data

_AGREE = 1e-10
# Published figures are rounded. A gap up to this share of its totals is closed without asking.
ROUNDING = 1e-4
# So is this share of the whole table, since a small product is rounded to the same digit as a large one.
ROUNDING_OF_ALL = 2e-7
AS_ROUNDING = "It counts as rounding, and is spread over these totals."


class Gap(ValueError):
    """Totals disagree, and none of them may move. `where` is a cell, if one stands for them."""

    def __init__(self, message: str, where: str = "") -> None:
        super().__init__(message)
        self.where = where


@dataclass(frozen=True)
class Totals:
    """`rows` leave margin services out, `services` are by link, and `outputs` are both together, by service."""

    rows: Vector
    services: Vector
    outputs: Vector
    columns: Vector

    @property
    def flat(self) -> Vector:
        return np.concatenate([self.rows.ravel(), self.services, self.outputs, self.columns])

    def like(self, flat: Vector) -> "Totals":
        rows, *others = np.split(flat, np.cumsum([self.rows.size, len(self.services), len(self.outputs)]))
        return Totals(rows.reshape(self.rows.shape), *others)


@dataclass(frozen=True)
class _Identity:
    """The totals at the places `left` add up to those at `right`, plus a constant."""

    left_name: str
    left: Vector
    right_name: str
    right: Vector = field(default_factory=lambda: np.zeros(0))
    constant: float = 0.0
    where: str = ""

    def facts(self, flat: Vector) -> str:
        left, right = flat[self.left.astype(int)].sum(), flat[self.right.astype(int)].sum() + self.constant
        return (
            f"{self.left_name} add up to {number(left, 12)} and {self.right_name} to {number(right, 12)}, "
            f"a gap of {number(abs(left - right))}"
        )


def closed(data: Data, year: int, totals: Totals, estimated: Totals, given: Totals) -> tuple[Totals, str]:
    """The totals, and a note if given ones moved. `estimated` and `given` hold the sizes by which a gap is shared."""
    identities = list(_identities(data, year, totals.like(np.arange(len(totals.flat), dtype=float))))
    matrix = np.zeros((len(identities), len(totals.flat)))
    for signs, identity in zip(matrix, identities, strict=True):
        signs[identity.left.astype(int)] += 1
        signs[identity.right.astype(int)] -= 1
    constants = np.array([identity.constant for identity in identities])
    flat, worst = _spread(matrix, constants, totals.flat, estimated.flat)
    if worst is None:
        return totals.like(flat), ""
    facts, how = identities[worst].facts(flat), data.settings.reconcile
    if how == "refuse":
        misses, sizes = np.abs(constants - matrix @ flat), (np.abs(matrix) @ np.abs(flat) + np.abs(constants)) / 2
        misses[misses <= ROUNDING * sizes + ROUNDING_OF_ALL * np.abs(totals.columns).sum()] = 0
        rounded, left = _spread(matrix, constants, flat, estimated.flat + given.flat)
        if not misses.any() and left is None:
            return totals.like(rounded), f"In {year}, as given, {facts}. {AS_ROUNDING}"
        identity = identities[int(misses.argmax()) if misses.any() else worst]
        raise Gap(f"{identity.facts(flat)}. {ADVICE}", identity.where)
    rows, columns = how != "scale_columns", how != "scale_rows"
    movable = Totals(given.rows * rows, given.services * rows, given.outputs * rows, given.columns * columns)
    flat, left = _spread(matrix, constants, flat, estimated.flat + movable.flat)
    if left is not None:
        raise Gap(f"{identities[left].facts(flat)}. {how} cannot close it.", identities[left].where)
    return totals.like(flat), f"In {year}, as given, {facts}. It is closed by {how}."


def _spread(matrix: Vector, constants: Vector, flat: Vector, weights: Vector) -> tuple[Vector, int | None]:
    """The least sum of squared moves over weights, which shares a gap in proportion. Also the worst identity left."""
    normal = (matrix * weights) @ matrix.T
    scales = np.sqrt(np.where(normal.diagonal() > 0, normal.diagonal(), 1.0))
    inverse = np.linalg.pinv(normal / np.outer(scales, scales), 1e-12, hermitian=True) / np.outer(scales, scales)
    for _ in range(2):
        flat = flat + weights * (matrix.T @ (inverse @ (constants - matrix @ flat)))
    misses = np.abs(constants - matrix @ flat)
    misses[misses <= _AGREE * (np.abs(matrix) @ np.abs(flat) + np.abs(constants)) / 2] = 0
    return flat, int(misses.argmax()) if misses.any() else None


def _identities(data: Data, year: int, places: Totals) -> Iterator[_Identity]:
    axes, margins = data.axes, data.margins
    as_given = places.rows.copy()
    as_given[axes.domestic, margins.products] = places.outputs
    if year in data.purchasers:
        for product, total in enumerate(data.purchasers[year].sum(axis=1).tolist()):
            name, where = axes.products[product], data.row_totals.cells(axes.domestic, product, year)
            own = places.rows[:, product]
            yield _Identity(f'the totals of "{name}"', own, f"its row in purchasers_{year}", own[:0], total, *where)
    else:
        counted = np.delete(as_given, margins.layers, axis=0).ravel()
        name = "the row totals, apart from margins," if margins.links else "the row totals"
        yield _Identity(name, counted, "the column totals", places.columns)
    for layers, total, cell in data.controls(year):
        name = f"the row totals of {listing([axes.layers[layer] for layer in layers])}"
        yield _Identity(name, as_given[layers].ravel(), "their layer total", constant=total, where=cell)
    for layer in margins.layers:
        services = places.services[margins.of_layer(layer)]
        yield _Identity(f"the margins in {axes.layers[layer]}", places.rows[layer], "their services", services)
    for n, product in enumerate(margins.products):
        parts = np.append(places.services[margins.of_product(product)], places.rows[axes.domestic, product])
        name, where = axes.products[product], data.row_totals.cells(axes.domestic, product, year)
        yield _Identity(f'the margins and other uses of "{name}"', parts, "its output", places.outputs[[n]], 0, *where)
