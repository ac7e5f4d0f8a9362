import gzip
import math

import pytest

import omodels
from tests.formats.support import fault, highs_with, our_reading, random_program, reading_of_highs, written
from tests.support import ROOT

INF = math.inf


def rows(tmp_path, text):
    return our_reading(written(tmp_path, "a.lp", f"min\n x\nst\n{text}\nend"))["rows"]


@pytest.mark.parametrize("seed", range(10))
def test_what_pyomo_and_highs_write_is_read_as_highs_reads_it(seed):
    random_program(seed).write("pyomo.lp", io_options={"symbolic_solver_labels": True})
    highs_with("pyomo.lp").writeModel("highs.lp")
    for name in ("pyomo.lp", "highs.lp"):
        assert our_reading(name) == reading_of_highs(name)


@pytest.mark.parametrize(
    ("file", "a", "c", "equal"),
    [
        ("cplex.lp", "a", "c", "_e1#1"),
        ("gurobi.lp", "x[a,1]", "x[b]", "e[1,x]"),
        ("gurobi.mps", "x[a,1]", "x[b]", "e[1,x]"),
        ("glpk.lp", "x(1,a)", "x(2,a)", "e"),
    ],
)
def test_each_program_s_dialect_gives_the_problem_that_it_was_handed(file, a, c, equal):
    read = our_reading(ROOT / "tests" / "data" / "lp-dialects" / file)
    bounds = {a: (0, 4), c: (0, 4), "f": (-INF, INF), "n": (-3, 7), "b": (0, 1), "u": (-INF, -1), "k": (2, 2)}
    for name, (lower, upper) in (bounds | {"g": (0, INF)}).items():
        assert read["columns"][name] == (lower, upper, name in ("n", "b", "g"))
    assert read["rows"][equal] == (-2.5, -2.5, {("f",): 1, ("n",): -1})
    costs = {(a,): 3, (c,): 2, ("f",): -1, ("n",): 1, ("b",): 1, ("u",): 1, ("k",): 1, ("g",): -1}
    costs["Constant",] = 7.5
    if file == "gurobi.lp":
        assert read["columns"]["Constant"] == (1, 1, False)
    else:
        costs[()] = costs.pop(("Constant",))
    if file != "glpk.lp":
        products = [(a, a), tuple(sorted((a, "f"))), ("f", "f")]
        costs |= dict(zip(products, (-2, -1, -1), strict=True))
        assert read["rows"]["q"] == (-INF, 30, dict.fromkeys([("b",), *products], 1))
    assert read["objective"] == (-1, costs)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x+3y>=4", (4, INF, {("x",): 2, ("y",): 3})),
        ("x + 3 =< 5", (-INF, 5, {("x",): 1, (): 3})),
        ("x + x - - y\n + 1e1 z\n >\n -.5", (-0.5, INF, {("x",): 2, ("y",): 1, ("z",): 10})),
        ("-2 <= x - y <= 8", (-2, 8, {("x",): 1, ("y",): -1})),
        ("8 >= x >= 1", (1, 8, {("x",): 1})),
        ("x - [x^2 - 2 x*y] = 1 \\ a comment", (1, 1, {("x",): 1, ("x", "x"): -1, ("x", "y"): 2})),
        ("1e-15 x + y[a-b,2] <= 1", (-INF, 1, {("x",): 1e-15, ("y[a-b,2]",): 1})),
    ],
)
def test_a_row_means_what_it_says(tmp_path, text, expected):
    assert rows(tmp_path, text) == {"c1": expected}


def test_a_row_with_no_name_does_not_take_another_s(tmp_path):
    assert list(rows(tmp_path, "x >= 1\nc1: x >= 2 st: x >= 3")) == ["c1_", "c1", "st"]


def test_a_variable_may_have_the_name_of_a_section(tmp_path):
    text = "Max\n 2\n gen + bin + end\nSubject To\n gen + bin <= 4\nBounds\n gen <= 3\n end free\nGen\n bin\n gen\nEnd"
    assert our_reading(written(tmp_path, "a.lp", text))["columns"] == {
        "gen": (0, 3, True),
        "bin": (0, INF, True),
        "end": (-INF, INF, False),
    }


def test_gurobi_s_names_may_hold_signs(tmp_path):
    text = "\\ LP format - for model browsing.\nMinimize\n New-York + -x\nSubject To\n r-1: New-York >= -1\nEnd"
    path = written(tmp_path, "a.lp", text)
    assert our_reading(path)["objective"] == (1, {("New-York",): 1, ("-x",): 1})
    assert omodels.load(path).warnings == ("New-York, -x: this is read as one name, since Gurobi wrote the file.",)
    assert "line 3: in a file from Gurobi, a number alone" in fault(tmp_path, "a.lp", text.replace("-x", "57"))


def test_highs_s_names_may_begin_with_a_digit(tmp_path):
    text = "\\ File written by HiGHS .lp file handler\nmin\n obj: +2 1E5X -1 ...1 +4\nst\nend"
    assert our_reading(written(tmp_path, "a.lp", text))["objective"] == (1, {("1E5X",): 2, ("...1",): -1, (): 4})


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("r: 1,5 x >= 1", 'line 4: +, - or <=, >= or = must come where "," stands'),
        ("r: x >= 1,5", "line 4: a row must end in one number"),
        ("r: x y >= 1", 'line 4: +, - or <=, >= or = must come where "y"'),
        ("r: x >= 2 y\n + z >= 1", "line 4: a row must end in one number"),
        ("r: x >= y", 'line 4: a number must come where "y"'),
        ("r: x * y >= 1", "line 4"),
        ("r: [ x ^ 3 ] >= 1", "line 4: each term in square brackets"),
        ("r: nan x >= 1", 'line 4: "nan"'),
        ("r: 1e999 x >= 1", 'line 4: "1e999" is infinite'),
        ("r: 1 <= x >= 0", "line 4: the two signs"),
        ("r: x >= 1\nr: x >= 2", 'line 5: there is already a row "r"'),
        ("r: x >= 1\nBonds\n x <= 4", 'line 6: +, - or <=, >= or = must come where "x"'),
        ("r: b = 1 -> x >= 1", "line 4: omodels does not take indicator rows"),
        ("Semi-Continuous\n x", "line 5: omodels does not take semi-continuous"),
        ("SOS\n s1: S1 :: x:1 y:2", "line 5: omodels does not take special ordered sets"),
        ("General Constraints\n g: x = MAX ( y , z )", "line 5: omodels does not take general constraints"),
        ("Lazy Constraints\n x <= 1", "line 5: omodels does not take lazy rows"),
        ("Maximize\n x", "line 4: omodels does not take several objectives"),
        ("Bounds\n 2 x <= 1", "line 5"),
        ("Bounds\n x <= 1 + y", "line 5"),
        ("End\n x >= 1", 'line 5: "x" stands after End'),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(tmp_path, text, said):
    assert f"a.lp, {said}" in fault(tmp_path, "a.lp", f"Minimize\n x\nSubject To\n{text}\nEnd")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("Minimize\n x\nSubject To\n x >= 1", "line 4: the file ends without End"),
        ("max: 3x + 2y;\nc1: x + y <= 4;", "line 1: Minimize or Maximize, as in the LP format of CPLEX"),
        ("Minimize multi-objectives\n a: Priority=1\n x\nEnd", "line 1: omodels does not take several objectives"),
    ],
)
def test_a_file_of_another_shape_is_refused(tmp_path, text, said):
    assert said in fault(tmp_path, "a.lp", text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x\nst\nBounds\n xx <= 1", "xx: no row has this variable"),
        ("x\nst\nBounds\n x <= -1", "x: the upper bound is negative"),
        ("x\nst\nBounds\n x <= 5\nBinary\n x", "x: a binary variable has wider bounds"),
        ("x\nst\nBounds\n x <= 5\n x <= 6", "x: a bound is given twice"),
        ("[ x ^ 2 ]", "obj: its square brackets have no / 2"),
    ],
)
def test_a_doubtful_reading_is_told(tmp_path, text, said):
    (warning,) = omodels.load(written(tmp_path, "a.lp", f"min\n {text}\nend")).warnings
    assert warning.startswith(said)


def test_a_gzipped_file_from_windows_is_read(tmp_path):
    (path := tmp_path / "A.LP.gz").write_bytes(
        gzip.compress("min\r\n 2 blé\r\nst\r\n blé >= 3\r\nend".encode("cp1252"))
    )
    assert omodels.run(path).tables["x"].value.to_dict() == {"blé": pytest.approx(3)}
