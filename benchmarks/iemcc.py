"""The equilibrium's figures in the docs. Run it as python -m benchmarks.iemcc."""

import argparse
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

import omodels
from benchmarks.real_data import russian_economy as russia
from omodels.models.iemcc.spec import SPEC
from omodels.workbook.writer import Draft, write_instance

ABOUT = (
    "Russia, 2004Q1 to 2010Q2, from the series of Rosstat, the Bank of Russia and the Ministry of Finance. The priors "
    "were chosen with hindsight, and some inputs are assumed: see docs/iemcc.md."
)


def write(path, sheets):
    settings = {name: level for name, level in sheets.pop("settings").items() if name != "model"}
    rows = {
        name: [["name", "value"], *([key, float(level)] for key, level in sheet.items())]
        if isinstance(sheet, dict)
        else sheet
        for name, sheet in sheets.items()
    }
    write_instance(path, Draft(ABOUT, settings, rows), SPEC.name, SPEC.settings, SPEC.sheets)


def fit(sheets, *tables):
    began = time.process_time()
    result = omodels.run(sheets)
    figures = {name: round(level, 3) for name, level in result.figures.items() if name.startswith(("ratio", "wins"))}
    print(result.status, result.objective, figures, f"{time.process_time() - began:.0f} s", *result.errors)
    for name in tables:
        print(result.tables[name].drop(columns="meaning", errors="ignore").round(4).to_string())
    return result


def from_random_starts(count, installation):
    """Each quantity begins half a prior sd off, on average."""
    for seed in range(count):
        sheets, random = russia.sheets(installation=installation), np.random.default_rng(seed)
        sheets["settings"]["responses"] = False
        wanted = omodels.load(sheets)._data.estimation.quantities
        sheets["estimate"] = [["name", "mean", "log_sd", "start"]]
        for each in wanted:
            (mean, sd), origin = each.prior, each.logarithm[0]
            start = origin + (mean - origin) * np.exp(0.5 * sd * random.normal())
            sheets["estimate"].append([each.name, mean, sd, start])
        try:
            fit(sheets)
        except omodels.InputError as error:
            print("invalid", error)


def quadratic_trend(result):
    """By sample: the geometric mean of its errors over a straight line's, and the series where it beats the model."""
    ratios, wins = defaultdict(list), defaultdict(int)
    for (sample, name), errors in result.tables["errors"].iterrows():
        own = result.tables["fitted"].loc[name]
        seen, times = own.observed.to_numpy(), np.arange(len(own))
        seen = np.log(seen) if result.tables["fit"].error_in[name] == "logarithm" else seen
        fitted, judged = ((own["sample"] == each).to_numpy() for each in ("in sample", sample))
        misses = np.polyval(np.polyfit(times[fitted], seen[fitted], 2), times) - seen
        size = np.sqrt(np.mean(misses[judged] ** 2))
        ratios[sample].append(size / errors.trend)
        wins[sample] += int(size < errors.model)
    return {sample: (round(float(np.exp(np.log(own).mean())), 3), wins[sample]) for sample, own in ratios.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", type=Path, metavar="FILE.xlsx", help="Write the Russian instance, and fit nothing.")
    parser.add_argument("--installation", action="store_true", help="The set-up with a cost of installing capital.")
    parser.add_argument("--starts", type=int, default=0, help="Fit from this many random starts instead.")
    arguments = parser.parse_args()
    if arguments.write:
        write(arguments.write, russia.sheets(installation=arguments.installation))
    elif arguments.starts:
        from_random_starts(arguments.starts, arguments.installation)
    else:
        for until in ("2010Q2", "2008Q2", "2009Q2"):
            shown = ("errors", "estimates", "responses") if until == "2010Q2" else ("errors",)
            print("a quadratic trend:", quadratic_trend(fit(russia.sheets(until, arguments.installation), *shown)))
