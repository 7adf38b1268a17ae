"""Prices, sweeps, implied vols and exercise boundaries, from keywords that broadcast."""

from dataclasses import dataclass, field
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._answers import (
    DateOrder,
    Errors,
    Floats,
    Texts,
    check_errors,
    delivered,
    index_in,
    result_columns,
    settings_of,
    shaped,
)
from ._columns import Column, Shape, argument_column, argument_columns, broadcast_shape, table
from ._errors import PricingError, refusals_as
from ._fields import ImpliedFields, PriceFields, SweepFields, Times, checked, takes

_SWEPT = ("strike", "expiry", "symbol")


@dataclass(frozen=True, eq=False, kw_only=True)
class _Greeks:
    delta: Floats | None = field(default=None, repr=False)
    gamma: Floats | None = field(default=None, repr=False)
    theta: Floats | None = field(default=None, repr=False)
    vega: Floats | None = field(default=None, repr=False)
    rho: Floats | None = field(default=None, repr=False)
    vanna: Floats | None = field(default=None, repr=False)
    volga: Floats | None = field(default=None, repr=False)
    charm: Floats | None = field(default=None, repr=False)
    delta_error: Floats | None = field(default=None, repr=False)
    gamma_error: Floats | None = field(default=None, repr=False)
    theta_error: Floats | None = field(default=None, repr=False)
    vega_error: Floats | None = field(default=None, repr=False)
    rho_error: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Prices(_Greeks):
    """Arrays in the arguments' broadcast shape, or scalars if the arguments were.

    Attributes
    ----------
    price: The value today. NaN where a contract failed, unless it only missed its tolerance.
    error: An estimate of the absolute error in `price`.
    status: "ok", or what is wrong and what to do.
    delta, gamma, theta, vega, rho: None without `greeks=True`. Theta is per year, and vega and
        rho are per unit.
    vanna, volga, charm, delta_error, gamma_error, theta_error, vega_error, rho_error: None without
        `all_greeks=True`.
    delta2, gamma2, cross_gamma, vega2: The same by the second asset, and None without one.
    """

    price: Floats
    error: Floats
    status: Texts
    delta2: Floats | None = field(default=None, repr=False)
    gamma2: Floats | None = field(default=None, repr=False)
    cross_gamma: Floats | None = field(default=None, repr=False)
    vega2: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class ImpliedVols(_Greeks):
    """Arrays in the arguments' broadcast shape, or scalars if the arguments were.

    Attributes
    ----------
    implied_vol: The flat vol at which the price is within `tol` of the quote, or NaN.
    status: "ok", or what is wrong and what to do.
    delta, gamma, theta, vega, rho: None without `greeks=True`. They are at each implied vol.
        `all_greeks=True` adds the same as for `Prices`.
    """

    implied_vol: Floats
    status: Texts


@dataclass(frozen=True, eq=False, kw_only=True)
class Boundary:
    """At each `time`, exercise is optimal for spots from `lower_spot` to `upper_spot`.

    An ordinary put's range starts at 0, and an ordinary call's ends at infinity. Both ends are NaN
    at times when exercise is never optimal.
    """

    time: Floats
    lower_spot: Floats
    upper_spot: Floats


@takes("price")
def price(
    *,
    greeks: bool = False,
    all_greeks: bool = False,
    solver: str = "auto",
    preconditioner: str | None = None,
    threads: int | None = None,
    errors: Errors = "raise",
    date_order: DateOrder | None = None,
    **fields: Unpack[PriceFields],
) -> Prices:
    """Prices contracts to their tolerance. Every field may be an array, and they broadcast.

    >>> result = price(type="call", spot=100, strike=100, expiry=1, rate=0.05, vol=[0.1, 0.2])
    >>> result.price.round(3)
    array([ 6.805, 10.451])

    Parameters
    ----------
    greeks: Whether to add delta, gamma, theta, vega and rho, and those by any second asset.
    all_greeks: Whether to add those, vanna, volga, charm, and an error for each of the first five.
    solver: A named solver for each time step, through the CSR matrix. "auto" is the SIMD kernel.
    preconditioner: For the solvers cg, minres, bicgstab and gmres, such as "ilu0" or "amg".
    threads: How many to use; by default, one for each core. Prices are the same for any number.
    errors: "raise" raises `PricingError` if any contract fails. "status" only marks those that do.
    date_order: "dmy" or "mdy", for dates in text such as "03/04/2027".
    """
    check_errors(errors)
    columns = argument_columns(checked("price", "price", fields))
    shape = broadcast_shape(columns)
    settings = settings_of(greeks, all_greeks, solver, preconditioner, threads)
    with refusals_as(PricingError):
        answers = _core.price(table("price", columns, shape, date_order), settings)
    result = Prices(**shaped(result_columns(answers), shape))
    return delivered(result, answers, errors, index_in(shape))


@takes("price", without=_SWEPT)
def sweep(
    *,
    strikes: ArrayLike | None = None,
    expiries: Times,
    spots: ArrayLike | None = None,
    greeks: bool = False,
    all_greeks: bool = False,
    solver: str = "auto",
    preconditioner: str | None = None,
    threads: int | None = None,
    errors: Errors = "raise",
    date_order: DateOrder | None = None,
    **fields: Unpack[SweepFields],
) -> Prices:
    """Prices every strike at every expiry, with one solve for many strikes where the maths allows.

    The results have a row for each expiry and a column for each strike, or one dimension if
    `expiries` is a scalar. Other fields broadcast against that shape: a smile is a `vol` with a
    value for each strike. The settings are those of `price`, with which it agrees to `tol`.

    `spots` takes the place of `spot`, or replaces `futures_price`, and adds a last dimension that
    one solve serves. A touch has no `strikes`, and no dimension for them.

    >>> import numpy as np
    >>> result = sweep(
    ...     type="put", exercise="american", spot=100, rate=0.05, vol=0.2,
    ...     strikes=np.arange(50, 150.5, 0.5), expiries=[0.25, 0.5, 1],
    ... )
    >>> result.price.shape
    (3, 201)
    """
    check_errors(errors)
    columns = argument_columns(checked("sweep", "price", fields, without=_SWEPT))
    columns["expiry"] = argument_column("expiry", expiries)
    contracts = columns
    if strikes is not None:
        strikes = _axis("strikes", strikes)
        columns["expiry"] = columns["expiry"].with_last_axis()
        contracts = columns | {"strike": Column(strikes)}
    shape, slices = broadcast_shape(contracts), broadcast_shape(columns)
    settings = settings_of(greeks, all_greeks, solver, preconditioner, threads)
    # The core replaces a spot or a strike of 1 by each of the others.
    with refusals_as(PricingError):
        if spots is not None:
            if "spot" in columns:
                raise PricingError("spots takes the place of spot: give one of the two")
            spots = _axis("spots", spots)
            spot = {} if "futures_price" in columns else {"spot": Column(1.0)}
            rows = table("price", contracts | spot, shape, date_order)
            deeper = {name: column.with_last_axis() for name, column in contracts.items()}
            shape = broadcast_shape(deeper | {"spot": Column(spots)})
            answers = _core.sweep_spots(rows, spots, settings)
        elif strikes is not None and slices[-1:] in ((), (1,)):
            rows = table("price", columns | {"strike": Column(1.0)}, slices, date_order)
            answers = _core.sweep(rows, strikes, settings)
        elif strikes is not None and _is_smile(columns, shape):
            rows = table("price", contracts, shape, date_order)
            answers = _core.sweep_smiles(rows, shape[-1], settings)
        else:
            answers = _core.price(table("price", contracts, shape, date_order), settings)
    result = Prices(**shaped(result_columns(answers), shape))
    return delivered(result, answers, errors, index_in(shape))


def _is_smile(columns: dict[str, Column], shape: Shape) -> bool:
    """Whether the vol is a number for each strike, and nothing else changes with the strike."""
    changing = [name for name, it in columns.items() if it.shape[-1:] not in ((), (1,))]
    return changing == ["vol"] and columns["vol"].cells is None and shape[-1] > 0


def _axis(name: str, values: ArrayLike) -> NDArray[np.float64]:
    if isinstance(values, str):
        raise PricingError(f"{name} is {values!r}: give numbers, as from numpy.arange")
    numbers = np.require(values, np.float64, ["C", "A"])
    if numbers.ndim > 1:
        raise PricingError(f"{name} has shape {numbers.shape}: give one dimension, or use price")
    return numbers.reshape(-1)


@takes("implied")
def implied(
    *,
    greeks: bool = False,
    all_greeks: bool = False,
    solver: str = "auto",
    preconditioner: str | None = None,
    threads: int | None = None,
    errors: Errors = "raise",
    date_order: DateOrder | None = None,
    **fields: Unpack[ImpliedFields],
) -> ImpliedVols:
    """Finds the flat vol at which each contract is worth its quote.

    The quote is `quote`, else the mid of `bid` and `ask`, else `last`. The settings are those of
    `price`. Real chains have quotes that no vol fits, so give them `errors="status"`.

    >>> result = implied(
    ...     type="put", exercise="american", spot=100, strike=100, expiry=1, rate=0.05, quote=6.09
    ... )
    >>> print(f"{result.implied_vol:.4f}")
    0.2000
    """
    check_errors(errors)
    columns = argument_columns(checked("implied", "implied", fields))
    shape = broadcast_shape(columns)
    settings = settings_of(greeks, all_greeks, solver, preconditioner, threads)
    with refusals_as(PricingError):
        answers = _core.implied(table("implied", columns, shape, date_order), settings)
    result = ImpliedVols(**shaped(result_columns(answers), shape))
    return delivered(result, answers, errors, index_in(shape))


@takes("price")
def boundary(
    *,
    solver: str = "auto",
    preconditioner: str | None = None,
    date_order: DateOrder | None = None,
    **fields: Unpack[PriceFields],
) -> Boundary:
    """Traces one contract's early-exercise boundary, from today to expiry.

    Here `exercise` is "american" by default, and `spot` is the strike.

    >>> result = boundary(type="put", strike=100, expiry=1, rate=0.05, vol=0.2)
    >>> print(f"{result.upper_spot[0]:.0f}")
    81
    """
    columns = argument_columns({"exercise": "american"} | checked("boundary", "price", fields))
    if shape := broadcast_shape(columns):
        raise PricingError(f"the fields have shape {shape}: a boundary is for one contract")
    settings = settings_of(False, False, solver, preconditioner, 1)
    with refusals_as(PricingError):
        answers = _core.boundary(table("price", columns, (), date_order), settings)
    return Boundary(**answers["numbers"])
