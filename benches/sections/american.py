"""Books of American options, beside QuantLib's QdFpAmericanEngine.

Our times are of the whole process, CSV in and out, on 40,000 distinct rows. The peer's are of its
pricing calls alone, with the cheapest scheme that holds on american.csv: 99% of rows within tol,
and none beyond 3 tol. Each time and each ratio is the median of fifteen rounds, taken in turns so
that noise falls on all alike. "Base" is our time per row at tol 1e-4, and a yardstick is the peer's
mean time at the scheme (7, 2, 7, 27).
"""

import os
import statistics
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import QuantLib as ql

import books
import peer
from books import Accuracy, Row
from harness import BOOKS, table, timer
from workload import Workload, in_turns, median_ratio

ROWS = 40_000
ROUNDS = 15
TRIAL_ROUNDS = 5
REFERENCE_ERROR = 2e-6
YARDSTICK = (7, 2, 7, 27)
# The workload that meets the peer at each tolerance.
CONTESTS = {1e-4: "base", 1e-3: "tol 1e-3"}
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


def yardstick_seconds(rows: Sequence[Row]) -> float:
    return run_peer(rows, YARDSTICK, 1).mean_seconds


def cheapest(rows: Sequence[Row], runs: Sequence[PeerRun], tolerance: float) -> PeerRun:
    passing = [run for run in runs if run.accuracy.holds(tolerance, REFERENCE_ERROR)]
    finalists = sorted(passing, key=lambda run: run.mean_seconds)[:4]
    timed = [run_peer(rows, run.scheme, TRIAL_ROUNDS) for run in finalists]
    return min(timed, key=lambda run: run.mean_seconds)


def workloads(files: ExitStack) -> dict[str, Workload]:
    def book(name: str, *command: str) -> Workload:
        return Workload.of_book(files, books.load(name), ROWS, *command)

    def at(tolerance: str) -> Workload:
        return Workload.of_book(files, [it | {"tol": tolerance} for it in american], ROWS, "price")

    american, base = books.load("american"), book("american", "price")
    contract = "--type put --exercise american --spot 100 --rate 0.05 --yield 0.02"
    sweep = ["sweep", *contract.split(), "--strikes", "50:0.0025:150", "--expiries", "1"]
    smile = [
        {"strike": str(strike), "vol": f"{0.3 - 0.15 * away + 0.4 * away**2:.4f}"}
        for strike in range(50, 151, 5)
        for away in [strike / 100 - 1]
    ]
    smile_file = files.enter_context(books.saved(smile))
    return {
        "base": base,
        "tol 1e-3": at("1e-3"),
        "tol 1e-6": at("1e-6"),
        "two threads": replace(base, threads=2),
        "sweep of 40,001 strikes": Workload(40_001, [*sweep, "--vol", "0.3"]),
        "the same on a smile": Workload(40_001, [*sweep, "--smile", smile_file]),
        "european.csv": book("european", "price"),
        "greeks.csv, with --greeks": book("greeks", "price", "--greeks"),
        "american.csv, with --greeks": book("american", "price", "--greeks"),
        "implied.csv": book("implied", "implied"),
        "dividends.csv": book("dividends", "price"),
        f"{10 * ROWS:,} rows": Workload.of_book(files, american, 10 * ROWS, "price"),
    } | {
        f"THETAGRID_SIMD={name}": replace(base, variables=os.environ | {"THETAGRID_SIMD": name})
        for name in ["avx2", "portable"]
    }


def our_accuracy(rows: Sequence[Row], tolerance: float) -> Accuracy:
    with books.saved([row | {"tol": str(tolerance)} for row in rows]) as path:
        return Accuracy.of(rows, books.prices(path))


def run() -> None:
    american = books.load("american")
    survey = [run_peer(american, scheme, 1) for scheme in SCHEMES]
    peers = {tolerance: cheapest(american, survey, tolerance) for tolerance in CONTESTS}

    def peer_clock(tolerance: float, mean: Callable[[list[float]], float]) -> Callable[[], float]:
        return lambda: mean(run_peer(american, peers[tolerance].scheme, 1).seconds)

    with ExitStack() as files:
        loads = workloads(files)
        clocks: dict[str, Callable[[], float]] = {
            "alone": lambda: timer("alone", BOOKS / "american.csv")["median_seconds"],
            "yardstick": lambda: yardstick_seconds(american),
            "peer alone": peer_clock(1e-4, statistics.median),
        }
        clocks |= {
            f"peer {name}": peer_clock(tol, statistics.fmean) for tol, name in CONTESTS.items()
        }
        clocks |= {name: load.seconds_per_row for name, load in loads.items()}
        seconds = in_turns(clocks, ROUNDS)

    def microseconds(name: str) -> float:
        return 1e6 * statistics.median(seconds[name])

    def beside_peer(name: str) -> list[float]:
        rival = f"peer {name}"
        return [
            microseconds(name),
            microseconds(rival),
            median_ratio(seconds[rival], seconds[name]),
        ]

    contests: list[list[str | float]] = []
    for tolerance, name in CONTESTS.items():
        rival, accuracy = peers[tolerance], our_accuracy(american, tolerance)
        errors = [accuracy.typical, accuracy.worst, rival.accuracy.typical, rival.accuracy.worst]
        contests.append(
            [
                f"{tolerance:.0e}",
                str(rival.scheme),
                *beside_peer(name),
                *(f"{e:.1e}" for e in errors),
            ]
        )
    times = ["ours us", "peer us", "speed-up"]
    table(
        ["tol", "peer's scheme", *times, "our 99%", "our worst", "peer 99%", "peer worst"], contests
    )
    table(["one contract alone, median", *times], [["library call", *beside_peer("alone")]])
    units = [seconds["base"], seconds["yardstick"]]
    table(
        ["workload", "us per row", "of base", "yardsticks"],
        [
            [name, microseconds(name), *(median_ratio(seconds[name], unit) for unit in units)]
            for name in [*loads, "alone"]
        ],
    )
    print(f"\nA yardstick is {microseconds('yardstick'):.1f} us.")
