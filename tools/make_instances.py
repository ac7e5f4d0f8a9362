"""Writes the example workbooks in instances/. Run it as python -m tools.make_instances."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path

from omodels.models import find_model
from omodels.workbook.writer import Draft, write_instance
from tools.examples import balance, ces, chain, convert, iemcc, input_output, multiregional, quadrant_iv, supply_use
from tools.examples.published import ROOT

EXAMPLES = {
    "quadrant_iv_russia": ("quadrant-iv", quadrant_iv.quadrant_iv_russia),
    "balance_brazil": ("balance", balance.balance_brazil),
    "balance_small": ("balance", balance.balance_small),
    "supply_use_brazil": ("supply-use", supply_use.supply_use_brazil),
    "convert_brazil": ("convert", convert.convert_brazil),
    "input_output_brazil": ("input-output", input_output.input_output_brazil),
    "multiregional_russia_synthetic": ("multiregional", multiregional.multiregional_russia),
    "multiregional_small": ("multiregional", multiregional.multiregional_small),
    "regionalise_small": ("regionalise", multiregional.regionalise_small),
    "ces_brazil": ("ces", ces.ces_brazil),
    "ces_simulated": ("ces", ces.ces_simulated),
    "iemcc_crisis_synthetic": ("iemcc", iemcc.iemcc_crisis),
    "budget_synthetic": ("budget", lambda: find_model("budget").generate([], 0)),
    **{f"chain/{name}": step for name, step in chain.BRAZIL.items()},
}


def main(folder: Path, examples: Mapping[str, tuple[str, Callable[[], Draft]]] = EXAMPLES) -> None:
    (folder / "chain").mkdir(parents=True, exist_ok=True)
    for name, (model, draft) in examples.items():
        spec = find_model(model)
        write_instance(folder / f"{name}.xlsx", draft(), spec.name, spec.settings, spec.sheets)


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "instances")
