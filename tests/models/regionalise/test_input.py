"""What may be left out."""

import pytest

import omodels
from tests.support import ROOT, sheets_of


def test_no_sheet_of_final_demand_is_the_same_as_an_empty_one():
    sheets = sheets_of(ROOT / "instances" / "regionalise_small.xlsx")
    header, *lines = sheets.pop("final_demand")
    absent, empty = omodels.run(sheets), omodels.run(sheets | {"final_demand": [header, *(x[:1] for x in lines)]})
    assert absent.certified
    assert absent.objective == pytest.approx(empty.objective)
