import pytest

import omodels
from tests.models.budget.support import HEADER, TARGET, example, with_row
from tests.support import faults


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        (
            example(history=with_row(example()["history"], "social_tax_rate", [0.26] * 14)),
            "budget_social_tax, the regressors constant, rate are collinear",
        ),
        (
            example(history=with_row(example()["history"], "exports", [None] * 12 + [5, 6])),
            "export_duties has 2 observations for 2 coefficients. It lacks exports",
        ),
        (example(targets=TARGET, steering=[HEADER, ["pension"]]), "pension cannot move balance_to_gdp"),
        (
            example(targets=[*TARGET, ["balance", 1, 1, 1]], steering=[HEADER, ["vat_rate"], ["imports"]]),
            "apart from one another",
        ),
    ],
)
def test_what_cannot_be_estimated_or_steered_is_named(sheets, words):
    with pytest.raises(omodels.InputError, match=words):
        omodels.run(sheets)


@pytest.mark.parametrize(
    ("sheets", "where", "words"),
    [
        (
            example(history=with_row(example()["history"], "reserve_funds", None)),
            "history",
            "reserve_funds has no value in 2008",
        ),
        (example(inputs=with_row(example()["inputs"], "gdp", [1, None, 1])), "inputs", "gdp has no value in 2010"),
        (example(inputs=[["variable", 2009], ["vat_rate", 18]]), "inputs!B2", "not a fraction"),
        (example(inputs=[["variable", 2009], ["vat", 18]]), "inputs!A2", "sheet held"),
        (example(inputs=[["variable", 2010], ["gdp", 18]]), "inputs!B1", "2009, is missing"),
        (example(inputs=[["variable", 2009], ["gpd", 18]]), "inputs!A2", 'Did you mean "gdp"'),
        (example(inputs=[["variable", 2009], ["oil price", 18]]), "inputs!A2", "letters, digits and _"),
        (example(targets=TARGET), "targets!D2", "instruments"),
        (example(coefficients=[["equation", "term", "value"], ["vat", "bass", 1]]), "coefficients!B2", '"base"'),
        (example(settings={"model": "budget", "blocks": "taxs"}), "settings!B3", '"taxes"'),
    ],
)
def test_a_fault_names_its_place(sheets, where, words):
    assert words in faults(sheets)[where]


def test_an_index_of_gdp_is_not_taken_for_money():
    history = with_row(example()["history"], "gdp", [100 * 1.07**n for n in range(14)])
    assert "like an index" in " ".join(faults(example(history=history)).values())
