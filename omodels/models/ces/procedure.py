"""Searches for the best fit, certifies it, and reports on it."""

from functools import partial

from omodels.algebra.types import Model
from omodels.models.ces import model, results
from omodels.models.ces.data import Data
from omodels.models.ces.search import Search
from omodels.problem.translation import ConstantRowFails
from omodels.report.content import Findings
from omodels.stages.steps import Steps
from omodels.stages.variations import Variations


def build(data: Data) -> Model:
    return model.build(data.accounts)


def identify(data: Data, steps: Steps, findings: Findings) -> None:
    if data.settings.starts > 1:
        steps.request.workers.wake(Variations.__module__)
    m = steps.prepare(partial(build, data))
    with steps.timed("solve", "Searching"):
        try:
            search = Search(data, m, steps)
        except ConstantRowFails:
            # The plain solve explains it, and stops.
            steps.solve(m, data.sources)
            raise
        found = search.run()
    if steps.request.deadline.passed:
        steps.stop("limit", "The time limit was reached during the search. Raise it, or set fewer starts.")
    steps.solve(m, data.sources, start="warm" if found else "plain")
    results.add_findings(findings, data, m, search.studies)
    steps.warnings += results.cautions(data, m, search.studies)
