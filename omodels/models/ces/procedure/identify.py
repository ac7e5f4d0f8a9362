"""Searches from many starts, studies how well the best fit is determined, certifies it, and reports on it."""

import math
from functools import partial

from pyomo.environ import Objective, Var, value

from omodels.algebra.sizes import declare_size, declared_sizes
from omodels.algebra.types import Model
from omodels.models.ces import model
from omodels.models.ces.data import Data
from omodels.models.ces.procedure.own_functions import elasticities, rates_that_follow
from omodels.models.ces.procedure.search import Search
from omodels.models.ces.results.answer import answer
from omodels.models.ces.results.cautions import cautions
from omodels.models.ces.results.charts import charts
from omodels.models.ces.results.studies import Studies, errors
from omodels.models.ces.results.tables import add_tables
from omodels.problem.scaling import scale
from omodels.problem.translation import ConstantRowFails, translate
from omodels.report.content import Findings
from omodels.stages.steps import Steps
from omodels.stages.variations import Variations


def build(data: Data) -> Model:
    return model.build(data.accounts)


def identify(data: Data, steps: Steps, findings: Findings) -> None:
    if data.settings.starts > 1:
        steps.request.workers.wake(Variations.__module__)
    # The export must have the marginal rates that are solved.
    export, steps.export = steps.export, None
    m = steps.prepare(partial(build, data))
    steps.export = export
    with rates_that_follow(m, steps.changes) as edited:
        steps.export_as_it_stands(m)
        studies = Studies()
        found = _searched(data, m, steps, studies)
        steps.solve(m, data.sources, start="warm" if found else "plain")
        findings.settings["aggregation_weight"] = value(m.aggregation_weight)
        studies.elasticities, studies.edited = elasticities(m, edited), edited
        misses = errors(m)
        add_tables(findings, data, m, misses, studies)
        findings.charts += charts(data, m, studies)
        findings.answer += answer(data, m, misses, studies)
    steps.warnings += cautions(data, m, studies)


def _searched(data: Data, m: Model, steps: Steps, studies: Studies) -> bool:
    """Leaves the best point in the model. False if there is none."""
    whole = any(not each.is_continuous() and not each.fixed for each in m.component_data_objects(Var))
    if whole or len(list(m.component_data_objects(Objective, active=True))) != 1:
        reason = "integer variables" if whole else "no objective"
        studies.omitted.append(
            f"A model with {reason} has one start, and no profiles, holdout, intervals or bootstrap."
        )
        studies.searched = False
        return False
    with steps.timed("solve", "Searching"):
        try:
            _size_objective(m)
            search = Search(data, m, steps, studies)
        except ConstantRowFails:
            # The plain solve explains it, and stops.
            steps.solve(m, data.sources)
            raise
        found = search.run()
        steps.warnings += search.warnings
    if steps.request.deadline.passed:
        steps.stop("limit", "The time limit was reached during the search. Raise it, or set fewer starts.")
    return found


def _size_objective(m: Model) -> None:
    """A fit's errors end far below those of its start. Sized by the start, a user's objective is solved too loosely."""
    (objective,) = m.component_data_objects(Objective, active=True)
    if math.isnan(declared_sizes(m, [objective])[0]):
        declare_size(objective, scale(translate(m).problem).objective_size / 1000)
