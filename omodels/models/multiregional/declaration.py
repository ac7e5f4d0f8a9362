"""The sheets of a multiregional instance. Its settings, and the sheets that regionalise writes, are shared."""

from dataclasses import replace

from omodels.workbook.declaration import Labels, Sheet
from omodels.workbook.shared_sheets.regional import FLOWS, REGIONAL_TABLES, SCENARIO_SHEETS, SECTORS, USES

INTERREGIONAL = Sheet(
    "interregional",
    "In place of regional_tables: flows from region.sector to region.sector and to region.use, with the plain columns "
    "exports, imports, labour and output.",
    (Labels("from", joined_by="."),),
    FLOWS,
    replace(USES, joined_by="."),
)
SHEETS = (REGIONAL_TABLES, INTERREGIONAL, SECTORS, *SCENARIO_SHEETS)
