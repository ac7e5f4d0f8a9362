import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import omodels
from omodels import balance_margins

PAIRS = [(0, 1), (0, 2), (1, 2)]


def margins_of(table, keys=PAIRS):
    return {key: np.einsum(table, range(table.ndim), key) for key in keys}


def planted(seed, shape=(4, 3, 5), negative=0.0, zeros=0.0, keys=PAIRS):
    """A prior scaled by a factor for each total is the one answer to its own margins."""
    random = np.random.default_rng(seed)
    prior = (
        random.lognormal(0, 1, shape)
        * np.where(random.random(shape) < negative, -1, 1)
        * (random.random(shape) >= zeros)
    )
    logs = sum(random.normal(0, 0.4, [n if axis in key else 1 for axis, n in enumerate(shape)]) for key in keys)
    return prior, prior * np.exp(np.sign(prior) * logs)


def labelled(table):
    levels = [[f"{name}{n}" for n in range(size)] for name, size in zip("abc", table.shape, strict=True)]
    return pd.Series(table.ravel(), pd.MultiIndex.from_product(levels, names=["region", "sex", "age"]))


def test_a_flat_prior_gives_the_product_of_independent_margins():
    table, vector = np.array([[1.0, 2, 3], [4, 5, 5]]), np.array([5.0, 15])
    found = balance_margins(np.ones((2, 3, 2)), {(0, 1): table, (2,): vector})
    assert found == pytest.approx(table[:, :, None] * vector / 20)
    assert balance_margins(np.ones((2, 3, 2)), {(1, 0): table.T, -1: vector, (): 20}) == pytest.approx(found)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
@pytest.mark.parametrize("kind", [{}, {"zeros": 0.4}, {"negative": 0.2}, {"negative": 0.3, "zeros": 0.3}])
def test_a_planted_answer_is_found_by_sweeps_and_by_the_kernel(kind, unit):
    for seed in range(3):
        prior, true = planted(seed, **kind)
        kept = prior.copy()
        for options in ({}, {"reliability": 1}):
            found = balance_margins(prior * unit, margins_of(true * unit), solver="scaling", **options)
            assert found / unit == pytest.approx(true, rel=1e-5)
        assert (prior == kept).all()


def test_five_dimensions_and_two():
    keys = [(0, 1, 2), (2, 3), (4, 0), (1,)]
    prior, true = planted(0, (2, 3, 2, 4, 3), keys=keys)
    assert balance_margins(prior, margins_of(true, keys)) == pytest.approx(true, rel=1e-6)
    flat = pd.DataFrame([[1.0, 2], [3, 4]], ["x", "y"], ["u", "v"])
    rows, columns = pd.Series({"y": 6, "x": 4}), pd.Series({"u": 5, "v": 5})
    pd.testing.assert_frame_equal(balance_margins(flat, {0: rows, 1: columns}), omodels.balance(flat, rows, columns))


def test_cells_that_margins_together_force_to_0_are_0():
    """The table with two opposite corners empty is the only one with its margins. Sweeps approach it as 1 / n."""
    true = np.arange(8.0).reshape(2, 2, 2)
    true[1, 1, 1] = 0
    found = balance_margins(np.ones((2, 2, 2)), margins_of(true), solver="scaling")
    assert found == pytest.approx(true, abs=1e-7)
    assert found[0, 0, 0] == found[1, 1, 1] == 0


def test_a_total_that_is_not_given_binds_nothing():
    expected = np.ones((2, 2, 2)) * np.array([3.0, 1])[:, None, None]
    for totals in ([12, None], np.ma.masked_invalid([12, np.nan])):
        assert balance_margins(np.ones((2, 2, 2)), {0: totals}) == pytest.approx(expected)
    assert balance_margins(np.ones((2, 2, 2)), {0: [None, None]}, reliability=2) == pytest.approx(1)


def test_a_series_is_joined_by_label_and_by_the_names_of_levels():
    prior, true = map(labelled, planted(1, zeros=0.3))
    prior, true = prior[prior != 0].sample(frac=1, random_state=0), true[true != 0]
    margins = {
        ("region", "sex"): true.groupby(["sex", "region"]).sum()[::-1],
        ("age", "region"): true.groupby(["age", "region"]).sum().unstack(),
        (1, 2): true.groupby(["sex", "age"]).sum().to_dict(),
    }
    for options in ({}, {"reliability": prior * 0 + 2}, {"solver": "ipopt"}):
        pd.testing.assert_series_equal(balance_margins(prior, margins, **options), true[prior.index], rtol=1e-5)


@pytest.mark.parametrize("method", ["gras", "least_squares"])
def test_the_kernel_agrees_with_a_general_solver_under_limits(method):
    prior, true = planted(2, negative=0.1)
    true *= np.random.default_rng(0).lognormal(0, 0.3, true.shape)
    limits = {
        "fixed": {(0, 1, 2): true[0, 1, 2]},
        "bounds": (true - 0.1 * abs(true), None),
        "reliability": np.random.default_rng(1).uniform(1, 3, true.shape),
    }
    margins = margins_of(true, [(0, 1), (2,), ()])
    for options in (limits, {"fixed": limits["fixed"]}):
        fast, general = (
            balance_margins(prior, margins, method=method, solver=each, **options) for each in ("scaling", "ipopt")
        )
        assert fast == pytest.approx(general, abs=1e-4)
        assert fast[0, 1, 2] == true[0, 1, 2]


def test_least_absolute_changes_no_more_than_the_totals_demand():
    found = balance_margins(np.ones((2, 2, 2)), {0: [6, 4], 1: [6, 4], 2: [6, 4]}, method="least_absolute")
    assert np.abs(found - 1).sum() == pytest.approx(2)
    assert found[0, 0, 0] == pytest.approx(3)


def test_margins_that_disagree_are_named_with_the_label_and_the_gap():
    cube = labelled(np.ones((2, 2, 2)))
    margins = {key: cube.groupby(list(key)).sum() for key in [("region", "sex"), ("region", "age")]}
    margins["region", "age"]["a1", "c0"] += 0.5
    with pytest.raises(omodels.InputError) as error:
        balance_margins(cube, margins)
    assert [each.message for each in error.value.faults] == [
        "for region = a1, margins[('region', 'sex')] adds up to 4 and margins[('region', 'age')] to 4.5, a gap of 0.5."
    ]
    with pytest.raises(omodels.InputError, match=r"for the whole table, .* a gap of 1"):
        balance_margins(np.ones((2, 2, 2)), {0: [4, 4], 2: [4, 5]})


@pytest.mark.parametrize("method", ["gras", "least_squares", "least_absolute"])
def test_margins_that_agree_in_pairs_but_fit_no_table_are_named(method):
    """Mostly i = j and j = k, but mostly i != k."""
    same = np.array([[4.0, 1], [1, 4]])
    with pytest.raises(omodels.InfeasibleError) as error:
        balance_margins(np.ones((2, 2, 2)), {(0, 1): same, (1, 2): same, (0, 2): same[::-1]}, method=method)
    assert all(f"margins[{key}]" in str(error.value) for key in PAIRS)
    assert "misses by 2." in str(error.value)


def test_the_verdict_is_that_of_an_lp():
    verdicts, shape = set(), (4, 4, 4)
    matrix = np.vstack(
        [np.einsum(np.eye(64).reshape(*shape, 64), range(4), [*key, 3]).reshape(16, 64) for key in PAIRS]
    )
    for seed in range(30):
        random = np.random.default_rng(seed)
        margins = margins_of(random.poisson(1.0, shape).astype(float))
        prior = random.lognormal(0, 1, shape) * (random.random(shape) < 0.9)
        totals = np.ravel([*margins.values()])
        ranges = [(0, None if level else 0) for level in prior.ravel()]
        verdicts.add(feasible := optimize.linprog(np.zeros(64), A_eq=matrix, b_eq=totals, bounds=ranges).success)
        if feasible:
            assert matrix @ balance_margins(prior, margins, solver="scaling").ravel() == pytest.approx(totals, abs=1e-7)
        else:
            with pytest.raises(omodels.InfeasibleError):
                balance_margins(prior, margins, solver="scaling")
    assert verdicts == {True, False}


CUBE = labelled(np.ones((2, 2, 2)))


@pytest.mark.parametrize(
    ("prior", "margins", "options", "words"),
    [
        (np.ones((2, 3)), {0: [1, 2, 3]}, {}, r"must be \(2,\), not \(3,\)"),
        (np.ones((2, 3)), {2: [1]}, {}, "no axis 2"),
        (np.ones((2, 2)), {(0, 0): np.ones((2, 2))}, {}, "an axis is repeated"),
        (np.ones((2, 3)), [[1, 2]], {}, "must be a dict"),
        (np.ones((2, 3)), {0: [1, np.nan]}, {}, r"margins\[0\]\[1\] +nan .* Write None"),
        ([[1, np.nan]], {0: [1]}, {}, r"prior\[0, 1\] +this is not a finite"),
        ([[1, -1]], {0: [1]}, {"method": "ras"}, "negative"),
        ([[1, 1]], {0: [1]}, {"bounds": (2, 1)}, "between these bounds"),
        ([[1, 1]], {0: [1]}, {"fixed": {(0, 2): 1}}, "no such cell"),
        ([[1, 1]], {0: [1]}, {"fixed": {(0, 1): np.nan}}, "nan is not a finite"),
        ([[1, 1]], {0: [1]}, {"reliability": 0}, "above 0"),
        (CUBE, {"regoin": {}}, {}, 'Did you mean "region"'),
        (CUBE, {"region": {"a0": 1, "a11": 1}}, {}, "no region 'a11'. Did you mean \"a1\""),
        (CUBE, {"region": {"a0": 1}}, {}, "no total for a1"),
        (CUBE, {"region": [1, 1]}, {}, "has labels"),
        (CUBE, {"region": CUBE.groupby("sex").sum()}, {}, "levels must be"),
        (pd.concat([CUBE, CUBE[:1]]), {(): 1}, {}, "repeated"),
    ],
)
def test_bad_input_is_named(prior, margins, options, words):
    with pytest.raises(omodels.InputError, match=words):
        balance_margins(prior, margins, **options)
