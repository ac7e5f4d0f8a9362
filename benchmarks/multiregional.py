"""The multiregional figures in the docs. Run it as python -m benchmarks.multiregional [PART ...]."""

import gc
import resource
import statistics
import sys
import time
from types import SimpleNamespace
from unittest import mock

import omodels
from benchmarks.real_data import japan
from omodels.models import find_model


def generated(size, seed, **settings):
    draft = find_model("multiregional").generate(size, seed)
    return omodels.load(draft.sheets, "multiregional", settings={**draft.settings, **settings})


def report(name, instance, **options):
    result = omodels.run(instance, "highs" if options else "auto", options=options)
    solving, seconds = sum(attempt["seconds"] for attempt in result.attempts), result.seconds
    times = seconds["build"], seconds["solve"] - solving, solving, seconds["total"] - seconds["read"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print(f"| {name} | {result.status} | {' | '.join(f'{each:.2f}' for each in times)} | {peak:.2f} GiB |", flush=True)


def speed():
    instance = generated([30, 60], 1)
    report("30 x 60", instance)
    for method in ("hipo", "ipx", "simplex"):
        report(f"30 x 60, {method}", instance, solver=method)
    for size, seed in (([85, 40], 1), ([85, 40], 2), ([85, 60], 1)):
        report(f"{size[0]} x {size[1]}, seed {seed}", generated(size, seed))


def share(size=(85, 60), seeds=(1, 2, 3, 4, 5)):
    """CPU time from the loaded instance to the tables, over that of the solvers, for the LPs and the tie-breaks."""
    omodels.run(generated([3, 8], 1))  # This does the imports.
    found = []
    for seed in seeds:
        instance = generated(list(size), seed)
        gc.collect()
        with mock.patch("omodels._basics.timing.time", SimpleNamespace(perf_counter=time.process_time)):
            began = time.process_time()
            result = omodels.run(instance)
            whole, solvers = time.process_time() - began, result.solve_seconds["solver"]
        assert result.status == "optimal"
        assert not any("could not choose" in each for each in result.warnings)
        found.append(whole / solvers)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(f"| {seed} | {solvers:.1f} | {whole:.1f} | {found[-1]:.2f} | {peak:.2f} GiB |", flush=True)
        del result
    print(f"median {statistics.median(found):.2f}, worst {max(found):.2f}")


def ratios():
    """CPU time for one period. The bare LP has no second objective, and no check of its shadow prices."""

    def seconds(inertia):
        instance = generated([85, 60], 1, periods="2020", inertia=inertia)
        began = time.process_time()
        result = omodels.run(instance)
        assert result.status == "optimal"
        assert not any("could not choose" in each for each in result.warnings)
        return time.process_time() - began

    with (
        mock.patch("omodels.models.multiregional.model.equations.add_structure"),
        mock.patch("omodels.models.multiregional.results.prices.open_rows", return_value=None),
    ):
        bare = seconds(0)
    print(f"| the bare LP | {bare:.1f} | 1 |", flush=True)
    for name, inertia in (("with the tie-break", 0), ("with `inertia` = 1", 1)):
        print(f"| {name} | {(taken := seconds(inertia)):.1f} | {taken / bare:.2f} |", flush=True)


def believability():
    """Japan over ten years. Productivity grows by 1.5% a year, and in Kyushu by a shock more."""
    for inertia in (0, 1):
        results = []
        for shock in (0, 0.005, 0.01):
            rates = [["productivity_growth", None, 0.015], ["productivity_growth", "kyushu", 0.015 + shock]]
            sheets = japan.forecast(scenario=[["name", "region", 2010], *rates])
            results.append(omodels.run(omodels.load(sheets, settings={"inertia": inertia})))
        first, outputs = results[0], [each.tables["tables_2010"].output for each in results]
        before = first.tables["tables_2000"].output
        factors = (outputs[0] / before)[before > 0]
        growth = [each.tables["growth_2010"].kyushu["Gross regional product"] for each in results]
        print(f"inertia {inertia}: {(factors < 1e-3).sum()} of {len(factors)} close; {first.figures}")
        print("  output factors, least, 5%, 95% and most:", factors.quantile([0, 0.05, 0.95, 1]).round(2).tolist())
        for output, rate in zip(outputs[1:], growth[1:], strict=True):
            moved = abs(output - outputs[0]).sum() / outputs[0].sum()
            print(
                f"  a shock adds {rate - growth[0]:.2f} points in Kyushu, and moves {moved:.2%} of output", flush=True
            )


def regionalisation():
    rows = {"uniform national coefficients": japan.uniform()}
    for name, known in (("`regionalise`", False), ("`regionalise`, with value added", True)):
        rows[name] = omodels.run(japan.summed_up(known)).tables["regional_tables"]
    tilted = omodels.load(japan.summed_up(), settings={"tilt": 0.1})
    rows["`regionalise`, with `tilt` = 0.1"] = omodels.run(tilted).tables["regional_tables"]
    for name in ("value_added", "labour"):
        rows[f"outputs estimated from `{name}`"] = omodels.run(japan.without_outputs(name)).tables["regional_tables"]
    true = japan.regional_tables().output
    for name, tables in rows.items():
        errors = [*japan.errors(tables).values(), (tables.output - true).abs().sum() / true.sum()]
        print(f"| {name} | {' | '.join(f'{error:.1%}' for error in errors)} |")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, share, ratios, believability, regionalisation)}
    for name in sys.argv[1:] or parts:
        parts[name]()
