"""Books of American options, beside QuantLib's QdFpAmericanEngine.

Our times are of the whole process, CSV in and out, on 40,000 distinct rows. The peer's are of its
pricing calls alone, with the cheapest scheme that holds on american.csv: 99% of rows within tol,
and none beyond 3 tol. Each is the best of fifteen rounds, taken in turns so that noise falls on all
alike. "Base" is our time per row at tol 1e-4.
"""

import os
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import QuantLib as ql

import books
import peer
from books import Accuracy, Row
from harness import BOOKS, table, timer

ROWS = 40_000
ROUNDS = 15
TRIAL_ROUNDS = 5
REFERENCE_ERROR = 2e-6
# Integration nodes, fixed-point iterations, interpolation nodes, and nodes of the last integral.
SCHEMES = [
    (3, 2, 3, 9),
    (5, 1, 4, 15),
    (5, 2, 4, 11),
    (5, 2, 5, 15),
    (7, 2, 7, 27),
    (7, 3, 7, 27),
    (9, 3, 7, 31),
    (11, 3, 8, 35),
    (11, 4, 8, 41),
    (13, 4, 8, 41),
    (15, 3, 9, 41),
    (15, 4, 9, 41),
    (25, 5, 13, 61),
]
Scheme = tuple[int, int, int, int]


@dataclass(frozen=True)
class PeerRun:
    scheme: Scheme
    accuracy: Accuracy
    seconds: list[float]

    @property
    def mean_seconds(self) -> float:
        return statistics.fmean(self.seconds)


def run_peer(rows: Sequence[Row], scheme: Scheme, rounds: int) -> PeerRun:
    legendre = ql.QdFpLegendreScheme(*scheme)
    options = [peer.option(row, lambda at: ql.QdFpAmericanEngine(at, legendre)) for row in rows]
    values, seconds = peer.price(options, rounds)
    return PeerRun(scheme, Accuracy.of(rows, values), seconds)


def quickest(runs: Iterable[PeerRun]) -> PeerRun:
    return min(runs, key=lambda run: run.mean_seconds)


def cheapest(rows: Sequence[Row], runs: Sequence[PeerRun], tolerance: float) -> PeerRun:
    passing = [run for run in runs if run.accuracy.holds(tolerance, REFERENCE_ERROR)]
    finalists = sorted(passing, key=lambda run: run.mean_seconds)[:4]
    timed = [run_peer(rows, run.scheme, TRIAL_ROUNDS) for run in finalists]
    return quickest(timed)


@dataclass(frozen=True)
class Workload:
    rows: int
    arguments: Sequence[object]
    threads: int = 1
    variables: Mapping[str, str] | None = None

    def seconds_per_row(self) -> float:
        arguments = [*self.arguments, "--threads", self.threads]
        return books.process_seconds(arguments, self.variables) / self.rows


def time_workloads(
    american: Sequence[Row], peers_turn: Callable[[], None]
) -> tuple[dict[str, float], dict[float, Accuracy]]:
    """Seconds per row of each workload, and our errors at two tolerances."""
    with ExitStack() as stack:

        def book(rows: Sequence[Row], length: int = ROWS) -> object:
            return stack.enter_context(books.saved(books.lengthened(rows, length)))

        coarse = [row | {"tol": "1e-3"} for row in american]
        base = ["price", book(american)]
        contract = "--type put --exercise american --spot 100 --rate 0.05 --yield 0.02 --vol 0.3"
        sweep = ["sweep", *contract.split(), "--strikes", "50:0.0025:150", "--expiries", "1"]
        workloads = {
            "base": Workload(ROWS, base),
            "tol 1e-3": Workload(ROWS, ["price", book(coarse)]),
            "two threads": Workload(ROWS, base, threads=2),
            "sweep of 40,001 strikes": Workload(40_001, sweep),
            "european.csv": Workload(ROWS, ["price", book(books.load("european"))]),
            "greeks.csv, with --greeks": Workload(
                ROWS, ["price", book(books.load("greeks")), "--greeks"]
            ),
            "american.csv, with --greeks": Workload(ROWS, [*base, "--greeks"]),
            "implied.csv": Workload(ROWS, ["implied", book(books.load("implied"))]),
            "dividends.csv": Workload(ROWS, ["price", book(books.load("dividends"))]),
            "400,000 rows": Workload(10 * ROWS, ["price", book(american, 10 * ROWS)]),
        }
        for name in ["avx2", "portable"]:
            variables = os.environ | {"THETAGRID_SIMD": name}
            workloads[f"THETAGRID_SIMD={name}"] = Workload(ROWS, base, variables=variables)
        rounds = []
        for _ in range(ROUNDS):
            peers_turn()
            rounds.append({name: load.seconds_per_row() for name, load in workloads.items()})
    accuracies = {}
    for tolerance, rows in [(1e-4, american), (1e-3, coarse)]:
        with books.saved(rows) as path:
            accuracies[tolerance] = Accuracy.of(rows, books.prices(path))
    return {name: min(each[name] for each in rounds) for name in workloads}, accuracies


def run() -> None:
    american = books.load("american")
    survey = [run_peer(american, scheme, 1) for scheme in SCHEMES]
    peers = {tolerance: cheapest(american, survey, tolerance) for tolerance in [1e-4, 1e-3]}

    def peers_turn() -> None:
        for tolerance, best in peers.items():
            peers[tolerance] = quickest([best, run_peer(american, best.scheme, 1)])

    ours, accuracies = time_workloads(american, peers_turn)
    base = ours.pop("base")

    contests: list[list[str | float]] = []
    for tolerance, seconds in [(1e-4, base), (1e-3, ours.pop("tol 1e-3"))]:
        rival, accuracy = peers[tolerance], accuracies[tolerance]
        times = [1e6 * seconds, 1e6 * rival.mean_seconds, rival.mean_seconds / seconds]
        errors = [accuracy.typical, accuracy.worst, rival.accuracy.typical, rival.accuracy.worst]
        contests.append(
            [f"{tolerance:.0e}", str(rival.scheme), *times, *(f"{e:.1e}" for e in errors)]
        )
    columns = ["tol", "peer's scheme", "ours us", "peer us", "speed-up"]
    table([*columns, "our 99%", "our worst", "peer 99%", "peer worst"], contests)

    alone = timer("alone", BOOKS / "american.csv")["median_seconds"]
    peer_alone = statistics.median(peers[1e-4].seconds)
    table(
        ["one contract alone, median", "ours us", "peer us", "speed-up"],
        [["library call", 1e6 * alone, 1e6 * peer_alone, peer_alone / alone]],
    )
    table(
        ["workload", "us per row", "of base"],
        [[name, 1e6 * t, t / base] for name, t in ours.items()],
    )
