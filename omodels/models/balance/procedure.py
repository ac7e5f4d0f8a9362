"""Balances the table and reports on it."""

from dataclasses import replace

from omodels.balancing.solving import solve_balancing
from omodels.models.balance import results
from omodels.models.balance.answer import add_answer
from omodels.models.balance.data import Data
from omodels.models.balance.intervals import add_intervals
from omodels.models.balance.model import build
from omodels.models.balance.publishing.procedure import publication
from omodels.models.balance.publishing.suppression import advising
from omodels.report.content import Findings
from omodels.stages.steps import Steps


def balance(data: Data, steps: Steps, findings: Findings) -> None:
    with advising(data, steps):
        answer = solve_balancing(
            data.problem, lambda problem: build(replace(data, problem=problem)), data.sources, steps, "balance"
        )
    published = publication(data, answer, steps)
    results.add_findings(findings, data, published.answer)
    published.add_findings(findings)
    steps.warnings += results.far_moves(findings)
    add_intervals(findings, data, answer, published.answer.table, steps)
    add_answer(findings, data, published.answer.problem, published.answer.table)
