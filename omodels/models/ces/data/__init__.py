"""The data of a CES identification."""

from omodels.models.ces.data.accounts import FEWEST_PERIODS, Accounts, Data, read, start

__all__ = ["FEWEST_PERIODS", "Accounts", "Data", "read", "start"]
