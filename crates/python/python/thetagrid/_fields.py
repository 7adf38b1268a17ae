"""The fields as keywords: their types for checkers, their help, and misspellings of them."""

import datetime
import difflib
import inspect
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal, TypeAlias, TypedDict, TypeVar

from numpy.typing import ArrayLike

from . import _core
from ._local_vol import LocalVolTable

Purpose: TypeAlias = Literal["price", "implied", "scheme"]

#: One value or an array of them. Text is spelt as in a file, and None leaves a field empty.
Values: TypeAlias = ArrayLike | Sequence[Any] | None
Times: TypeAlias = Values | datetime.date | datetime.timedelta
#: Also `{time: value}`.
Schedules: TypeAlias = Values | Mapping[Any, float | str]


class Terms(TypedDict, total=False):
    """What every call takes, but for the strike and the expiry."""

    type: Values
    exercise: Values
    payoff: Values
    spot: Values
    futures_price: Values
    date: Times
    expiry_time: Values | datetime.time
    rate: Schedules
    zero_rates: Schedules
    dividend_yield: Schedules
    dividends: Schedules
    dividend_model: Values
    exercise_times: Values
    exercise_from: Times
    cash: Values
    lower_barrier: Values
    upper_barrier: Values
    knock: Values
    rebate: Values
    monitoring: Values
    fixings: Values
    past_fixings: Values
    past_average: Values
    tol: Values


class OneStrike(TypedDict, total=False):
    strike: Values
    expiry: Times
    symbol: Values


class Models(Terms, total=False):
    vol: Schedules
    heston_v0: Values
    heston_kappa: Values
    heston_theta: Values
    heston_xi: Values
    heston_rho: Values
    local_vol: Values | LocalVolTable
    jump_intensity: Values
    jump_mean: Values
    jump_vol: Values
    jump_up_chance: Values
    jump_up_rate: Values
    jump_down_rate: Values


class SweepFields(Models, total=False):
    spot2: Values
    vol2: Schedules
    yield2: Schedules
    correlation: Values
    basket_weight: Values
    basket_weight2: Values


class PriceFields(SweepFields, OneStrike):
    pass


class ImpliedFields(Terms, OneStrike, total=False):
    quote: Values
    bid: Values
    ask: Values
    last: Values
    root: Values


class SchemeFields(Models, OneStrike, total=False):
    form: Values
    theta: Values
    time_steps: Values
    space_steps: Values
    sds: Values
    s_min: Values
    s_max: Values
    solver: Values
    omega: Values
    sweeps: Values
    preconditioner: Values
    start: Values
    rannacher: Values
    smoothing: Values
    richardson: Values


def keyword(field: str) -> str:
    """A field's name in Python, where `yield` is taken."""
    return "dividend_yield" if field == "yield" else field


@cache
def meanings(purpose: Purpose) -> dict[str, str]:
    """What each keyword that serves `purpose` holds."""
    return {keyword(field): meaning for field, meaning in _core.fields(purpose)}


def checked(
    function: str, purpose: Purpose, fields: Mapping[str, object], without: Iterable[str] = ()
) -> dict[str, object]:
    """The fields that are filled in. An unknown one is a `TypeError`, as any keyword would be."""
    known = meanings(purpose)
    filled: dict[str, object] = {}
    for given, value in fields.items():
        # A row of a table, unpacked with **, may well have `yield`.
        name = keyword(given)
        if name not in known or name in without:
            choices = [choice for choice in known if choice not in without]
            meant = difflib.get_close_matches(keyword(_core.field_named(name) or name), choices, 1)
            hint = f"; did you mean {meant[0]!r}?" if meant else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{hint}")
        if name in filled:
            raise TypeError(f"{function}() got multiple values for argument {name!r}")
        if value is not None:
            filled[name] = value
    if filled.get("rannacher") is True:
        filled["rannacher"] = 2
    elif filled.get("rannacher") is False:
        del filled["rannacher"]
    return filled


Function = TypeVar("Function", bound=Callable[..., Any])


def takes(purpose: Purpose, without: Iterable[str] = ()) -> Callable[[Function], Function]:
    """Lists a function's `**fields` in its help and its signature, for completion in a notebook."""
    fields = {name: meaning for name, meaning in meanings(purpose).items() if name not in without}

    def describe(function: Function) -> Function:
        lines = (
            textwrap.fill(f"{name}: {meaning}.", 96, subsequent_indent="    ")
            for name, meaning in fields.items()
        )
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "\nFields\n------", *lines])
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        listed = [
            inspect.Parameter(it, inspect.Parameter.KEYWORD_ONLY, default=None) for it in fields
        ]
        setattr(function, "__signature__", signature.replace(parameters=own + listed))  # noqa: B010
        return function

    return describe
