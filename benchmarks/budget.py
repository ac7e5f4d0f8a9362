"""The budget block's figures in the docs. Run it as python -m benchmarks.budget."""

import omodels
from tests.models.budget import russia

if __name__ == "__main__":
    for variable, until, last in russia.SAMPLES:
        tables = omodels.run(russia.sheets(variable, until, last)).tables
        found, fit = tables["regressions"].loc[variable], tables["fit"].loc[variable]
        spans = f"{found.first_year:.0f}-{until} | {until + 1}-{tables['simulated_history'].columns[-1]}"
        print(f"| `{variable}` | {spans} | {found.r2:.3f} | {fit.error:.1%} | {fit.held_out_error:.1%} |")
