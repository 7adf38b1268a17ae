"""Runs of the command that are timed, and rounds in which rivals take turns."""

import statistics
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import books
from books import Row

Name = TypeVar("Name", bound=Hashable)


@dataclass(frozen=True)
class Workload:
    rows: int
    arguments: Sequence[object]
    threads: int = 1
    variables: Mapping[str, str] | None = None

    @classmethod
    def of_book(
        cls, files: ExitStack, rows: Sequence[Row], length: int, *command: str
    ) -> "Workload":
        """`command` on the rows repeated to `length`, in a file that lasts as long as `files`."""
        path = files.enter_context(books.saved(books.lengthened(rows, length)))
        return cls(length, [*command, path])

    def seconds_per_row(self, build: Path | None = None) -> float:
        """One run of this build of the command, or of another."""
        arguments = [*self.arguments, "--threads", self.threads]
        return books.process_seconds(arguments, self.variables, build) / self.rows


def in_turns(clocks: Mapping[Name, Callable[[], float]], rounds: int) -> dict[Name, list[float]]:
    """Each clock's reading in each round. Every other round runs backwards, so none is first."""
    readings: dict[Name, list[float]] = {name: [] for name in clocks}
    order = list(clocks)
    for _ in range(rounds):
        for name in order:
            readings[name].append(clocks[name]())
        order.reverse()
    return readings


def ratios(top: Sequence[float], bottom: Sequence[float]) -> list[float]:
    """The ratio within each round, from which a slow spell of the machine cancels."""
    return [a / b for a, b in zip(top, bottom, strict=True)]


def median_ratio(top: Sequence[float], bottom: Sequence[float]) -> float:
    return statistics.median(ratios(top, bottom))
