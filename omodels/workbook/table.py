from omodels.workbook.tables.table import Table  # noqa: F401 - a released path
