"""A solved path as arrays, and the identities and conditions that it must meet."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from pyomo.environ import value

from omodels.algebra.declarations import agents_of
from omodels.algebra.naming import meaning
from omodels.algebra.types import Model, Term
from omodels.kernels.margins import Vector
from omodels.models.iemcc.model import UNKNOWNS, unknown
from omodels.models.iemcc.model.checks import CHECKS
from omodels.models.iemcc.model.edited import followed_in
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS, Symbol

TOLERANCE = 1e-7
UNDECLARED = "by edits"


@dataclass(frozen=True)
class Path:
    """`series` holds the unknowns and the exogenous series by symbol, over the model's quarters."""

    model: Model
    times: list[int]
    series: Mapping[str, Vector]
    parameters: Mapping[str, float]
    money_trend: Vector
    product_trend: Vector

    def trend(self, symbol: Symbol) -> Vector:
        """The factors that turn it into its levels."""
        return np.asarray(
            np.exp(symbol.trend(np.log(self.product_trend), np.log(self.money_trend / self.product_trend)))
        )


@dataclass(frozen=True)
class Check:
    """`misses` are by quarter, as shares of GDP or as rates. A check holds where they are at most `TOLERANCE`.

    It is not required if `excused_by` names an agent, whose conditions the user has written.
    """

    name: str
    meaning: str
    misses: Vector
    excused_by: str


def path_of(m: Model) -> Path:
    times = list(m.quarters)
    components = {symbol: unknown(m, symbol) for symbol in UNKNOWNS} | {
        each.symbol: m.given.component(each.name) for each in EXOGENOUS
    }
    series = {symbol: np.array([each[t].value for t in times], float) for symbol, each in components.items()}
    parameters = {each.symbol: float(value(m.parameters.component(each.name))) for each in PARAMETERS}
    return Path(m, times, series, parameters, levels_of(m.money_trend.values()), levels_of(m.product_trend.values()))


def checks(path: Path) -> list[Check]:
    found, excused = [], followed_in(path.model).excused
    for name, component in CHECKS.items():
        expression = path.model.checks.component(component)
        misses = levels_of(expression.values())
        found.append(
            Check(name, meaning(expression), np.abs(misses) if name[0] == "W" else misses, excused.get(name, ""))
        )
    return found


def levels_of(terms: Iterable[Term]) -> Vector:
    """NaN where there is none, as for the logarithm of a negative number."""

    def level(term: Term) -> float:
        try:
            return float(term())
        except (ArithmeticError, ValueError, TypeError):
            return math.nan

    return np.array([*map(level, terms)], float)


def accounts(path: Path, times: list[int]) -> Iterator[tuple[str, str, str, str, Vector]]:
    """Each flow, as agent, asset, name, other party and its values. The last is what edited equations add to them."""
    for agent in agents_of(path.model):
        for account in agent.accounts:
            flows = {
                (name, party): levels_of(account.flows[name, t] for t in times)
                for name, party in account.parties.items()
            }
            if account.change is not None:
                flows["kept", agent.name] = -levels_of(account.change[t] for t in times)
            table = np.array([*flows.values()])
            rest = -table.sum(axis=0)
            flows[UNDECLARED, "not declared"] = np.where(
                np.abs(rest) > 10 * TOLERANCE * np.abs(table).sum(axis=0), rest, 0.0
            )
            yield from ((agent.name, account.asset, *key, levels) for key, levels in flows.items())
