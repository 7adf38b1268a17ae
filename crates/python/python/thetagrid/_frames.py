"""Books as pandas DataFrames, whose columns are read as a file's are."""

import sys
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, Unpack

from . import _core
from ._answers import DateOrder, Errors, check_errors, delivered, result_columns, warn
from ._columns import argument_column, series_column
from ._errors import PricingError, refusals_as
from ._fields import ImpliedFields, PriceFields, Purpose, SchemeFields, checked, takes

if TYPE_CHECKING:
    from pandas import DataFrame

DecimalMark: TypeAlias = Literal["point", "comma"]


@takes("price")
def price_frame(
    frame: "DataFrame",
    *,
    greeks: bool = False,
    solver: str = "auto",
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[PriceFields],
) -> "DataFrame":
    """Prices a book. The new frame has the same index and columns, then the results and `status`.

    Columns are recognised as in a file, by their usual names (`K`, `sigma`, `vol %`). A field given
    as a keyword fills a column that is missing or a cell that is empty. An input column that has a
    result's name gets the prefix `input_`.

    >>> import pandas as pd
    >>> book = pd.DataFrame({"type": ["call", "put"], "K": [100, 110], "sigma": [0.2, 0.3]})
    >>> price_frame(book, spot=100, expiry=1, rate=0.05).price.round(2).tolist()
    [10.45, 14.66]

    Parameters
    ----------
    greeks, solver, threads, date_order: As in `price`.
    errors: "status" marks a row that fails, and costs no other row. "raise" raises `PricingError`.
    columns: The column for each field that has an unusual one, as in `{"strike": "Level"}`.
    ignore: Columns to pass through without reading.
    decimal: "point" or "comma", for numbers that are held as text.
    """
    settings = {"greeks": greeks, "solver": solver, "threads": threads}
    reading = _reading(
        checked("price_frame", "price", fields), columns, ignore, decimal, date_order
    )
    return _answer(frame, "price", reading, errors, lambda table: _core.price(table, settings))


@takes("implied")
def implied_frame(
    frame: "DataFrame",
    *,
    greeks: bool = False,
    solver: str = "auto",
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[ImpliedFields],
) -> "DataFrame":
    """Adds `implied_vol` and `status` to a frame of quotes, such as a yfinance option chain.

    The frame is read as by `price_frame`, and the settings are the same.
    """
    settings = {"greeks": greeks, "solver": solver, "threads": threads}
    defaults = checked("implied_frame", "implied", fields)
    reading = _reading(defaults, columns, ignore, decimal, date_order)
    return _answer(frame, "implied", reading, errors, lambda table: _core.implied(table, settings))


@takes("scheme")
def scheme_frame(
    frame: "DataFrame",
    *,
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[SchemeFields],
) -> "DataFrame":
    """Runs the lecture scheme in each row, and adds the results of `scheme`.

    The frame is read as by `price_frame`, and the settings are the same.
    """
    defaults = checked("scheme_frame", "scheme", fields)
    reading = _reading(defaults, columns, ignore, decimal, date_order)
    return _answer(frame, "scheme", reading, errors, lambda table: _core.scheme(table, threads))


def _reading(
    defaults: Mapping[str, object],
    columns: Mapping[str, Hashable] | None,
    ignore: Iterable[Hashable],
    decimal: DecimalMark | None,
    date_order: DateOrder | None,
) -> dict[str, object]:
    """How the core is to read the frame."""
    texts = {}
    for name, value in defaults.items():
        default = argument_column(name, value)
        if default.shape:
            raise PricingError(
                f"{name} has shape {default.shape}: a keyword fills empty cells with one value; "
                f"for a value in each row, pass frame.assign({name}=...)"
            )
        texts[name] = str(default.values)
    return {
        "defaults": texts,
        "columns": [(field, str(name)) for field, name in (columns or {}).items()],
        "ignore": [ignore] if isinstance(ignore, str) else list(map(str, ignore)),
        "decimal": decimal,
        "date_order": date_order,
    }


def _answer(
    frame: "DataFrame",
    purpose: Purpose,
    reading: Mapping[str, object],
    errors: Errors,
    solve: Callable[[_core.Table], "_core._Answers"],
) -> "DataFrame":
    check_errors(errors)
    pandas = sys.modules.get("pandas")
    if not (pandas and isinstance(frame, pandas.DataFrame)):
        remedy = "convert it"
        if hasattr(frame, "map_partitions"):
            remedy = f"with Dask, call frame.map_partitions(thetagrid.{purpose}_frame, threads=1)"
        kind = f"{type(frame).__module__.partition('.')[0]}.{type(frame).__name__}"
        raise TypeError(f"frame is a {kind}, and must be a pandas DataFrame: {remedy}")

    def fetch(position: int) -> "_core._Column":
        return series_column(frame.iloc[:, position]).flat((len(frame),))

    names = list(map(str, frame.columns))
    with refusals_as(PricingError):
        table = _core.Table.of_frame(purpose, len(frame), names, fetch, reading)
        for warning in table.warnings():
            warn(warning, UserWarning)
        answers = solve(table)

    results = result_columns(answers, is_scheme=purpose == "scheme")
    renamed = {}
    for name in results.keys() & set(names):
        renamed[name] = f"input_{name}"
        while renamed[name] in names:
            renamed[name] = f"input_{renamed[name]}"
    answered = frame.rename(columns=renamed)
    for name, column in results.items():
        # Even with no rows, text must be text: Dask checks each partition's types.
        answered[name] = pandas.array(column, "str") if column.dtype == object else column
    return delivered(answered, answers, errors, lambda row: f"index {frame.index[row]}")
