"""The example of quadrant-iv."""

from collections import defaultdict

from omodels.workbook.writer import Draft
from tools.examples.published import rows

NAMES = {
    "W": "Wages",
    "Pr": "Gross profit",
    "MI": "Mixed income",
    "NOT": "Net other taxes on production",
    "NPT": "Net taxes on products",
    "PI_f": "Income from abroad",
    "Bor": "Borrowing",
    "Inv_res": "Fall in inventories",
    "C_hh": "Household consumption",
    "C_g": "Government consumption",
    "K": "Fixed capital formation",
    "Inv_exp": "Rise in inventories",
    "PC_f": "Payments abroad",
    "Cr": "Lending",
    "(8)": "Wages for household consumption",
    "(10)": "Wages for government consumption",
    "(11)": "Mixed income for government consumption",
    "(12)": "Profit for household consumption",
    "(13)": "Taxes for household consumption",
    "(14)": "Profit for government consumption",
    "(15)": "Household incomes for payments abroad",
    "(16)": "Taxes for payments abroad",
    "(18)": "Profit for lending",
    "(19)": "Taxes for lending",
    "(20)": "Household incomes for lending",
    "(21)": "Household incomes for fixed capital",
    "(22)": "Income from abroad for payments abroad",
    "(22) #2": "Borrowing for lending",
    "(25)": "Fall in inventories for lending",
}


def quadrant_iv_russia() -> Draft:
    limits = rows("quadrant-iv", "limits")
    limits[0][0] = "name"
    future = defaultdict(list)
    for _, income, *flows in rows("quadrant-iv", "published_forecast")[1:]:
        future[income].append(sum(flows))
    about = (
        "Russia 1995-2003, million roubles, from Shugal' and Ershov (2008), An Empirical Model of the Relationship "
        "between Value Added Elements and Final Product in the Russian Economy. The paper does not print its limits: "
        "these are reconstructed from its solution."
    )
    sheets = {
        "incomes": rows("quadrant-iv", "incomes"),
        "uses": rows("quadrant-iv", "uses"),
        "limits": limits,
        "ties": [["kind", "incomes", "use"], ["same_alphas", "Pr", ""], ["same_share", "W+MI", "C_hh"]],
        "dummies": [["income", "use"], ["NOT", "Cr"], ["NPT", "Cr"]],
        "future_incomes": [["income", 2004, 2005], *([income, *totals] for income, totals in future.items())],
        "use_groups": [["group", "uses"], ["PC_f+Cr", "PC_f+Cr"]],
        "names": [["code", "name"], *map(list, NAMES.items())],
    }
    return Draft(about, {"unit": "million roubles"}, sheets)
