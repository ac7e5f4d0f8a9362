import json
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import omodels
from tests.support import ROOT, sheets_of
from tools import make_instances, make_python_reference, make_reference


def test_the_wheel_works_in_an_empty_folder(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    (wheel,) = tmp_path.glob("*.whl")
    site, empty = tmp_path / "site", tmp_path / "empty"
    empty.mkdir()
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)

    def python(*arguments):
        environment = os.environ | {"PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=empty, env=environment, text=True)

    assert Path(python("-c", "import omodels; print(omodels.__file__)").strip()).is_relative_to(site)
    (scripts,) = site.glob("*.dist-info/entry_points.txt")
    assert "omodels = omodels.cli:main" in scripts.read_text()
    python("-c", "from omodels.cli import main; main()", "new", "quadrant-iv", "my.xlsx")
    record = json.loads(python("-m", "omodels.solve", "my.xlsx", "--json"))
    assert record["objective"] == pytest.approx(0.122559, abs=5e-7)
    assert (empty / "reports" / "my" / "report.html").is_file()


def test_the_examples_are_current(tmp_path):
    make_instances.main(tmp_path)
    made = {path.name: sheets_of(path) for path in tmp_path.rglob("*.xlsx")}
    assert made == {path.name: sheets_of(path) for path in (ROOT / "instances").rglob("*.xlsx")}


def test_the_reference_is_current():
    assert make_reference.PATH.read_text(encoding="utf-8") == make_reference.text()


def test_the_python_reference_is_current_and_has_every_name():
    page = make_python_reference.PATH.read_text(encoding="utf-8")
    assert page == make_python_reference.text()
    assert [name for name in omodels.__all__ if f"### {name}\n" not in page] == ["__version__"]


def test_the_python_reference_refuses_an_argument_that_is_not_explained():
    def area(width, height):
        """Multiplies the `width` by the other side."""

    with pytest.raises(ValueError, match="does not explain height"):
        make_python_reference.described(area, ["width", "height"])


def project_of(path):
    return tomllib.loads((ROOT / path).read_text(encoding="utf-8"))["project"]


def ipopt_requirement():
    return next(each for each in map(Requirement, project_of("pyproject.toml")["dependencies"]) if "ipopt" in each.name)


@pytest.mark.parametrize(
    ("python", "system", "machine", "has_a_wheel"),
    [
        ("3.11", "linux", "x86_64", True),
        ("3.13", "linux", "aarch64", True),
        ("3.13", "win32", "AMD64", True),
        ("3.12", "darwin", "arm64", True),
        ("3.14", "linux", "x86_64", False),
        ("3.14", "win32", "AMD64", False),
        ("3.12", "darwin", "x86_64", False),
        ("3.12", "win32", "ARM64", False),
    ],
)
def test_ipopt_is_asked_for_only_where_it_has_a_wheel(python, system, machine, has_a_wheel):
    place = {"python_version": python, "sys_platform": system, "platform_machine": machine}
    assert ipopt_requirement().marker.evaluate(place) == has_a_wheel


def test_the_placeholder_for_conda_meets_the_pin():
    placeholder, wanted = project_of("tools/conda_ipopt/pyproject.toml"), ipopt_requirement()
    assert placeholder["name"] == wanted.name
    assert placeholder["version"] in wanted.specifier
