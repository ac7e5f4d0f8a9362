"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.ces import data, declaration, synthetic
from omodels.models.ces.procedure.identify import build, identify
from omodels.models.spec import ModelSpec
from omodels.workbook.shared_sheets.ces import PAPER

SPEC = ModelSpec(
    name="ces",
    title="Three CES functions, identified from the national accounts",
    source=f"After section 4 of {PAPER}.",
    settings=declaration.CesSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=build,
    procedure=identify,
    example=shipped("instances", "ces_simulated.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
)
