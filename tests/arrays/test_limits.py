"""omodels.balance with reliabilities, bounds and block sums."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import omodels
from tests.models.balance.support import brazil

PRIOR = pd.DataFrame([[1.0, 2, 1], [3, 4, 1]], ["Farms", "Mines"], ["Food", "Fuel", "Tools"])
ROWS, COLUMNS = [5, 9], [5, 6, 3]


def balance(prior=PRIOR, **options):
    return omodels.balance(prior, ROWS, COLUMNS, **options)


def test_a_row_shares_its_change_by_reliability():
    assert_allclose(omodels.balance([[1, 1]], [6], None, reliability=[[1, 0.5]]), [[2, 4]])
    assert_allclose(omodels.balance([[1, 1]], [6], None, reliability=[[1, 3]], method="least_squares"), [[4, 2]])


UPPER = np.array([[1, np.inf, np.inf], [np.inf] * 3])


@pytest.mark.parametrize(
    "bounds",
    [
        {("Farms", "Food"): (None, 1)},
        (None, UPPER),
        (0, np.where(UPPER == 1, 1, np.nan)),
        [None, [[1, None, None], [None] * 3]],
        (None, pd.DataFrame(UPPER, PRIOR.index, PRIOR.columns).iloc[::-1, ::-1]),
        (None, pd.DataFrame({"Food": {"Farms": 1}})),
        (None, sparse.coo_array(([1.0], ([0], [0])), (2, 3))),
    ],
)
def test_a_bound_that_binds_is_a_known_cell(bounds):
    assert_allclose(balance(bounds=bounds), balance(fixed={("Farms", "Food"): 1}), rtol=1e-8)


@pytest.mark.parametrize(
    ("prior", "block"),
    [
        (PRIOR, ("Farms", ["Tools", "Fuel"], 4)),
        (PRIOR, (["Farms"], PRIOR.columns != "Food", (4, None))),
        (PRIOR.set_axis([1, 0]), (1, ["Food"], (0.5, 1))),
        (PRIOR.to_numpy(), ([0], np.array([2, 1]), 4)),
        (PRIOR.to_numpy(), (0, slice(1, None), 4)),
        (sparse.csr_array(PRIOR), (range(1), [-1, 1], 4)),
    ],
)
def test_a_block_goes_by_label_in_a_frame_and_else_by_position(prior, block):
    table = balance(prior, sums=[block])
    assert type(table) is type(prior)
    assert_allclose(table.toarray() if sparse.issparse(table) else table, balance(fixed={("Farms", "Food"): 1}))


def test_a_limit_with_room_changes_nothing():
    assert_allclose(balance(sums=[("Farms", "Food", (0, 100)), (None, None, 14)]), balance())


@pytest.mark.parametrize(("method", "solver"), [("gras", "ipopt"), ("least_squares", "clarabel")])
def test_a_general_solver_agrees_on_part_of_a_real_table(method, solver):
    prior, true = (brazil(year).iloc[:25, :20] for year in (2010, 2011))
    true = true * (prior != 0)
    weights = pd.DataFrame(np.random.default_rng(0).uniform(0.5, 4, prior.shape), prior.index, prior.columns)
    sums = [(prior.index[:8], prior.columns[:9], true.iloc[:8, :9].sum().sum())]
    options = {"reliability": weights, "bounds": (0.9 * true, 1.1 * true), "sums": sums, "method": method}
    own, general = (
        omodels.balance(prior, true.sum(axis=1), true.sum(), solver=each, **options) for each in ("scaling", solver)
    )
    assert_allclose(own, general, rtol=1e-4)


def test_a_large_sparse_table_stays_sparse():
    size, random = 4000, np.random.default_rng(0)
    prior = sparse.diags_array(
        random.lognormal(0, 1, (5, size - 2)), offsets=range(5), shape=(size - 2, size + 2)
    ).tocsr()
    true = (
        prior.multiply(random.lognormal(0, 0.2, (size - 2, 1))).multiply(random.lognormal(0, 0.2, size + 2))
    ).tocsr()
    table = omodels.balance(
        prior, true.sum(axis=1), true.sum(axis=0), sums=[(range(99), range(50), true[:99, :50].sum())]
    )
    assert_allclose(table.data, true.data, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "words", "rows", "columns"),
    [
        (
            {"bounds": (None, [[1, 1, 1], [9] * 3])},
            r'row "Farms" = 5.*at most 3.*cell\[Farms, Food\] <= 1',
            ["Farms"],
            [],
        ),
        ({"sums": [("Mines", ["Tools"], 4)]}, r'sum 0 = 4.*column "Tools" = 3.*misses by 1', [], ["Tools"]),
        ({"sums": [("Farms", "Food", 3), ("Farms", ["Food", "Fuel"], (None, 2))]}, "sum 0 = 3.*sum 1 <= 2", [], []),
        (
            {"bounds": {("Farms", "Food"): (None, 0.5), ("Farms", "Fuel"): (None, 0.5)}},
            r'row "Farms" = 5.*column "Tools" = 3.*misses by 1',
            ["Farms"],
            ["Tools"],
        ),
        ({"bounds": {("Farms", "Food"): (None, -1)}}, "keeps its sign, but must be at most -1", [], []),
        ({"bounds": (2, None), "fixed": {("Farms", "Food"): 1}}, "held at 1.*at least 2", [], []),
    ],
)
def test_infeasibility_is_told_by_rows_columns_blocks_and_cells(options, words, rows, columns):
    with pytest.raises(omodels.InfeasibleError, match=f"(?s){words}") as caught:
        balance(**options)
    assert (caught.value.rows, caught.value.columns) == (rows, columns)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_zero_cannot_meet_a_bound_above_it(form):
    with pytest.raises(omodels.InfeasibleError, match=r"cell\[0, 1\] is held at 0"):
        omodels.balance(form(np.eye(6)), np.ones(6), np.ones(6), bounds=(0.1 * np.eye(6, k=1), None))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"reliability": [[1, 1, 1], [1, 0, np.nan]]},
            r"reliability\['Mines', 'Fuel'\].*reliability\['Mines', 'Tools'\]",
        ),
        ({"reliability": [1, 2, 3]}, r"shape \(2, 3\), not \(3,\)"),
        ({"reliability": PRIOR.T}, "no single row 'Food'"),
        ({"bounds": (PRIOR, PRIOR - 1)}, "lower bound is above the upper"),
        ({"bounds": (np.inf, None)}, "no cell can meet a bound of inf"),
        ({"bounds": np.ones((2, 3))}, r"a pair \(lower, upper\)"),
        ({"sums": [("Farm", "Food", 1)]}, 'Did you mean "Farms"'),
        ({"sums": [(0, 0, 1)]}, "no single row 0"),
        ({"sums": [(["Farms", "Farms"], "Food", 1)]}, "a row is repeated"),
        ({"sums": [("Farms", "Food", np.nan)]}, "not a finite number"),
        ({"sums": ("Farms", "Food", 1)}, "sums is a list of them"),
    ],
)
def test_a_slip_is_named(options, words):
    with pytest.raises(omodels.InputError, match=f"(?s){words}"):
        balance(**options)


def test_no_argument_is_changed():
    arrays = [PRIOR.to_numpy(copy=True), np.full((2, 3), 2.0), np.zeros((2, 3)), UPPER.copy()]
    for each in arrays:
        each.flags.writeable = False
    for method in ("gras", "least_squares"):
        table = balance(arrays[0], reliability=arrays[1], bounds=tuple(arrays[2:]), fixed={(1, 2): 1}, method=method)
        assert (table[0, 0], table[1, 2]) == (1, 1)
