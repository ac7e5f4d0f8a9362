"""The budget block's figures in the docs. Run it as python -m benchmarks.budget."""

import statistics

import omodels
from benchmarks.real_data import russian_budget as russia
from omodels.models import find_model


def errors():
    for variable, until, last in russia.SAMPLES:
        tables = omodels.run(russia.sheets(variable, until, last)).tables
        found, fit = tables["regressions"].loc[variable], tables["fit"].loc[variable]
        spans = f"{found.first_year:.0f}-{until} | {until + 1}-{tables['simulated_history'].columns[-1]}"
        print(f"| `{variable}` | {spans} | {found.r2:.3f} | {fit.error:.1%} | {fit.held_out_error:.1%} |")


def speed():
    draft = find_model("budget").generate([30], 0)
    baseline_only = {name: draft.sheets[name] for name in ("history", "inputs")}
    for name, sheets in (("one forecast", baseline_only), ("with a scenario and steering", draft.sheets)):
        runs = (omodels.run(omodels.load(sheets, "budget", settings=draft.settings)) for _ in range(9))
        print(f"30 years, {name}: {statistics.median(run.seconds['total'] for run in runs):.2f} s")


if __name__ == "__main__":
    errors()
    speed()
