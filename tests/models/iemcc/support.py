import numpy as np
import pandas as pd
import pytest

from tests.support import ROOT
from tools.examples.published import as_sheet

EXAMPLE = ROOT / "instances" / "iemcc_crisis_synthetic.xlsx"


def reference(name):
    path = ROOT.parent / "shared" / "iemcc" / "reference" / f"{name}.csv"
    if not path.is_file():
        pytest.skip("../shared/iemcc/reference is absent")
    return pd.read_csv(path, index_col=0)


def reference_run(name):
    parameters = reference("parameters")[["kappa498" if name.startswith("kappa") else "base"]]
    return {
        "settings": {"model": "iemcc"},
        "parameters": as_sheet(parameters.set_axis(["value"], axis=1), "name"),
        "exogenous": as_sheet(reference(f"{name}_exogenous"), "t"),
        "initial_state": as_sheet(reference(f"{name}_initial_state"), "name"),
    }


def miss(result, name):
    wanted = reference(f"{name}_solution").iloc[: len(result.tables["detrended"])]
    return float(
        ((result.tables["detrended"][wanted.columns] - wanted).abs() / np.maximum(1, wanted.abs())).to_numpy().max()
    )


def scenario(*shocks, **more):
    header = ["series", "quarter", "factor", "value", "until", "announced"]
    return {"settings": {"model": "iemcc", "horizon": 26}, "shocks": [header, *map(list, shocks)], **more}
