"""The CES function A (s u^e + (1 - s) v^e)^(1/e), accurate and smooth as the exponent e passes through 0.

Arguments may be numbers or Pyomo expressions.
"""

from dataclasses import dataclass

from pyomo.core.expr.numvalue import is_constant, value
from pyomo.environ import Expr_if, exp, log

from omodels.algebra.types import Term, shown_by_name

# Below this the series is exact to rounding. Above it the closed form's second derivative keeps ten digits.
_NEAR_ZERO = 0.01
# With a constant exponent only the value loses digits, and above this it keeps twelve.
_CONSTANT_NEAR_ZERO = 1e-4


@shown_by_name
def log_mean(share: Term, exponent: Term, log_u: Term, log_v: Term) -> Term:
    """Of s, e, ln u and ln v, it is ln (s u^e + (1 - s) v^e)^(1/e).

    With z = e ln(u/v), that is ln v + ln(u/v) ln(1 + s (exp z - 1)) / z.
    """
    gap = log_u - log_v
    z = exponent * gap
    if is_constant(exponent) and (value(exponent) == 0 or abs(value(exponent)) > _CONSTANT_NEAR_ZERO):
        return log_v + (log(1 - share + share * exp(z)) / exponent if value(exponent) else share * gap)
    if is_constant(z):
        return log_v + gap * _series(share, z)
    # An abs would be taken for a kink, and the model be translated twice.
    near = z**2 <= _NEAR_ZERO**2
    # The branch that is not taken is differentiated too, so it must not divide by 0.
    return log_v + gap * Expr_if(near, _series(share, z), _closed_form(share, Expr_if(near, 1.0, z)))


def _closed_form(s: Term, z: Term) -> Term:
    return log(1 - s + s * exp(z)) / z


def _series(s: Term, z: Term) -> Term:
    """The coefficients are the cumulants of a coin that shows 1 with the chance s."""
    v, skew = s * (1 - s), 1 - 2 * s
    higher = (1 - 6 * v) / 24 + z * (skew * (1 - 12 * v) / 120 + z * (1 - 30 * v + 120 * v**2) / 720)
    return s + z * v * (0.5 + z * (skew / 6 + z * higher))


@dataclass(frozen=True)
class Ces:
    """`share` belongs to the first argument."""

    scale: Term
    share: Term
    exponent: Term

    @property
    def elasticity(self) -> Term:
        return 1 / (1 - self.exponent)

    def log_level(self, log_u: Term, log_v: Term) -> Term:
        return log(self.scale) + log_mean(self.share, self.exponent, log_u, log_v)

    def marginal_rate(self, log_u: Term, log_v: Term) -> Term:
        """The derivative in u over that in v."""
        return self.share / (1 - self.share) * exp((self.exponent - 1) * (log_u - log_v))

    def log_unit_cost(self, price_u: Term, price_v: Term) -> Term:
        """The least cost of one unit; or where the function is convex, its greatest revenue."""
        logs = log(price_u / self.share), log(price_v / (1 - self.share))
        return log_mean(self.share, 1 - self.elasticity, *logs) - log(self.scale)

    def per_unit(self, price: Term, price_u: Term, price_v: Term) -> tuple[Term, Term]:
        """The u and the v in one unit, whose own price is the unit cost."""
        pairs = (self.share, price_u), (1 - self.share, price_v)
        u, v = (exp(self.elasticity * log(self.scale * share * price / own)) / self.scale for share, own in pairs)
        return u, v
