import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.environ import value

import omodels
from tests.algebra.toy import load

WORDS = """x price goods years most t i 2001 0 1 -1 1e300 .5 "food" '01' " ' [ ] ( ) , + - * / ^ ** = <= >= < !=
. : for in if else
not and or sum( log( exp( sqrt( len( first( last( prev( range( x["food",t]
x[i,t-1] price[i] lambda None ... __dict__ Я \x00 \\"""
SOUP = st.lists(st.sampled_from(WORDS.split()), max_size=12).map(" ".join)
LEAVES = [
    "x[i, t]",
    "x",
    "price[i]",
    "price",
    "t",
    "i",
    "goods",
    "years",
    "0",
    "1e299",
    "'food'",
    "()",
    "[]",
    "(i, t)",
    "total",
]
SHAPES = [
    "({} + {})",
    "({} - {})",
    "({} * {})",
    "({} / {})",
    "({} ^ {})",
    "x[{}, {}]",
    "({} < {})",
    "({} in {})",
    "({}, {})",
]
SHAPES += [
    "prev({}, {})",
    "range({}, {})",
    "sum({} for k in {})",
    "(1 if {} else {})",
    "log({})",
    "first({})",
    "len({})",
    "price[{}]",
    "(not {})",
]
NESTED = st.recursive(
    st.sampled_from(LEAVES), lambda part: st.builds(str.format, st.sampled_from(SHAPES), part, part), max_leaves=5
)


@settings(max_examples=700)
@given(
    st.one_of(st.just("i in goods, t in years"), SOUP, NESTED.map("i in goods, t in years, j in {}".format)),
    st.one_of(SOUP, st.text(max_size=20), NESTED.map("x[i, t] <= {}".format), NESTED.map("{} = 1".format)),
)
def test_any_text_gives_equations_or_a_fault_in_its_cell(loops, formula):
    try:
        m, wrong = load((loops, formula)).build(), ()
    except omodels.InputError as error:
        m, wrong = None, error.faults
    assert all(fault.where.startswith("constraints!") for fault in wrong)
    assert wrong or len(m.c0)


ARITHMETIC = st.recursive(
    st.sampled_from(["x['food', 2001]", "price['01']", "2", "0.5"]),
    lambda part: st.builds(
        str.format, st.sampled_from(["{} + {}", "{} - {}", "{} * {}", "-({})", "({}) ** 2", "{} / 4"]), part, part
    ),
    max_leaves=8,
)


@settings(max_examples=100)
@given(ARITHMETIC)
def test_arithmetic_is_pythons(text):
    row = load(("", f"x['01', 2003] <= {text.replace('**', '^')}")).build().c0
    expected = eval(text, {"x": {("food", 2001): 1}, "price": {"01": 4}})
    assert value(row.upper) - value(row.body) == pytest.approx(expected - 1)
