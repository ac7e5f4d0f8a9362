"""The equilibrium's figures in the docs. Run it as python -m benchmarks.iemcc."""

import omodels
from benchmarks.real_data import russian_economy as russia

if __name__ == "__main__":
    result = omodels.run(russia.sheets())
    print(result.status, *result.errors, *result.warnings, f"{result.seconds['total']:.1f} s", sep="\n")
    print(result.tables["fit"][["model", "trend"]].T.round(3).to_string())
    print(result.tables["estimates"].round(3).to_string())
