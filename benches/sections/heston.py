"""An American put under Heston, beside QuantLib's FdHestonVanillaEngine, on one thread.

Spot and strike 10, three months, rate 10%, v0 0.0625, kappa 5, theta 0.16, xi 0.9, rho 0.1.
Errors are from Fang and Oosterlee's (2011) 0.520030, which is itself good to 2e-5. QuantLib's
grids are time x spot x variance, and each speed is relative to its finest.
"""

from functools import partial

import QuantLib as ql

from harness import best_seconds, table, timer

PUBLISHED = 0.520030
PEER_GRIDS = [(400, 200, 100), (200, 100, 50), (100, 100, 50)]
TOLERANCES = [2e-4, 2e-5]


def quantlib_price(grid: tuple[int, int, int]) -> float:
    today, days = ql.Date(2, 1, 2026), ql.Actual360()
    ql.Settings.instance().evaluationDate = today
    rate, no_yield = (ql.YieldTermStructureHandle(ql.FlatForward(today, r, days)) for r in (0.1, 0))
    spot = ql.QuoteHandle(ql.SimpleQuote(10.0))
    model = ql.HestonModel(ql.HestonProcess(rate, no_yield, spot, 0.0625, 5.0, 0.16, 0.9, 0.1))
    payoff = ql.PlainVanillaPayoff(ql.Option.Put, 10.0)
    put = ql.VanillaOption(payoff, ql.AmericanExercise(today, today + 90))
    put.setPricingEngine(ql.FdHestonVanillaEngine(model, *grid))
    return float(put.NPV())


def run() -> None:
    results: list[tuple[str, float, float]] = []
    for grid in PEER_GRIDS:
        name = "QuantLib " + " x ".join(map(str, grid))
        results.append((name, best_seconds(partial(quantlib_price, grid)), quantlib_price(grid)))
    for tolerance in TOLERANCES:
        ours = timer("heston", tolerance)
        results.append((f"thetagrid, tol {tolerance:.0e}", ours["seconds"], ours["price"]))
    baseline = results[0][1]
    rows: list[list[str | float]] = [
        [name, 1e3 * seconds, f"{price:.6f}", f"{abs(price - PUBLISHED):.1e}", baseline / seconds]
        for name, seconds, price in results
    ]
    table(["method", "ms", "price", "error", "speed"], rows)
