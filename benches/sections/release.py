"""This build of the command beside another, such as the last release's: give --against PATH.

Every workload of the sections american, exotic and heston runs on the two builds in turns. A ratio
is this build's time over the other's within one round, so above 1 is slower. The quartiles show how
much of it may be noise.
"""

import os
import statistics
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from harness import OTHER_BUILD, table
from sections import american, exotic, heston
from workload import Workload, in_turns, ratios

ROUNDS = 9


def contest(load: Workload, other: Path) -> list[str | float]:
    clocks = {"this": partial(load.seconds_per_row), "other": partial(load.seconds_per_row, other)}
    these, others = in_turns(clocks, ROUNDS).values()
    low, median, high = statistics.quantiles(ratios(these, others), method="inclusive")
    times = [1e6 * statistics.median(seconds) for seconds in [these, others]]
    return [*times, f"{median:.3f}", f"{low:.2f} to {high:.2f}"]


def run() -> None:
    if OTHER_BUILD not in os.environ:
        print("\nSkipped: no other build was given.")
        return
    other = Path(os.environ[OTHER_BUILD])
    with ExitStack() as files:
        lines: list[list[str | float]] = [
            [section.__name__.removeprefix("sections."), name, *contest(load, other)]
            for section in [american, exotic, heston]
            for name, load in section.workloads(files).items()
        ]
    table(["section", "workload", "us per row", "other's us", "median ratio", "quartiles"], lines)
