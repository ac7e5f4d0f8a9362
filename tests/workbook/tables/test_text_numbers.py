from hypothesis import given
from hypothesis import strategies as st

from omodels.workbook.tables.text_numbers import NotANumber, parse_all


@given(st.integers(-(10**11), 10**11), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("", ".")]))
def test_a_number_is_read_back_from_any_spelling(cents, marks):
    text = f"{cents / 100:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1]}))
    assert parse_all([text])[text] == cents / 100


def test_an_ambiguous_number_is_refused_unless_its_neighbours_decide():
    assert isinstance(parse_all(["1,234"])["1,234"], NotANumber)
    assert parse_all(["1,234", "0,5"])["1,234"] == 1.234
    assert parse_all(["1,234", "1,000,000"])["1,234"] == 1234
