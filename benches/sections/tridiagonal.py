"""A factored tridiagonal solve, beside LAPACK's dgttrs.

The matrix is the heat step's at lambda = 10. dgttrs solves 64 right-hand sides in place in each
call, so that Python's overhead does not count against it.
"""

import numpy as np
from scipy.linalg import lapack

from harness import best_seconds, table, timer

LAMBDA = 10.0
COLUMNS = 64


def dgttrs_seconds(rows: int) -> float:
    lower, upper = np.full((2, rows - 1), -LAMBDA)
    diagonal = np.full(rows, 1 + 2 * LAMBDA)
    diagonal[[0, -1]], upper[0], lower[-1] = 1, 0, 0
    *factors, info = lapack.dgttrf(lower, diagonal, upper)
    if info:
        raise ArithmeticError(f"dgttrf returned {info}")
    b = np.asfortranarray(np.outer(2 + np.sin(np.arange(rows)), np.ones(COLUMNS)))
    return best_seconds(lambda: lapack.dgttrs(*factors, b, overwrite_b=True), rounds=9) / COLUMNS


def run() -> None:
    results = []
    for rows in [100, 400, 1_000, 10_000, 100_000]:
        ours, peer = timer("tridiagonal", rows, LAMBDA), dgttrs_seconds(rows)
        single, batch = ours["single_seconds"], ours["batch_seconds"]
        per_row = [1e9 * seconds / rows for seconds in (peer, single, batch)]
        error = max(ours["single_error"], ours["batch_error"])
        results.append([rows, *per_row, peer / single, peer / batch, error])
    times = ["dgttrs ns/row", "thomas ns/row", "batch ns/row"]
    table(["rows", *times, "thomas speed-up", "batch speed-up", "backward error"], results)
