import gzip
import math

import pytest

from benchmarks.real_data.files import shared_path
from tests.formats.support import fault, highs_with, our_reading, random_program, reading_of_highs, written
from tests.support import faults

TEXT = """NAME demo
ROWS
 G need
 N cost
 E band
COLUMNS
 x cost 2 need 1
 y cost 3 need 1
 y band 1
RHS
 rhs need 4 cost 100
 rhs band 3
RANGES
 rng band -2
BOUNDS
 UP bnd x 10
QUADOBJ
 x x 4
 x y 1
ENDATA
"""


def test_constants_ranges_and_products_follow_the_format(tmp_path):
    assert our_reading(written(tmp_path, "a.qps", TEXT)) == {
        "columns": {"x": (0, 10, False), "y": (0, math.inf, False)},
        "rows": {"need": (4, math.inf, {("x",): 1, ("y",): 1}), "band": (1, 3, {("y",): 1})},
        "objective": (1, {(): -100, ("x",): 2, ("y",): 3, ("x", "x"): 2, ("x", "y"): 1}),
    }


@pytest.mark.parametrize("seed", range(10))
def test_what_pyomo_and_highs_write_is_read_as_highs_reads_it(seed):
    random_program(seed).write("pyomo.mps", io_options={"symbolic_solver_labels": True})
    highs_with("pyomo.mps").writeModel("highs.mps")
    for name in ("pyomo.mps", "highs.mps"):
        assert our_reading(name) == reading_of_highs(name)


@pytest.mark.parametrize(("suite", "count"), [("netlib", 74), ("infeasible", 25), ("maros-meszaros", 86)])
def test_the_public_files_are_read_as_highs_reads_them(tmp_path, suite, count):
    """HiGHS's default reader takes DPKLO1 wrongly, since its names are numbers. It drops LASER's tiniest terms."""
    paths = sorted(shared_path(f"lp-qp-suites/{suite}").glob("*.gz"))
    assert len(paths) == count
    for path in paths:
        (plain := tmp_path / "a.mps").write_bytes(gzip.decompress(path.read_bytes()))
        ours = our_reading(path)
        if path.name.startswith("LASER"):
            ours["objective"] = 1, {key: weight for key, weight in ours["objective"][1].items() if abs(weight) > 1e-12}
        assert ours == reading_of_highs(plain, mps_parser_type_free=not path.name.startswith("DPKLO1")), path.name


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("cost 2", "cost 1,5", 'line 7: "1,5" is not a number'),
        ("y band", "y bend", 'line 9: "bend" is not in ROWS'),
        ("y band", "y need", 'line 9: "y" already has a coefficient'),
        ("UP bnd x", "UP bnd z", 'line 16: "z" is not in COLUMNS'),
        ("UP bnd", "SC bnd", "line 16: omodels does not take semi-continuous"),
        ("rhs band", "other band", "line 12: RHS has a second set"),
        ("BOUNDS", "BONDS", 'line 15: "BONDS" is not a section of an MPS file. Did you mean "BOUNDS"?'),
        ("ENDATA", "SOS\n S1 SOS s 1\nENDATA", "line 21: omodels does not take special ordered sets"),
        ("ENDATA", "INDICATORS\n IF need y 1\nENDATA", "line 21: omodels does not take indicator rows"),
        ("ENDATA", " y x 1\nENDATA", "line 20: the product of"),
        ("QUADOBJ", "QMATRIX", "line 19: this section lists a whole symmetric matrix"),
        ("ENDATA\n", "", "line 19: the file ends without ENDATA"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(tmp_path, old, new, said):
    assert f"a.mps, {said}" in fault(tmp_path, "a.mps", TEXT.replace(old, new))


def test_a_damaged_archive_is_refused(tmp_path):
    (path := tmp_path / "a.mps.gz").write_bytes(gzip.compress(TEXT.encode())[:-20])
    assert "cut short" in faults(path)["a.mps.gz"]
