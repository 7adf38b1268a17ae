"""Spreads, baskets, max and min, beside QuantLib's Fd2dBlackScholesVanillaEngine, on one thread.

The book is 24 fresh contracts, half of them American. Its references are our own prices at tol
5e-5, which QuantLib's must approach as its grids grow. Our times are of the whole process, on the
rows repeated to 240. The peer's are of its pricing calls alone, and its grids are spot x spot x
time. Each figure is the median of three rounds, taken in turns.
"""

import math
from collections.abc import Sequence
from random import Random

import QuantLib as ql

import books
import peer
from books import Row
from draws import log_uniform, spelt
from harness import table
from ladder import SURVEY_COLUMNS, Ladder

EACH = 3
ROWS = 240
SEED = 2027
REFERENCE_TOLERANCE = 5e-5
TOLERANCES = ["2e-3", "1e-3"]
PEER_GRIDS = [(100, 100, 50), (200, 200, 100)]
WEIGHTS = ["basket_weight", "basket_weight2"]


def draw(generator: Random, payoff: str, exercise: str) -> Row:
    uniform, expiry = generator.uniform, log_uniform(generator, 0.15, 2)
    second, weight = uniform(80, 120), uniform(0.25, 0.75)
    at_the_money = {
        "spread": 100 - second,
        "basket": weight * 100 + (1 - weight) * second,
        "max": max(100, second),
        "min": min(100, second),
    }
    numbers = {
        "spot": 100,
        "spot2": second,
        "strike": at_the_money[payoff] + uniform(-15, 15) * math.sqrt(expiry),
        "expiry": expiry,
        "rate": uniform(0.005, 0.08),
        "correlation": uniform(-0.7, 0.9),
    }
    for asset in ["", "2"]:
        numbers |= {f"yield{asset}": uniform(0, 0.06), f"vol{asset}": uniform(0.15, 0.45)}
    if payoff == "basket":
        numbers |= dict(zip(WEIGHTS, [weight, 1 - weight], strict=True))
    terms = {"type": generator.choice(["put", "call"]), "exercise": exercise, "payoff": payoff}
    return terms | dict.fromkeys(WEIGHTS, "") | spelt(numbers)


def peer_option(row: Row, grid: Sequence[int]) -> peer.Option:
    vanilla, exercise = peer.terms(row)
    if row["payoff"] == "basket":
        payoff = ql.AverageBasketPayoff(vanilla, ql.Array([float(row[it]) for it in WEIGHTS]))
    else:
        payoff = getattr(ql, f"{row['payoff'].title()}BasketPayoff")(vanilla)
    second = row | {name: row[f"{name}2"] for name in ["spot", "yield", "vol"]}
    model = [peer.process(row), peer.process(second), float(row["correlation"])]
    option = ql.BasketOption(payoff, exercise)
    option.setPricingEngine(ql.Fd2dBlackScholesVanillaEngine(*model, *grid))
    return option


def run() -> None:
    generator = Random(SEED)
    fresh = [
        draw(generator, payoff, exercise)
        for payoff in ["spread", "basket", "max", "min"]
        for exercise in ["european", "american"] * EACH
    ]
    book, reference_error = books.with_references(fresh, REFERENCE_TOLERANCE)
    table(SURVEY_COLUMNS, Ladder(PEER_GRIDS, peer_option).survey(book, TOLERANCES, ROWS))
    print(f"\nThe references' own estimated errors are at most {reference_error:.1e}.")
