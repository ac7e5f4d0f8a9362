"""The revenue equations that ../shared/data/ru-budget can support. Its data may not be copied into the project."""

import numpy as np
import pandas as pd

from benchmarks.real_data.files import shared
from tools.examples.published import as_sheet


def series():
    """GDP stands in for value added, and trade is in goods. The statutory rates are not in the data."""
    totals, shares, federal, incomes = (
        shared(f"ru-budget/{name}").rename(index=int).replace(0, np.nan)
        for name in (
            "totals_and_macro_1999_2020",
            "revenue_shares_percent_1999_2020",
            "federal_budget_2006_2021",
            "wages_profits_1995_2010",
        )
    )
    rate = shared("ru-money/quarterly_2000_2020").rub_per_usd_mean.groupby(lambda label: int(label[:4])).mean()
    taxes = shares.mul(totals.revenue_consolidated / 100, axis=0)
    years = totals.index
    columns = {
        "vat": taxes.vat_consolidated,
        "profit_tax": taxes.profit_tax_consolidated,
        "income_tax": taxes.personal_income_tax_consolidated,
        "import_duties": federal.import_duties,
        "export_duties": taxes.foreign_trade_consolidated - federal.import_duties,
        "value_added": totals.gdp,
        "profit": incomes.gross_profit,
        "wages": totals.monthly_wage_rub * totals.employed_15_72_mn * 12 / 1000,
        "exports": totals.goods_exports_bn_usd * rate,
        "imports": totals.goods_imports_bn_usd * rate,
        "vat_rate": pd.Series(np.where((years < 2004) | (years > 2018), 0.2, 0.18), years),
        "profit_tax_rate": pd.Series(np.select([years < 2002, years < 2009], [0.35, 0.24], 0.2), years),
        "income_tax_rate": pd.Series(0.13, years[years > 2000]),
    }
    return pd.DataFrame(columns).loc[1999:2019].T


def sheets(variable, until, last):
    settings = {"model": "budget", "blocks": variable, "estimate_until": until, "unit": "billion roubles"}
    return {"settings": settings, "history": as_sheet(series().loc[:, :last], "variable")}


def error_correction(variable, until, last, free_elasticity=False):
    """The sheets, with the tax's equation replaced as in the docs."""
    base = {"vat": "value_added", "income_tax": "wages", "profit_tax": "profit"}[variable]
    now, before = (f"log({base}[{t}] * {variable}_rate[{t}])" for t in ("t", "t - 1"))
    constant, growth, gap = (f'coefficient["{variable}", "{term}"]' for term in ("constant", "growth", "gap"))
    formula = (
        f"log({variable}[t]) - log({variable}[t - 1]) = "
        f"{constant} + {growth} * ({now} - {before}) + {gap} * (log({variable}[t - 1]) - {before})"
    )
    formula += f' + coefficient["{variable}", "level"] * {before}' * free_elasticity
    found = sheets(variable, until, last)
    found["settings"]["drop"] = f"{variable}_follows_base"
    return found | {"constraints": [["name", "for", "formula"], ["corrects", "t in years", formula]]}


def forecast_from(found, variable, until):
    """The years after `until` become those of a forecast, which starts from the tax that was observed in `until`."""
    header, *rows = found["history"]
    split = [str(each) for each in header].index(str(until)) + 1
    inputs = [[row[0], *row[split:]] for row in (header, *rows) if row[0] != variable]
    return found | {"history": [row[:split] for row in (header, *rows)], "inputs": inputs}


# Each equation, the last year of its estimation, and the last year that is held out.
SAMPLES = [
    ("vat", 2014, 2019),
    ("income_tax", 2014, 2019),
    ("profit_tax", 2008, 2010),
    ("import_duties", 2014, 2019),
    ("export_duties", 2014, 2019),
]
