"""The error estimate on fresh American options: everyday ones, and ones from wide ranges.

The first ranges are those of american.csv. The wide ones have strikes out to four deviations, vols
to 150%, rates from 0.05%, yields to 30% and expiries from six hours. The seed took no part in
fitting the estimate. The references are our own prices at tol 1e-7. The few that cannot reach it,
with strikes in the thousands, are allowed their own error. The first rows are also held to
QuantLib's high-precision scheme, which is taken to be good to 2e-6 on the first ranges.
"""

import csv
import io
import math
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

import QuantLib as ql

import books
import peer
from books import Row
from draws import log_uniform
from harness import table, thetagrid

ROWS = 100_000
PEER_ROWS = 4_000
SEED = 2028
REFERENCE_TOLERANCE = 1e-7
PEER_ERROR = 2e-6
TOLERANCES = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]
# A price, and the error that it is allowed.
Reference = tuple[float, float]


@dataclass(frozen=True)
class Ranges:
    deviations: float
    least_expiry: float
    most_vol: float
    least_rate: float
    most_yield: float

    def draw(self, generator: Random) -> Row:
        expiry, uniform = log_uniform(generator, self.least_expiry, 2), generator.uniform
        vol = uniform(0.1, self.most_vol)
        numbers = {
            "spot": 100,
            "strike": 100 * math.exp(uniform(-1, 1) * self.deviations * vol * math.sqrt(expiry)),
            "expiry": expiry,
            "rate": uniform(self.least_rate, 0.08),
            "yield": uniform(0, self.most_yield),
            "vol": vol,
        }
        terms = {"type": generator.choice(["put", "put", "call"]), "exercise": "american"}
        return terms | {name: f"{value:.6g}" for name, value in numbers.items()}


RANGES = {
    "everyday": Ranges(1.5, 7 / 365, 0.6, 0.005, 0.06),
    "wide": Ranges(4, 0.25 / 365, 1.5, 0.0005, 0.3),
}


def own_references(rows: Sequence[Row]) -> list[Reference]:
    priced = books.with_references(rows, REFERENCE_TOLERANCE)[0]
    pairs = [(float(it["ref_price"]), float(it["ref_error"])) for it in priced]
    return [(price, error if error > REFERENCE_TOLERANCE else 0) for price, error in pairs]


def score(
    answers: Sequence[Row], references: Sequence[Reference], tolerance: float
) -> list[str | float]:
    """The rows beyond tol, the worst error over tol, and the rows whose estimate is too low."""
    misses = [
        (max(abs(float(got["price"]) - want) - slack, 0), float(got["error"]))
        for got, (want, slack) in zip(answers, references, strict=False)
    ]
    beyond = sum(miss > tolerance for miss, _ in misses)
    return [beyond, max(misses)[0] / tolerance, sum(miss > estimate for miss, estimate in misses)]


def run() -> None:
    generator, scheme = Random(SEED), ql.QdFpAmericanEngine.highPrecisionScheme()
    lines: list[list[str | float]] = []
    for name, ranges in RANGES.items():
        rows = [ranges.draw(generator) for _ in range(ROWS)]
        ours = own_references(rows)
        theirs, _ = peer.price(
            [
                peer.option(it, lambda at: ql.QdFpAmericanEngine(at, scheme))
                for it in rows[:PEER_ROWS]
            ]
        )
        with books.saved(rows) as path:
            for tolerance in TOLERANCES:
                output = thetagrid("price", path, "--tol", tolerance, "--format", "csv")
                answers = list(csv.DictReader(io.StringIO(output)))
                own = score(answers, ours, tolerance)
                by_peer = score(answers, [(it, PEER_ERROR) for it in theirs], tolerance)[:2]
                lines.append([name, f"{tolerance:.0e}", *own, *by_peer])
    scores = ["beyond tol", "worst / tol"]
    by_quantlib = [f"{it}, by QuantLib" for it in scores]
    table(["ranges", "tol", *scores, "estimate too low", *by_quantlib], lines)
