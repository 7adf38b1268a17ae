"""pandas and polars frames behind one interface. Neither library is imported here."""

import sys
from collections.abc import Mapping
from types import FrameType
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import Column, polars_column, series_column


class Frame(Protocol):
    """A table in memory."""

    rows: int
    #: The columns that may hold fields. The first `width` are the frame's own.
    names: list[str]
    width: int

    def column(self, position: int, step: int = 1) -> Column:
        """Every `step`th cell of a column."""

    def place(self, row: int) -> str:
        """A row, as a message names it."""

    def extended(self, renamed: Mapping[str, str], results: Mapping[str, NDArray[Any]]) -> Any:
        """A new frame, with some columns renamed and the results after them."""


class _Pandas:
    def __init__(self, frame: Any) -> None:
        self._frame, self.rows = frame, len(frame)
        own = list(map(str, frame.columns))
        self.width = len(own)
        # A named level of the index is a column too, unless a real one has its name or its field.
        taken = {_core.field_named(name) or name for name in own}
        levels = enumerate(frame.index.names)
        self._levels = {
            level: str(name)
            for level, name in levels
            if name is not None and (_core.field_named(str(name)) or str(name)) not in taken
        }
        self.names = own + list(self._levels.values())

    def column(self, position: int, step: int = 1) -> Column:
        if position < self.width:
            return series_column(self._frame.iloc[::step, position])
        level = list(self._levels)[position - self.width]
        return series_column(self._frame.index[::step].get_level_values(level))

    def place(self, row: int) -> str:
        return f"index {self._frame.index[row]}"

    def extended(self, renamed: Mapping[str, str], results: Mapping[str, NDArray[Any]]) -> Any:
        array, frame = sys.modules["pandas"].array, self._frame.rename(columns=renamed)
        for name, column in results.items():
            # Even with no rows, text must be text: Dask checks each partition's types.
            frame[name] = array(column, "str") if column.dtype == object else column
        return frame


class _Polars:
    def __init__(self, frame: Any) -> None:
        self._frame, self.rows, self.width = frame, frame.height, frame.width
        self.names: list[str] = frame.columns

    def column(self, position: int, step: int = 1) -> Column:
        return polars_column(self._frame.to_series(position).gather_every(step))

    def place(self, row: int) -> str:
        return f"row {row}"

    def extended(self, renamed: Mapping[str, str], results: Mapping[str, NDArray[Any]]) -> Any:
        polars = sys.modules["polars"]
        return self._frame.rename(renamed).with_columns(
            polars.Series(name, column.tolist(), polars.String)
            if column.dtype == np.object_
            else polars.Series(name, column, nan_to_null=True)
            for name, column in results.items()
        )


def wrapped(frame: object, function: str) -> Frame:
    """The frame that was passed to `function`."""
    if (pandas := sys.modules.get("pandas")) and isinstance(frame, pandas.DataFrame):
        return _Pandas(frame)
    if (polars := sys.modules.get("polars")) and isinstance(frame, polars.DataFrame):
        return _Polars(frame)
    remedy = "convert it"
    if hasattr(frame, "map_partitions"):
        remedy = f"with Dask, call frame.map_partitions(thetagrid.{function}, threads=1)"
    elif hasattr(frame, "collect"):
        remedy = "pass frame.collect()"
    kind = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}"
    raise TypeError(f"frame is a {kind}, and must be a pandas or a polars DataFrame: {remedy}")


def is_dask_inferring() -> bool:
    """Whether Dask is calling with made-up rows, to learn the types of the result.

    Nothing in the frame itself says so, and its rows would fail, raise and warn.
    """
    frame: FrameType | None = sys._getframe() if "dask.dataframe" in sys.modules else None
    while frame:
        module = frame.f_globals.get("__name__", "")
        if frame.f_code.co_name.lstrip("_") == "emulate" and module.startswith("dask"):
            return True
        frame = frame.f_back
    return False
