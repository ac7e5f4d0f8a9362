import pytest

from omodels.models.budget.model.variables import FURTHER_INPUTS, VARIABLES
from tests.models.budget.support import example, path, solved, table


@pytest.fixture(scope="module")
def by_hand():
    """Money inputs are 1000, deflators 2, rates 0.2 and shares 0.05, unless they are listed here."""
    usual = {"money": 1000, "money/product": 2, "1": 0.2}
    inputs = {
        name: 0.05 if name.endswith("_share") else usual.get(each.dimension)
        for name, each in VARIABLES.items()
        if not each.block and name not in FURTHER_INPUTS
    }
    inputs |= {
        "pension": 4000,
        "retired": 30,
        "wages": 20000,
        "exports": 10000,
        "profit": 10000,
        "reform": 1,
        "spending": 20000,
    }
    inputs |= {"capital_consumption": -300, "transfers_paid": -200, "production_taxes_paid": -100, "gdp": 40000}
    lagged = [
        "housing_spending",
        "education_spending",
        "culture_spending",
        "social_spending",
        "administration_consumption",
    ]
    history = [[name, 400, 500] for name in (*lagged, "health_consumption", "administration_wages", "reserve_funds")]
    sheets = {
        "settings": {"model": "budget", "coefficients": "printed", "closure": "spending"},
        "history": [["variable", 2007, 2008], *history],
        "inputs": [["variable", 2009], *map(list, inputs.items())],
    }
    return path(solved(sheets))[2009]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("vat", 0.376219 * 1000 * 0.2),
        ("budget_social_tax", -537.1962 + 0.035 * 20000 + 2137.1933 * 0.2),
        ("profit_tax", -332.262191 + 0.744554 * 10000 * 0.2),
        ("income_tax", -56.757871 + 0.001469 * 20000 * 20),
        ("excises", 169.739365 + 39.844),
        ("resource_payments", -192.856679 + 606.730),
        ("export_duties", -562.468913 + 2440.79),
        ("import_duties", 50.637),
        ("funds_social_tax", 366.4582 + 0.2366 * 4000 - 139.6333),
        ("pension_spending", -280.730970 + 0.021822 * 120000),
        ("real_estate_consumption", (47182 + 0.47820 * 1e6) / 1000),
        ("administration_consumption", (-63877.50340 + 0.36305e6 + 2.32081e6) / 1000),
        ("education_consumption", (7523.55750 + 0.62784e6) / 1000),
        ("health_consumption", (16661.45676 + 1.15155e6) / 1000),
        ("other_services_consumption", 2206.84 + 160.33),
        ("real_estate_deflator", -0.12936 + 0.08309 * 2 + 1.07105 * 2),
        ("administration_deflator", 0.08242 * 1.25 + 3.14307 * 2 + 1.08453 * 2),
        ("education_deflator", 0.14186 * 1.25 + 2.75882 * 2 + 0.40289 * 2.17892),
        ("health_deflator", -0.12227 + 0.48104 * 2 + 0.01349 * 1168.21145676 / 500 + 0.67363 * 2),
        ("other_services_deflator", -0.35543 * 1.25 + 0.32128 * 2 + 1.11718 * 2),
        (
            "revenue",
            75.2438 + 590.24246 + 1156.845809 + 530.842129 + 209.583365 + 413.873321 + 1878.321087 + 50.637 + 5000,
        ),
        ("internal_financing", 20000 - 9905.588971 - 2000),
        ("reserve_funds", 500),
        ("other_spending", 7000),
        ("funds_transfer", 2337.90903 - 1173.2249),
        ("real_real_estate_consumption", 525.382 / 2.17892),
        ("gross_primary_income", 3000 - 3000 - 100 + 1413.873321 + 2213.785252),
        ("net_disposable_income", 3227.658573 + 2687.687938 + 2763.46736 - 3337.90903 + 800),
        ("purchases", -(20000 - 2000 - 3100)),
        ("gross_saving", 6140.904841 - 14900 + 300),
    ],
)
def test_each_equation_by_hand(by_hand, name, expected):
    assert by_hand[name] == pytest.approx(expected, rel=1e-8)


def test_the_example_has_the_slides_shares():
    year = table(example()["history"])[2008]
    assert (100 * year[["profit_tax", "vat", "export_duties"]] / year.revenue).tolist() == pytest.approx([16, 14, 18])
    assert [year.revenue, year.spending, year.defence_spending / year.spending] == pytest.approx([15500, 13800, 0.08])
