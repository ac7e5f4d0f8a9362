"""The errors against the observed series, and the penalties that keep a fit to admissible paths."""

from collections.abc import Mapping

from pyomo.environ import Param, Set, log, minimize

from omodels.algebra.sizes import declare_size
from omodels.algebra.types import Model, Term
from omodels.models.iemcc.model.checks import CHECKS
from omodels.models.iemcc.model.estimated import Estimation
from omodels.models.iemcc.model.unknowns import is_logged, unknown

# Each penalty's level when its condition has nearly used up its room.
_CEILINGS = {"near_miss": 1.9, "near_loss": 4.75, "near_nothing": 1.9}


def add_errors(m: Model, observed: Mapping[tuple[str, int], float]) -> None:
    m.observations = Set(dimen=2, initialize=list(observed), doc="The symbols and quarters that are observed.")
    m.observed = Param(m.observations, initialize=observed, mutable=True, doc="An observation, detrended.")

    @m.Expression(m.observations)
    def fit_error(m: Model, name: str, t: int) -> Term:
        """The model less the observation: in logarithms, unless it is a rate or a pure number [1]."""
        level = unknown(m, name)[t]
        return log(level / m.observed[name, t]) if is_logged(name) else level - m.observed[name, t]


def add_objective(m: Model, estimation: Estimation) -> None:
    weights = {name: weight for name, weight in estimation.weights.items() if weight}
    sample = [(name, t) for name, t in m.observations if name in weights and t <= estimation.until]
    m.sample = Set(dimen=2, initialize=sample, doc="The observations that are fitted.")
    m.error_weight = Param(list(weights), initialize=weights, mutable=True, doc="What multiplies a series' errors.")

    @m.Expression(m.sample)
    def weighted_error(m: Model, name: str, t: int) -> Term:
        """An error, times its series' weight [1]."""
        return m.error_weight[name] * m.fit_error[name, t]

    @m.Objective(sense=minimize)
    def squared_errors(m: Model) -> Term:
        """The sum of the squares of the weighted errors (s7.3) [1]."""
        return sum(m.weighted_error[name, t] ** 2 for name, t in m.sample)

    declare_size(m.squared_errors, 0.01)
    m.squared_errors.deactivate()


def add_penalties(m: Model, calibrated: bool) -> None:
    """Each begins a little before its condition fails, so that the estimate has room to spare."""
    conditions = [m.checks.component(component) for name, component in CHECKS.items() if name.startswith("R")]

    @m.Expression([each.local_name for each in conditions if each.is_indexed()], m.quarters)
    def near_miss(m: Model, condition: str, t: int) -> Term:
        """The penalty, where it is above 0, for coming within 0.002 of breaking one of R1-R4 [1]."""
        return 1000 * (m.checks.component(condition)[t] + 0.002)

    @m.Expression([each.local_name for each in conditions if not each.is_indexed()])
    def near_loss(m: Model, condition: str) -> Term:
        """The same for discounted dividends below 5% of a quarter's GDP: R5 [1]."""
        return 100 * (m.checks.component(condition) + 0.05)

    b = m.balanced
    amounts = {"g_cap": b.g_cap, "g_E": b.g_E, "wages": b.s * b.R}

    @m.Expression(list(amounts) if calibrated else [])
    def near_nothing(m: Model, amount: str) -> Term:
        """The same for an amount that the calibration needs to be positive, below 0.2% of GDP [1]."""
        return 1000 * (0.002 - amounts[amount] / (b.p_y * b.Y))


def penalties(m: Model) -> tuple[list[Term], list[float]]:
    """With the ceiling of each."""
    terms = [each for name in _CEILINGS for each in m.component(name).values()]
    return terms, [_CEILINGS[each.parent_component().name] for each in terms]
