"""The error estimate on fresh American options, against QuantLib's high-precision scheme.

The contracts are drawn from the ranges of american.csv, with a seed that took no part in fitting
the estimate. The reference is taken to be good to 2e-6.
"""

import csv
import io
import math
import random

import QuantLib as ql

import books
import peer
from books import Row
from harness import table, thetagrid

ROWS = 4_000
SEED = 2027
REFERENCE_ERROR = 2e-6


def draw(generator: random.Random) -> Row:
    expiry = math.exp(generator.uniform(math.log(7 / 365), math.log(2)))
    vol = generator.uniform(0.1, 0.6)
    numbers = {
        "spot": 100,
        "strike": 100 * math.exp(generator.uniform(-1.5, 1.5) * vol * math.sqrt(expiry)),
        "expiry": expiry,
        "rate": generator.uniform(0.005, 0.08),
        "yield": generator.uniform(0, 0.06),
        "vol": vol,
    }
    terms = {"type": generator.choice(["put", "put", "call"]), "exercise": "american"}
    return terms | {name: f"{value:.6g}" for name, value in numbers.items()}


def run() -> None:
    generator, scheme = random.Random(SEED), ql.QdFpAmericanEngine.highPrecisionScheme()
    rows = [draw(generator) for _ in range(ROWS)]
    references, _ = peer.price(
        [peer.option(row, lambda at: ql.QdFpAmericanEngine(at, scheme)) for row in rows]
    )
    results: list[list[str | float]] = []
    with books.saved(rows) as path:
        for tolerance in [1e-2, 1e-3, 1e-4, 1e-5]:
            output = thetagrid("price", path, "--tol", tolerance, "--format", "csv")
            answers = list(csv.DictReader(io.StringIO(output)))
            pairs = zip(answers, references, strict=True)
            misses = [
                (abs(float(got["price"]) - want) - REFERENCE_ERROR, float(got["error"]))
                for got, want in pairs
            ]
            beyond = sum(miss > tolerance for miss, _ in misses)
            too_low = sum(miss > estimate for miss, estimate in misses)
            results.append([f"{tolerance:.0e}", ROWS, beyond, max(misses)[0] / tolerance, too_low])
    table(["tol", "rows", "beyond tol", "worst error / tol", "estimate too low"], results)
