"""Vanillas under a local vol, beside QuantLib's FdBlackScholesVanillaEngine, on one thread.

Each book is 12 fresh puts and calls on a spot of 100. Its references are our prices at tol 1e-5,
which QuantLib's must approach. The peer reads each formula from a fine FixedLocalVolSurface, and
runs on its cheapest grid, time x spot, whose worst error is within the accuracy. Ours runs at a tol
that errs no more than that grid.

Our times are of the whole process, on the rows repeated to 3,000. The peer's are of its pricing
calls alone. Each figure is the median of three rounds, taken in turns.
"""

import functools
import math
from random import Random
from typing import Any

import numpy as np
import QuantLib as ql

import books
import draws
import peer
from books import Row
from harness import table
from ladder import COLUMNS, Grid, Ladder

ACCURACY = 1e-3
BOOK_ROWS = 12
ROWS = 3_000
SEED = 2027
REFERENCE_TOLERANCE = 1e-5
PATIENCE = 25.0
TIME_STEPS = [25, 50, 100, 200, 400, 800, 1600, 3200]
SPOT_STEPS = [100, 141, 200, 283, 400, 566, 800]
DAMPING_STEPS = 2
# Linear interpolation between so many points moves a price by about a tenth of the accuracy.
SURFACE_SPOTS = 100 * np.exp(np.linspace(-4, 4, 1601))
SURFACE_TIMES = 161


def vols(formula: str, spots: Any, times: Any) -> Any:
    """A formula of `draws`, which is Python but for its powers."""
    functions = {"exp": np.exp, "log": np.log, "tanh": np.tanh, "min": np.minimum}
    return eval(formula.replace("^", "**"), functions | {"s": spots, "t": times}) + 0 * times


@functools.cache
def surface(formula: str, expiry: float) -> object:
    """On the peer's stretched clock."""
    stretch, times = peer.DAYS / 365 / expiry, np.linspace(0, expiry, SURFACE_TIMES)
    matrix = ql.Matrix((vols(formula, SURFACE_SPOTS[:, None], times) / math.sqrt(stretch)).tolist())
    axes = [(stretch * times).tolist(), SURFACE_SPOTS.tolist()]
    fixed = ql.FixedLocalVolSurface(peer.TODAY, *axes, matrix, ql.Actual365Fixed())
    fixed.enableExtrapolation()
    return ql.LocalVolTermStructureHandle(fixed)


def peer_option(row: Row, grid: Grid) -> peer.Option:
    def engine(flat: peer.Process) -> object:
        market = [flat.stateVariable(), flat.dividendYield(), flat.riskFreeRate()]
        local = surface(row["local_vol"], float(row["expiry"]))
        process = ql.GeneralizedBlackScholesProcess(*market, flat.blackVolatility(), local)
        scheme = ql.FdmSchemeDesc.Douglas()
        return ql.FdBlackScholesVanillaEngine(process, *grid, DAMPING_STEPS, scheme, True)

    # The flat vol only sets how far the peer's mesh reaches.
    reach = max(vols(row["local_vol"], np.array([80, 100, float(row["strike"])]), 0.0))
    return peer.option(row | {"vol": str(reach)}, engine)


def run() -> None:
    grids = [(time, spot) for time in TIME_STEPS for spot in SPOT_STEPS]
    ladder = Ladder(sorted(grids, key=math.prod), peer_option, PATIENCE)
    lines = []
    for exercise in ["american", "european"]:
        generator = Random(SEED)
        rows = [draws.under_local_vol(generator, {exercise: 1}) for _ in range(BOOK_ROWS)]
        book, _ = books.with_references(rows, REFERENCE_TOLERANCE)
        lines.append(ladder.contest(exercise, book, ACCURACY, ROWS))
    table(COLUMNS, lines)
