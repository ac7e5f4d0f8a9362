"""The sheets and settings of a supply-use instance, and the names of its result tables."""

from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias

from pydantic import Field

from omodels._basics.text import plain_name
from omodels.balancing.settings import BalanceSettings
from omodels.balancing.uncertainty.settings import CoverageSettings
from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.settings import Settings

Convention: TypeAlias = Literal["left_out", "counted", "offset"]


class _SeriesSettings(Settings):
    layers: str = Field(description="The names of the valuation layers, separated by commas. Each is a sheet.")
    base_year: int = Field(description="The year of the layers' sheets.")
    scheme: Literal["two_stage", "joint", "sut_ras"] = Field(
        "two_stage", description="The paper's two stages, all layers at once, or supply and use together."
    )
    domestic_layer: str | None = Field(
        None,
        description='The layer of domestic products. If empty, the first with "domestic" in its name, or the first.',
    )
    import_layer: str | None = Field(
        None, description='The layer of imported products. If empty, the first other one with "import" in its name.'
    )
    margin_convention: Convention | None = Field(
        None, description="How the layers hold the rows named in margin_services. If empty, the base year shows it."
    )
    exchange_rate: str | None = Field(
        None,
        description="An indicator: the price of the foreign currency. If it is named, the value_growth and deflators "
        "of imports are in that currency.",
    )
    value_added: bool | None = Field(
        None, description="Whether to carry supply, value added and GDP. If empty, yes with a sheet value_added."
    )
    tax_layers: str | None = Field(
        None,
        description="For GDP: the layers of taxes less subsidies on products, separated by commas. If empty, those "
        'with a word such as "tax", "subsidies" or "VAT" in their names.',
    )


class SupplyUseSettings(CoverageSettings, BalanceSettings, _SeriesSettings):
    """The last base's settings are listed first."""


_LAYER = Labels("layer", among="layers")
_PRODUCT, _USE = Labels("product", among="products"), Labels("use", among="uses")
_ANY_PRODUCT = Labels("product", among="products", optional=True)
_ALL_USES = Labels("use", among="uses", complete=True)
_YEAR = Labels("year", among="years", years=True)
_FLOWS = (Numbers("flow", blank="zero"),)
_TOTAL = (Numbers("total", blank="not given"),)
_INDEX = (Numbers("index", blank="not given", least=0, why_least="An index cannot be: write 0.95 for a fall of 5%."),)

LAYER = Sheet(
    "<layer>",
    "The base year's table of each layer, over intermediate and final uses.",
    (_PRODUCT,),
    _FLOWS,
    _ALL_USES,
    required=True,
)
COLUMN_TOTALS = Sheet(
    "column_totals",
    "The total of each use in the plain sum of the layers, or with margin_services at purchasers' prices. Its years "
    "are those to project, before or after the base year.",
    (Labels("use", among="uses", expected=True),),
    _TOTAL,
    Labels("year", years=True),
    required=True,
)
ROW_TOTALS = Sheet(
    "row_totals",
    "The total of each product in each layer. One that is empty or left out is estimated. Domestic output needs one, "
    "or a value_growth, except under sut_ras.",
    (_LAYER, _PRODUCT),
    _TOTAL,
    _YEAR,
)
LAYER_TOTALS = Sheet(
    "layer_totals",
    "The totals of layers, such as all imports, which the estimated row totals then meet. Several are joined by +.",
    (Labels("layers", among="layers", several=True),),
    _TOTAL,
    _YEAR,
)
FIXED = Sheet(
    "fixed", "Cells whose value is known.", (_LAYER, _PRODUCT, _USE), (Numbers("value", blank="not given"),), _YEAR
)
EXOGENOUS = Sheet(
    "exogenous",
    "Cells that move in proportion to the uses' totals or indicators in follows, joined by +, or else to their own "
    "use. With no product or no use, a line covers the negative cells of all.",
    (
        _LAYER,
        _ANY_PRODUCT,
        Labels("use", among="uses", optional=True),
        Labels("follows", among="drivers", several=True, optional=True),
    ),
    unique=False,
)
INDICATORS = Sheet(
    "indicators",
    "Other series, such as all subsidies or the exchange rate, in every year.",
    (Labels("name"),),
    (Numbers("level"),),
    Labels("year", among="years", years=True, complete=True),
)
MARGIN_SERVICES = Sheet(
    "margin_services", "For each layer of margins, the products that supply them: a line each.", (_LAYER, _PRODUCT)
)
ADJUSTMENT_KINDS = {
    "cif_fob": ("cif/fob",),
    "purchases_by_nonresidents": ("purchases by non-residents", "nonresidents"),
    "purchases_abroad": ("purchases abroad by residents", "abroad"),
}
ADJUSTMENTS = Sheet(
    "adjustments",
    f"Rows that are not products, and that only some layers need have. The kinds are {', '.join(ADJUSTMENT_KINDS)}. "
    "The first follows the imports of the products in follows, joined by +.",
    (
        Labels("row"),
        Labels("kind", choices=ADJUSTMENT_KINDS),
        Labels("follows", among="products", several=True, optional=True),
    ),
)
VALUE_GROWTH = Sheet(
    "value_growth",
    "A row total over that of the year before: 1.05 is 5% more. A line with no product covers the layer's others.",
    (_LAYER, _ANY_PRODUCT),
    _INDEX,
    _YEAR,
)
VOLUME_GROWTH = Sheet("volume_growth", "The same for volumes, which implies deflators.", *VALUE_GROWTH.shape)
DEFLATORS = Sheet("deflators", "The same for prices.", *VALUE_GROWTH.shape)
SUPPLY = Sheet(
    "supply",
    "For sut_ras and for value added: the base year's output of each product by each industry.",
    (_PRODUCT,),
    _FLOWS,
    Labels("industry", defines="industries"),
)
OUTPUTS = Sheet(
    "outputs",
    "Each industry's output. sut_ras needs all. With value added, one that is not given is estimated.",
    (Labels("industry", among="industries", complete=True),),
    _TOTAL,
    _YEAR,
)
VALUE_ADDED = Sheet(
    "value_added",
    "The base year's wages, surplus and other components of each industry's value added, without subtotals.",
    (Labels("component", defines="components"),),
    _FLOWS,
    SUPPLY.across,
)
VALUE_ADDED_TOTALS = Sheet(
    "value_added_totals",
    "What is known of value added in other years: a component's total, an industry's, or with both labels a cell.",
    (Labels("component", among="components", optional=True), Labels("industry", among="industries", optional=True)),
    _TOTAL,
    _YEAR,
)
_OTHER_TABLES = {
    "<layer>_<year>": "Every layer of a further benchmark year, which the series meets. So too supply and value_added. "
    "With three benchmarks, the results give an interval for each projected cell.",
    "past_<year>": "A table at purchasers' prices from before the series, in any unit. If these and the benchmarks "
    "are three or more, the results give intervals at purchasers' prices.",
    "purchasers_<year>": "A known table at purchasers' prices, which the scheme joint meets cell by cell. In a "
    "benchmark year it tells how much of each margin service is a margin.",
    "actual_<result>": "A true table to measure errors against, such as actual_imports_2017 or actual_purchasers_2017.",
}
NAMED_SHEETS = (
    COLUMN_TOTALS,
    ROW_TOTALS,
    LAYER_TOTALS,
    FIXED,
    EXOGENOUS,
    INDICATORS,
    MARGIN_SERVICES,
    ADJUSTMENTS,
    VALUE_GROWTH,
    VOLUME_GROWTH,
    DEFLATORS,
    SUPPLY,
    OUTPUTS,
)
SHEETS = (
    LAYER,
    *NAMED_SHEETS,
    VALUE_ADDED,
    VALUE_ADDED_TOTALS,
    *(Sheet(name, text, *LAYER.shape) for name, text in _OTHER_TABLES.items()),
)


def derived(layers: Sequence[str]) -> list[str]:
    """The result tables that are sums of layers. A layer of the same name is that table already."""
    return [name for name in ("purchasers", "basic") if name not in map(plain_name, layers)]


def dated(table: str, year: int, previous_prices: bool = False) -> str:
    return f"{table}_prev_{year}" if previous_prices else f"{table}_{year}"


def result_names(layers: Sequence[str], years: Iterable[int], deflated: Iterable[int]) -> list[str]:
    tables = [*derived(layers), *layers]
    at_current = [dated(table, year) for year in years for table in tables]
    return at_current + [dated(table, year, True) for year in deflated for table in tables]
