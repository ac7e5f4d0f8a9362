from pathlib import Path

import pandas as pd
import pytest

from omodels import InputError
from omodels.bench.cases import Case
from omodels.bench.optima import known_optima
from omodels.bench.verdicts import succeeded, verdict
from tests.bench.support import run

CASES = [Case(Path(each).name, origin=each) for each in ("/lp/afiro.mps.gz", "/lp/pilot.we.mps", "/none/Box.lp")]
OPTIMUM = {"best": 100.0, "bound": 100.0}


def read(name, text):
    Path(name).write_text(text)
    return known_optima(Path(name), CASES)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.csv", "AFIRO,-4.6475E+02\npilot.we,100\nbox,Infeasible\nother,1\n"),
        ("a.csv", "Problem;z*\nafiro.mps.gz;-464,75\npilot.we.mps;100\nBox;infeasible\nother;\n"),
        (
            "a.csv",
            "suite,name,published,expected\nqp,afiro,1,2\nlp,afiro,-464,-464.75\nlp,pilot.we,9,1e2\n,Box,,infeasible",
        ),
        ("a.solu", "# a note\n=opt=  afiro -464.75\n=best= pilot.we 100\n=bestdual= pilot.we 100\n=inf= Box\n=unkn= x"),
    ],
)
def test_each_layout_gives_the_same_optima(name, text):
    assert read(name, text) == {
        "afiro.mps.gz": {"best": -464.75, "bound": -464.75},
        "pilot.we.mps": OPTIMUM,
        "Box.lp": {"status": "infeasible"},
    }


def test_a_workbook_with_tolerances():
    pd.DataFrame({"name": ["afiro"], "optimum": [100], "tolerance": [1e-3]}).to_excel("a.xlsx", index=False)
    assert known_optima(Path("a.xlsx"), CASES) == {"afiro.mps.gz": OPTIMUM | {"tolerance": 1e-3}}


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.csv", "name,value\nafiro,1\nbox,none", r'a!B3 +"none" is not a number'),
        ("a.csv", "name,value\nafiro,1\nafiro,2", "a!A3 +a!A2 says otherwise of afiro"),
        ("a.csv", "name,value\nother,1", "no optimum for any"),
        ("a.csv", "a,b,c\nafiro,1,2", "columns name and value"),
        ("a.solu", "=opt= afiro 1\n=opt= box", "line 2"),
        ("a.solu", "=opt= afiro 1\n=inf= afiro", "says otherwise"),
    ],
)
def test_a_bad_file_names_the_place(name, text, words):
    with pytest.raises(InputError, match=words):
        read(name, text)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("status", "objective", "bound", "known", "expected"),
    [
        ("optimal", 100.00001, None, OPTIMUM, "right"),
        ("optimal", 100.01, None, OPTIMUM, "wrong"),
        ("optimal", 99.99, None, OPTIMUM, "wrong"),
        ("locally_optimal", 101, None, OPTIMUM, "short"),
        ("locally_optimal", 99, None, OPTIMUM, "wrong"),
        ("integer_optimal", 101, 99, OPTIMUM, "short"),
        ("integer_optimal", 101, 101, OPTIMUM, "wrong"),
        ("integer_optimal", 99, 99, {"best": 100.0}, "right"),
        ("limit", 105, 99, OPTIMUM, ""),
        ("limit", 105, 102, OPTIMUM, "wrong"),
    ],
)
def test_an_objective_and_a_bound_are_judged_in_the_problem_s_own_sense(
    sign, status, objective, bound, known, expected
):
    facts = {"objective": None if status == "limit" else sign * objective, "incumbent": sign * objective}
    facts |= {"bound": bound and sign * bound, "known": {key: sign * each for key, each in known.items()}}
    found = run("p", "a", 1, status, maximises=sign < 0, **facts)
    assert (verdict(found)[0], succeeded(found)) == (expected, expected == "right")


def test_a_bare_claim_of_infeasibility_counts_only_if_it_is_known_to_hold():
    def claim(known):
        found = run("p", "a", 1, "failed", objective=None, claim="infeasible", bare=True, known=known)
        return verdict(found)[0], succeeded(found)

    assert list(map(claim, ({"status": "infeasible"}, {}, OPTIMUM))) == [("right", True), ("", False), ("wrong", False)]
    assert verdict(run("p", "a", 1, known={"status": "infeasible"}))[0] == "wrong"


@pytest.mark.parametrize(
    ("status", "claim", "known", "expected"),
    [
        ("failed", "infeasible", {"status": "unbounded"}, "wrong"),
        ("failed", "infeasible or unbounded", {"status": "infeasible"}, "right"),
        ("failed", "infeasible or unbounded", OPTIMUM, "wrong"),
        ("failed", "infeasible or unbounded", {"best": 100.0}, ""),
        ("locally_optimal", "optimal", {"status": "unbounded"}, "short"),
    ],
)
def test_claims_on_whether_there_is_an_optimum(status, claim, known, expected):
    found = run("p", "a", 1, status, claim=claim, bare=True, known=known)
    assert (verdict(found)[0], succeeded(found)) == (expected, expected == "right")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a/x/toy.lp,1", [1, None, None]),
        ("toy,2\na\\x\\toy,1", [1, 2, 2]),
        ("toy.lp,1\nTOY.MPS,3", [1, 1, 3]),
        ("suite,name,value\na,toy,1\nb,toy.lp,2\nb,toy.mps,3", [1, 2, 3]),
        ("elsewhere/toy,1", [1, 1, 1]),
    ],
)
def test_an_optimum_is_not_lent_to_another_problem_of_the_same_name(text, expected):
    cases = [Case(each, origin=each) for each in ("/a/x/toy.lp", "/b/x/toy.lp", "/b/x/toy.mps.gz")]
    Path("a.csv").write_text(text)
    found = known_optima(Path("a.csv"), cases)
    assert [found.get(case.name, {}).get("best") for case in cases] == expected
