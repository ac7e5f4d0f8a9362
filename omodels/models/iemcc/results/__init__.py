"""The solved paths: their checks, tables and charts."""

from omodels.models.iemcc.results.tables import add_findings, cautions

__all__ = ["add_findings", "cautions"]
