"""A surface, fitted to a frame of quotes or loaded from its file."""

import os
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, Self, Unpack

import numpy as np

from . import _core
from ._answers import (
    DateOrder,
    Errors,
    Floats,
    check_errors,
    delivered,
    index_in,
    result_columns,
    settings_of,
    shaped,
    warn,
)
from ._columns import argument_columns, broadcast_shape, table
from ._errors import PricingError, refusals_as
from ._fields import ImpliedFields, PriceFields, Times, Values, checked, takes
from ._frames import DecimalMark, extended, frame_table, reading_of
from ._libraries import wrapped
from ._pricing import Prices


class Surface:
    """A fitted market, in which any contract can be priced. `fit` and `Surface.load` make one.

    An expiry is in years, a tenor or a date, and counts from the surface's own date.

    Attributes
    ----------
    model: "local-vol", "heston" or "bates".
    spot, underlying, date: The spot that the options imply, whose they are, and of when.
    parameters: Heston's and the jumps', by the names of their fields.
    quotes: The fitted frame, with the columns of `thetagrid fit`. None once loaded, as are these:
    inside: The share of two-sided, out-of-the-money quotes that are met inside their spreads.
    misfit: The root mean square of the fitted vols less the quoted ones.
    """

    quotes: Any = None
    inside: float | None = None
    misfit: float | None = None

    def __init__(self, core: _core.Surface) -> None:
        self._core = core
        self.model, self.spot, self.underlying, self.date, parameters = core.describe()
        self.parameters = dict(parameters)

    def __repr__(self) -> str:
        shown = ("model", "underlying", "date", "spot")
        return f"Surface({', '.join(f'{name}={getattr(self, name)!r}' for name in shown)})"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_core": self._core.to_json()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _core=_core.Surface.from_json(state["_core"]))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads a file from `save` or from `thetagrid fit --save`."""
        with refusals_as(PricingError):
            return cls(_core.Surface.load(os.fspath(path)))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes its JSON file, whole or not at all."""
        self._core.save(os.fspath(path))

    def vol(self, strike: Values, expiry: Times, *, errors: Errors = "raise") -> Floats:
        """The implied vols of Europeans. With `errors="status"`, NaN where there is none."""
        return self._read("vol", strike, expiry, errors)

    def forward(self, expiry: Times) -> Floats:
        """The forwards."""
        return self._read("forward", self.spot, expiry, "raise")

    def discount(self, expiry: Times) -> Floats:
        """The discount factors."""
        return self._read("discount", self.spot, expiry, "raise")

    def price(
        self,
        *,
        greeks: bool = False,
        all_greeks: bool = False,
        threads: int | None = None,
        errors: Errors = "raise",
        date_order: DateOrder | None = None,
        **fields: Unpack[PriceFields],
    ) -> Prices:
        """As `thetagrid.price`, but the surface supplies the date, the market and the model."""
        check_errors(errors)
        columns = argument_columns(checked("price", "price", fields))
        shape = broadcast_shape(columns)
        settings = settings_of(greeks, all_greeks, "auto", None, threads)
        with refusals_as(PricingError):
            contracts = table("price", columns, shape, date_order)
            answers = _core.price_on(contracts, settings, self._core)
        result = Prices(**shaped(result_columns(answers), shape))
        return delivered(result, answers, errors, index_in(shape))

    def _read(self, quantity: str, strike: Values, expiry: Times, errors: Errors) -> Floats:
        check_errors(errors)
        columns = argument_columns(dict(type="call", strike=strike, expiry=expiry))
        shape = broadcast_shape(columns)
        with refusals_as(PricingError):
            answers = self._core.read(table("price", columns, shape, None), quantity)
        values: Floats = shaped(answers["numbers"], shape)["value"]
        return delivered(values, answers, errors, index_in(shape))


@takes("implied")
def fit(
    frame: object,
    *,
    model: Literal["local-vol", "heston", "bates"] = "local-vol",
    underlying: str | None = None,
    threads: int | None = None,
    columns: Mapping[str, Hashable] | None = None,
    units: Mapping[str, str] | None = None,
    ignore: Iterable[Hashable] = (),
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[ImpliedFields],
) -> Surface:
    """Fits forwards and a model to a frame of option quotes, as `thetagrid fit` does to a file.

    The frame is read as by `price_frame`, but needs no spot and no rate. Where it has several
    underlyings or dates, `underlying` and `date` pick one.
    """
    defaults = checked("fit", "implied", fields)
    reading = reading_of(defaults, columns, units, ignore, decimal, date_order)
    book = wrapped(frame, "fit")
    with refusals_as(PricingError):
        quotes = frame_table(book, "implied", reading | {"needs_market": False})
        fitted = _core.fit(quotes, model, underlying, reading["defaults"].get("date"), threads)
    for warning in fitted["warnings"]:
        warn(warning, UserWarning)
    results = result_columns(fitted["answers"])
    status = results.pop("status")
    results |= {"left_out": np.array(fitted["left_out"], object), "status": status}
    surface = Surface(fitted["surface"])
    surface.quotes = extended(book, results)
    surface.inside, surface.misfit = fitted["inside"], fitted["misfit"]
    return surface
