"""The data of a balancing instance, read and checked."""

from omodels.models.balance.data.reading import Data, read

__all__ = ["Data", "read"]
