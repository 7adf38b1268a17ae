"""A book beside a peer's grid engine: on each of its grids, or the cheapest that is accurate."""

import math
import statistics
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

import books
import peer
from books import Accuracy, Row
from workload import Workload, in_turns, median_ratio

ROUNDS = 3
COLUMNS = [
    "book",
    "accuracy",
    "peer's grid",
    "our tol",
    "ours us",
    "peer us",
    "speed-up",
    "our worst error",
    "peer's worst error",
]
SURVEY_COLUMNS = ["engine", "ms per option", "speed", "median error", "worst error"]
# Our tol, as a share of the accuracy, is the first of these that errs no more than the peer.
TOLERANCE_SHARES = [1, 0.5, 0.25, 0.1]

Grid = Sequence[int]


@dataclass(frozen=True)
class Ladder:
    """The peer's grids, in rising order of cost, and a row's option on one of them."""

    grids: Sequence[Grid]
    option: Callable[[Row, Grid], peer.Option]
    # After this many seconds of pricing, no finer grid is tried.
    patience: float = math.inf

    def survey(
        self, rows: Sequence[Row], tolerances: Sequence[str], length: int
    ) -> list[list[str | float]]:
        """Lines of SURVEY_COLUMNS, for each grid and each tol. The finest grid's speed is 1."""
        peers = {
            "QuantLib " + " x ".join(map(str, grid)): [self.option(row, grid) for row in rows]
            for grid in self.grids
        }
        clocks: dict[str, Callable[[], float]] = {
            name: partial(peer.mean_seconds, options) for name, options in peers.items()
        }
        prices = {}
        with ExitStack() as files:
            for tolerance in tolerances:
                name, book = f"thetagrid, tol {tolerance}", [it | {"tol": tolerance} for it in rows]
                clocks[name] = Workload.of_book(files, book, length, "price").seconds_per_row
                prices[name] = books.prices(files.enter_context(books.saved(book)))
            seconds = in_turns(clocks, ROUNDS)
        prices |= {name: [option.NPV() for option in options] for name, options in peers.items()}
        finest = seconds[list(peers)[-1]]
        lines: list[list[str | float]] = []
        for name, times in seconds.items():
            pairs = zip(rows, prices[name], strict=True)
            errors = [abs(price - float(row["ref_price"])) for row, price in pairs]
            speed = [1e3 * statistics.median(times), median_ratio(finest, times)]
            lines.append([name, *speed, f"{statistics.median(errors):.1e}", f"{max(errors):.1e}"])
        return lines

    def climb(self, rows: Sequence[Row], accuracy: float) -> tuple[Grid, float]:
        """The first grid that reaches `accuracy`, or else the best tried, and its worst error."""
        tried: list[tuple[Grid, float]] = []
        spent = 0.0
        for grid in self.grids:
            values, seconds = peer.price([self.option(row, grid) for row in rows])
            tried.append((grid, Accuracy.of(rows, values).worst))
            spent += sum(seconds)
            if tried[-1][1] <= accuracy or spent > self.patience:
                break
        return min(tried, key=lambda it: it[1])

    def contest(
        self, name: str, rows: Sequence[Row], accuracy: float, length: int
    ) -> list[str | float]:
        """A line of COLUMNS. Our time is that of the rows repeated to `length`."""
        grid, their_error = self.climb(rows, accuracy)
        for share in TOLERANCE_SHARES:
            book = [row | {"tol": f"{share * accuracy:g}"} for row in rows]
            with books.saved(book) as path:
                our_error = Accuracy.of(rows, books.prices(path)).worst
            if our_error <= their_error:
                break
        options = [self.option(row, grid) for row in rows]
        with ExitStack() as files:
            load = Workload.of_book(files, book, length, "price")
            clocks = {
                "ours": partial(load.seconds_per_row),
                "peer": partial(peer.mean_seconds, options),
            }
            ours, theirs = in_turns(clocks, ROUNDS).values()
        return [
            name,
            f"{accuracy:.0e}",
            " x ".join(map(str, grid)) + ("" if their_error <= accuracy else ", falls short"),
            book[0]["tol"],
            1e6 * statistics.median(ours),
            1e6 * statistics.median(theirs),
            median_ratio(theirs, ours),
            f"{our_error:.1e}",
            f"{their_error:.1e}",
        ]
