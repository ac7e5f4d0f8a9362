"""omodels.balance_intervals, on synthetic series in which every cell takes a random walk."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import omodels


def walk(seed, years=6, shape=(18, 14), spread=1.0):
    """Cells differ in size and in how erratic they are, and lines have shocks of their own."""
    random = np.random.default_rng(seed)
    start = random.lognormal(3, spread, shape) * (random.random(shape) < 0.9 if min(shape) > 3 else 1)
    steps = random.standard_t(4, (years, *shape)) * random.lognormal(-3, 0.5, shape)
    steps += random.normal(0.03, 0.05, (years, shape[0], 1)) + random.normal(0, 0.05, (years, 1, shape[1]))
    return list(start * np.exp(np.cumsum(steps, axis=0)))


def intervals(tables, **options):
    *past, prior, true = tables
    return omodels.balance_intervals(prior, true.sum(axis=1), true.sum(axis=0), dict(enumerate(past)), **options)


@pytest.mark.parametrize(
    ("coverage", "method", "rows_given"), [(0.9, "gras", True), (0.6, "least_squares", True), (0.8, "ras", False)]
)
def test_the_wanted_share_of_cells_is_held(coverage, method, rows_given):
    held = []
    for seed in range(20):
        *past, prior, true = walk(seed)
        totals = true.sum(axis=1) if rows_given else None, true.sum(axis=0)
        found = omodels.balance_intervals(prior, *totals, dict(enumerate(past)), coverage=coverage, method=method)
        held += list(((found.lower <= true) & (true <= found.upper))[true != 0])
    assert np.mean(held) == pytest.approx(coverage, abs=0.04)


def test_units_and_the_order_of_labels_do_not_matter():
    frames = [pd.DataFrame(table) for table in walk(1)]
    plain = intervals(frames)
    mixed = [1e-12 * each.sample(frac=1, random_state=n).iloc[:, ::-1] for n, each in enumerate(frames)]
    other = intervals([1e20 * mixed[0], *mixed[1:]])
    for name in ("lower", "upper"):
        np.testing.assert_allclose(1e12 * getattr(other, name).reindex_like(frames[0]), getattr(plain, name), 1e-5)
    assert other.worth_measuring.index.tolist() == plain.worth_measuring.index.tolist()


def test_the_listed_cells_remove_more_error_than_the_largest():
    left = np.zeros(2)
    for seed in range(12):
        *_, prior, true = tables = walk(seed, spread=0.5)
        found = intervals(tables)
        largest = zip(*np.unravel_index(np.argsort(-found.balanced, axis=None)[:20], true.shape), strict=True)
        for n, cells in enumerate((found.worth_measuring.index[:20], largest)):
            again = omodels.balance(prior, true.sum(1), true.sum(0), fixed={cell: true[cell] for cell in cells})
            left[n] += np.abs(again - true).sum()
    assert left[0] < left[1]


def test_a_two_by_two_table_has_one_error_and_needs_nine_steps():
    with pytest.warns(UserWarning, match="only 4 independent errors.* 80.0% .* 5 more past tables"):
        found = intervals(walk(2, shape=(2, 2)))
    assert found.worth_measuring["removes"].tolist() == pytest.approx([1.0])


def test_no_interval_passes_zero_or_a_total_unless_signs_are_free():
    tables = walk(3)
    kept, free = (intervals(tables, method="least_squares", signs=s, years_ahead=1e4) for s in ("keep", "free"))
    assert kept.lower.min() == 0 > free.lower.min()
    assert (kept.upper <= np.minimum.outer(tables[-1].sum(axis=1), tables[-1].sum(axis=0)) * (1 + 1e-7)).all()


def test_a_row_that_appears_and_a_column_that_turns_are_still_back_tested():
    tables = walk(4)
    tables[0][3] = 0
    tables[2][:, 5] *= -1
    found = intervals(tables)
    assert len(found.back_tests) == 4
    assert found.lower[:, 5].min() < 0 <= np.delete(found.lower, 5, axis=1).min()


def test_sparse_tables_come_back_sparse():
    tables = walk(5)
    found = intervals([sparse.csr_array(table) for table in tables])
    np.testing.assert_allclose(found.upper.toarray(), intervals(tables).upper, 1e-6)


def test_bad_past_tables_are_named():
    tables = walk(6)
    tables[0], tables[1][2, 3] = tables[0][1:], np.nan
    with pytest.raises(omodels.InputError, match=r"(?s)past\[0\] .*its shape.*past\[1\]\[2, 3\] .*not a finite"):
        intervals(tables)
    with pytest.raises(omodels.InputError, match="Add 1 more"):
        intervals(tables[-3:])
    with pytest.raises(omodels.UsageError, match="between 0 and 1"):
        intervals(tables, coverage=90)


def test_accounts_with_no_totals_have_intervals_for_their_shape_alone():
    *past, prior = walk(7, shape=(6, 6))
    with pytest.warns(UserWarning, match="take the size of the whole table as right"):
        found = omodels.balance_intervals(prior, None, None, dict(enumerate(past)), rows_equal_columns=True)
    np.testing.assert_allclose(found.balanced.sum(axis=0), found.balanced.sum(axis=1))
    assert ((found.lower < found.balanced) & (found.balanced < found.upper))[prior != 0].all()


def test_one_huge_row_does_not_hide_the_errors_of_the_others():
    found = intervals([table * np.append(1e9, np.ones(17))[:, None] for table in walk(8)])
    assert len(found.back_tests) == 4
    assert (found.upper > 1.001 * found.lower)[1:][found.balanced[1:] != 0].all()
