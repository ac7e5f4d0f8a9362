"""Seeded random tables, against an LP solver and against answers that are known by construction."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import linprog

from omodels.kernels import schur
from omodels.kernels.scaling import scale_table

SEEDS = st.integers(0, 10**6)


def margins(table):
    return np.concatenate([table.sum(axis=1), table.sum(axis=0)])


def pattern(random, signed):
    return random.choice([1, -1 if signed else 1, 0], random.integers(1, 8, 2), p=[0.45, 0.15, 0.4])


@settings(max_examples=100)
@given(SEEDS, st.booleans())
def test_feasibility_and_new_zeros_are_those_that_an_lp_finds(seed, signed):
    random = np.random.default_rng(seed)
    signs = pattern(random, signed)
    rows, columns = signs.shape
    totals = (
        margins(random.integers(0, 3, signs.shape) * np.where(signs, signs, random.random(signs.shape) < 0.1)) + 0.0
    )
    equations = np.vstack([np.kron(np.eye(rows), np.ones(columns)), np.kron(np.ones(rows), np.eye(columns))])
    bounds = [(min(0, 99 * sign), max(0, 99 * sign)) for sign in signs.ravel()]

    def largest(cost):
        return linprog(-cost, A_eq=equations, b_eq=totals, bounds=bounds)

    scaled = scale_table(signs * random.lognormal(0, 1, signs.shape), totals, {})
    assert (scaled.table is not None) == largest(np.zeros(signs.size)).success == (scaled.cut is None)
    if scaled.cut is None:
        assert_allclose(margins(scaled.table), totals, atol=1e-8)
        can_be_used = [largest(cell * signs.ravel()).fun < -1e-9 for cell in np.eye(signs.size)]
        assert (scaled.table.ravel() != 0).tolist() == can_be_used
    else:
        lines = scaled.cut.lines
        assert (totals[:rows][lines[:rows]].sum() > totals[rows:][lines[rows:]].sum()) == scaled.cut.rows_exceed


@settings(max_examples=100)
@given(SEEDS, st.booleans(), st.booleans())
def test_entries_from_1e_minus_12_to_1e12(seed, signed, stored_sparse):
    random = np.random.default_rng(seed)
    signs = pattern(random, signed)
    prior, true = (signs * 10 ** random.uniform(-12, 12, signs.shape) for _ in range(2))
    table = scale_table(sparse.csr_array(prior) if stored_sparse else prior, margins(true), {}).table
    table = table.toarray() if stored_sparse else table
    assert (np.abs(margins(table) - margins(true)) <= 1e-9 * margins(np.abs(table))).all()
    assert (table * signs >= 0).all()


def test_a_long_chain_of_new_zeros():
    assert_allclose(scale_table(np.triu(np.ones((300, 300))), np.ones(600), {}).table, np.eye(300), atol=0, rtol=1e-12)


def test_a_tiny_conflict_is_seen_beside_huge_totals():
    prior = np.array([[1e12, 1e12, 0, 0], [0, 0, 1e-12, 0], [0, 0, 1e-12, 1e-12]])
    cut = scale_table(prior, np.array([3e12, 6e-12, 4e-12, 1e12, 2e12, 5e-12, 5e-12]), {}).cut
    assert np.flatnonzero(cut.lines).tolist() == [1, 5]


@pytest.mark.parametrize(("largest_factorised", "largest_band"), [(3000, 0), (0, 10**6), (0, 0)])
@pytest.mark.parametrize("band", [2, 20])
def test_newton_finds_the_known_answer_of_a_banded_table(monkeypatch, largest_factorised, largest_band, band):
    monkeypatch.setattr(schur, "_LARGEST_BAND", largest_band)
    monkeypatch.setattr(schur, "_LARGEST_FACTORISED", largest_factorised)
    random = np.random.default_rng(0)
    prior = random.lognormal(0, 1, (200, 210)) * (np.abs(np.subtract.outer(np.arange(200), np.arange(210) - 5)) <= band)
    true = prior * np.outer(random.lognormal(0, 1, 200), random.lognormal(0, 1, 210))
    scaled = scale_table(prior, margins(true), {})
    assert 0 < scaled.steps < 20
    assert_allclose(scaled.table, true, rtol=1e-6)
