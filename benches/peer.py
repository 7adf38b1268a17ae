"""Rows of a book as QuantLib options.

QuantLib counts in whole days, and a book in fractions of a year. So every option is given the same
long life in days, with its rates and its variance scaled to match, which leaves its price
unchanged.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any

import QuantLib as ql

from books import Row

TODAY = ql.Date(1, 1, 1902)
DAYS = 100_000

# QuantLib has no type annotations.
Process = Any
Option = Any


def process(row: Row) -> Process:
    ql.Settings.instance().evaluationDate = TODAY
    days, scale = ql.Actual365Fixed(), float(row["expiry"]) * 365 / DAYS
    rate, dividend_yield = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(row[name]) * scale, days))
        for name in ["rate", "yield"]
    )
    vol = ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(row["vol"]) * scale**0.5, days)
    spot = ql.QuoteHandle(ql.SimpleQuote(float(row["spot"])))
    return ql.BlackScholesMertonProcess(
        spot, dividend_yield, rate, ql.BlackVolTermStructureHandle(vol)
    )


def terms(row: Row) -> tuple[object, object]:
    """The vanilla payoff, and the exercise."""
    side = ql.Option.Put if row["type"] == "put" else ql.Option.Call
    exercise = (
        ql.AmericanExercise(TODAY, TODAY + DAYS)
        if row["exercise"] == "american"
        else ql.EuropeanExercise(TODAY + DAYS)
    )
    return ql.PlainVanillaPayoff(side, float(row["strike"])), exercise


def option(row: Row, engine: Callable[[Process], object]) -> Option:
    """A vanilla or a single-barrier option."""
    payoff, exercise = terms(row)
    if level := row.get("lower_barrier") or row.get("upper_barrier"):
        kind = ("Down" if row["lower_barrier"] else "Up") + row["knock"].title()
        rebate = float(row["rebate"] or 0)
        built = ql.BarrierOption(getattr(ql.Barrier, kind), float(level), rebate, payoff, exercise)
    else:
        built = ql.VanillaOption(payoff, exercise)
    built.setPricingEngine(engine(process(row)))
    return built


def dividends(row: Row) -> object:
    """A row's cash dividends."""
    pairs = [tuple(map(float, pair.split(":"))) for pair in row["dividends"].split()]
    dates = [TODAY + round(DAYS * when / float(row["expiry"])) for when, _ in pairs]
    return ql.DividendVector(dates, [amount for _, amount in pairs])


def price(options: Sequence[Option], rounds: int = 1) -> tuple[list[float], list[float]]:
    """Each option's price, and the seconds of its pricing call alone, in the quickest round."""
    timings = []
    for _ in range(rounds):
        seconds = []
        for each in options:
            start = time.perf_counter()
            each.recalculate()
            seconds.append(time.perf_counter() - start)
        timings.append(seconds)
    return [each.NPV() for each in options], min(timings, key=sum)


def mean_seconds(options: Sequence[Option]) -> float:
    """The mean time of one pricing call, over one round."""
    return sum(price(options)[1]) / len(options)
