"""American options under Heston, beside QuantLib's FdHestonVanillaEngine, on one thread.

The book is 20 fresh puts and calls on a spot of 100, from the ranges that markets calibrate to. Its
references are our own prices at tol 1e-4, which QuantLib's must approach as its grids grow. The
published put has a spot of 10, and Fang and Oosterlee's (2011) value for it is good to 2e-5.

Our times are of the whole process, on the rows repeated to 200. The peer's are of its pricing calls
alone, and its grids are time x spot x variance. Each speed is relative to the finest of them, and
each figure is the median of three rounds, taken in turns.
"""

import math
import random
from collections.abc import Sequence
from contextlib import ExitStack

import QuantLib as ql

import books
import peer
from books import Row
from harness import table
from ladder import SURVEY_COLUMNS, Ladder
from workload import Workload

BOOK_ROWS = 20
ROWS = 200
SEED = 2027
REFERENCE_TOLERANCE = 1e-4
TOLERANCES = ["1e-2", "1e-3"]
PEER_GRIDS = [(100, 100, 50), (200, 100, 50), (400, 200, 100)]
# In the order that QuantLib takes them.
PARAMETERS = ["heston_v0", "heston_kappa", "heston_theta", "heston_xi", "heston_rho"]
JUMPS = ["jump_intensity", "jump_mean", "jump_vol"]
PUBLISHED = {
    "type": "put",
    "exercise": "american",
    "spot": "10",
    "strike": "10",
    "expiry": "0.25",
    "rate": "0.1",
    "yield": "0",
    "tol": "1e-4",
    "ref_price": "0.520030",
} | dict(zip(PARAMETERS, ["0.0625", "5", "0.16", "0.9", "0.1"], strict=True))


def draw(generator: random.Random) -> Row:
    """QuantLib counts in days, so each expiry is a whole number of them, at 360 to the year."""
    expiry = 9 * generator.randint(4, 80) / 360
    ranges = [(0.01, 0.25), (0.5, 4), (0.02, 0.15), (0.2, 1), (-0.9, 0.3)]
    model = {name: generator.uniform(*ends) for name, ends in zip(PARAMETERS, ranges, strict=True)}
    deviation = math.sqrt(expiry * (model["heston_v0"] + model["heston_theta"]) / 2)
    numbers = {
        "spot": 100,
        "strike": 100 * math.exp(generator.uniform(-1, 1) * deviation),
        "expiry": expiry,
        "rate": generator.uniform(0.005, 0.08),
        "yield": generator.uniform(0, 0.06),
    }
    terms = {"type": generator.choice(["put", "put", "call"]), "exercise": "american"}
    return terms | {name: f"{value:.5g}" for name, value in (numbers | model).items()}


def fresh_book() -> list[Row]:
    generator = random.Random(SEED)
    return [draw(generator) for _ in range(BOOK_ROWS)]


def workloads(files: ExitStack) -> dict[str, Workload]:
    named = {f"tol {tol}": [row | {"tol": tol} for row in fresh_book()] for tol in TOLERANCES}
    named["published put, tol 1e-4"] = [PUBLISHED]
    return {name: Workload.of_book(files, rows, ROWS, "price") for name, rows in named.items()}


def peer_option(row: Row, grid: Sequence[int]) -> peer.Option:
    """Under Bates's model if the row has jumps."""
    today = ql.Settings.instance().evaluationDate = peer.TODAY
    rate, dividend_yield = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, float(row[name]), ql.Actual360()))
        for name in ["rate", "yield"]
    )
    spot = ql.QuoteHandle(ql.SimpleQuote(float(row["spot"])))
    model = [rate, dividend_yield, spot, *(float(row[name]) for name in PARAMETERS)]
    if "jump_intensity" in row:
        process = ql.BatesProcess(*model, *(float(row[name]) for name in JUMPS))
        engine = ql.FdBatesVanillaEngine(ql.BatesModel(process), *grid)
    else:
        engine = ql.FdHestonVanillaEngine(ql.HestonModel(ql.HestonProcess(*model)), *grid)
    side = ql.Option.Put if row["type"] == "put" else ql.Option.Call
    last = today + round(360 * float(row["expiry"]))
    is_american = row["exercise"] == "american"
    exercise = ql.AmericanExercise(today, last) if is_american else ql.EuropeanExercise(last)
    option = ql.VanillaOption(ql.PlainVanillaPayoff(side, float(row["strike"])), exercise)
    option.setPricingEngine(engine)
    return option


def run() -> None:
    book, reference_error = books.with_references(fresh_book(), REFERENCE_TOLERANCE)
    ladder = Ladder(PEER_GRIDS, peer_option)
    table(SURVEY_COLUMNS, ladder.survey(book, TOLERANCES, ROWS))
    print(f"\nThe references' own estimated errors are at most {reference_error:.1e}.")

    theirs, ours = Ladder(PEER_GRIDS[-1:], peer_option).survey(
        [PUBLISHED], [PUBLISHED["tol"]], ROWS
    )
    table(
        ["the published put", "ours ms", "peer ms", "speed-up", "our error", "peer's error"],
        [[f"tol {PUBLISHED['tol']}, {theirs[0]}", ours[1], theirs[1], ours[2], ours[4], theirs[4]]],
    )
