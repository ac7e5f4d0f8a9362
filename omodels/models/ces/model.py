"""Problem (4.21)-(4.25) of the paper: three CES functions and six unobserved series, identified together."""

from collections.abc import Mapping

from pyomo.environ import ConcreteModel, Expression, Param, Set, Var, exp, log, minimize

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Relation, Term
from omodels.blocks.ces import Ces
from omodels.kernels.margins import Vector
from omodels.models.ces.data import Accounts, start

SERIES = {
    "domestic_product": "The domestic product: X.",
    "consumption_domestic": "Its part in consumption: C_X.",
    "investment_domestic": "Its part in investment: J_X.",
    "consumption_imported": "The imports in consumption: C_I.",
    "investment_imported": "The imports in investment: J_I.",
    "domestic_price": "The domestic product's deflator: p_X.",
}
# An unobserved series stays within a factor of about 1,000 of its plain start.
_REACH = 7.0


def build(data: Accounts) -> Model:
    m: Model = ConcreteModel("ces")
    _components(m, data)
    _errors(m)
    _material_balances(m)
    if data.printed_balances:
        _printed_balances(m)
    else:
        _observed_balances(m)
    return m


def _ces(m: Model, function: str) -> Ces:
    return Ces(m.scale[function], m.share[function], m.exponent[function])


def log_arguments(m: Model, function: str, t: str) -> tuple[Term, Term]:
    """Of f(X, E), h(J_I, J_X) and g(C_I, C_X)."""
    if function == "f":
        return m.log_domestic_product[t], log(m.volume["exports", t])
    if function == "h":
        return m.log_investment_imported[t], m.log_investment_domestic[t]
    return m.log_consumption_imported[t], m.log_consumption_domestic[t]


def _prices(m: Model, function: str, t: str) -> tuple[Term, Term]:
    if function == "f":
        return m.domestic_price[t], m.price["exports", t]
    return m.price["imports", t], m.domestic_price[t]


def _errors(m: Model) -> None:
    @m.Expression(m.functions, m.periods)
    def log_aggregate(m: Model, k: str, t: str) -> Term:
        """The logarithm of a CES function (4.21)."""
        return _ces(m, k).log_level(*log_arguments(m, k, t))

    @m.Expression(m.functions, m.periods)
    def aggregation_error(m: Model, k: str, t: str) -> Term:
        """How far the observed aggregate lies above its CES function, in logarithms (4.22)."""
        return log(m.volume[m.aggregate[k], t]) - m.log_aggregate[k, t]

    @m.Expression(m.functions, m.periods)
    def price_ratio(m: Model, k: str, t: str) -> Term:
        """The price of a function's first argument over that of its second."""
        first, second = _prices(m, k, t)
        return first / second

    @m.Expression(m.functions, m.periods)
    def marginal_rate(m: Model, k: str, t: str) -> Term:
        """A function's derivative in its first argument over that in its second. It follows an edited function."""
        return _ces(m, k).marginal_rate(*log_arguments(m, k, t))

    @m.Expression(m.functions)
    def elasticity(m: Model, k: str) -> Term:
        """The elasticity of substitution."""
        return 1 / (1 - m.exponent[k])

    @m.Expression(m.functions, m.periods)
    def rationality_error(m: Model, k: str, t: str) -> Term:
        """The marginal rate of substitution less the ratio of prices (4.23)."""
        return m.marginal_rate[k, t] - m.price_ratio[k, t]

    @m.Objective(sense=minimize)
    def squared_errors(m: Model) -> Term:
        """The sum of the six squared errors over the periods (4.24)."""
        return sum(
            m.period_weight[t]
            * (m.aggregation_weight * m.aggregation_error[k, t] ** 2 + m.rationality_error[k, t] ** 2)
            for t in m.periods
            for k in m.functions
        )

    declare_size(m.squared_errors, 0.01)


def _material_balances(m: Model) -> None:
    @m.Constraint(m.periods)
    def domestic_product_is_used(m: Model, t: str) -> Relation:
        """The domestic product goes into consumption and investment (4.9)."""
        return m.domestic_product[t] == m.consumption_domestic[t] + m.investment_domestic[t]

    @m.Constraint(m.periods)
    def imports_are_used(m: Model, t: str) -> Relation:
        """Imports go into consumption and investment (4.9)."""
        return m.consumption_imported[t] + m.investment_imported[t] == m.volume["imports", t]

    @m.Constraint()
    def unit_is_fixed(m: Model) -> Relation:
        """The domestic product's price is 1 over the base year. Without this, its unit is not identified."""
        return sum((m.domestic_price[t] - 1) * m.domestic_product[t] for t in m.base_periods) == 0


def _paid(m: Model, function: str, t: str) -> Term:
    return sum(
        price * exp(level) for price, level in zip(_prices(m, function, t), log_arguments(m, function, t), strict=True)
    )


def _observed_balances(m: Model) -> None:
    @m.Constraint(["h", "g"], m.periods)
    def spending_is_balanced(m: Model, k: str, t: str) -> Relation:
        """Observed spending pays for the two parts (4.25). That of GDP then follows from the accounts' identity."""
        return _paid(m, k, t) == m.price[m.aggregate[k], t] * m.volume[m.aggregate[k], t]


def _printed_balances(m: Model) -> None:
    @m.Constraint(m.functions, m.periods)
    def spending_is_balanced(m: Model, k: str, t: str) -> Relation:
        """The value of a CES function pays for its two parts (4.25)."""
        return _paid(m, k, t) == m.price[m.aggregate[k], t] * exp(m.log_aggregate[k, t])


def _components(m: Model, data: Accounts) -> None:
    def by_period(series: Mapping[str, Vector]) -> dict[tuple[str, object], float]:
        return {
            (name, t): level
            for name, levels in series.items()
            for t, level in zip(data.periods, levels.tolist(), strict=True)
        }

    base = [t for t, inside in zip(data.periods, data.in_base_year, strict=True) if inside]
    m.periods = Set(initialize=data.periods, doc="The years or quarters.")
    m.base_periods = Set(initialize=base, doc="The periods of the base year.")
    m.functions = Set(initialize=["f", "h", "g"], doc="The CES functions of GDP, investment and consumption.")
    m.series = Set(initialize=list(data.volumes), doc="The observed series.")
    aggregates = {"f": "gdp", "h": "investment", "g": "consumption"}
    m.aggregate = Param(m.functions, initialize=aggregates, within=m.series, doc="The series that a function gives.")
    m.volume = Param(m.series, m.periods, initialize=by_period(data.volumes), mutable=True, doc="At constant prices.")
    m.price = Param(m.series, m.periods, initialize=by_period(data.prices), mutable=True, doc="The deflator.")
    m.aggregation_weight = Param(initialize=data.aggregation_weight, mutable=True, doc="The weight of errors 1 to 3.")
    m.period_weight = Var(m.periods, initialize=1.0, doc="Fixed at 1. The bootstrap and the holdout vary it.")
    m.period_weight.fix()
    declare_size(m.period_weight, 1.0)
    m.scale = Var(m.functions, doc="A function's scale: A.")
    m.share = Var(m.functions, doc="The weight of its first argument: sigma.")
    m.exponent = Var(m.functions, doc="Its exponent: e.")
    for name, levels in start(data).items():
        if name.removeprefix("log_") in SERIES:
            _unobserved(m, name.removeprefix("log_"), dict(zip(data.periods, levels.tolist(), strict=True)))
            continue
        declare_size(m.component(name), 1.0)
        for function, level in zip(m.functions, levels.tolist(), strict=True):
            parameter = m.component(name)[function]
            parameter.bounds, parameter.value = data.bounds[function, name], level
            parameter.fixed = parameter.lb == parameter.ub


def _unobserved(m: Model, name: str, logs: Mapping[object, float]) -> None:
    """The solver works on logarithms, in which the errors are nearly linear."""
    bounds = {t: (level - _REACH, level + _REACH) for t, level in logs.items()}
    variable = Var(m.periods, initialize=logs, bounds=bounds, doc=f"The logarithm of {name}.")
    m.add_component(f"log_{name}", variable)
    m.add_component(name, Expression(m.periods, rule=lambda _, t: exp(variable[t]), doc=SERIES[name]))
    declare_size(variable, 1.0)
