"""Time and memory of the band solvers, from 100,000 to 1,000,000 unknowns.

Growth is linear where the figures for each row stay level. Set-up includes the first touch of
fresh memory; factoring again does not.
"""

from harness import table, timer

PHASES = ["setup", "refactor", "solve"]


def run() -> None:
    results: list[list[str | float]] = []
    for method, half_width in [("thomas", 1), ("banded-lu", 2), ("banded-lu", 10)]:
        for rows in [100_000, 300_000, 1_000_000]:
            figures = timer("band", method, rows, half_width)
            times = [1e9 * figures[f"{phase}_seconds"] / rows for phase in PHASES]
            results.append([method, 2 * half_width + 1, rows, *times, figures["bytes"] / rows])
    table(["solver", "diagonals", "rows", *(f"{p} ns/row" for p in PHASES), "bytes/row"], results)
