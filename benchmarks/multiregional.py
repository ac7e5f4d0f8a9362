"""The multiregional figures in the docs. Run it as python -m benchmarks.multiregional."""

import resource

import omodels
from benchmarks.real_data import japan
from omodels.models import find_model


def generated(size, seed):
    draft = find_model("multiregional").generate(size, seed)
    return omodels.load(draft.sheets, "multiregional", settings=draft.settings)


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
    speed()
    regionalisation()
