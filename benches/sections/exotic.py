"""Cash dividends and barriers, beside QuantLib's finite-difference engines at 800 x 800.

Our times are of the whole process at tol 1e-4, on the same rows repeated to 10,000. The peer's are
of its pricing calls alone, with two damping steps, on at most 40 rows. QuantLib's barrier engine
takes European exercise only. Each figure is the median of three rounds, taken in turns.
"""

import statistics
from contextlib import ExitStack
from functools import partial

import QuantLib as ql

import books
import peer
from books import Accuracy, Row
from harness import table
from workload import Workload, in_turns, median_ratio

GRID = (800, 800, 2)
PEER_ROWS = 40
ROWS = 10_000
ROUNDS = 3


def with_dividends(row: Row) -> peer.Option:
    return peer.option(
        row, lambda at: ql.FdBlackScholesVanillaEngine(at, peer.dividends(row), *GRID)
    )


def with_barrier(row: Row) -> peer.Option:
    return peer.option(row, lambda at: ql.FdBlackScholesBarrierEngine(at, *GRID))


CONTESTS = {"American, cash dividends": with_dividends, "European, single barrier": with_barrier}


def contracts() -> dict[str, list[Row]]:
    dividends = [
        row
        for row in books.load("dividends")
        if row["exercise"] == "american" and "%" not in row["dividends"]
    ]
    barriers = [row for row in books.load("exotic") if row["kind"] == "barrier"]
    return dict(zip(CONTESTS, [dividends[:PEER_ROWS], barriers[:PEER_ROWS]], strict=True))


def workloads(files: ExitStack) -> dict[str, Workload]:
    return {
        name: Workload.of_book(files, rows, ROWS, "price") for name, rows in contracts().items()
    }


def contest(name: str, rows: list[Row], load: Workload) -> list[str | float]:
    options = [CONTESTS[name](row) for row in rows]
    clocks = {"ours": partial(load.seconds_per_row), "peer": partial(peer.mean_seconds, options)}
    ours, theirs = in_turns(clocks, ROUNDS).values()
    with books.saved(rows) as path:
        prices = [books.prices(path), [option.NPV() for option in options]]
    return [
        name,
        1e6 * statistics.median(ours),
        1e6 * statistics.median(theirs),
        median_ratio(theirs, ours),
        *(f"{Accuracy.of(rows, values).worst:.1e}" for values in prices),
    ]


def run() -> None:
    with ExitStack() as files:
        loads = workloads(files)
        table(
            [
                "contracts",
                "ours us",
                "peer us",
                "speed-up",
                "our worst error",
                "peer's worst error",
            ],
            [contest(name, rows, loads[name]) for name, rows in contracts().items()],
        )
