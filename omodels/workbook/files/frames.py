"""Reads DataFrames as if each were saved as a sheet, with its header in row 1."""

import hashlib
import pickle
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from omodels.errors import UsageError
from omodels.workbook.files.grid import BLANK, Book, Grid, padded


def read_frames(frames: Mapping[str, Any]) -> Book:
    grids = {str(name): Grid(str(name), _rows(name, content)) for name, content in frames.items()}
    digest = hashlib.sha256()
    for grid in grids.values():
        pickler = pickle.Pickler(SimpleNamespace(write=digest.update), protocol=4)
        pickler.fast = True  # Without it, the bytes depend on which equal objects are the same object.
        pickler.dump((grid.name, grid.rows))
    return Book("the tables", {name: grid.itself for name, grid in grids.items()}, digest.hexdigest())


def _rows(name: str, content: Any) -> list[list[Any]]:
    if isinstance(content, Mapping):
        return [["name", "value"], *([_cell(key), _cell(value)] for key, value in content.items())]
    if isinstance(content, list | tuple) and all(isinstance(row, list | tuple) for row in content):
        return padded([[_cell(cell) for cell in row] for row in content])
    if isinstance(content, pd.Series):
        content = content.to_frame("value" if content.name is None else content.name)
    if not isinstance(content, pd.DataFrame):
        raise UsageError(f'The sheet "{name}" must be a DataFrame, a Series, a dict or a list of rows.')
    header = [_cell(label) for label in content.columns]
    body = content.to_numpy(dtype=object, na_value=BLANK).tolist()
    if not all(dtype.kind == "f" for dtype in content.dtypes):
        body = [[_cell(cell) for cell in row] for row in body]
    if not _index_holds_labels(content):
        return [header, *body]
    names = [_cell(level) for level in content.index.names]
    keys = [[_cell(part) for part in (key if isinstance(key, tuple) else (key,))] for key in content.index]
    return [names + header, *(key + row for key, row in zip(keys, body, strict=True))]


def _index_holds_labels(frame: Any) -> bool:
    """An unnamed index of integers only counts the rows, if the first column can hold the labels."""
    if frame.index.name is not None or frame.index.dtype.kind not in "iu" or not frame.shape[1]:
        return True
    first = frame.columns[0]
    return frame.dtypes.iloc[0].kind in "iuf" and first not in ("label", "row", "year", "t", "name")


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    return BLANK if pd.api.types.is_scalar(value) and pd.isna(value) else value
