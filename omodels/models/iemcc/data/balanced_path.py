"""The balanced path of given parameters: the model's own equations, with every quarter like the last."""

import math
from collections.abc import Mapping

import numpy as np

from omodels._basics.text import number
from omodels.models.iemcc.data.calibration import calibrate
from omodels.models.iemcc.model import UNKNOWNS, Inputs, build, given_at, unknown
from omodels.models.iemcc.model.clock import Clock
from omodels.models.iemcc.model.symbols import CES, EXOGENOUS, PARAMETERS, TARGETS
from omodels.solvers.catalogue import Catalogue
from omodels.solvers.request import Request
from omodels.stages.homotopy import solve_by_homotopy
from omodels.stages.steps import Steps, Stopped

_POSITIVE = ("A", "B", "M", "C", "g_cap", "g_E")


class NoBalancedPath(ValueError):
    """The message says why."""


def calibrated(values: Mapping[str, float], targets: Mapping[str, float]) -> dict[str, float]:
    try:
        path = calibrate(values, {each.symbol: each.default for each in TARGETS} | dict(targets))
    except (ArithmeticError, ValueError, TypeError) as error:
        raise NoBalancedPath(f"no balanced path meets these targets ({error}).") from error
    check_signs(path)
    return path


def missed_targets(calibration: Mapping[str, float], solved: Mapping[str, float]) -> list[str]:
    """The calibration is in closed form, so it does not follow an edit to the source."""
    aimed = [each.symbol for each in TARGETS if each.symbol in solved]
    return [each for each in aimed if not math.isclose(solved[each], calibration[each], rel_tol=1e-5, abs_tol=1e-7)]


def check_signs(path: Mapping[str, float]) -> None:
    """Of a calibrated path, with its parameters."""
    for symbol in _POSITIVE + (("Om_J",) if path["c_OJ"] == 0 else ()):
        if not path[symbol] > 0:
            meaning = next(
                each.meaning for each in (*PARAMETERS, *(s for _, s in UNKNOWNS.values())) if each.symbol == symbol
            )
            raise NoBalancedPath(
                f"these targets need {symbol} = {number(path[symbol])}, which must be above 0. ({meaning}.)"
            )


def balanced_path(values: Mapping[str, float], near: Mapping[str, float] | None) -> dict[str, float]:
    """`near` is a calibrated path to start from. Its parameters are moved to `values`."""
    near = near or _nearby(values)
    exogenous = {each.symbol: np.full(3, values[each.symbol]) for each in EXOGENOUS}
    m = build(Inputs(Clock(1, 1, balanced=True), values, exogenous, {}, near))
    easy = [
        (m.parameters.component(each.name), near[each.symbol])
        for each in PARAMETERS
        if each not in CES and each.symbol != "c_OJ"
    ]
    steps = Steps(Request(Catalogue()))
    try:
        solve_by_homotopy(steps, m, easy + given_at(m, near))
    except Stopped:
        explanation = steps.stages[-1].solution.explanation
        raise NoBalancedPath(f"no balanced path was found. {explanation.text if explanation else ''}") from None
    return {symbol: float(unknown(m, symbol)[1].value) for symbol in UNKNOWNS}


def _nearby(values: Mapping[str, float]) -> dict[str, float]:
    """The usual targets, in the units that the values suggest. Failing that, with the usual parameters too."""
    usual = {each.symbol: each.default for each in (*PARAMETERS, *EXOGENOUS)}
    size = values["B"] * values["R"] / (usual["B"] * usual["R"])
    price = values["w"] * values["pim"] / (usual["w"] * usual["pim"])
    factors = {"product/time": size, "money/product": price, "money": size * price}
    targets = {each.symbol: each.default * factors.get(each.dimension, 1.0) for each in TARGETS}
    structural = {symbol: values[symbol] for symbol in (*(each.symbol for each in CES), "c_OJ")}
    for start, wanted in ((values, targets), (usual | structural, {"J": math.nan})):
        try:
            return calibrated(start, wanted)
        except NoBalancedPath:
            continue
    raise NoBalancedPath("no balanced path was found near the usual one. Give the sheet targets, to calibrate one.")
