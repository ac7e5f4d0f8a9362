"""The coefficients as one system, against scipy on a simulation that is written out here. All data are synthetic."""

import numpy as np
import pytest
from scipy.optimize import least_squares

import omodels
from tests.models.budget.support import example, solved

YEARS = list(range(2000, 2016))
RANDOM = np.random.default_rng(3)
IMPORTS = 100 + 8 * np.arange(16) + RANDOM.normal(0, 15, 16)
A, B = (f'coefficient["import_duties", "{term}"]' for term in ("own", "lag"))
LAGGED = f"import_duties[t] = {A} * imports[t] + {B} * import_duties[t - 1]"


def path(own, lag, first=20.0):
    levels = [first]
    for imports in IMPORTS[1:]:
        levels.append(own * imports + lag * levels[-1])
    return np.array(levels)


SEEN = path(0.08, 0.6) + RANDOM.normal(0, 2, 16)


def sheets(*lines, formula=LAGGED, unit=1.0, **more):
    settings = {"model": "budget", "blocks": "import_duties", "drop": "import_duties_follow_base"}
    history = [["variable", *YEARS], ["imports", *(unit * IMPORTS)], ["import_duties", *(unit * SEEN)]]
    rows = [["name", "for", "formula"], ["mine", "t in years", formula], *lines]
    return {"settings": settings | {"estimation": "system"}, "history": history, "constraints": rows} | more


def values(result):
    return [result.tables["coefficients"].value["import_duties", term] for term in ("own", "lag")]


def best(errors, start):
    return least_squares(errors, start, xtol=1e-14, ftol=1e-14).x


@pytest.mark.parametrize("unit", [1.0, 1e9])
def test_a_lagged_tax_is_fitted_by_its_simulation_up_to_the_last_year(unit):
    wanted = best(lambda p: (path(*p, SEEN[0]) - SEEN)[:12], [0.1, 0.5])
    result = solved(sheets(unit=unit), estimate_until=2011)
    single = np.linalg.lstsq(np.array([IMPORTS[1:12], SEEN[:11]]).T, SEEN[1:12])[0]
    assert values(result) == pytest.approx(wanted, rel=1e-4)
    assert list(result.tables["system_estimates"].single) == pytest.approx(single, rel=1e-5)
    assert abs(single[1] - wanted[1]) > 0.05
    simulated = result.tables["simulated_history"].loc["import_duties"]
    assert list(simulated / unit) == pytest.approx(path(*values(result), SEEN[0])[1:])
    residuals = SEEN[1:12] - wanted[0] * IMPORTS[1:12] - wanted[1] * SEEN[:11]
    r2 = 1 - residuals @ residuals / (11 * SEEN[1:12].var())
    assert result.tables["regressions"].r2["import_duties"] == pytest.approx(r2, rel=1e-3)
    assert result.tables["coefficients"].standard_error.isna().all()


@pytest.mark.parametrize(
    ("edit", "lag"),
    [
        (sheets(["cap", "", f"{B} <= 0.1"]), lambda own: 0.1),
        (sheets(["tie", "", f"{B} = 5 * {A}"]), lambda own: 5 * own),
        (sheets(coefficients=[["equation", "term", "upper"], ["import_duties", "lag", 0.1]]), lambda own: 0.1),
    ],
)
def test_a_restriction_or_a_bound_takes_effect(edit, lag):
    (own,) = best(lambda p: path(p[0], lag(p[0]), SEEN[0]) - SEEN, [0.1])
    assert values(solved(edit)) == pytest.approx([own, lag(own)], rel=1e-4)


def test_a_limit_on_the_simulated_tax_takes_effect():
    cap = float(path(*values(solved(sheets())), SEEN[0]).max() - 2)
    result = solved(sheets(["cap", "t in years", f"import_duties[t] <= {cap}"]))
    assert result.tables["simulated_history"].loc["import_duties"].max() == pytest.approx(cap)


def test_a_starting_stock_that_follows_from_a_coefficient_moves_with_it():
    edit = sheets(
        ["grows", "t in years", f"stock[t] = 0.5 * stock[t - 1] + {B} * imports[t]"],
        ["begins", "", f"stock[1999] = 900 * {B}"],
        formula=f"import_duties[t] = {A} * 100 + stock[t]",
        own_variables=[["name", "for"], ["stock", "t in dates"]],
    )
    stock = [900.0]
    for imports in IMPORTS:
        stock.append(0.5 * stock[-1] + imports)
    wanted = np.linalg.lstsq(np.array([np.full(16, 100), stock[1:]]).T, SEEN)[0]
    assert values(solved(edit)) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (sheets(["aim", "", 'minimise sum(abs(add_factor["import_duties", t]) for t in history_years)']), "objective"),
        (
            sheets(
                formula=f'import_duties[t] = {A} * imports[t] + add_factor["import_duties", t] '
                f'+ {B} * add_factor["import_duties", t - 1]'
            ),
            "a simulation has none",
        ),
    ],
)
def test_what_a_simulation_cannot_take_is_refused(edit, message):
    with pytest.raises(omodels.InputError, match=f"{message}.*set estimation to single"):
        omodels.run(edit)


def test_the_whole_block_is_fitted_and_its_forecast_uses_the_estimates(baseline):
    result = solved(example(), estimation="system")
    found = result.tables["system_estimates"]
    assert list(found.single) == pytest.approx(list(baseline.tables["coefficients"].value[found.index]))
    assert list(found.system) == list(result.tables["coefficients"].value[found.index])
    # Each series' weighted errors have a mean square of 1 at the start.
    seen = example()["history"]
    observed = {row[0]: dict(zip(seen[0][1:], row[1:], strict=True)) for row in seen[1:]}

    def squares(run, name):
        return sum((level - observed[name][t]) ** 2 for t, level in run.tables["simulated_history"].loc[name].items())

    ratios = [squares(result, name) / squares(baseline, name) for name in found.index.unique(0)]
    assert np.mean(ratios) < 1
    forecast = result.tables["paths"].loc["baseline"].iloc[:, -1]
    assert forecast.vat == pytest.approx(found.system["vat", "base"] * forecast.value_added * forecast.vat_rate)
