"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.multiregional.spec import SPEC as FORECAST
from omodels.models.regionalise import data, declaration, procedure, synthetic
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="regionalise",
    title="Regional input-output tables from a national one",
    source=FORECAST.source,
    settings=declaration.RegionaliseSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build,
    procedure=procedure.regionalise,
    example=shipped("instances", "regionalise_small.xlsx"),
    generate=synthetic.generate,
    size_help=FORECAST.size_help,
)
