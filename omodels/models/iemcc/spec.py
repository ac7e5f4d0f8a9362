"""How omodels finds the parts of this model."""

from collections.abc import Iterable

from omodels._basics.files import shipped
from omodels.models.iemcc import data, declaration, procedure, synthetic
from omodels.models.iemcc.model.symbols import EXOGENOUS, PARAMETERS, TARGETS, Symbol
from omodels.models.spec import ModelSpec
from omodels.workbook.shared_sheets.ces import PAPER


def _described(symbols: Iterable[Symbol]) -> list[list[str]]:
    return [[each.name, each.symbol, f"{each.default:.7g}".replace("nan", ""), each.meaning] for each in symbols]


SPEC = ModelSpec(
    name="iemcc",
    title="An intertemporal equilibrium of nine agents",
    source=f"After sections 6 and 7 of {PAPER}.",
    settings=declaration.IemccSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build_first,
    procedure=procedure.equilibrium,
    example=shipped("instances", "iemcc_crisis_synthetic.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    in_parts=lambda data: bool(data.scenario.surprises),
    names={"parameters": _described(PARAMETERS), "shocks": _described(EXOGENOUS), "targets": _described(TARGETS)},
)
