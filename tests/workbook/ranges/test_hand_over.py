import omodels
from tests.support import ROOT


def test_the_results_of_ces_are_read_by_iemcc_with_no_warning(tmp_path):
    quick = {"starts": 1, "profile": False, "holdout": 0, "curvature": "theory"}
    result = omodels.run(omodels.load(ROOT / "instances" / "ces_simulated.xlsx", settings=quick))
    result.write(tmp_path / "ces", report=False)
    (plan := tmp_path / "plan").mkdir()
    for sheet in ("parameters", "corrected_parameters"):
        (plan / "ranges.csv").write_text(f"table,file,sheet\nces,../ces,{sheet}")
        assert omodels.load(plan, "iemcc").warnings == ()


def test_any_other_file_from_outside_the_folder_is_named(tmp_path):
    (source := tmp_path / "table.csv").write_text("row,a,b,target\nx,1,2,4\ny,3,5,7\ntarget,5,6,")
    (plan := tmp_path / "plan").mkdir()
    (plan / "ranges.csv").write_text("table,file\nprior,../table.csv")
    warning = f"ranges!B2: {source.resolve()} is read from outside this instance's folder."
    assert warning in omodels.load(plan, "balance").warnings
