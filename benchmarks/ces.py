"""The CES figures in the docs. Run it as python -m benchmarks.ces."""

import time

import omodels
from benchmarks.real_data import ces_accounts as real


def report(name, sheets, **settings):
    began = time.perf_counter()
    result = omodels.run(omodels.load(sheets, settings=settings))
    seconds = time.perf_counter() - began
    if not result.certified:
        print(f"| {name} | {result.errors[0]} | {seconds:.1f} s |")
        return
    cells = [", ".join(f"{level:.3f}" for level in row) for row in result.tables["parameters"].iloc[:, :3].to_numpy()]
    reached, error = result.tables["minima"].starts.iloc[0], result.figures["aggregation_error"]
    print(
        f"| {name} | {result.objective:.5f} | {' | '.join(cells)} | {error:.1%} | {reached} | {seconds:.1f} s |",
        flush=True,
    )


def estimates():
    paper = real.russia_of_the_paper()
    report("weight 1", paper)
    report("weight 100", paper, aggregation_weight=100)
    report("weight 100, `theory`", paper, aggregation_weight=100, curvature="theory")
    report("weight 1, `printed`", paper, balances="printed")
    report("Russia 2011-2020", real.russia_from_2011(), aggregation_weight=100)
    report("United States", real.united_states(), aggregation_weight=100)
    for quarters in (39, 78, 155, 310):
        settings = {"aggregation_weight": 100, "starts": 1, "profile": False, "holdout": 0, "intervals": False}
        result = omodels.run(omodels.load(real.united_states(quarters), settings=settings), workers=1)
        print(f"one start, {quarters} quarters: {result.status}, {result.seconds['total']:.1f} s", flush=True)


if __name__ == "__main__":
    estimates()
