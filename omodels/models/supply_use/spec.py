"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.spec import ModelSpec
from omodels.models.supply_use import declaration, synthetic
from omodels.models.supply_use.data import reading
from omodels.models.supply_use.procedure import projection

SPEC = ModelSpec(
    name="supply-use",
    title="A time series of supply-use tables",
    source="After Baranov, Kim, Piontkovski and Staritsyna, A Methodology for Constructing Time Series of "
    "Input-Output Accounts based on the Uniform Classification.",
    settings=declaration.SupplyUseSettings,
    sheets=declaration.SHEETS,
    read=reading.read,
    build=projection.build_first,
    procedure=projection.project_series,
    example=shipped("instances", "supply_use_brazil.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    in_parts=lambda _: True,
)
