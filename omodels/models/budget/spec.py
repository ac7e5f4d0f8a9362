"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.models.budget import data, declaration, procedure, synthetic
from omodels.models.budget.model.variables import PRINTED, VARIABLES
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="budget",
    title="The budget block: estimate, simulate and steer",
    source="After Savchishina, Development of Budget Block in RIM model.",
    settings=declaration.BudgetSettings,
    sheets=declaration.SHEETS,
    read=data.read,
    build=procedure.build,
    procedure=procedure.run_block,
    example=shipped("instances", "budget_synthetic.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    pose=procedure.pose,
    staged=True,
    names={
        "history": [
            [name, each.slide, "", f"{each.meaning} ({each.block or 'input'})"] for name, each in VARIABLES.items()
        ],
        "coefficients": [
            [name, term, f"{level:.10g}", "as printed"] for name in PRINTED for term, level in PRINTED[name].items()
        ],
    },
)
