"""Problem (7) of Shugal' and Ershov (2008). Numbers in brackets are the paper's equations."""

from statistics import fmean

from pyomo.environ import (
    ConcreteModel,
    Constraint,
    Expr_if,
    NonNegativeReals,
    Param,
    Reals,
    Set,
    Var,
    minimize,
)

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Relation, Term, relation
from omodels.models.quadrant_iv.data import Data


def build(data: Data, stretched: bool = False) -> Model:
    """If `stretched`, `years` runs on to the end of the forecast, which shows what an edit over it says there."""
    m: Model = ConcreteModel("quadrant-iv")
    _sets_and_parameters(m, data, data.years + data.future_years if stretched else data.years)
    _variables(m)
    _dummies(m, data)
    _dynamics(m, data.inverse)
    _bounding_sums(m)
    _criterion(m)
    _limits(m, data)
    _ties(m, data)
    _forecast_errors(m, data)
    _typical_sizes(m, data)
    return m


def _sets_and_parameters(m: Model, data: Data, years: list[int]) -> None:
    m.incomes = Set(initialize=data.incomes, doc="The incomes, i.")
    m.uses = Set(initialize=data.uses, doc="The final uses, j.")
    m.years = Set(initialize=years, doc="The years of the data, t.")
    m.later_years = Set(initialize=years[1:], doc="The years of the data that have a year before them.")
    m.future_years = Set(initialize=data.future_years, doc="The years to forecast.")
    m.all_years = Set(initialize=data.years + data.future_years, doc="The years of the data and of the forecast.")
    m.change_years = Set(initialize=data.years[1:] + data.future_years, doc="All years but the first.")
    m.dummy_flows = Set(dimen=2, initialize=list(data.dummies), doc="The flows whose equation has dummies.")

    money = {"mutable": True, "within": Reals, "default": 0.0}
    # The totals that are to be forecast stand at their last level until then.
    income, use = (
        {(k, t): totals[k, data.years[-1]] for k in labels for t in data.future_years} | dict(totals)
        for labels, totals in ((data.incomes, data.income), (data.uses, data.use))
    )
    m.income = Param(m.incomes, m.all_years, initialize=income, doc="An income, in money: A.", **money)
    m.use = Param(m.uses, m.all_years, initialize=use, doc="A final use, in money: B.", **money)
    m.weight = Param(initialize=data.settings.weight, mutable=True, doc="The weight of the largest error: lambda.")


def _variables(m: Model) -> None:
    cells = m.incomes, m.uses
    m.flow = Var(
        *cells, m.all_years, within=NonNegativeReals, doc="The part of an income that pays for a use, in money: X."
    )
    m.alpha_up = Var(*cells, within=NonNegativeReals, doc="The flow's share of a rise in its driver: alpha+.")
    m.alpha_down = Var(*cells, within=NonNegativeReals, doc="The flow's share of a fall in its driver: alpha-.")
    m.beta_downturn = Var(m.dummy_flows, doc="The flow's shift in the year of a downturn, in money: beta1.")
    m.beta_upturn = Var(m.dummy_flows, doc="The flow's shift in the year of an upturn, in money: beta2.")
    m.error = Var(*cells, m.change_years, doc="The error of the flow's equation, as a share of its driver: epsilon.")
    m.mu = Var(within=NonNegativeReals, doc="A bound on the size of every error: mu.")
    for cell in m.incomes * m.uses * m.future_years:
        m.flow[cell].domain = Reals
        m.error[cell].fix(0.0)


def _dummies(m: Model, data: Data) -> None:
    @m.Expression(m.uses, m.change_years)
    def use_falls(m: Model, j: str, t: int) -> Term:
        """1 if the use is lower than the year before, else 0."""
        return Expr_if(_negative_part(m.use[j, t] - m.use[j, t - 1]), 1, 0)

    @m.Expression(m.uses, m.change_years)
    def downturn(m: Model, j: str, t: int) -> Term:
        """1 in a year when the use starts to fall: d1 (26)."""
        return m.use_falls[j, t] * (1 - m.use_falls[j, t - 1]) if t - 1 in m.change_years else 0

    @m.Expression(m.uses, m.change_years)
    def upturn(m: Model, j: str, t: int) -> Term:
        """1 in a year when the use stops falling: d2 (27)."""
        return (1 - m.use_falls[j, t]) * m.use_falls[j, t - 1] if t - 1 in m.change_years else 0

    @m.Expression(m.dummy_flows, m.change_years)
    def shift(m: Model, i: str, j: str, t: int) -> Term:
        """What the dummies add to a flow (28)."""
        followed = data.dummies[i, j]
        return m.beta_downturn[i, j] * m.downturn[followed, t] + m.beta_upturn[i, j] * m.upturn[followed, t]


def _dynamics(m: Model, inverse: bool) -> None:
    """A flow's driver is its income, or in the inverse direction its use."""
    m.drivers = Set(initialize=list(m.uses if inverse else m.incomes), doc="The totals that the flows follow.")
    total = m.use if inverse else m.income

    def driver(i: str, j: str) -> str:
        return j if inverse else i

    def driven_by(k: str) -> list[tuple[str, str]]:
        return [(i, k) for i in m.incomes] if inverse else [(k, j) for j in m.uses]

    @m.Expression(m.drivers, m.change_years)
    def rise(m: Model, k: str, t: int) -> Term:
        """The driver's change if it rises, else 0 (2)."""
        return _positive_part(total[k, t] - total[k, t - 1])

    @m.Expression(m.drivers, m.change_years)
    def fall(m: Model, k: str, t: int) -> Term:
        """The driver's change if it falls, else 0 (2)."""
        return _negative_part(total[k, t] - total[k, t - 1])

    @m.Expression(m.incomes, m.uses, m.change_years)
    def response(m: Model, i: str, j: str, t: int) -> Term:
        """The flow's share of the change in its driver (1). The estimate and the forecast both use it."""
        return m.alpha_up[i, j] * m.rise[driver(i, j), t] + m.alpha_down[i, j] * m.fall[driver(i, j), t]

    @m.Constraint(m.incomes, m.uses, m.change_years)
    def flow_follows_its_driver(m: Model, i: str, j: str, t: int) -> Relation:
        """A flow changes by its share of the change in its driver, by its dummies, and by an error (1), (28).

        Its rows for the future years, where the error is 0, give the forecast.
        """
        shift = m.shift[i, j, t] if (i, j) in m.dummy_flows else 0
        error = total[driver(i, j), t] * m.error[i, j, t]
        return m.flow[i, j, t] == m.flow[i, j, t - 1] + m.response[i, j, t] + shift + error

    @m.Constraint(m.drivers)
    def rise_is_shared_out(m: Model, k: str) -> Relation:
        """The shares of a rise sum to 1 (3)."""
        return sum(m.alpha_up[cell] for cell in driven_by(k)) == 1

    @m.Constraint(m.drivers)
    def fall_is_shared_out(m: Model, k: str) -> Relation:
        """The shares of a fall sum to 1 (3)."""
        return sum(m.alpha_down[cell] for cell in driven_by(k)) == 1


def _bounding_sums(m: Model) -> None:
    @m.Constraint(m.incomes, m.years)
    def income_is_spent(m: Model, i: str, t: int) -> Relation:
        """Each income is spent in full (4)."""
        return sum(m.flow[i, j, t] for j in m.uses) == m.income[i, t]

    @m.Constraint(m.uses, m.years)
    def use_is_financed(m: Model, j: str, t: int) -> Relation:
        """Each use is financed in full (4)."""
        return sum(m.flow[i, j, t] for i in m.incomes) == m.use[j, t]


def _criterion(m: Model) -> None:
    @m.Constraint(m.incomes, m.uses, m.later_years)
    def error_is_at_most_mu(m: Model, i: str, j: str, t: int) -> Relation:
        """No error lies above mu (5)."""
        return m.error[i, j, t] - m.mu <= 0

    @m.Constraint(m.incomes, m.uses, m.later_years)
    def error_is_at_least_minus_mu(m: Model, i: str, j: str, t: int) -> Relation:
        """No error lies below -mu (5)."""
        return m.error[i, j, t] + m.mu >= 0

    @m.Objective(sense=minimize)
    def criterion(m: Model) -> Term:
        """The largest error and the sum of squared errors, weighted (6)."""
        return m.weight * m.mu**2 + (1 - m.weight) * sum(
            m.error[i, j, t] ** 2 for i in m.incomes for j in m.uses for t in m.later_years
        )


def _limits(m: Model, data: Data) -> None:
    levels = {(name, t): level for name, limit in data.limits.items() for t, level in limit.levels.items()}
    m.limit_years = Set(dimen=2, initialize=list(levels), doc="Each limit, with each year in which it is given.")
    m.limit = Param(m.limit_years, initialize=levels, mutable=True, doc="The level of a limit, in money.")

    @m.Expression(m.limit_years)
    def limited_flow(m: Model, name: str, t: int) -> Term:
        """The sum of the flows that a limit covers."""
        return sum(m.flow[i, j, t] for i in data.limits[name].incomes for j in data.limits[name].uses)

    @m.Constraint(m.limit_years)
    def limit_holds(m: Model, name: str, t: int) -> Relation:
        """The flows keep to a limit that is known from statistics (8)-(22), (25)."""
        return relation(m.limited_flow[name, t], data.limits[name].sense, m.limit[name, t])


def _ties(m: Model, data: Data) -> None:
    m.alpha_ties = Set(dimen=2, initialize=data.same_alphas, doc="The flows with one alpha for a rise and a fall.")
    m.share_ties = Set(dimen=3, initialize=data.same_shares, doc="Two incomes, and a use that takes one share of both.")

    @m.Constraint(m.alpha_ties)
    def alphas_are_tied(m: Model, i: str, j: str) -> Relation:
        """The flow takes the same share of a rise as of a fall (23)."""
        return m.alpha_up[i, j] == m.alpha_down[i, j]

    @m.Constraint(m.share_ties, m.years)
    def shares_are_tied(m: Model, i: str, k: str, j: str, t: int) -> Relation:
        """Two incomes give the same share of themselves to a use (24). An income of 0 has no share."""
        if 0 in (data.income.get((i, t)), data.income.get((k, t))):
            return Constraint.Skip
        return m.flow[i, j, t] / m.income[i, t] == m.flow[k, j, t] / m.income[k, t]


def _forecast_errors(m: Model, data: Data) -> None:
    m.driven = Set(initialize=data.driven, doc="The totals that are forecast.")
    known = [(k, t) for k in data.driven for t in data.future_years if (k, t) in data.actual]
    m.known = Set(dimen=2, initialize=known, doc="Each total, with each future year in which its true value is given.")
    m.actual = Param(m.known, initialize={key: data.actual[key] for key in known}, mutable=True, doc="A true total.")

    @m.Expression(m.driven, m.future_years)
    def forecast_total(m: Model, k: str, t: int) -> Term:
        """The forecast of a use, or in the inverse direction of an income: the sum of its flows."""
        return sum(m.flow[k, j, t] for j in m.uses) if data.inverse else sum(m.flow[i, k, t] for i in m.incomes)

    @m.Expression(m.known)
    def forecast_miss(m: Model, k: str, t: int) -> Term:
        """The forecast less the true value, in money."""
        return m.forecast_total[k, t] - m.actual[k, t]


def _positive_part(change: Term) -> Term:
    """Stays a formula of the parameters, so that it follows an edit to them."""
    return (change + abs(change)) / 2


def _negative_part(change: Term) -> Term:
    return (change - abs(change)) / 2


def _typical_sizes(m: Model, data: Data) -> None:
    mean = fmean(data.income[i, t] for i in data.incomes for t in data.years)

    def flow_size(i: str, j: str, t: int) -> float:
        t = min(t, data.years[-1])
        return min(data.income[i, t] or mean, data.use[j, t] or mean)

    declare_size(m.flow, flow_size)
    for beta in (m.beta_downturn, m.beta_upturn):
        declare_size(beta, lambda i, j: fmean(flow_size(i, j, t) for t in data.years))
    declare_size(m.alpha_up, 1.0)
    declare_size(m.alpha_down, 1.0)
    # The errors must explain the drift in the structure of the driven side, so they are of its order.
    labels, totals = (data.incomes, data.income) if data.inverse else (data.uses, data.use)
    whole = {t: sum(totals[k, t] for k in labels) for t in data.years}
    later = data.years[1:]
    drift = fmean(abs(totals[k, t] / whole[t] - totals[k, t - 1] / whole[t - 1]) for k in labels for t in later)
    declare_size(m.error, max(3 * drift, 1e-3))
    declare_size(m.mu, max(3 * drift, 1e-3))
