import math

import pytest

from omodels.bench import analysis, tables
from tests.bench.support import run


def test_the_solver_s_own_time_has_a_ranking_of_its_own_and_a_wrong_answer_counts_at_the_limit():
    def timed(case, solver, total, own, **more):
        found = run(case, solver, total, problem_class="LP", known={"best": 1.0, "bound": 1.0}, **more)
        found.seconds["solver"] = own
        return found

    runs = [timed("p", "a", 3, 3), timed("q", "a", 3, 3), timed("p", "b", 7, 1), timed("q", "b", 7, 1)]
    runs += [timed("p", "c", 3, 3), timed("q", "c", 0.1, 0.1, objective=2.0)]
    (found,) = tables.ranking(analysis.by_case(runs), 1e-6)
    columns = ["certified", "mean", "own_mean", "own_ratio", "own_rank", "own_factor"]
    assert found.frame.loc["LP"][columns].to_dict("split") == {
        "index": ["a", "b", "c"],
        "columns": columns,
        "data": [[2, 3, 3, 3, 2, 3], [2, 7, 1, 1, 1, 1], [1, math.sqrt(4 * 100) - 1, 19, 19, 3, 3]],
    }


def test_each_level_is_judged_by_its_own_runs():
    def bare(level, name, residual, status):
        facts = {"accuracy": level, "bare": True, "claim": "optimal", "certificate": {"dual": residual}}
        return run("p", f"a bare to {name}", 1, status, **facts)

    runs = [
        bare(1e-3, "1e-3", 1e-4, "optimal"),
        bare(1e-9, "1e-9", 1e-8, "failed"),
        run("p", "auto", 2, customary=1e-8),
    ]
    cases = analysis.by_case(runs)
    (found,) = tables.accuracy({level: analysis.at_level(cases, level) for level in analysis.levels_of(cases)}, True)
    assert found.frame.loc["unknown"][["success", "mean"]].to_dict("index") == {
        (name, level): {"success": success, "mean": mean if success else 99}
        for name, mean in (("a bare", 1), ("auto", 2))
        for level, success in (("1e-3", 100), ("1e-9", 0))
    }


def test_auto_is_set_against_the_fastest_other_solver_on_each_seed():
    runs = []
    for seed, auto, rival in [(1, 2, 2), (2, 3, 2), (3, 1, None), (4, None, 9), (5, 2.4, 2)]:
        case = "plan 9" + f" seed {seed}" * (seed > 1)
        for solver, seconds, ending in (
            ("auto", auto, "hung"),
            ("a", rival, "cut_off"),
            ("b", 20 * (seed != 3), "failed"),
        ):
            runs.append(run(case, solver, seconds or 0.1, "optimal" if seconds else ending, seed=seed))
    (found,) = tables.auto_over_seeds(analysis.by_case(runs))
    assert found.frame.loc["plan 9"][["seeds", "solved", "median", "worst", "worst_seed"]].tolist() == pytest.approx(
        [5, 4, 1.2, 99 / 9, 4]
    )


def test_runs_that_waited_for_the_processor_bring_a_warning():
    assert "3.0 times" in analysis.crowding([run("p", "a", 3, cpu_seconds=1.0)])
    assert not analysis.crowding([run("p", "a", 1.1, cpu_seconds=1.0), run("p", "b", 3)])


def test_failures_count_alike_and_never_as_faster_than_a_success():
    runs = [run("p", "late", 110, "limit"), run("p", "quick", 1, "failed")]
    runs += [run("q", "slow", 105), run("q", "quick", 1, "failed")]
    found = [analysis.penalised(each) for own in analysis.by_case(runs).values() for each in own.values()]
    assert found == [99, 99, 105, 105]


def test_a_bare_answer_does_not_refute_a_claim_of_infeasibility():
    def doubts(*runs):
        return [(kind, what.split()[0]) for kind, _, what in analysis.doubts(analysis.by_case(runs))]

    loose, says = run("p", "loose", 1, bare=True), run("p", "says", 1, "failed", claim="infeasible", bare=True)
    assert doubts(loose, says) == [("disagreement", "says")]
    assert doubts(loose, says, run("p", "auto", 1, "infeasible", claim="infeasible")) == [("false claim", "loose")]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("infeasible", "limit", ["regression"]),
        ("infeasible", "unbounded", ["regression"]),
        ("infeasible", "optimal", ["regression"]),
        ("failed", "unbounded", ["improvement"]),
        ("failed", "limit", []),
        ("unbounded", "unbounded", []),
    ],
)
def test_a_proof_that_is_lost_or_changed_is_a_regression(old, new, expected):
    before, after = (analysis.by_case([run("p", "a", 1, status)]) for status in (old, new))
    assert [kind for kind, *_ in analysis.changes(before, after)] == expected
