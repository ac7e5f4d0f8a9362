"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.quadrant_iv import data, declaration, model, synthetic
from omodels.models.quadrant_iv.procedure.estimate import estimate
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="quadrant-iv",
    title="Quadrant IV: which incomes finance which uses",
    source=(
        "The model of Shugal' and Ershov (2008), An Empirical Model of the Relationship between Value Added Elements "
        "and Final Product in the Russian Economy."
    ),
    settings=declaration.QuadrantSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=model.build,
    procedure=estimate,
    example=shipped("instances", "quadrant_iv_russia.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
)
