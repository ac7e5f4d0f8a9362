"""Solves for the symmetric table, and then for Leontief's quantities and prices on it."""

from functools import partial

from omodels._basics.text import listing
from omodels.algebra.types import Model
from omodels.models.input_output import results
from omodels.models.input_output.answer import add_answer
from omodels.models.input_output.data import Data
from omodels.models.input_output.declaration import BASE
from omodels.models.input_output.model import build
from omodels.models.input_output.procedure.parts import IMPLIED, LEONTIEF, TABLE, Parts
from omodels.models.input_output.procedure.productivity import spectral_radius, why_unproductive
from omodels.models.input_output.procedure.slopes import NoSlopes, Slopes
from omodels.report.content import Figure, Findings
from omodels.stages.steps import Steps

_STAGES = {IMPLIED: "the implied table", TABLE: "the table", LEONTIEF: "quantities and prices"}
# The headings and axes of the results whose labels are sectors.
_OF_SECTORS = ("sector", "product", "use", "demand for", "output of")
_TRACE = 1e-9


def analyse(data: Data, steps: Steps, findings: Findings) -> None:
    findings.names = findings.names.with_kinds(dict.fromkeys(_OF_SECTORS, data.named_as))
    # The parts are linear only one at a time, so each is exported by itself.
    export, steps.export = steps.export, None
    m = steps.prepare(partial(build, data, bool(steps.editor.extensions)))
    steps.export, parts = export, Parts(m, steps.changes)

    def solve(part: int) -> None:
        steps.export_as_it_stands(m, _STAGES[part])
        steps.solve(m, stage=_STAGES[part])

    for part in (IMPLIED, TABLE) if data.removes_negatives else (TABLE,):
        with parts.only(part):
            solve(part)
    results.add_table(findings, data, m, steps.warnings)
    coefficients = results.coefficients(m)
    rewritten = any(each.element.parent_component() is m.output_meets_demand for each in steps.changes)
    if not rewritten and coefficients is not None:
        if reason := why_unproductive(coefficients, data.sectors):
            steps.stop("inadmissible", reason)
        about = "The largest eigenvalue of the coefficients. An economy is productive if it is below 1."
        findings.figures.append(Figure("spectral_radius", spectral_radius(coefficients), about))
    with parts.only(LEONTIEF):
        solve(LEONTIEF)
        _check_outputs(data, m, steps)
        results.add_cases(findings, data, m)
        try:
            with steps.timed("solve", "Finding the multipliers"):
                slopes = Slopes(m, [m.demand_change[i, BASE] for i in m.sectors])
                results.add_multipliers(findings, data, m, slopes.of_variable, slopes.of, steps.warnings)
        except NoSlopes as reason:
            steps.warnings.append(f"There is no inverse and there are no multipliers, since {reason}.")
    add_answer(findings, data)


def pose(data: Data, m: Model) -> None:
    """For the checks: Leontief's models, on cells of a typical size."""
    Parts(m).pose(LEONTIEF)


def _check_outputs(data: Data, m: Model, steps: Steps) -> None:
    least = -_TRACE * data.output.sum()
    for case in m.cases:
        if names := listing([f'"{i}"' for i in m.sectors if (m.output[i, case].value or 0) < least]):
            if case == BASE:
                steps.stop(
                    "inadmissible",
                    f"The equations hold only with a negative output of {names}. As edited, the economy is not "
                    "productive, or its final demand is negative.",
                )
            steps.warnings.append(f'In the case "{case}", the output of {names} is negative. The fall is too large.')
