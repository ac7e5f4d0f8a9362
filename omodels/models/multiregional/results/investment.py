"""By how much the piecewise-linear law understates investment."""

from collections.abc import Iterator, Sequence

from pyomo.core.expr.visitor import identify_variables
from pyomo.environ import value

from omodels._basics.text import listing
from omodels.models.multiregional.data import Data
from omodels.models.multiregional.model.growth_law import FASTEST, SLOWEST, exponential_total, piecewise_total
from omodels.models.multiregional.results.forecast import Forecast
from omodels.report.content import Figure, Findings


def add_law_error(findings: Findings, data: Data, done: Sequence[Forecast], warnings: list[str]) -> None:
    allowed = data.scenario.settings.investment_error
    errors = list(_law_errors(findings, done, allowed))
    about = "The largest share by which the LP understates a period's investment."
    findings.figures.append(Figure("investment_error", max((e for _, e in errors), default=0.0), about, share=True))
    if far := [name for name, error in errors if error > allowed + 1e-9]:
        warnings.append(
            f"Investment grows outside {SLOWEST:.0%} to {FASTEST:.0%} a year, where the LP understates it by more than "
            f"investment_error: {listing(far, most=4)}. exponential_exact has no error."
        )


def _law_errors(findings: Findings, done: Sequence[Forecast], error: float) -> Iterator[tuple[str, float]]:
    for each in done:
        m, t = each.model, each.period.year
        for (r, g), equation, row in each.rows("investment_suffices"):
            before, last = max(value(m.investment_before[r, g, t]), 0), m.investment[r, g, t].value
            # An edit may have put another law in place of the chords.
            chords = any(one.parent_component() is m.growth_path for one in identify_variables(equation.body))
            if chords and each.point.binding[row] and last > 1e-6 * before > 0:
                exact = exponential_total(before, last, each.period.length)
                pieces = before * piecewise_total(last / before, each.period.length, error)
                where = f"{findings.quoted(g, 'sector')} in {findings.quoted(r, 'region')} up to {t}"
                yield where, max(1 - pieces / exact, 0)
