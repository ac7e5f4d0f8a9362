"""One year's tables, and the three ways in which layers can hold margin services."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from omodels.kernels.margins import Vector
from omodels.models.supply_use.declaration import Convention


@dataclass(frozen=True)
class Axes:
    """The labels of arrays by layer, product and use. `domestic` and `imports` are places among the layers."""

    layers: Sequence[str]
    products: Sequence[str]
    uses: Sequence[str]
    domestic: int
    imports: int | None

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.layers), len(self.products), len(self.uses)

    @property
    def basic(self) -> list[int]:
        return [self.domestic] if self.imports is None else [self.domestic, self.imports]

    @cached_property
    def _places(self) -> list[dict[str, int]]:
        return [{label: n for n, label in enumerate(side)} for side in (self.layers, self.products, self.uses)]

    def place(self, *labels: str) -> tuple[int, ...]:
        """The places of a layer, a product and a use, or of the first ones."""
        return tuple(places[label] for places, label in zip(self._places, labels, strict=False))

    def row_name(self, layer: int, product: int) -> str:
        return f"{self.layers[layer]}: {self.products[product]}"

    @cached_property
    def stacked_rows(self) -> dict[str, tuple[int, int]]:
        """The layer and product behind each row, with the layers one under another."""
        return {self.row_name(layer, product): (layer, product) for layer, product in np.ndindex(self.shape[:2])}


@dataclass(frozen=True)
class Accounts:
    """`layers` follow the user's convention. `flows` leave margin services out, so they add up to purchasers' prices.

    `services` holds what is left out: a row for each link of `MarginServices`, by use.
    """

    layers: Vector
    flows: Vector
    services: Vector
    supply: Vector | None = None

    @cached_property
    def purchasers(self) -> Vector:
        return np.asarray(self.flows.sum(axis=0))

    def gross(self, domestic: int) -> Vector:
        """The layers as the user keeps them, but without entries that offset margins."""
        gross = self.flows.copy()
        gross[domestic] = self.layers[domestic]
        return gross


@dataclass(frozen=True)
class MarginServices:
    """Each link is a layer of margins and a product that supplies them."""

    links: Sequence[tuple[int, int]]
    convention: Convention
    domestic: int

    @property
    def layers(self) -> list[int]:
        return list(dict.fromkeys(layer for layer, _ in self.links))

    @property
    def products(self) -> list[int]:
        return list(dict.fromkeys(product for _, product in self.links))

    def of_layer(self, layer: int) -> list[int]:
        return [n for n, link in enumerate(self.links) if link[0] == layer]

    def of_product(self, product: int) -> list[int]:
        return [n for n, link in enumerate(self.links) if link[1] == product]

    def with_services(self, flows: Vector, services: Vector) -> Vector:
        """Tables, or their row totals, in the user's convention."""
        if self.convention == "left_out":
            return flows
        layers = flows.copy()
        for (layer, product), margins in zip(self.links, services, strict=True):
            layers[self.domestic, product] += margins
            if self.convention == "offset":
                layers[layer, product] -= margins
        return layers

    def domestic_use(self, accounts: Accounts) -> Vector:
        """By product, with the margin services under any convention."""
        used = accounts.flows[self.domestic].sum(axis=1)
        np.add.at(used, [product for _, product in self.links], accounts.services.sum(axis=1))
        return np.asarray(used)

    def joined(self, flows: Vector, services: Vector, supply: Vector | None = None) -> Accounts:
        return Accounts(self.with_services(flows, services), flows, services, supply)

    def parted(self, layers: Vector, purchasers: Vector | None, supply: Vector | None) -> Accounts:
        services = np.zeros((len(self.links), layers.shape[2]))
        for layer in self.layers:
            links = self.of_layer(layer)
            products = [self.links[link][1] for link in links]
            weights = layers[self.domestic, products]
            if self.convention == "left_out" and supply is not None:
                weights = np.broadcast_to((supply[products].sum(axis=1) - weights.sum(axis=1))[:, None], weights.shape)
            offset = self.convention == "offset"
            services[links] = -layers[layer, products] if offset else shared(layers[layer].sum(axis=0), weights)
        if self.convention == "counted" and purchasers is not None:
            for product in self.products:
                links = self.of_product(product)
                services[links] = shared(layers[:, product].sum(axis=0) - purchasers[product], services[links])
        flows = self.with_services(layers, -services)
        return Accounts(layers, np.where(np.abs(flows) < 1e-12 * np.abs(layers), 0.0, flows), services, supply)


def shared(totals: Vector, weights: Vector) -> Vector:
    """Each column's total, split as the sizes of its weights are. With none, it is split as the whole table is."""
    sizes = np.abs(weights)
    overall = sizes.sum(axis=1, keepdims=True) if sizes.any() else np.ones((len(sizes), 1))
    sizes = np.where(sizes.any(axis=0), sizes, overall)
    return np.asarray(totals * sizes / sizes.sum(axis=0))
