from omodels.bench.runs import Run


def run(case, solver, seconds, status="optimal", **more):
    facts = {"seconds": {"total": seconds, "solver": seconds}, "objective": 1.0, "megabytes": 100.0} | more
    return Run(f"{case}{solver}{seconds}", case, facts.pop("ladder", ""), solver, 0, 99.0, status, **facts)
