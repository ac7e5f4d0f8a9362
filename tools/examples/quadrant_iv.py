"""The example of quadrant-iv."""

from collections import defaultdict

from omodels.workbook.writer import Draft
from tools.examples.published import rows


def quadrant_iv_russia() -> Draft:
    limits = rows("quadrant-iv", "limits")
    limits[0][0] = "name"
    future = defaultdict(list)
    for _, income, *flows in rows("quadrant-iv", "published_forecast")[1:]:
        future[income].append(sum(flows))
    about = (
        "Russia 1995-2003, million roubles, from Shugal' and Ershov (2008), An Empirical Model of the Relationship "
        "between Value Added Elements and Final Product in the Russian Economy. The paper does not print its limits: "
        "these are reconstructed from its solution. W is wages, Pr gross profit, MI mixed income, NOT net other taxes "
        "on production, NPT net taxes on products, PI_f income from abroad, Bor borrowing and Inv_res a fall in "
        "inventories. C_hh is household consumption, C_g government consumption, K fixed capital formation, Inv_exp a "
        "rise in inventories, PC_f payments abroad and Cr lending."
    )
    sheets = {
        "incomes": rows("quadrant-iv", "incomes"),
        "uses": rows("quadrant-iv", "uses"),
        "limits": limits,
        "ties": [["kind", "incomes", "use"], ["same_alphas", "Pr", ""], ["same_share", "W+MI", "C_hh"]],
        "dummies": [["income", "use"], ["NOT", "Cr"], ["NPT", "Cr"]],
        "future_incomes": [["income", 2004, 2005], *([income, *totals] for income, totals in future.items())],
        "use_groups": [["group", "uses"], ["PC_f+Cr", "PC_f+Cr"]],
    }
    return Draft(about, {"unit": "million roubles"}, sheets)
