"""Python's values as the core's columns: numbers as they are, and all else as a file spells it."""

import datetime
import decimal
import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import PricingError
from ._fields import Purpose
from ._local_vol import LocalVolTable

MAX_ROWS = 100_000_000
_FEW_WORDS = 4
_YEAR = datetime.timedelta(days=365)
_SEQUENCES = (list, tuple, range, np.ndarray)

Shape: TypeAlias = tuple[int, ...]
Cell: TypeAlias = float | str | _core.LocalVol


class Column(NamedTuple):
    """One cell, an array of numbers, or an array of positions among `cells` (-1 for empty)."""

    values: Cell | NDArray[Any]
    cells: list[Cell] | None = None

    @property
    def shape(self) -> Shape:
        return self.values.shape if isinstance(self.values, np.ndarray) else ()

    def with_last_axis(self) -> "Column":
        values = self.values
        return self._replace(values=values[..., None]) if isinstance(values, np.ndarray) else self

    def flat(self, shape: Shape) -> "_core._Column":
        """The column for the core, with a row for each element of `shape`."""
        if not isinstance(self.values, np.ndarray):
            return self.values
        values = np.require(np.broadcast_to(self.values, shape), requirements=["C", "A"]).reshape(
            -1
        )
        return values if self.cells is None else (self.cells, values)


def cell(value: Any) -> Cell:
    """One value as a number, or as text. What no field can hold is left for the core to refuse."""
    match value:
        case str():
            return value
        case None:
            return ""
        case bool() | np.bool_():
            return "yes" if value else "no"
        case np.datetime64() | np.timedelta64():
            unit = "M8[s]" if isinstance(value, np.datetime64) else "m8[us]"
            return cell(value.astype(unit).item())
        case numbers.Real() | decimal.Decimal():
            return float(value)
        case datetime.timedelta():
            # With its unit, or a column of days would divide it again.
            return f"{value / _YEAR!r}y"
        case datetime.datetime() | datetime.time():
            return "" if value != value else _clock(value)
        case LocalVolTable():
            return value._checked
        case bytes():
            return value.decode(errors="replace")
        case Mapping():
            return " ".join(map(_entry, value.items()))
        case list() | tuple() | range() | np.ndarray():
            return " ".join(map(_entry, value))
    return "" if value is getattr(sys.modules.get("pandas"), "NA", None) else str(value)


def _clock(value: datetime.datetime | datetime.time) -> str:
    """A time in its own zone, which keeps it on its own date."""
    text = str(value).removesuffix(" 00:00:00")
    region = getattr(value.tzinfo, "key", None) or getattr(value.tzinfo, "zone", None)
    return f"{text}[{region}]" if region else text


def _entry(entry: Any) -> str:
    """A time, or a time and a value, within a list."""
    parts = entry if isinstance(entry, _SEQUENCES) else [entry]
    texts = [str(cell(part)) or "nan" for part in parts]
    is_date = (isinstance(part, datetime.date | np.datetime64) for part in parts)
    # Dates count in whole days, and a clock's colons would split the entry.
    return ":".join(text[:10] if it else text for text, it in zip(texts, is_date, strict=True))


def _coded(values: Iterable[Any], shape: Shape) -> Column:
    """Among objects, NaN is how pandas and its arrays say that a cell is empty."""
    codes: dict[Cell, int] = {}
    cells = (it if it.__class__ is str else cell(it) for it in values)
    positions = (codes.setdefault(it, len(codes)) if it == it else -1 for it in cells)
    return Column(np.fromiter(positions, np.int64).reshape(shape), list(codes))


def _worded(words: NDArray[np.str_]) -> Column:
    """Most text is a few words, such as call and put, which a comparison each finds soonest."""
    codes = np.full(words.shape, -1, np.int64)
    cells: list[Cell] = []
    while (is_left := codes < 0).any():
        if len(cells) == _FEW_WORDS:
            return _coded(words.ravel().tolist(), words.shape)
        word = str(words.flat[is_left.argmax()])
        codes[words == word] = len(cells)
        cells.append(word)
    return Column(codes, cells)


def series_column(series: Any) -> Column:
    """A pandas Series or Index, in which a missing value is an empty cell."""
    if series.dtype.kind in "fiu" and not series.hasnans:
        return Column(series.to_numpy(np.float64))
    try:
        codes, distinct = series.factorize()
    except (TypeError, NotImplementedError):  # Lists and dicts have no hash.
        pairs = zip(series, series.isna(), strict=True)
        return _coded((None if is_missing else it for it, is_missing in pairs), series.shape)
    cells = distinct.tolist() if series.dtype.kind == "f" else list(map(cell, distinct))
    return Column(codes.astype(np.int64, copy=False), cells)


def polars_column(series: Any) -> Column:
    """A polars Series, in which a null is an empty cell. NumPy would drop the zone of its times."""
    dtype = series.dtype
    if (dtype.is_float() or dtype.is_integer()) and not series.null_count():
        return Column(series.cast(float).to_numpy())
    if not (dtype.is_numeric() or dtype.is_temporal() or dtype == sys.modules["polars"].String):
        return _coded(series.to_list(), (len(series),))
    codes = series.rank("dense").fill_null(0).to_numpy().astype(np.int64) - 1
    return Column(codes, list(map(cell, series.drop_nulls().unique().sort().to_list())))


def _is_pair(value: Any) -> bool:
    return isinstance(value, _SEQUENCES) and len(value) == 2 and not any(map(_is_list, value))


def _is_list(value: Any) -> bool:
    return isinstance(value, (*_SEQUENCES, Mapping))


def _is_time(value: Any) -> bool:
    return not (_is_list(value) or value is None or (isinstance(value, str) and " " in value))


def _refuse_other_tables(value: Any) -> None:
    """A frame or a matrix would broadcast as so many flat vols, and does not name its axes."""
    has_rows = isinstance(value, tuple) and any(map(_is_list, value))
    is_matrix = isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim > 1
    if has_rows or is_matrix or callable(value) or hasattr(value, "columns"):
        raise PricingError(
            f"local_vol is a {type(value).__name__}: give a formula such as '0.2*(s/100)^-0.5', "
            "or LocalVolTable(spots=..., times=..., vols=...)"
        )


def argument_column(name: str, value: Any) -> Column:
    """A keyword's value."""
    if name == "local_vol":
        _refuse_other_tables(value)
    if isinstance(value, str | float | int | Mapping | LocalVolTable):
        return Column(cell(value))
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(value, pandas.Series):
        return series_column(value)
    if (polars := sys.modules.get("polars")) and isinstance(value, polars.Series):
        if value.dtype.is_nested() or name not in ("dividends", "exercise_times"):
            return polars_column(value)
        value = value.to_list()
    if pandas and isinstance(value, pandas.Index | pandas.api.extensions.ExtensionArray):
        value = list(value)
    if hasattr(value, "to_pylist") and getattr(getattr(value, "type", None), "tz", None):
        value = value.to_pylist()  # An Arrow array would lose its zone in NumPy too.
    if isinstance(value, np.ma.MaskedArray):
        value = np.array(value.tolist(), object)

    is_sequence = isinstance(value, _SEQUENCES) and getattr(value, "ndim", 1) > 0
    if is_sequence and name in ("dividends", "exercise_times"):
        # An array of objects, as pandas makes, has a list for each contract.
        if getattr(value, "dtype", None) != np.object_:
            is_one = all(map(_is_pair if name == "dividends" else _is_time, value))
            return Column(cell(value)) if is_one else _coded(value, (len(value),))
    elif isinstance(value, list | tuple) and name in (
        "rate",
        "zero_rates",
        "dividend_yield",
        "vol",
        "vol2",
        "yield2",
    ):
        if value and all(isinstance(it, tuple) and len(it) == 2 for it in value):
            raise PricingError(
                f"{name} is a list of pairs, which is ambiguous: write dict(pairs) for a curve, "
                "or numpy.array(pairs) for two columns of contracts"
            )

    array = np.asarray(value)
    if array.ndim == 0:
        return Column(cell(array[()]))
    if array.dtype.kind in "fiu":
        return Column(array.astype(np.float64, copy=False))
    if array.dtype.kind == "U":
        return _worded(array)
    if array.dtype.kind in "Mm":
        distinct, codes = np.unique(array, return_inverse=True)
        return Column(codes.astype(np.int64).reshape(array.shape), list(map(cell, distinct)))
    return _coded(array.ravel().tolist(), array.shape)


def argument_columns(fields: Mapping[str, Any]) -> dict[str, Column]:
    """Arrays pair up by position, so Series that pandas would have realigned are refused."""
    if pandas := sys.modules.get("pandas"):
        series = [(name, it.index) for name, it in fields.items() if isinstance(it, pandas.Series)]
        for name, index in series[1:]:
            if not index.equals(series[0][1]):
                raise PricingError(
                    f"{series[0][0]} and {name} are Series with different indexes: align them, "
                    "or pass .to_numpy() to pair them by position"
                )
    return {name: argument_column(name, value) for name, value in fields.items()}


def broadcast_shape(columns: Mapping[str, Column]) -> Shape:
    """The shape of the results."""
    shapes = {name: column.shape for name, column in columns.items() if column.shape}
    try:
        shape = np.broadcast_shapes(*shapes.values()) if shapes else ()
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise PricingError(f"these shapes do not broadcast together: {listed}") from None
    if math.prod(shape) > MAX_ROWS:
        raise PricingError(
            f"shape {shape} is past the limit of {MAX_ROWS:,} contracts in a call; split it"
        )
    return shape


def table(
    purpose: Purpose, columns: Mapping[str, Column], shape: Shape, date_order: str | None
) -> _core.Table:
    """The contracts in `shape`, in C order."""
    arguments = [(name, column.flat(shape)) for name, column in columns.items()]
    return _core.Table.of_arguments(purpose, math.prod(shape), arguments, date_order)
