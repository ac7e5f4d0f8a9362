"""The tables, read and checked, with the exogenous paths and the balanced path that follow from them."""

from omodels.models.iemcc.data.reading import Data, read

__all__ = ["Data", "read"]
