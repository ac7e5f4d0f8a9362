"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.multiregional import data, declaration, procedure, synthetic
from omodels.models.spec import ModelSpec
from omodels.workbook.shared_sheets import regional
from omodels.workbook.shared_sheets.regional_parameters import COEFFICIENTS, SCENARIO, described
from omodels.workbook.shared_sheets.regional_synthetic import SIZE_HELP

SPEC = ModelSpec(
    name="multiregional",
    title="A multiregional input-output forecast",
    source=regional.SOURCE,
    settings=regional.MultiregionalSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build_first,
    procedure=procedure.forecast,
    example=shipped("instances", "multiregional_small.xlsx"),
    generate=synthetic.generate,
    size_help=SIZE_HELP,
    in_parts=lambda data: data.scenario.settings.scope != "national" and len(data.scenario.ends) > 1,
    names={"scenario": described(SCENARIO), "coefficients": described(COEFFICIENTS)},
)
