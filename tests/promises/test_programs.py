"""A program that was written against a release keeps working. tools/record_release.py says what is held."""

import pytest

from tests.promises.releases import RELEASES, broken, each_release, promised
from tools import record_release as today

CASES = [
    pytest.param(release, name, case, id=" ".join(map(str, (release.name, name, *case["set"].values()))))
    for release in RELEASES
    for name, cases in promised(release)["examples"].items()
    for case in cases
]


@each_release
def test_functions_and_classes_keep_their_paths_members_and_arguments(release):
    assert broken(promised(release)["python"], today.python_names()) == []


@each_release
def test_objects_that_a_program_is_handed_keep_their_members(release):
    assert broken(promised(release)["handed"], today.handed_objects(release)) == []


@each_release
def test_commands_keep_their_arguments_and_flags(release):
    assert broken(promised(release)["commands"], today.commands()) == []


@each_release
def test_each_status_keeps_its_exit_code(release):
    assert broken(promised(release)["exit codes"], today.exit_codes()) == []


@each_release
def test_calls_keep_their_exit_codes_json_keys_and_files(release):
    assert broken(promised(release)["calls"], today.calls(release)) == []


@each_release
def test_models_keep_their_settings_and_input_sheets(release):
    assert broken(promised(release)["models"], today.declarations()) == []


@pytest.mark.parametrize(("release", "name", "case"), CASES)
def test_a_workbook_is_read_whole_and_keeps_its_components_figures_and_sheets(release, name, case):
    assert broken(case, {"set": case["set"]} | today.example(release / "instances" / name, case["set"])) == []
