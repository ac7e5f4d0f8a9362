"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.balancing.uncertainty.history import PAST
from omodels.models.balance import data, declaration, model, procedure, synthetic
from omodels.models.balance.data.targets import sheet_with_targets
from omodels.models.balance.publishing.procedure import later_models
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="balance",
    title="Matrix balancing: a prior table adjusted to new totals",
    source="RAS, GRAS, least squares or least absolute deviation, with known cells, bounds and block sums.",
    settings=declaration.TableSettings,
    sheets=(*declaration.SHEETS, PAST),
    read=data.read,
    build=model.build,
    procedure=procedure.balance,
    example=shipped("instances", "balance_small.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    recognise=lambda reader: sheet_with_targets(reader) is not None,
    later_models=later_models,
)
