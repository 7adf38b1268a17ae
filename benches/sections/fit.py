"""Fits to a chain, beside QuantLib's Andreasen-Huge surface and its Heston calibration.

Our times are of the whole process on one thread: reading, parity, the fit, and a row for every
contract. The peer's are of its calibration alone, given our forwards and the mids' vols of the
out-of-the-money quotes. A yardstick is one of QuantLib's Americans at the scheme (7, 2, 7, 27).
Each figure is the median of three rounds, taken in turns.

THETAGRID_CHAIN names a European chain of your own that needs no flags, for the last two tables.
"""

import csv
import io
import math
import os
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import QuantLib as ql

import peer
from books import Row
from harness import BOOKS, ROOT, binary, table

INDEX = [ROOT / "data/market/index.csv", "--date", "2026-03-02", "--spot", 5000, "--rate", 0.04]
ROUNDS = 3
SHAKES = 8
TODAY = ql.Date(2, 3, 2026)
DAYS = ql.Actual365Fixed()


def thetagrid(*arguments: object) -> str:
    """The command's output. A stale quote fails its row, and that is no failure here."""
    command = [str(binary("thetagrid")), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode > 1:
        raise subprocess.CalledProcessError(done.returncode, command, done.stderr)
    return done.stdout


def rows_of(*arguments: object) -> list[Row]:
    return list(csv.DictReader(io.StringIO(thetagrid(*arguments))))


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def out_of_the_money(rows: list[Row]) -> list[Row]:
    quoted = [row for row in rows if row["implied_vol"] and float(row["bid"] or 0) > 0]
    return [it for it in quoted if (float(it["strike"]) > float(it["forward"])) == is_call(it)]


def is_call(row: Row) -> bool:
    return row["type"] == "call"


def score(rows: list[Row], vols: list[float]) -> list[str | float]:
    """The share of the prices at these vols that are inside their spreads, and the misfit."""
    inside, squares = 0, 0.0
    for row, vol in zip(rows, vols, strict=True):
        side = ql.Option.Call if is_call(row) else ql.Option.Put
        strike, forward, discount = (float(row[it]) for it in ["strike", "forward", "discount"])
        deviation = vol * math.sqrt(float(row["years"]))
        price = ql.blackFormula(side, strike, forward, deviation, discount)
        inside += float(row["bid"]) <= price <= float(row["ask"])
        squares += (vol - float(row["implied_vol"])) ** 2
    return [f"{inside / len(rows):.1%}", 100 * math.sqrt(squares / len(rows))]


class Market:
    """The quotes, and curves through our forwards."""

    def __init__(self, rows: list[Row], spot: float) -> None:
        ql.Settings.instance().evaluationDate = TODAY
        self.rows, self.spot = rows, ql.QuoteHandle(ql.SimpleQuote(spot))
        self.days = [round(365 * float(row["years"])) for row in rows]
        terms = dict(sorted(zip(self.days, rows, strict=True), key=lambda it: it[0]))
        dates = [TODAY + days for days in [0, *terms]]
        discounts = [float(row["discount"]) for row in terms.values()]
        kept = [float(row["discount"]) * float(row["forward"]) / spot for row in terms.values()]
        self.rate, self.dividends = (
            ql.YieldTermStructureHandle(ql.DiscountCurve(dates, [1.0, *factors], DAYS))
            for factors in [discounts, kept]
        )

    def andreasen_huge(self) -> Callable[[], list[float]]:
        """Calibrates, and returns the way to its vols."""
        quotes = ql.CalibrationSet()
        for row, days in zip(self.rows, self.days, strict=True):
            side = ql.Option.Call if is_call(row) else ql.Option.Put
            payoff = ql.PlainVanillaPayoff(side, float(row["strike"]))
            option = ql.VanillaOption(payoff, ql.EuropeanExercise(TODAY + days))
            quotes.push_back((option, ql.SimpleQuote(float(row["implied_vol"]))))
        fitted = ql.AndreasenHugeVolatilityInterpl(quotes, self.spot, self.rate, self.dividends)
        fitted.calibrationError()
        vols = ql.AndreasenHugeVolatilityAdapter(fitted)
        return lambda: [vols.blackVol(float(it["years"]), float(it["strike"])) for it in self.rows]

    def heston(self) -> Callable[[], list[float]]:
        """Calibrates to the errors in vol, from the same start as ours."""
        start = (0.03, 2.0, 0.04, 0.6, -0.4)
        model = ql.HestonModel(ql.HestonProcess(self.rate, self.dividends, self.spot, *start))
        engine, helpers = ql.AnalyticHestonEngine(model), []
        for row, days in zip(self.rows, self.days, strict=True):
            helper = ql.HestonModelHelper(
                ql.Period(days, ql.Days),
                ql.NullCalendar(),
                self.spot.value(),
                float(row["strike"]),
                ql.QuoteHandle(ql.SimpleQuote(float(row["implied_vol"]))),
                self.rate,
                self.dividends,
                ql.BlackCalibrationHelper.ImpliedVolError,
            )
            helper.setPricingEngine(engine)
            helpers.append(helper)
        model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(200, 20, *[1e-8] * 3))
        pairs = list(zip(self.rows, helpers, strict=True))
        return lambda: [float(row["implied_vol"]) + it.calibrationError() for row, it in pairs]


def beside_quantlib() -> None:
    lines: list[list[str | float]] = []
    for model in ["local-vol", "heston"]:
        fit = ["fit", *INDEX, "--model", model, "--threads", 1]
        rows = out_of_the_money(rows_of(*fit))
        market = Market(rows, 5000)
        calibrate = market.heston if model == "heston" else market.andreasen_huge
        times = [(seconds(partial(thetagrid, *fit)), seconds(calibrate)) for _ in range(ROUNDS)]
        ours, theirs = (1e3 * statistics.median(each) for each in zip(*times, strict=True))
        speed = statistics.median(slow / quick for quick, slow in times)
        fitted = [float(row["fitted_vol"]) for row in rows]
        lines.append([model, "thetagrid", len(rows), ours, speed, *score(rows, fitted)])
        lines.append([model, "QuantLib", len(rows), theirs, 1.0, *score(rows, calibrate()())])
    table(["model", "by", "quotes", "ms", "speed", "inside", "misfit, vol points"], lines)


def in_yardsticks(chain: Path) -> None:
    with (BOOKS / "american.csv").open() as book:
        scheme = ql.QdFpLegendreScheme(7, 2, 7, 27)
        options = [
            peer.option(row, lambda process: ql.QdFpAmericanEngine(process, scheme))
            for row in csv.DictReader(book)
        ]
    contracts, rounds = len(rows_of("fit", chain)), []
    for _ in range(ROUNDS):
        one, two = (seconds(partial(thetagrid, "fit", chain, "--threads", it)) for it in [1, 2])
        rounds.append((one, one / contracts / peer.mean_seconds(options), one / two))
    medians = [statistics.median(each) for each in zip(*rounds, strict=True)]
    columns = ["chain", "contracts", "seconds", "yardsticks a contract", "gain from two threads"]
    table(columns, [[chain.name, contracts, *medians]])


def stability(chain: Path) -> None:
    """Moves each quote's bid and ask together, so that its mid lands anywhere in its old spread."""
    quotes = [row for row in rows_of("fit", chain) if row["ask"] and row["forward"]]
    spot = float(min(quotes, key=lambda row: float(row["years"]))["forward"])
    contracts = {
        "put, out at 80%": f"--type put --lower-barrier {0.8 * spot}",
        "American put, out at 80%": f"--type put --exercise american --lower-barrier {0.8 * spot}",
        "call, out at 110%": f"--type call --upper-barrier {1.1 * spot}",
    }

    def prices(generator: random.Random | None) -> list[float]:
        lines = ["type,strike,expiry,bid,ask"]
        for row in quotes:
            bid, ask = float(row["bid"]), float(row["ask"])
            move = generator.uniform(-0.5, 0.5) * (ask - bid) if generator and bid else 0
            terms = f"{row['type']},{row['strike']},{row['years']}"
            lines.append(f"{terms},{max(bid + move, 0):.6f},{ask + move:.6f}")
        with tempfile.TemporaryDirectory() as folder:
            shaken, surface = Path(folder, "chain.csv"), Path(folder, "surface.json")
            shaken.write_text("\n".join(lines))
            thetagrid("fit", shaken, "--save", surface)
            shared = ["price", "--surface", surface, "--strike", spot, "--expiry", "6m"]
            return [float(rows_of(*shared, *it.split())[0]["price"]) for it in contracts.values()]

    base, moved = prices(None), [prices(random.Random(seed)) for seed in range(SHAKES)]
    lines: list[list[str | float]] = []
    for name, price, others in zip(contracts, base, zip(*moved, strict=True), strict=True):
        moves = [abs(other / price - 1) for other in others]
        usual = math.sqrt(statistics.fmean(move * move for move in moves))
        lines.append([name, price, f"{usual:.2%}", f"{max(moves):.2%}"])
    table(["six months, at the money", "price", "root mean square move", "largest"], lines)


def run() -> None:
    chain = Path(os.environ.get("THETAGRID_CHAIN", ROOT / "data/market/xyz.csv"))
    beside_quantlib()
    in_yardsticks(chain)
    stability(chain)
