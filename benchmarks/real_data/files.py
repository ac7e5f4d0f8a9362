"""Finds the public tables in ../shared/data, which may not be copied into the project."""

from pathlib import Path
from unittest import SkipTest

import pandas as pd

DATA = Path(__file__).parents[3] / "shared" / "data"


def shared_path(name):
    """A test that asks for an absent file is skipped."""
    if not (DATA / name).exists():
        raise SkipTest(f"../shared/data/{name} is absent")
    return DATA / name


def shared(name):
    return pd.read_csv(shared_path(f"{name}.csv"), index_col=0, dtype={0: str}).fillna(0)
