"""omodels.balance"""

import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import omodels
from tests.support import ROOT

PRIOR = [[1.0, 2.0], [3.0, 4.0]]
ANSWER = [[1.757651, 2.242349], [3.242349, 2.757651]]
FRAME = pd.DataFrame(PRIOR, ["z", "a"], ["x", "y"])
KINDS = [
    np.array,
    np.asfortranarray,
    pd.DataFrame,
    sparse.csr_array,
    sparse.coo_matrix,
    sparse.csc_matrix,
    sparse.lil_array,
]


def dense(table):
    return table.toarray() if sparse.issparse(table) else np.asarray(table)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("prior", "totals", "options", "answer"),
    [
        (PRIOR, ([4, 6], [5, 5]), {}, ANSWER),
        ([[4, -1], [2, 3]], ([4, 6], [7, 3]), {}, [[4.754652, -0.754652], [2.245348, 3.754652]]),
        (PRIOR, ([0, 10], [4, 6]), {}, [[0, 0], [4, 6]]),
        ([[0, 2], [3, 4]], ([4, 6], [5, 5]), {"fixed": {(0, 0): 3}}, [[3, 1], [2, 4]]),
        (PRIOR, ([4, 6], [5, 5]), {"fixed": {(0, 0): 3}}, [[3, 1], [2, 4]]),
        (PRIOR, ([4, None], [5, 5]), {}, ANSWER),
        (PRIOR, ([6, 7], None), {}, [[2, 4], [3, 4]]),
        (PRIOR, ([4, 6], [10, 10]), {"reconcile": "scale_columns"}, ANSWER),
        (PRIOR, ([4, 6], [5, 5]), {"method": "least_absolute"}, [[2, 2], [3, 3]]),
        (PRIOR, ([4, 6], [5, 5]), {"bounds": {(0, 0): (None, 1)}}, [[1, 3], [4, 2]]),
    ],
)
def test_the_same_kind_comes_back_and_the_input_is_unchanged(kind, prior, totals, options, answer):
    given = kind(np.array(prior, float))
    table = omodels.balance(given, *totals, **options)
    assert type(table) is type(given)
    assert_allclose(dense(table), answer, atol=1e-6)
    assert_array_equal(dense(given), prior)


def test_a_limit_with_a_new_zero_is_exact():
    assert_allclose(omodels.balance([[1, 1], [0, 1]], [1, 3], [1, 3]), [[1, 0], [0, 3]], rtol=1e-14, atol=0)


def test_totals_are_joined_to_a_frame_by_label():
    table = omodels.balance(FRAME, pd.Series({"a": 6, "z": 4}), {"y": 5, "x": 5})
    pd.testing.assert_frame_equal(table, pd.DataFrame(ANSWER, FRAME.index, FRAME.columns), atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        (([[1, np.nan], [3, 4]], [4, 6], [5, 5]), {}, r"prior\[0, 1\] +nan is not a finite"),
        (([[1, np.inf], [3, 4]], [4, 6], [5, 5]), {}, r"prior\[0, 1\] +inf"),
        (([[1, np.inf], [3, 4]], [0, 10], [5, 5]), {}, r"prior\[0, 1\] +inf"),
        ((sparse.csr_array([[1, 2], [-np.inf, 4]]), [4, 6], [5, 5]), {}, r"prior\[1, 0\] +-inf"),
        (([[1, "x"], [3, 4]], [4, 6], [5, 5]), {}, r"1 problem\n +prior\[0, 1\] +'x' is not a number"),
        ((FRAME.where(FRAME < 4), [4, 6], [5, 5]), {}, r"prior\['a', 'y'\]"),
        ((-FRAME, [4, 6], [5, 5]), {"method": "ras"}, "Use gras"),
        (([1, 2], [3], [1, 2]), {}, "rows and columns"),
        ((PRIOR, [4, 6], [5, 6]), {}, "10 and the column totals to 11, a gap of 1"),
        ((PRIOR, [4, 6, 0], [5, 5]), {}, "must hold 2 totals"),
        ((PRIOR, [4, np.nan], [5, 5]), {}, r"row_totals\[1\].*Write None"),
        ((FRAME, {"z": 4, "aa": 6}, [5, 5]), {}, 'Did you mean "a"'),
        ((FRAME, {"z": 4}, [5, 5]), {}, "no total for 'a'"),
        ((PRIOR, [4, 6], [5, 5]), {"fixed": {(2, 0): 1}}, "no such cell"),
        ((PRIOR, [4, 6], [5, 5]), {"fixed": {(0, 0): np.nan}}, r"fixed\[0, 0\]"),
        ((PRIOR, [4, 6], [5, 5]), {"bounds": {(0, 0): 1}}, "not a pair"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, options, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.balance(*arguments, **options)


@pytest.mark.parametrize(
    ("arguments", "options", "words", "rows", "columns"),
    [
        (
            ([[1, 0], [1, 1]], [6, 4], [5, 5]),
            {},
            "Row 0 must total 6, but it can only use column 0, whose total is 5",
            [0],
            [0],
        ),
        (([[0, 0], [3, 4]], [2, 8], [4, 6]), {}, "Row 0 must total 2, but it has no positive cell", [0], []),
        ((FRAME, [4, 6], [-1, 11]), {}, 'Column "x" must total -1, but it has no negative cell', [], ["x"]),
        ((FRAME, [4, 6], [5, 5]), {"fixed": {("z", "x"): 4.5}}, r"-0\.5 beyond the known cells", ["z"], []),
        ((FRAME, [4, 6], [5, 5]), {"bounds": {("z", "x"): (4.5, None)}}, r"misses by 0\.5", ["z"], []),
    ],
)
def test_infeasibility_names_the_rows_and_columns(arguments, options, words, rows, columns):
    with pytest.raises(omodels.InfeasibleError, match=words) as raised:
        omodels.balance(*arguments, **options)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.rows, error.columns) == (rows, columns)


def test_a_tolerance_that_cannot_be_met_is_an_error():
    prior = np.random.default_rng(0).random((30, 30))
    with pytest.raises(omodels.NotSolvedError):
        omodels.balance(prior, np.arange(1, 31), np.arange(1, 31), tolerance=1e-30)


def test_pyomo_is_not_imported():
    script = "import sys, omodels; omodels.balance([[1, 1], [0, 1]], [1, 3], [1, 3]); print(*sys.modules)"
    modules = subprocess.check_output(
        [sys.executable, "-c", script], env=os.environ | {"PYTHONPATH": str(ROOT)}
    ).split()
    assert b"omodels.kernels.newton" in modules
    assert not {b"pyomo", b"pandas"} & set(modules)
