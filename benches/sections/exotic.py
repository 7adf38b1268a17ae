"""Cash dividends and barriers, beside QuantLib's finite-difference engines at 800 x 800.

Our times are of the whole process at tol 1e-4, on the same rows repeated to 10,000. The peer's are
of its pricing calls alone, with two damping steps, on at most 40 rows. QuantLib's barrier engine
takes European exercise only.
"""

import statistics
from collections.abc import Callable

import QuantLib as ql

import books
import peer
from books import Accuracy, Row
from harness import table

GRID = (800, 800, 2)
PEER_ROWS = 40
ROWS = 10_000


def with_dividends(row: Row) -> peer.Option:
    return peer.option(
        row, lambda at: ql.FdBlackScholesVanillaEngine(at, peer.dividends(row), *GRID)
    )


def with_barrier(row: Row) -> peer.Option:
    return peer.option(row, lambda at: ql.FdBlackScholesBarrierEngine(at, *GRID))


def contest(name: str, rows: list[Row], build: Callable[[Row], peer.Option]) -> list[str | float]:
    values, peer_seconds = peer.price([build(row) for row in rows])
    with books.saved(rows) as path:
        accuracies = [Accuracy.of(rows, books.prices(path)), Accuracy.of(rows, values)]
    with books.saved(books.lengthened(rows, ROWS)) as path:
        ours = min(books.process_seconds(["price", path, "--threads", 1]) for _ in range(3)) / ROWS
    theirs = statistics.fmean(peer_seconds)
    return [
        name,
        1e6 * ours,
        1e6 * theirs,
        theirs / ours,
        *(f"{each.worst:.1e}" for each in accuracies),
    ]


def run() -> None:
    dividends = [
        row
        for row in books.load("dividends")
        if row["exercise"] == "american" and "%" not in row["dividends"]
    ]
    barriers = [row for row in books.load("exotic") if row["kind"] == "barrier"]
    table(
        ["contracts", "ours us", "peer us", "speed-up", "our worst error", "peer's worst error"],
        [
            contest("American, cash dividends", dividends[:PEER_ROWS], with_dividends),
            contest("European, single barrier", barriers[:PEER_ROWS], with_barrier),
        ],
    )
