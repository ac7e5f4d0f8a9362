"""A long run of verdicts keeps its order, and outlives a solver that ends its process."""

import os
from functools import partial
from operator import call

import pytest

from benchmarks.verdicts import Verdict, in_order


@pytest.mark.parametrize("workers", [1, 2])
def test_a_crash_costs_one_verdict(workers):
    tasks = [partial(Verdict, "true", "optimal"), partial(os._exit, 1), partial(Verdict, "true", "solved")]
    assert [each.status for each in in_order(call, tasks, workers)] == ["optimal", "crashed", "solved"]
