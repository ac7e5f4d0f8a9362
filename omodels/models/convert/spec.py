"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.convert import data, declaration, procedure, synthetic
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="convert",
    title="A table converted to another classification",
    source="The shares of a many-to-many correspondence are estimated from the new control totals.",
    settings=declaration.ConvertSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build_first,
    procedure=procedure.convert,
    example=shipped("instances", "convert_brazil.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    in_parts=lambda _: True,
)
