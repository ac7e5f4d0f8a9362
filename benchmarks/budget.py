"""The budget block's figures in the docs. Run it as python -m benchmarks.budget."""

import statistics
from functools import partial

import omodels
from benchmarks.real_data import russian_budget as russia
from omodels.models import find_model


def errors(sheets, samples):
    for variable, until, last in samples:
        tables = omodels.run(sheets(variable, until, last)).tables
        found, fit = tables["regressions"].loc[variable], tables["fit"].loc[variable]
        spans = f"{found.first_year:.0f}-{until} | {until + 1}-{tables['simulated_history'].columns[-1]}"
        print(f"| `{variable}` | {spans} | {found.r2:.3f} | {fit.error:.1%} | {fit.held_out_error:.1%} |")


def forecast_errors():
    for variable, until, last in (("vat", 2014, 2019), ("income_tax", 2014, 2017), ("profit_tax", 2008, 2010)):
        sheets = russia.forecast_from(russia.error_correction(variable, until, last), variable, until)
        found = omodels.run(sheets).tables["paths"].loc["baseline", variable]
        observed = russia.series().loc[variable, found.index]
        print(f"{variable}, forecast from {until}: {(found - observed).abs().sum() / observed.sum():.1%}")


def as_system():
    """Each pair is from the single equation and from the system."""
    forms = {"as printed": (russia.sheets, russia.SAMPLES), "corrected": (russia.error_correction, russia.SAMPLES[:3])}
    for form, (sheets, samples) in forms.items():
        for variable, until, last in samples:
            found = sheets(variable, until, last)
            runs = (omodels.run(omodels.load(found, settings={"estimation": each})) for each in ("single", "system"))
            fits = [run.tables["fit"].loc[variable] for run in runs]
            cells = [f"{fit[column]:.1%}" for column in ("error", "held_out_error") for fit in fits]
            print(f"| `{variable}`, {form} | {' | '.join(cells)} |")


def speed():
    draft = find_model("budget").generate([30], 0)
    baseline_only = {name: draft.sheets[name] for name in ("history", "inputs")}
    for name, sheets in (("one forecast", baseline_only), ("with a scenario and steering", draft.sheets)):
        runs = (omodels.run(omodels.load(sheets, "budget", settings=draft.settings)) for _ in range(9))
        print(f"30 years, {name}: {statistics.median(run.seconds['total'] for run in runs):.2f} s")


if __name__ == "__main__":
    errors(russia.sheets, russia.SAMPLES)
    print("With error correction:")
    errors(russia.error_correction, russia.SAMPLES[:3])
    print("With a free long-run elasticity:")
    errors(partial(russia.error_correction, free_elasticity=True), russia.SAMPLES[:1])
    forecast_errors()
    print("Single and system, in the sample and held out:")
    as_system()
    speed()
