import pytest

import omodels
from tests.models.budget.support import HEADER, TARGET, example, path, solved, with_row


def test_an_instrument_that_is_fed_back_hits_its_target():
    rate = path(solved(example(targets=TARGET, steering=[HEADER, ["vat_rate"]])), "steered").loc["vat_rate"]
    again = solved(example(inputs=with_row(example()["inputs"], "vat_rate", rate)))
    assert path(again).loc["balance_to_gdp"].tolist() == pytest.approx([-0.03] * 3, abs=1e-12)


def test_weights_split_the_difference_and_bounds_hold(baseline):
    vat = path(baseline)[2009].vat
    targets = [["variable", 2009], ["vat", vat + 100], ["revenue", path(baseline)[2009].revenue + 500]]
    weights = [HEADER, ["vat", None, None, 3], ["revenue", None, None, 1]]
    free = solved(example(targets=targets, steering=[*weights, ["vat_rate"]]))
    assert path(free, "steered")[2009].vat == pytest.approx(vat + 200)
    bounded = solved(example(targets=targets, steering=[*weights, ["vat_rate", 0, 0.185]]))
    assert path(bounded, "steered")[2009].vat_rate == pytest.approx(0.185)


def test_a_target_beyond_an_instruments_bounds_is_infeasible():
    result = omodels.run(example(targets=TARGET, steering=[HEADER, ["vat_rate", 0.179, 0.181]]))
    assert result.status == "infeasible"
    assert "vat_rate" in result.errors[0]
    assert "forecast" in result.tables
