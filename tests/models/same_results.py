"""Compares the results of two runs, such as an edited one and one with the same change in its data."""

import pandas as pd
import pytest

# These would show an edit even if it reached nothing else.
ECHOES = {"edits", "duals", "variables"}


def assert_same_results(found, wanted, but=(), tolerance=1e-5):
    assert (found.status, wanted.status) == ("optimal", "optimal"), (found.errors, wanted.errors)
    assert found.figures == pytest.approx(wanted.figures, rel=tolerance, abs=1e-7)
    names = wanted.tables.keys() - ECHOES - set(but)
    assert found.tables.keys() - ECHOES - set(but) == names
    for name in sorted(names):
        first, second = (each.tables[name].sort_index() for each in (found, wanted))
        pd.testing.assert_frame_equal(first, second, check_dtype=False, rtol=tolerance, atol=tolerance, obj=name)
