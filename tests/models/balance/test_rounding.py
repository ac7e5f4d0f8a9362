import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, milp

import omodels
from omodels.models.balance.publishing import as_job
from tests.models.balance.support import brazil, sheets, solved

# It meets the totals 4, 6 and 3, 3, 4 already. Rounding each cell to the nearest gives the rows 3 and 7.
SMALL = [[1.45, 1.3, 1.25], [1.55, 1.7, 2.75]], [4, 6], [3, 3, 4]
FORMULAS = ["name", "for", "formula"]


def table_of(result, name="balanced"):
    assert result.certified, result.errors
    return result.tables[name].to_numpy()


def least_change(table, sums=()):
    """By a general integer solver on all cells. Each line's sum goes to a whole number beside it."""
    (height, width), below = table.shape, np.floor(table.round(6))
    rows = [np.kron(np.eye(height), np.ones(width)), np.kron(np.ones(height), np.eye(width)), np.ones((1, table.size))]
    matrix = np.vstack([*rows, *(each.ravel() for each in sums)])
    levels, held = (matrix @ table.ravel()).round(5), matrix @ below.ravel()
    limits = LinearConstraint(sparse.csr_array(matrix), np.floor(levels) - held, np.ceil(levels) - held)
    costs, most = (1 - 2 * (table - below)).ravel(), (np.ceil(table.round(6)) - below).ravel()
    found = milp(costs, constraints=limits, integrality=1, bounds=(0, most), options={"mip_rel_gap": 0})
    return None if found.fun is None else found.fun + (table - below).sum()


def random_table(seed, shape, signed=False):
    random = np.random.default_rng(seed)
    true = np.ceil(random.lognormal(1, 1.2, shape)) * (random.random(shape) < 0.85)
    true *= np.where(signed & (random.random(shape) < 0.15), -1, 1)
    return true * random.lognormal(0, 0.4, shape), true


def test_the_cheapest_cell_goes_the_other_way():
    result = solved(sheets(*SMALL), round_to=1)
    assert table_of(result).tolist() == [[2, 1, 1], [1, 2, 3]] == omodels.balance(*SMALL, round_to=1).tolist()
    assert table_of(result, "unrounded") == pytest.approx(np.array(SMALL[0]))
    assert result.status == "optimal"
    assert result.figures["rounding_change"] == pytest.approx(2 * (0.55 + 0.3 + 0.25))
    assert set(result.tables["largest_changes"]["balanced"]) == {1, 2, 3}


@pytest.mark.parametrize(("seed", "shape"), [*((seed, (6, 7)) for seed in range(6)), (6, (55, 60))])
def test_no_rounding_is_nearer(seed, shape):
    prior, true = random_table(seed, shape, signed=seed % 2)
    across, down = true.sum(axis=1).tolist(), true.sum(axis=0).tolist()
    across[0], down[1] = (None, None) if seed % 3 == 2 else (across[0], down[1])
    exact, rounded = (omodels.balance(prior, across, down, round_to=step) for step in (None, 1))
    assert np.array_equal(rounded, rounded.round())
    assert np.abs(rounded - exact).max() < 1
    assert not rounded[prior == 0].any()
    assert np.array_equal(rounded.sum(axis=1)[1:], across[1:])
    assert np.array_equal(rounded.sum(axis=0)[2:], down[2:])
    assert np.abs(rounded - exact).sum() == pytest.approx(least_change(exact), abs=1e-5)


@pytest.mark.parametrize("seed", range(8))
def test_overlapping_blocks_hold_at_the_least_change(seed):
    prior, true = random_table(seed, (7, 7))
    masks = np.random.default_rng(seed).random((8, 2, 7)) < 0.6
    sums = [(rows, columns, true[np.ix_(rows, columns)].sum()) for rows, columns in masks]
    totals = true.sum(axis=1), true.sum(axis=0)
    exact = omodels.balance(prior, *totals, sums=sums)
    least = least_change(exact, [np.outer(*each) for each in masks])
    if least is None:
        with pytest.raises(omodels.InfeasibleError, match="comes no nearer"):
            omodels.balance(prior, *totals, sums=sums, round_to=1)
        return
    rounded = omodels.balance(prior, *totals, sums=sums, round_to=1)
    assert all(rounded[np.ix_(rows, columns)].sum() == total for rows, columns, total in sums)
    assert np.abs(rounded - exact).sum() == pytest.approx(least, abs=1e-5)


def test_tenths_are_as_one_would_type_them():
    result = solved(sheets(np.array(SMALL[0]) / 10, [0.4, 0.6], [0.3, 0.3, 0.4]), round_to=0.1)
    assert table_of(result).tolist() == [[0.2, 0.1, 0.1], [0.1, 0.2, 0.3]]
    assert result.tables["totals"]["balanced"].tolist() == [0.4, 0.6, 0.3, 0.3, 0.4]
    assert not result.tables["totals"]["moved"].any()


def test_totals_of_twelve_digits_add_up_exactly():
    prior, true = random_table(0, (30, 30))
    true = np.floor(true * 1234567891.23)
    rounded = omodels.balance(prior, true.sum(axis=1), true.sum(axis=0), round_to=1)
    assert np.array_equal(rounded.sum(axis=1), true.sum(axis=1))
    assert np.array_equal(rounded.sum(axis=0), true.sum(axis=0))


def test_sparse_and_labelled_tables_keep_their_kind():
    prior, true = brazil(2010), brazil(2015).where(brazil(2010) != 0, 0).round()
    totals = true.sum(axis=1), true.sum(axis=0)
    frame = omodels.balance(prior, *totals, round_to=1)
    pd.testing.assert_series_equal(frame.sum(axis=1), totals[0], check_dtype=False, check_exact=True)
    matrix = omodels.balance(sparse.csc_matrix(prior), *(each.to_numpy() for each in totals), round_to=1)
    assert isinstance(matrix, sparse.csc_matrix)
    assert np.array_equal(matrix.toarray(), frame)


def test_ties_are_settled_alike_by_every_solver():
    tables = sheets(np.ones((4, 4)), [2, 6, 6, 10], [6, 6, 6, 6])
    first, *others = (table_of(solved(tables, name, round_to=1)) for name in ("scaling", "ipopt", "pounce"))
    assert first.sum(axis=0).tolist() == [6] * 4
    assert all(np.array_equal(first, each) for each in others)


@pytest.mark.parametrize(
    ("totals", "settings"),
    [(([(4, 1), (6, 1)], [3, 3, 5]), {}), (([4, 6], [3, 3, 5]), {"reconcile": "scale_rows"})],
)
def test_totals_that_moved_go_to_a_multiple_beside_them(totals, settings):
    result = solved(sheets(SMALL[0], *totals), round_to=1, **settings)
    assert table_of(result).sum(axis=0).tolist() == [3, 3, 5]
    assert sorted(result.tables["totals"]["moved"]) == [0, 0, 0, 0, 1]


def test_a_sum_that_is_not_given_stays_near():
    rounded = omodels.balance(np.tile([0.4, 0.6], (10, 1)), np.ones(10), None, round_to=1)
    assert rounded.sum(axis=0).tolist() == [4, 6]


def test_a_bound_changes_the_rounding():
    bounds = [["row", "column", "lower", "upper"], ["r1", "c1", None, 1.5]]
    assert table_of(solved(sheets(*SMALL, bounds=bounds), round_to=1)).tolist() == [[1, 2, 1], [2, 1, 3]]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"fixed": [["row", "column", "value"], ["r1", "c1", 1.45]]}, '"r1", "c1" (fixed!C2) is 1.45 and known'),
        ({"bounds": [["row", "column", "lower", "upper"], ["r1", "c1", 1.2, 1.8]]}, "allow neither multiple"),
        ({"sums": [["name", "rows", "columns", "total"], ["s", "r1", "c1+c2", 2.75]]}, '"s" (sums!D2) must be 2.75'),
        (
            {"bounds": [["row", "column", "upper"], *(["r1", each, 1.5] for each in ("c1", "c2", "c3"))]},
            'Row "r1" (row_totals!B2) must be 4, but with the other limits kept, it comes no nearer than 3',
        ),
    ],
)
def test_what_cannot_hold_is_named(more, words):
    result = solved(sheets(*SMALL, **more), round_to=1)
    assert result.status == "infeasible"
    assert words in result.errors[0]


def test_a_total_that_is_no_multiple_is_named():
    with pytest.raises(omodels.InfeasibleError, match="Column 0 must be 3, which is no multiple") as error:
        omodels.balance(*SMALL, round_to=2)
    assert (error.value.rows, error.value.columns) == ([], [0, 1])


def test_blocks_that_only_halves_can_meet_are_named():
    sums = [([0], list(pair), 1) for pair in itertools.combinations(range(3), 2)]
    with pytest.raises(omodels.InfeasibleError, match=r"Sum \d must be 1, but"):
        omodels.balance(np.ones((1, 3)), None, None, sums=sums, round_to=1)


@pytest.mark.parametrize("step", [0, -1, np.nan, "1", True])
def test_a_step_must_be_a_positive_number(step):
    with pytest.raises(omodels.UsageError, match="round_to"):
        omodels.balance(*SMALL, round_to=step)


def test_a_linear_formula_holds_after_rounding():
    rows = [FORMULAS, ["cap", None, 'cell["r1", "c1"] <= 0.6 * cell["r2", "c3"]']]
    assert table_of(solved(sheets(*SMALL, constraints=rows), round_to=1)).tolist() == [[1, 2, 1], [2, 1, 3]]


def test_a_nonlinear_formula_holds_or_is_refused():
    loose, tight = (sheets(*SMALL, constraints=[FORMULAS, ["cap", None, f'cell["r1", "c1"]^2 <= {n}']]) for n in (4, 3))
    assert table_of(solved(loose, round_to=1))[0, 0] == 2
    with pytest.raises(omodels.UsageError, match="Rounding would break cap"):
        solved(tight, round_to=1)


@pytest.mark.parametrize("seed", range(3))
def test_the_pyomo_statement_has_the_kernels_answer(seed, monkeypatch):
    assert as_job.kernels_stand_in()
    prior, true = random_table(seed, (5, 6), signed=True)
    tables = sheets(prior, [None, *true.sum(axis=1)[1:]], [None, *true.sum(axis=0)[1:]])
    by_kernel = table_of(solved(tables, round_to=1))
    monkeypatch.setattr(as_job, "CERTIFIED", "edited")
    result = solved(tables, round_to=1)
    assert result.status == "integer_optimal"
    assert np.array_equal(table_of(result), by_kernel)


@pytest.mark.parametrize("edits", [{}, {"constraints": [FORMULAS, ["loose", None, 'cell["a", "b"] <= 1e3']]}])
def test_each_accounts_row_still_equals_its_column(edits):
    labels = list("abcdef")
    prior = pd.DataFrame(random_table(3, (6, 6))[0], labels, labels)
    result = solved({"settings": {"model": "balance"}, "prior": prior, **edits}, round_to=1, rows_equal_columns=True)
    rounded, exact = table_of(result), table_of(result, "unrounded")
    assert np.array_equal(rounded.sum(axis=0), rounded.sum(axis=1))
    assert np.abs(rounded - exact).max() < 1
    assert np.abs(rounded.sum(axis=0) - exact.sum(axis=0)).max() < 1
    assert np.array_equal(omodels.balance(prior, rows_equal_columns=True, round_to=1), rounded)
