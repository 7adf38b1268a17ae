"""Books as pandas or polars DataFrames, whose columns are read as a file's are."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypeVar, Unpack, cast

from numpy.typing import NDArray

from . import _core
from ._answers import DateOrder, Errors, check_errors, delivered, result_columns, settings_of, warn
from ._columns import argument_column
from ._errors import PricingError, refusals_as
from ._fields import ImpliedFields, PriceFields, Purpose, SchemeFields, checked, takes
from ._libraries import Frame, is_dask_inferring, wrapped

DataFrame = TypeVar("DataFrame")
DecimalMark: TypeAlias = Literal["point", "comma"]

# The rows, from all over a frame, by which its columns are judged.
_SAMPLE_ROWS = 500


@takes("price")
def price_frame(
    frame: DataFrame,
    *,
    greeks: bool = False,
    all_greeks: bool = False,
    solver: str = "auto",
    preconditioner: str | None = None,
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[PriceFields],
) -> DataFrame:
    """Prices a book. The new frame has the same index and columns, then the results and `status`.

    It is of the same library, pandas or polars. Columns, and the named levels of an index, are
    recognised as in a file (`K`, `sigma`, `vol %`), with the same warnings. A field given as a
    keyword fills a column that is missing or a cell that is empty. An input column that has a
    result's name gets the prefix `input_`.

    >>> import pandas as pd
    >>> book = pd.DataFrame({"type": ["call", "put"], "K": [100, 110], "sigma": [0.2, 0.3]})
    >>> price_frame(book, spot=100, expiry=1, rate=0.05).price.round(2).tolist()
    [10.45, 14.66]

    Parameters
    ----------
    greeks, all_greeks, solver, preconditioner, threads, date_order: As in `price`.
    errors: "status" marks a row that fails, and costs no other row. "raise" raises `PricingError`.
    columns: The column for each field that has an unusual one, as in `{"strike": "Level"}`.
    units: The unit of a column's bare numbers, as in `{"expiry": "days", "yield": "percent"}`.
    ignore: Columns to pass through without reading.
    decimal: "point" or "comma", for numbers that are held as text.
    """
    settings = settings_of(greeks, all_greeks, solver, preconditioner, threads)
    reading = reading_of(
        checked("price_frame", "price", fields), columns, units, ignore, decimal, date_order
    )
    return _answer(frame, "price", reading, errors, lambda table: _core.price(table, settings))


@takes("implied")
def implied_frame(
    frame: DataFrame,
    *,
    greeks: bool = False,
    all_greeks: bool = False,
    solver: str = "auto",
    preconditioner: str | None = None,
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[ImpliedFields],
) -> DataFrame:
    """Adds `implied_vol` and `status` to a frame of quotes, such as a yfinance option chain.

    The frame is read as by `price_frame`, and the settings are the same.
    """
    settings = settings_of(greeks, all_greeks, solver, preconditioner, threads)
    defaults = checked("implied_frame", "implied", fields)
    reading = reading_of(defaults, columns, units, ignore, decimal, date_order)
    return _answer(frame, "implied", reading, errors, lambda table: _core.implied(table, settings))


@takes("scheme")
def scheme_frame(
    frame: DataFrame,
    *,
    threads: int | None = None,
    errors: Errors = "status",
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[SchemeFields],
) -> DataFrame:
    """Runs the lecture scheme in each row, and adds the results of `scheme`.

    The frame is read as by `price_frame`, and the settings are the same.
    """
    defaults = checked("scheme_frame", "scheme", fields)
    reading = reading_of(defaults, columns, units, ignore, decimal, date_order)
    return _answer(frame, "scheme", reading, errors, lambda table: _core.scheme(table, threads))


def reading_of(
    defaults: Mapping[str, object],
    columns: Mapping[str, Hashable] | None,
    units: Mapping[str, str] | None,
    ignore: Iterable[Hashable],
    decimal: DecimalMark | None,
    date_order: DateOrder | None,
) -> dict[str, Any]:
    """How the core is to read the frame."""
    texts, tables = {}, {}
    for name, value in defaults.items():
        default = argument_column(name, value)
        if default.shape:
            raise PricingError(
                f"{name} has shape {default.shape}: a keyword fills empty cells with one value; "
                f"for a value in each row, pass frame.assign({name}=...)"
            )
        if isinstance(default.values, _core.LocalVol):
            tables[name] = default.values
        else:
            texts[name] = str(default.values)
    return {
        "tables": tables,
        "defaults": texts,
        "columns": [(field, str(name)) for field, name in (columns or {}).items()],
        "units": list((units or {}).items()),
        "ignore": [ignore] if isinstance(ignore, str) else list(map(str, ignore)),
        "decimal": decimal,
        "date_order": date_order,
        "needs_market": True,
    }


def _answer(
    frame: DataFrame,
    purpose: Purpose,
    reading: Mapping[str, object],
    errors: Errors,
    solve: Callable[[_core.Table], "_core._Answers"],
) -> DataFrame:
    check_errors(errors)
    book = wrapped(frame, f"{purpose}_frame")
    with refusals_as(PricingError):
        if is_dask_inferring():
            book = wrapped(frame[:0], f"{purpose}_frame")  # type: ignore[index]
            table = _core.Table.of_arguments(purpose, 0, [], None)
        else:
            table = frame_table(book, purpose, reading)
        answers = solve(table)

    answered: DataFrame = extended(book, result_columns(answers, is_scheme=purpose == "scheme"))
    return delivered(answered, answers, errors, book.place)


def extended(book: Frame, results: Mapping[str, NDArray[Any]]) -> Any:
    """The frame and then the results. A column that has a result's name gets a prefix."""
    names = book.names[: book.width]
    renamed = {}
    for name in results.keys() & set(names):
        renamed[name] = f"input_{name}"
        while renamed[name] in names:
            renamed[name] = f"input_{renamed[name]}"
    return book.extended(renamed, results)


def frame_table(book: Frame, purpose: Purpose, reading: Mapping[str, object]) -> _core.Table:
    # An odd step takes calls and puts alike from a chain that has them in turns.
    step = book.rows // _SAMPLE_ROWS | 1
    sampled = len(range(0, book.rows, step))
    sample = [book.column(it, step).flat((sampled,)) for it in range(len(book.names))]
    # No text spells a table of vols, so it goes as one more column.
    tables = cast("dict[str, _core.LocalVol]", reading["tables"])
    names = [*book.names, *tables]
    sample.extend(tables.values())

    def fetch(position: int) -> "_core._Column":
        is_whole = step == 1 or position >= len(book.names)
        return sample[position] if is_whole else book.column(position).flat((book.rows,))

    table = _core.Table.of_frame(purpose, book.rows, names, (sampled, sample), fetch, reading)
    for warning in table.warnings():
        warn(warning, UserWarning)
    return table
