"""How omodels finds the parts of this model."""

from omodels._basics.files import shipped
from omodels.balancing.uncertainty.history import PAST
from omodels.models.balance import declaration, forms, model, synthetic
from omodels.models.balance.data.targets import sheet_with_targets
from omodels.models.balance.many_way.headers import MARGIN
from omodels.models.spec import ModelSpec

SPEC = ModelSpec(
    name="balance",
    title="Matrix balancing: a prior table adjusted to new totals",
    source="RAS, GRAS, least squares or least absolute deviation, with known cells, bounds and block sums.",
    settings=declaration.TableSettings,
    sheets=(*declaration.SHEETS, PAST, MARGIN),
    read=forms.read,
    build=model.build,
    procedure=forms.balance,
    example=shipped("instances", "balance_small.xlsx"),
    generate=synthetic.generate,
    size_help=synthetic.SIZE_HELP,
    recognise=lambda reader: sheet_with_targets(reader) is not None,
    later_models=forms.later_models,
)
