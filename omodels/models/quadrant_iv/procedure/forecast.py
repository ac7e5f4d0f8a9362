"""Solves the edited model's rows for the future years, one year after another, with the estimates held."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from pyomo.common.collections import ComponentSet
from pyomo.core import Param, value

from omodels._basics.text import listing
from omodels.algebra.checks.common import by_component
from omodels.algebra.naming import title
from omodels.algebra.types import Component, Model
from omodels.errors import UsageError
from omodels.models.quadrant_iv.procedure import future_rows
from omodels.models.quadrant_iv.procedure.coefficients import Evidence, coefficients_of, felt_in
from omodels.models.quadrant_iv.procedure.conditions import meet_conditions
from omodels.models.quadrant_iv.procedure.future_rows import FutureRows
from omodels.models.quadrant_iv.procedure.system import NoForecast, Row, assigned, size_of, solve
from omodels.models.quadrant_iv.procedure.timeline import Timeline, restored
from omodels.models.quadrant_iv.results.forecast import tables
from omodels.report.content import ResultTable
from omodels.stages.steps import Steps


def forecast(timeline: Timeline, evidence: Evidence, unidentified: ComponentSet, steps: Steps) -> list[ResultTable]:
    """No tables, and a warning, if the equations do not give a forecast."""
    m, data, estimate = timeline.m, timeline.data, len(steps.stages) - 1
    driven = m.income if data.inverse else m.use
    _refuse_given_totals(timeline, driven, steps)
    _refuse_if_judged(timeline, filter(timeline.is_future, m.flow.values()))
    errors = [each for each in m.error.values() if timeline.is_future(each)]
    with restored([*coefficients_of(m), *errors, *(driven[key] for key in m.forecast_total)]):
        settled = evidence.fill_in(unidentified, data.inverse)
        try:
            with steps.timed("solve", "Forecasting"):
                path = _path(timeline, steps)
        except NoForecast as reason:
            for variable in timeline.ahead:
                variable.set_value(None)
            steps.warnings.append(f"There is no forecast, since {reason}.")
            steps.measure_edits_again(estimate)
            return []
        path.keep_to_conditions(steps)
        steps.warnings += path.warnings(unidentified - settled)
        for key, total in m.forecast_total.items():
            driven[key] = value(total)
        steps.measure_edits_again(estimate)
        return tables(m, data, path.dummies)


def _refuse_given_totals(timeline: Timeline, driven: Component, steps: Steps) -> None:
    """A change to the whole series, as of its unit, is no claim about the future."""
    changed = [each.element for each in steps.changes if each.element.ctype is Param]
    changed = [each for each in changed if each.parent_component() is driven]
    in_the_past = {each.index()[0] for each in changed if not timeline.is_future(each)}
    if given := [title(each) for each in changed if each.index()[0] not in in_the_past]:
        raise UsageError(f"The forecast gives {listing(given, most=2)}, so it cannot be set. Constrain forecast_total.")


def _refuse_if_judged(timeline: Timeline, variables: Iterable[Component]) -> None:
    if judged := [title(each) for each in variables if each in timeline.judged]:
        raise UsageError(
            f"The objective has {listing(judged, most=2)}, which the forecast gives after the estimate. "
            "Keep the objective to the years of the data."
        )


def _path(timeline: Timeline, steps: Steps) -> "Path":
    """From the model's own future rows, unless an edit has to be continued or they do not suffice."""
    if not future_rows.edits_of_equations(steps.changes):
        try:
            return Path(timeline, FutureRows(timeline))
        except NoForecast:
            pass
    try:
        stretched = future_rows.stretched_model(timeline, steps.editor, steps.changes)
        return Path(timeline, FutureRows(timeline, stretched))
    except NoForecast as reason:
        future_rows.refuse_if_left_behind(timeline, steps.changes, str(reason))
        try:
            return Path(timeline, FutureRows(timeline))
        except NoForecast as other:
            raise NoForecast(reason if isinstance(reason, Unfinished) else f"{reason}, and {other}") from None


class Unfinished(NoForecast):
    """Some flows have no equation."""


class Path:
    """Leaves the forecast in the model's variables. `dummies` has a row for each year and followed use."""

    def __init__(self, timeline: Timeline, future: FutureRows) -> None:
        self._timeline, self._future = timeline, future
        self._m: Model = timeline.m
        self.dummies: list[tuple[Any, ...]] = []
        present = ComponentSet(each for row in future.rows for each in row.variables if not each.fixed)
        self._unknowns = ComponentSet([*timeline.ahead, *filter(timeline.is_future, present)])
        for variable in self._unknowns:
            variable.set_value(None)
        pairs = assigned(future.rows, list(self._unknowns), False)
        if self._open_flows(pairs):
            self._unknowns -= self._own_errors()
            pairs = assigned(future.rows, list(self._unknowns), False)
        if lacking := self._open_flows(pairs):
            raise Unfinished(self._what_lacks(lacking))
        self._laws = [row for row, _ in pairs]
        _refuse_if_judged(timeline, (each for _, each in pairs))
        self._solve(pairs)
        future.check_the_past(self._laws)
        # Where two equations of one rank could give a variable, both must hold.
        rivals = {row for row, _ in assigned(future.rows, list(self._unknowns), True)} - set(self._laws)
        if broken := [row.title for row in future.rows if row in rivals and not row.holds()]:
            raise NoForecast(f"{listing(broken, most=2)} and another equation give the same variable different values")

    def _open_flows(self, pairs: Sequence[tuple[Row, Component]]) -> ComponentSet:
        lacking = self._unknowns - ComponentSet(each for _, each in pairs)
        return ComponentSet(each for each in lacking if each.parent_component() is self._m.flow)

    def _what_lacks(self, flows: ComponentSet) -> str:
        near = [row for row in self._future.rows if row.rank < 3 and any(each in flows for each in row.variables)]
        others = ComponentSet(each for row in near for each in row.variables if each in self._unknowns) - flows
        named = [title(each) for each in others if each.parent_component() is not self._m.flow]
        named = named or list(map(title, flows))
        return (
            f"no equation gives {listing(named, most=3)}. Write one for the future years, with any data that it needs"
        )

    def _own_errors(self) -> ComponentSet:
        """A yearly variable that the objective draws towards 0 is an error, and so is 0 in the future."""
        timeline, errors = self._timeline, ComponentSet()
        groups = by_component(each for each in timeline.judged if each.value is not None)
        for name, future in by_component(self._unknowns).items():
            if name == "flow" or name not in groups:
                continue
            past = [*groups[name], *(each for each in timeline.judged if each in timeline.ahead)]
            step, costs = max(map(size_of, groups[name])), []
            with restored(past):
                for level in (0.0, step, -step):
                    for each in past:
                        each.set_value(level * (each.parent_component().name == name), skip_validation=True)
                    costs.append(_cost(timeline.objectives[0]))
            if costs[0] < costs[1] and costs[0] < costs[2]:
                errors.update(future)
        for error in errors:
            error.set_value(0.0, skip_validation=True)
        return errors

    def _solve(self, pairs: Sequence[tuple[Row, Component]]) -> None:
        data, by_year = self._timeline.data, defaultdict(list)
        for row, variable in pairs:
            by_year[row.year].append((row, variable))
            variable.set_value(self._last_value(variable), skip_validation=True)
        for t in data.future_years:
            solve(by_year[t])
            if data.settings.forecast_dummies == "two_step" and self._choose_dummies(t):
                solve(by_year[t])
        if broken := [row.title for row in self._laws if not row.holds()]:
            raise NoForecast(f"{listing(broken, most=2)} cannot be solved one year after another")

    def _last_value(self, variable: Component) -> float:
        own, last = self._m.find_component(variable.parent_component().name), self._timeline.data.years[-1]
        index = variable.index()
        key = (*index[:-1], last) if isinstance(index, tuple) else last
        level = own[key].value if own is not None and own.is_indexed() and key in own else None
        return level or size_of(variable)

    def _choose_dummies(self, t: int) -> bool:
        """The first step's uses choose them. In the inverse direction the uses are given."""
        m, future = self._m, self._future
        chosen = {key: value(formula) for key, formula in future.dummies.items() if key[-1] == t}
        for j in dict.fromkeys(self._timeline.data.dummies.values()):
            change = float(value(future.restated(m.use[j, t] - m.use[j, t - 1])))
            levels = (chosen[name, j, t] for name in ("downturn", "upturn"))
            self.dummies.append((t, j, change, *(int(each) if each == int(each) else each for each in levels)))
        future.switches.store_values(chosen)
        return any(chosen.values())

    def keep_to_conditions(self, steps: Steps) -> None:
        laws = set(self._laws)
        conditions = [row for row in self._future.rows if row.binding and row not in laws]
        if not all(map(Row.holds, conditions)) or any(map(_outside, self._unknowns)):
            meet_conditions(self._m, self._timeline.data, [*self._laws, *conditions], list(self._unknowns), steps)
            steps.warnings.append(
                "The equations alone would break what you wrote for the future years. "
                "The forecast keeps to it, with errors that are as small as they can be."
            )

    def warnings(self, doubtful: ComponentSet) -> Iterator[str]:
        data, laws = self._timeline.data, set(self._laws)
        felt = ComponentSet(each for row in self._laws for each in felt_in(row.body)) if doubtful else ComponentSet()
        if guesses := [title(each) for each in doubtful if each in felt]:
            yield f"The forecast rests on coefficients that are not identified: {listing(guesses, most=4)}."
        if shifted := sorted({t for t, _, _, downturn, upturn in self.dummies if downturn or upturn}):
            yield (
                f"Dummies shift the forecast in {listing(list(map(str, shifted)))}, so its flows no longer add up to "
                f"the {'uses' if data.inverse else 'incomes'} exactly. Set forecast_dummies to off to leave them out."
            )
        continued = [row for row in self._future.rows if not row.binding and row not in laws]
        broken = [row for row in continued if abs(row.gap()) > 0 and not row.holds()]
        if limits := [row.title for row in broken if row.rank < 3]:
            yield (
                f"The forecast would break {listing(limits, most=3)}, but a limit over the years of the data "
                "restricts only the estimate. Loop over all_years to restrict the forecast too."
            )
        if sums := [row.title for row in broken if row.rank == 3 and not (shifted and row.year >= shifted[0])]:
            yield f"Under the edited equations the forecast does not add up: it breaks {listing(sums, most=3)}."
        flows = {key: each.value for key, each in self._m.flow.items() if key[-1] in data.future_years}
        noise = 1e-7 * max(map(abs, flows.values()))
        if negative := [(t, f"{i} to {j} in {t}") for (i, j, t), flow in flows.items() if flow < -noise]:
            named = [text for _, text in sorted(negative, key=lambda each: each[0])]
            yield f"The forecast has negative flows: {listing(named, most=4)}."


def _cost(objective: Component) -> float:
    try:
        return float(int(objective.sense) * value(objective, exception=False))
    except (ArithmeticError, ValueError, TypeError):
        return float("nan")


def _outside(variable: Component) -> bool:
    """Of its bounds or its kind."""
    if (level := variable.value) is None:
        return False
    (lower, upper), slack = variable.bounds, 1e-7 * size_of(variable)
    fractional = variable.is_integer() and abs(level - round(level)) > 1e-6
    return fractional or (lower is not None and level < lower - slack) or (upper is not None and level > upper + slack)
