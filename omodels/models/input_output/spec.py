"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.input_output import data, declaration, model, procedure, synthetic
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="input-output",
    title="Symmetric input-output tables, multipliers and prices",
    source="After Eurostat (2008), Manual of Supply, Use and Input-Output Tables, and Leontief's open model.",
    settings=declaration.InputOutputSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=model.build,
    procedure=procedure.analyse,
    example=shipped("instances", "input_output_brazil.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    pose=procedure.pose,
)
