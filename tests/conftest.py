import json
import shutil

import pytest
from hypothesis import settings

import omodels
from omodels.cli import main
from omodels.solvers.catalogue import Catalogue
from tests.support import ABSENT, RUSSIA

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=25)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def russia():
    return omodels.run(omodels.load(RUSSIA))


@pytest.fixture
def workbook(tmp_path):
    return shutil.copyfile(RUSSIA, tmp_path / "my.xlsx")


@pytest.fixture
def command(capfd):
    """Runs a command in this process, and returns its exit code, output and error output."""

    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(each) for each in arguments])
        out, err = capfd.readouterr()
        return ending.value.code, json.loads(out) if "--json" in arguments else out, err

    return run


@pytest.fixture(scope="session", autouse=True)
def _skip_what_names_an_absent_solver():
    """pip has no Ipopt or PIQP for some Pythons and machines."""
    real = Catalogue.candidates

    def candidates(self, name, *rest, **named):
        if name in ABSENT:
            pytest.skip(f"{name} is not installed")
        return real(self, name, *rest, **named)

    with pytest.MonkeyPatch.context() as patch:
        if ABSENT:
            patch.setattr(Catalogue, "candidates", candidates)
        yield
