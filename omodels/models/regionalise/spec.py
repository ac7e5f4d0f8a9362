"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.regionalise import data, declaration, model, procedure, synthetic
from omodels.models.spec import ModelSpec
from omodels.workbook.shared_sheets.regional import SOURCE
from omodels.workbook.shared_sheets.regional_synthetic import SIZE_HELP

SPEC = ModelSpec(
    name="regionalise",
    title="Regional input-output tables from a national one",
    source=SOURCE,
    settings=declaration.RegionaliseSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=model.build,
    procedure=procedure.regionalise,
    example=shipped("instances", "regionalise_small.xlsx"),
    generate=synthetic.generate,
    size_help=SIZE_HELP,
)
