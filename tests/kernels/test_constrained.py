"""The kernel for tables with bounds, weights and sums, on synthetic problems with a planted answer."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, sparse

from omodels.kernels import schur
from omodels.kernels.constrained import solving
from omodels.kernels.constrained.residuals import excess_strain, residuals
from omodels.kernels.constrained.solving import Effort, solve_program
from omodels.kernels.constrained.tables import Block, Layout, Listed, TableJob


def planted(seed, power=None, shape=None, bounded=0.4):
    """The table is made from multipliers, and the totals and limits from the table, so it is the optimum."""
    random = np.random.default_rng(seed)
    rows, columns = shape = shape or tuple(random.integers(3, 12, 2).tolist())
    prior = random.lognormal(0, 1.5, shape) * random.choice([1, -1, 0], shape, p=[0.7, 0.15, 0.15])
    prior *= 10.0 ** random.integers(-6, 9)
    weights, pulls = random.uniform(0.3, 3, shape), np.add.outer(*(random.normal(0, 0.3, n) for n in shape))
    sets = [(random.permutation(rows)[: rows // 2], random.permutation(columns)[: columns // 2]) for _ in range(4)]
    for block, pull in zip(sets, (0.2, 0.3, -0.3, 0.0), strict=True):
        pulls[np.ix_(*block)] += pull
    if power is None:
        unbounded = prior * np.exp(np.sign(prior) * pulls / weights)
    else:
        unbounded = prior + np.abs(prior) * pulls / (2 * weights)
        unbounded *= unbounded * prior > 0
    middles, held = prior * random.lognormal(0, 0.3, shape), random.random(shape) < bounded
    lower, upper = (np.where(held, middles + sign * 0.02 * np.abs(middles), sign * np.inf) for sign in (-1, 1))
    table = np.clip(unbounded, lower, upper)
    a, b, c, d = (table[np.ix_(*block)].sum() for block in sets)
    limits = (a, a), (b, np.inf), (-np.inf, c), (d - abs(d) / 10, d + abs(d) / 10)
    blocks = [Block(block, *sides) for block, sides in zip(sets, limits, strict=True)]
    totals = np.append(table.sum(axis=1), table.sum(axis=0))
    return TableJob(prior, totals, Listed(), weights, lower, upper, blocks, power), table


def solved(job):
    layout = Layout(job)
    found = solve_program(layout.program, Effort())
    assert max(found.residuals) <= 1e-6
    table = layout.table(found.levels)
    return table.toarray() if sparse.issparse(table) else table


def assert_near(found, table, job):
    assert_allclose(found / (np.abs(job.prior) + 1e-300), table / (np.abs(job.prior) + 1e-300), atol=1e-5)


@pytest.mark.parametrize("power", [None, 1.0])
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("seed", range(12))
def test_a_planted_optimum_is_found(seed, form, power):
    job, table = planted(seed, power, bounded=(0.1, 0.4, 0.9)[seed % 3])
    assert_near(solved(replace(job, prior=form(job.prior))), table, job)


@pytest.mark.parametrize("power", [None, 1.0])
@pytest.mark.parametrize("seed", range(4))
def test_the_interior_start_leads_to_the_same(monkeypatch, seed, power):
    monkeypatch.setattr(solving, "_PATIENCE", 0)
    job, table = planted(seed, power, bounded=0.9)
    assert_near(solved(job), table, job)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_conjugate_gradients_lead_to_the_same(monkeypatch, form):
    monkeypatch.setattr(schur, "_budget", lambda _: 100)
    job, table = planted(0, shape=(40, 50))
    assert_near(solved(replace(job, prior=form(job.prior))), table, job)


def test_cells_that_the_totals_force_to_0_are_exactly_0():
    prior, totals = np.array([[1.0, 1, 1], [0, 1, 1], [0, 1, 1]]), np.array([2.0, 3, 0, 2, 1, 2])
    table = solved(TableJob(prior, totals, reliability=np.array([1.0, 2, 3])))
    assert (table == 0).tolist() == [[False, True, True], [True, False, False], [True, True, True]]
    assert_allclose(table, [[2, 0, 0], [0, 1, 2], [0, 0, 0]])


@pytest.mark.parametrize("power", [None, 1.0])
def test_the_residuals_expose_a_wrong_answer(power):
    job = TableJob(np.array([[1.0, 2], [3, 4]]), np.array([4.0, 6, 5, 5]), upper=np.array(3.5), power=power)
    program = Layout(job).program
    found, cycle = solve_program(program, Effort()), np.array([1.0, -1, -1, 1])

    def judged(change, multipliers=found.multipliers):
        return residuals(program, found.levels + change, multipliers)[1]

    assert max(judged(0)) < 1e-8
    assert judged(1e-4 * cycle)[1] > 1e-6 > judged(1e-4 * cycle)[0]
    assert judged(np.array([1e-4, 0, 0, 0]))[0] > 1e-6
    assert judged(-cycle)[0] == np.inf
    assert judged(0, found.multipliers * 1.01)[1] > 1e-6


def test_moves_that_are_not_the_least_are_exposed():
    """The rows lack 2, which they must share equally."""
    program = Layout(TableJob(np.ones((2, 2)), np.array([1.0, 1, 2, 2]))).program
    assert_allclose(solve_program(program, Effort(), np.array([1.0, 1, 0, 0])).moves, [1, 1, 0, 0])
    for moves, is_least in (([1.0, 1, 0, 0], True), ([1.5, 0.5, 0, 0], False)):
        levels, multipliers = np.repeat(np.add(moves[:2], 1) / 2, 2), np.append(np.negative(moves[:2]), [1, 1])
        assert (excess_strain(program, levels, np.array(moves), multipliers) < 1e-9) == is_least


@pytest.mark.parametrize("seed", range(30))
def test_a_conflict_is_found_exactly_where_an_lp_finds_one(seed):
    job, _ = planted(seed, bounded=0.7)
    totals, unit = job.totals.copy(), np.abs(job.prior).mean()
    totals[:2] += np.array([1, -1]) * unit * (0.3, 1, 3)[seed % 3]
    program = Layout(replace(job, totals=totals)).program
    matrix = np.array([program.sums.of(each) for each in np.eye(len(program.cells.prior))]).T
    check = optimize.milp(
        np.zeros(matrix.shape[1]),
        constraints=(matrix, program.lower / unit, program.upper / unit),
        bounds=[side / unit for side in program.cells.ranges()],
    )
    found = solve_program(program, Effort())
    assert (found.conflict is not None, found.levels is not None) == (check.status == 2, check.status == 0)
