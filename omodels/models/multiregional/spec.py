"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.multiregional import data, declaration, procedure, synthetic
from omodels.models.multiregional.parameters import COEFFICIENTS, SCENARIO, described
from omodels.models.spec import ModelSpec

SOURCE = (
    "After Ershov, Ibragimov, Melnikova and Suslov (2012), Urgent problems of constructing input-output tables and "
    "their use in forecast calculations."
)
SPEC = ModelSpec(
    name="multiregional",
    title="A multiregional input-output forecast",
    source=SOURCE,
    settings=declaration.MultiregionalSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build_first,
    procedure=procedure.forecast,
    example=shipped("instances", "multiregional_small.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    in_parts=lambda data: data.scenario.settings.scope != "national" and len(data.scenario.ends) > 1,
    names={"scenario": described(SCENARIO), "coefficients": described(COEFFICIENTS)},
)
