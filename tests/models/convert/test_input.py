"""What may be left out."""

import omodels


def test_a_control_total_that_is_not_given_needs_no_line():
    """By hand: the new row a must have 4, so the other has the rest of the 10."""
    sheets = {
        "table": [["", "x"], ["old", 10]],
        "row_links": [["old", "new"], ["old", "a"], ["old", "b"]],
        "row_totals": [["label", "total"], ["a", 4]],
    }
    result = omodels.run(omodels.load(sheets, "convert"))
    assert result.tables["converted"]["x"].round(6).to_dict() == {"a": 4, "b": 6}
    assert 'row_totals does not list "b". Such a total counts as not given.' in result.warnings
