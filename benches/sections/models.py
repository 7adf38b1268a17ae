"""Books under a local vol and under jumps, in yardsticks.

A yardstick is the mean time of QuantLib's QdFpAmericanEngine at QdFpLegendreScheme(7, 2, 7, 27) on
american.csv, its pricing calls alone. Our times are of the whole process on one thread, at tol
2e-4, on distinct rows that are drawn like those of local-vol.csv and jumps.csv. Each figure is the
median of nine rounds, taken in turns.
"""

import statistics
from collections.abc import Callable
from contextlib import ExitStack
from random import Random

import books
import draws
from harness import table
from sections import american
from workload import Workload, in_turns, ratios

BOOKS: dict[str, tuple[Callable[[Random], books.Row], int]] = {
    "local vol": (draws.under_local_vol, 4_000),
    "jumps": (draws.under_jumps, 1_500),
}
ROUNDS = 9
SEED = 2027
TOLERANCE = "2e-4"


def workloads(files: ExitStack) -> dict[str, Workload]:
    loads = {}
    for name, (draw, length) in BOOKS.items():
        generator = Random(SEED)
        path = files.enter_context(books.saved([draw(generator) for _ in range(length)]))
        loads[name] = Workload(length, ["price", path, "--tol", TOLERANCE])
    return loads


def run() -> None:
    rows = books.load("american")
    with ExitStack() as files:
        loads = workloads(files)
        clocks: dict[str, Callable[[], float]] = {
            "yardstick": lambda: american.yardstick_seconds(rows)
        }
        seconds = in_turns(
            clocks | {name: it.seconds_per_row for name, it in loads.items()}, ROUNDS
        )

    def line(name: str) -> list[str | float]:
        each = ratios(seconds[name], seconds["yardstick"])
        low, median, high = statistics.quantiles(each, method="inclusive")
        microseconds = 1e6 * statistics.median(seconds[name])
        return [name, loads[name].rows, microseconds, median, f"{low:.1f} to {high:.1f}"]

    table(["book", "rows", "us per row", "yardsticks", "quartiles"], map(line, loads))
    print(f"\nA yardstick is {1e6 * statistics.median(seconds['yardstick']):.1f} us.")
