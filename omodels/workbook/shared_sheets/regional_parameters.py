"""What the sheets `scenario` and `coefficients` can set, and the labels that each has."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Parameter:
    """The axes "capital" and "transport" are products of those kinds. NaN as a default means a rule, or no limit."""

    axes: tuple[str, ...]
    meaning: str
    default: float = math.nan
    least: float = 0.0
    most: float = math.inf


_BY_SECTOR, _BY_PRODUCT = ("region", "sector"), ("region", "product")


def _rate(axes: tuple[str, ...], meaning: str, default: float) -> Parameter:
    return Parameter(axes, meaning, default, -0.99, 1.0)


SCENARIO = {
    "labour_growth": _rate(("region",), "yearly growth of the labour supply", 0.0),
    "productivity_growth": _rate(_BY_SECTOR, "yearly growth of output per unit of labour", 0.0),
    "input_growth": _rate(("region", "product", "sector"), "yearly change of an input coefficient", 0.0),
    "new_labour_ratio": Parameter(_BY_SECTOR, "labour per unit on new capacity, over that on old", 1.0),
    "new_input_ratio": Parameter(("region", "product", "sector"), "the same for inputs", 1.0),
    "retirement": Parameter(_BY_SECTOR, "the share of old capacity that closes each year", 0.0, most=1.0),
    "capacity_growth": _rate(_BY_SECTOR, "the fastest yearly growth of output", math.nan),
    "least_output_growth": _rate(_BY_SECTOR, "the slowest, which keeps the LP from closing a sector", math.nan),
    "capital_ratio": Parameter(
        _BY_SECTOR, "investment per unit of new yearly output. By default no less than old needs", 1.5
    ),
    "replacement": Parameter(("region",), "the share of base-year investment that maintains old capacity", 1.0),
    "fixed_demand_growth": _rate(_BY_PRODUCT, "yearly growth of the fixed uses", 0.0),
    "least_export_growth": _rate(("sector",), "the slowest yearly growth of exports", -0.05),
    "most_export_growth": _rate(("sector",), "the fastest", 0.05),
    "least_import_growth": _rate(("sector",), "the slowest yearly growth of imports", -0.05),
    "most_import_growth": _rate(("sector",), "the fastest", 0.05),
    "transport_cost": Parameter(("transport", "sector"), "transport used per unit shipped and per unit of distance"),
}

_ON_LINK, _AT_BORDER = ("region", "to", "transport", "sector"), ("region", "direction", "transport", "sector")
COEFFICIENTS = {
    "old_input": Parameter(("region", "product", "sector"), "input per unit of output on old capacity: a0", least=-1),
    "new_input": Parameter(("region", "product", "sector"), "input per unit of output on new capacity: a1", least=-1),
    "old_labour": Parameter(_BY_SECTOR, "labour per unit of output on old capacity: t0"),
    "new_labour": Parameter(_BY_SECTOR, "labour per unit of output on new capacity: t1"),
    "old_capital": Parameter(("region", "capital", "sector"), "the period's investment per unit of old output: k0"),
    "new_capital": Parameter(("region", "capital", "sector"), "the period's investment per unit of new output: k1"),
    "old_capacity": Parameter(_BY_SECTOR, "the most output on old capacity: d0"),
    "new_capacity": Parameter(_BY_SECTOR, "the most output on new capacity: d1"),
    "output_floor": Parameter(_BY_SECTOR, "the least output"),
    "labour_supply": Parameter(("region",), "the labour that a region has: T"),
    "base_investment": Parameter(("region", "capital"), "investment in the year before the period: u0"),
    "fixed_demand": Parameter(_BY_PRODUCT, "final demand that is not maximised: b", least=-math.inf),
    "demand_pattern": Parameter(_BY_PRODUCT, "a product's share in a region's final demand: alpha_i", least=-1, most=1),
    "demand_share": Parameter(("region",), "a region's share in final demand: alpha", most=1),
    "origin_transport": Parameter(_ON_LINK, "the sending region's transport per unit shipped: a_tau"),
    "destination_transport": Parameter(_ON_LINK, "the receiving region's transport per unit shipped: a_tau"),
    "export_transport": Parameter(_AT_BORDER, "transport per unit exported: c_v"),
    "import_transport": Parameter(_AT_BORDER, "transport per unit imported: c_w"),
    "export_price": Parameter(("region", "direction", "sector"), "currency earned per unit exported: beta"),
    "import_price": Parameter(("region", "direction", "sector"), "currency paid per unit imported: gamma"),
    "regional_trade_balance": Parameter(("region",), "a region's least trade balance: Q_r", least=-math.inf),
    "national_trade_balance": Parameter((), "the nation's least trade balance: Q", least=-math.inf),
    "least_exports": Parameter(("sector",), "a product's least exports: q"),
    "most_exports": Parameter(("sector",), "a product's most exports: q"),
    "least_imports": Parameter(("sector",), "a product's least imports: p"),
    "most_imports": Parameter(("sector",), "a product's most imports: p"),
    "least_exports_to": Parameter(("direction", "sector"), "the least exports in one direction"),
    "most_exports_to": Parameter(("direction", "sector"), "the most exports in one direction"),
    "least_imports_from": Parameter(("direction", "sector"), "the least imports from one direction"),
    "most_imports_from": Parameter(("direction", "sector"), "the most imports from one direction"),
}


def column_of(axis: str) -> str:
    return "product" if axis in ("capital", "transport") else axis


def described(parameters: dict[str, Parameter]) -> list[list[str]]:
    """The name, labels, default and meaning of each, for the reference."""
    return [
        [
            name,
            ", ".join(map(column_of, each.axes)),
            "" if math.isnan(each.default) else f"{each.default:g}",
            each.meaning,
        ]
        for name, each in parameters.items()
    ]
