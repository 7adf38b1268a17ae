"""Error against time on american.csv, beside two of QuantLib's engines.

The error is the 99th percentile; the references themselves are good to 2e-6. The finite-difference
engine runs on the first 200 rows. The plot is written beside the release binaries.
"""

import statistics

import QuantLib as ql

import books
import peer
from books import Accuracy, Row
from harness import binary, table, timer
from sections.american import run_peer

Point = tuple[str, str, float, float]
ROWS = 40_000


def ours(american: list[Row], tolerance: str) -> Point:
    rows = [row | {"tol": tolerance} for row in american]
    with books.saved(rows) as path:
        error = Accuracy.of(rows, books.prices(path)).typical
    with books.saved(books.lengthened(rows, ROWS)) as path:
        seconds = min(books.process_seconds(["price", path, "--threads", 1]) for _ in range(3))
    return "thetagrid", f"tol {tolerance}", 1e6 * seconds / ROWS, error


def finite_differences(rows: list[Row], nodes: int) -> Point:
    options = [
        peer.option(row, lambda at: ql.FdBlackScholesVanillaEngine(at, nodes, nodes))
        for row in rows
    ]
    values, seconds = peer.price(options)
    microseconds, error = 1e6 * statistics.fmean(seconds), Accuracy.of(rows, values).typical
    return "QuantLib finite differences", f"{nodes} x {nodes}", microseconds, error


def run() -> None:
    american = books.load("american")
    points = [ours(american, tolerance) for tolerance in ["1e-2", "1e-3", "1e-4", "1e-5"]]
    for scheme in [(3, 2, 3, 9), (5, 2, 5, 15), (7, 3, 7, 27), (15, 4, 9, 41), (25, 5, 13, 61)]:
        result = run_peer(american, scheme, 3)
        points.append(
            ("QuantLib QdFp", str(scheme), 1e6 * result.mean_seconds, result.accuracy.typical)
        )
    points += [finite_differences(american[:200], nodes) for nodes in [100, 200, 400, 800]]
    table(
        ["engine", "setting", "us per option", "99% error"],
        [[*point[:3], f"{point[3]:.1e}"] for point in points],
    )

    path = binary("error-against-time.svg")
    timer("frontier", path, *(f"{engine}:{time}:{error}" for engine, _, time, error in points))
    print(f"\nPlot: {path}")
