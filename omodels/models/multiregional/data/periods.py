"""Derives a period's coefficients from the year before it and the scenario. docs/multiregional.md states the rules."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from omodels._basics.arithmetic import given_or, ratio
from omodels.kernels.margins import Mask, Vector
from omodels.models.multiregional.data.economy import Economy
from omodels.models.multiregional.data.scenario import Premise, Scenario
from omodels.models.multiregional.data.tables import Levels, Routes, Tables
from omodels.workbook.shared_sheets.regional_parameters import COEFFICIENTS

# The share of a shipment's value that a link of mean length costs, unless the scenario says.
_MEAN_LINK_COST = 0.02
_Rate = Callable[[str], Vector]


@dataclass(frozen=True)
class Period:
    """`values` holds every coefficient and limit under its name in the sheet coefficients. NaN is no limit.

    `ratios` holds limits that are instead a multiple of the previous period's variables, where that is in the same
    model. `start` is the year before, or an estimate of it, and `before` its levels as they are reported. `kept` holds
    the flows that stay as they were. `routes` are those of the year before, for the first period of a model.
    """

    year: int
    length: int
    values: Mapping[str, Vector]
    ratios: Mapping[str, Vector]
    start: Tables
    before: Levels
    kept: Mapping[str, Vector]
    premises: Sequence[Premise]
    weight: float = 1.0
    routes: Routes | None = None

    @property
    def first_year(self) -> int:
        return self.year - self.length + 1

    @property
    def kept_demand(self) -> Vector:
        return self.kept["investment"] + self.kept["exports"] - self.kept["imports"] + self.kept["net_shipments"]


def derive(
    scenario: Scenario, base: Tables, start: Tables, last: Period | None, levels: Levels | None = None
) -> Period:
    """The period after `last`, with the `levels` that it reached.

    If it is not solved yet and has none, limits follow its variables, and `start` only estimates them.
    """
    chained = last is not None and levels is None
    levels = levels or start.levels(scenario.economy, scenario.indicators)
    economy, settings = scenario.economy, scenario.settings
    year = scenario.ends[0 if last is None else scenario.ends.index(last.year) + 1]
    length = year - (settings.base_year if last is None else last.year)

    def rate(name: str) -> Vector:
        return scenario.rates.over(name, year)

    def grown(name: str) -> Vector:
        return np.asarray((1 + rate(name)) ** length)

    def before(name: str, at_first: Vector) -> Vector:
        return at_first if last is None else last.values[name]

    inputs = _per_unit(start.intermediate, start.output[:, None, :], last.values["old_input"] if last else None)
    labour = _per_unit(start.labour, start.output, last.values["old_labour"] if last else None)
    values = {
        "old_input": scenario.overrides.over("old_input", year, inputs * grown("input_growth")),
        "old_labour": scenario.overrides.over("old_labour", year, labour / grown("productivity_growth")),
        "labour_supply": before("labour_supply", base.labour.sum(axis=1)) * grown("labour_growth"),
        "fixed_demand": before("fixed_demand", base.fixed_demand) * grown("fixed_demand_growth"),
        "demand_pattern": before("demand_pattern", base.final_demand / base.final_demand.sum(axis=1, keepdims=True)),
        "demand_share": before("demand_share", base.final_demand.sum(axis=1) / base.final_demand.sum()),
        "national_trade_balance": before("national_trade_balance", np.array((base.exports - base.imports).sum())),
        "export_price": np.array(1.0),
        "import_price": np.array(1.0),
        **_capital(economy, base, rate, length, ~np.isnan(scenario.rates.given("capital_ratio", year))),
        **transport_coefficients(scenario, year),
    }
    values["new_input"] = values["old_input"] * rate("new_input_ratio")
    values["new_labour"] = values["old_labour"] * rate("new_labour_ratio")
    kept = _kept(economy, base)
    ratios = {}
    for name, (factors, bases) in _limits(economy, start, levels.output, kept, rate, grown, length).items():
        values[name] = np.where((bases == 0) & (name != "output_floor"), 0.0, factors * bases * (not chained))
        if chained:
            ratios[name] = np.where(np.isnan(scenario.overrides.given(name, year)), np.nan_to_num(factors), 0.0)
    for name in ("demand_pattern", "demand_share"):
        values[name] = _completed(scenario.overrides.given(name, year), values[name])
    values = {name: scenario.overrides.over(name, year, values.get(name)) for name in COEFFICIENTS}
    premises = [premise for premise in scenario.premises if premise.year == year]
    weight = (1 + settings.discount_rate) ** (scenario.ends[0] - year) if chained else 1.0
    return Period(year, length, values, ratios, start, levels, kept, premises, weight)


def expected_periods(scenario: Scenario, base: Tables) -> Iterator[Period]:
    """Every period, each chained to the one before, whose output is taken to grow as expected."""
    start, last = base, None
    for _ in scenario.ends:
        last = derive(scenario, base, start, last)
        yield last
        growth = (1 + scenario.settings.expected_growth) ** last.length
        old = start.output * (1 - scenario.rates.over("retirement", last.year)) ** last.length
        start = start.each(lambda _, levels, growth=growth: growth * levels)  # type: ignore[misc]
        intermediate, labour = inputs_for(last, old, start.output - old)
        start = replace(start, intermediate=intermediate, labour=labour)


def inputs_for(period: Period, old: Vector, new: Vector) -> tuple[Vector, Vector]:
    """The intermediate inputs and the labour of these outputs."""
    values = period.values
    intermediate = values["old_input"] * old[:, None, :] + values["new_input"] * new[:, None, :]
    return intermediate, values["old_labour"] * old + values["new_labour"] * new


def transport_coefficients(scenario: Scenario, year: int) -> dict[str, Vector]:
    """Each end of a link carries a shipment half of the way."""
    economy = scenario.economy
    default = _MEAN_LINK_COST / scenario.mean_distance / max(len(economy.transport), 1)
    cost = scenario.rates.over("transport_cost", year, default)
    halves, inside = (np.zeros((len(economy.regions), len(economy.axes[axis]))) for axis in ("to", "direction"))
    for link, distance in economy.links.items():
        halves[link] = distance / 2
    for border, distance in economy.borders.items():
        inside[border] = distance
    distances = {"origin_transport": halves, "destination_transport": halves}
    distances |= {"export_transport": inside, "import_transport": inside}
    return {name: scenario.overrides.over(name, year, np.multiply.outer(far, cost)) for name, far in distances.items()}


def _per_unit(flows: Vector, output: Vector, last: Vector | None) -> Vector:
    """A sector with no output keeps its last coefficients, or at first takes the nation's."""
    return ratio(flows, output, ratio(flows.sum(axis=0), output.sum(axis=0), 0.0) if last is None else last)


def _capital(economy: Economy, base: Tables, rate: _Rate, length: int, stated: Mask) -> dict[str, Vector]:
    invested, ratios = np.maximum(base.investment[:, economy.capital], 0), rate("capital_ratio")
    make_up = _per_unit(invested, invested.sum(axis=1, keepdims=True), None)
    upkeep = rate("replacement") * length * ratio(invested.sum(axis=1), (ratios * base.output).sum(axis=1), 0.0)
    new = make_up[:, :, None] * ratios[:, None, :]
    old = upkeep[:, None, None] * new
    # Were it cheaper to build than to maintain, a plan with no growth would scrap its capacity and invest less.
    return {"new_capital": np.where(stated[:, None, :], new, np.maximum(new, old)), "old_capital": old}


def _kept(economy: Economy, base: Tables) -> dict[str, Vector]:
    investment = base.investment.copy()
    investment[:, economy.capital] = np.minimum(investment[:, economy.capital], 0)
    local = {name: getattr(base, name) * ~economy.transportable for name in ("exports", "imports", "net_shipments")}
    return {"investment": investment, **local}


def _limits(
    economy: Economy, start: Tables, output: Vector, kept: dict[str, Vector], rate: _Rate, grown: _Rate, length: int
) -> dict[str, tuple[Vector, Vector]]:
    """The limits that are a factor times a level of the year before."""
    surviving = (1 - rate("retirement")) ** length
    invested = (start.investment - kept["investment"])[:, economy.capital]
    limits = {
        "old_capacity": (np.minimum(surviving, given_or(grown("capacity_growth"), 1.0)), start.output),
        "new_capacity": (np.maximum(grown("capacity_growth") - surviving, 0), start.output),
        "output_floor": (grown("least_output_growth"), output),
        "base_investment": (np.ones(invested.shape), invested),
    }
    for flow in ("export", "import"):
        traded = (getattr(start, f"{flow}s") - kept[f"{flow}s"]).sum(axis=0)
        limits |= {f"{side}_{flow}s": (grown(f"{side}_{flow}_growth"), traded) for side in ("least", "most")}
    return limits


def _completed(given: Vector, shares: Vector) -> Vector:
    """The shares that are not given divide what the others leave."""
    others = np.where(np.isnan(given), shares, 0.0)
    left = 1 - np.nansum(given, axis=-1, keepdims=True)
    return given_or(given, others * ratio(np.maximum(left, 0), others.sum(axis=-1, keepdims=True), 0.0))
