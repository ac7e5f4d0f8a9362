"""The figures in docs/uncertainty.md. Run it as python -m benchmarks.uncertainty, with ../shared/data present."""

import numpy as np
import pandas as pd

import omodels
from benchmarks.real_data.files import shared

# Each has its files, its first year and the years to project. The constants were chosen on the first two alone.
SERIES = {
    "Brazil, 128 products, 2013": ("br-sut-68/use_current", 2010, [2013]),
    "Brazil, 12 products, 2003-2011": ("br-sut-12/use_current", 2000, range(2003, 2012)),
    "Brazil, 128 products, 2014": ("br-sut-68/use_current", 2010, [2014]),
    "Brazil, 128 products, 2015": ("br-sut-68/use_current", 2010, [2015]),
    "Brazil, 128 products, 2013-2015": ("br-sut-68/use_current", 2010, range(2013, 2016)),
    "Brazil, 12 products, 2012-2019": ("br-sut-12/use_current", 2000, range(2012, 2020)),
    "Brazil, 12 products, 2020": ("br-sut-12/use_current", 2000, [2020]),
    "Brazil, 12 products, 2021": ("br-sut-12/use_current", 2000, [2021]),
    "US, 73 products, 2015-2019": ("us-sut/use_purchasers", 2012, range(2015, 2020)),
    "US, 73 products, 2020": ("us-sut/use_purchasers", 2012, [2020]),
    "US, 73 products, 2021-2023": ("us-sut/use_purchasers", 2012, range(2021, 2024)),
}


def method_for(prior, true):
    """In a few years, inventories change their sign as a whole, and GRAS has no answer."""
    try:
        omodels.balance(prior, true.sum(axis=1), true.sum())
    except omodels.InfeasibleError:
        return {"method": "least_squares", "signs": "free"}
    return {}


def projection(tables, prior, year, **options):
    true, past = tables[year], {each: table for each, table in tables.items() if each < prior}
    options |= {"years_ahead": year - prior, **method_for(tables[prior], true)}
    return omodels.balance_intervals(tables[prior], true.sum(axis=1), true.sum(), past, **options)


def scores(lower, upper, estimate, true, coverage=0.9):
    """The share of cells held, the same by value, the half-widths, and Winkler's score, halved."""
    lower, upper, estimate, true = map(np.asarray, (lower, upper, estimate, true))
    beyond, size = np.maximum(np.maximum(lower - true, true - upper), 0), np.abs(true)
    held, halves = beyond <= 1e-7 * size, (upper - lower).sum() / 2
    by_value = np.array([size[held].sum(), halves, halves + beyond.sum() / (1 - coverage)]) / size.sum()
    return [held[(true != 0) | (estimate != 0)].mean(), *by_value]


def flat_band(tables, year, estimate):
    """One percentage for all cells: that which held 90% of them in the past."""
    shares = []
    for end in range(min(tables) + 1, year):
        prior, true = tables[end - 1], tables[end]
        then = omodels.balance(prior, true.sum(axis=1), true.sum(), **method_for(prior, true)).to_numpy()
        shares += list(np.abs(true.to_numpy()[then != 0] / then[then != 0] - 1))
    halves = np.quantile(shares, 0.9) * estimate.abs()
    return scores(estimate - halves, estimate + halves, estimate, tables[year])


def removed(prior, true, estimate, cells):
    fixed = {cell: true.loc[cell] for cell in cells}
    try:
        again = omodels.balance(prior, true.sum(axis=1), true.sum(), fixed=fixed)
    except omodels.InfeasibleError:
        # What is left of a line belongs in a cell that is 0 in the prior.
        again = omodels.balance(
            prior.where(prior != 0, 1e-6 * np.sign(true)), true.sum(axis=1), true.sum(), fixed=fixed
        )
    return 1 - (again - true).abs().sum().sum() / (estimate - true).abs().sum().sum()


def one_year_ahead(tables, year):
    found, true = projection(tables, year - 1, year), tables[year]
    figures = [*scores(found.lower, found.upper, found.balanced, true), *flat_band(tables, year, found.balanced)[2:]]
    if true.size < 1000:
        return figures
    lists = found.worth_measuring.index, found.balanced.abs().stack().nlargest(50).index
    foreseen = found.worth_measuring["removed_so_far"].iloc[-1]
    return [*figures, foreseen, *(removed(tables[year - 1], true, found.balanced, cells) for cells in lists)]


def series(files, first, last):
    return {year: shared(f"{files}_{year}") for year in range(first, last + 1)}


def other_uses():
    """The share of cells held, as the mean over all priors up to 2018 with two past tables."""
    cases = {f"{ahead} years ahead": (ahead, {}) for ahead in (2, 3, 5)}
    cases |= {f"`coverage` {level}": (1, {"coverage": level}) for level in (0.5, 0.8, 0.99)}
    cases["`least_squares`"] = (1, {"method": "least_squares"})
    every = [series(*SERIES[name][:2], last) for name, last in zip(SERIES, (2015, 2019), strict=False)]
    every.append(series("us-sut/use_purchasers", 2012, 2019))
    for name, (ahead, options) in cases.items():
        held = []
        for tables in every:
            found = {
                prior + ahead: projection(tables, prior, prior + ahead, **options)
                for prior in range(min(tables) + 2, max(tables) - ahead + 1)
            }
            shares = [scores(each.lower, each.upper, each.balanced, tables[year])[0] for year, each in found.items()]
            held.append(f"{pd.Series(shares).mean():.1%}" if shares else "")
        print(f"| {name} | {' | '.join(held)} |", flush=True)


if __name__ == "__main__":
    print("held, by value, half-widths, score; a flat band's half-widths, score; removed: foreseen, listed, largest")
    for name, (files, first, years) in SERIES.items():
        tables = series(files, first, max(years))
        means = np.mean([one_year_ahead(tables, year) for year in years], axis=0)
        print(f"| {name} | {' | '.join(f'{each:.1%}' for each in means)} |", flush=True)
    other_uses()
