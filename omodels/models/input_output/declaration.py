"""The sheets and settings of an input-output analysis."""

from typing import Literal

from pydantic import Field

from omodels.workbook.declaration import Labels, Numbers, Sheet
from omodels.workbook.settings import Settings

BASE = "base"
DOMESTIC, IMPORTED = "domestic", "imported"
TAXES, OTHER_INPUTS, JOBS = "net_taxes", "other_inputs", "employment"


class InputOutputSettings(Settings):
    assumption: Literal["product_technology", "industry_technology", "fixed_industry_sales", "fixed_product_sales"] = (
        Field(
            "fixed_product_sales", description="The first two give a table of products, and the others of industries."
        )
    )
    negatives: Literal["keep", "remove"] = Field(
        "keep", description="Keep the negative cells that the assumption gives, or take the nearest table without them."
    )
    coefficients: Literal["domestic", "total"] = Field(
        "domestic", description="Whether Leontief's models count only domestic inputs, or imported ones too."
    )
    export_uses: str | None = Field(
        None, description='The final uses that are exports, separated by commas. If empty, those named "export" or P6.'
    )

    @property
    def by_product(self) -> bool:
        return self.assumption.endswith("technology")

    @property
    def inverts_supply(self) -> bool:
        """These assumptions need a square supply table, and can give negative cells."""
        return self.assumption in ("product_technology", "fixed_industry_sales")


_FLOWS = (Numbers("flow", blank="zero"),)
_PRODUCT, _INDUSTRY = Labels("product", among="products"), Labels("industry", among="industries")
_CHANGE, _CASE = (Numbers("change", blank="not given"),), Labels("case")

SUPPLY = Sheet(
    "supply",
    "The output of each product by each industry, at basic prices. A column imports is optional.",
    (Labels("product", defines="products"),),
    _FLOWS,
    Labels("industry", reserved=("imports",)),
    required=True,
)
USE = Sheet(
    "use",
    "The use of each product by each industry and final use, at basic prices: of domestic output, or of all supply. "
    "A row value added is optional.",
    (Labels("product", among="rows of use"),),
    _FLOWS,
    Labels("use", defines="uses", reserved=("imports", "exports")),
    required=True,
)
USE_IMPORTS = Sheet("use_imports", "The use of imported products.", (_PRODUCT,), _FLOWS, Labels("use", among="uses"))
NET_TAXES = Sheet("net_taxes", "Taxes less subsidies on products, by the use that pays them.", *USE_IMPORTS.shape)
VALUE_ADDED = Sheet(
    "value_added",
    "Value added, or its components. Without it, value added is output less inputs and net taxes.",
    (Labels("component"),),
    _FLOWS,
    Labels("industry", among="industries", complete=True),
)
EMPLOYMENT = Sheet(
    "employment",
    "Each industry's jobs or hours.",
    (Labels("industry", among="industries", complete=True),),
    (Numbers("employment", least=0, why_least="Employment cannot be."),),
)
PRINCIPAL = Sheet(
    "principal",
    "The industry to which a product belongs. It groups a rectangular table into a square one.",
    (_PRODUCT, _INDUSTRY),
)
DEMAND_CHANGES = Sheet(
    "demand_changes",
    "What each case adds to the final demand for a sector's output, in money.",
    (Labels("sector", among="sectors"),),
    _CHANGE,
    _CASE,
)
COST_CHANGES = Sheet(
    "cost_changes",
    "How much dearer a cost is in each case: 0.1 is 10%. The cost is imports, net_taxes, value_added or one of its "
    "components. The sector is the one that pays, or for imports the one whose product it is. An empty one is all.",
    (Labels("cost", among="costs"), Labels("sector", among="sectors", optional=True)),
    _CHANGE,
    _CASE,
)
SHEETS = (SUPPLY, USE, USE_IMPORTS, NET_TAXES, VALUE_ADDED, EMPLOYMENT, PRINCIPAL, DEMAND_CHANGES, COST_CHANGES)
