"""The cost of a long book, whole process: peak memory and time against rows, format and threads.

The book is american.csv repeated, priced loosely so that the files are a visible share of the time.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import BOOKS, binary, table

# A process inherits its parent's peak memory, so a small one starts the command and reports on it.
WATCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


def write_book(path: Path, rows: int) -> None:
    with (BOOKS / "american.csv").open() as file:
        sample = [row | {"tol": "0.01"} for row in csv.DictReader(file)]
    if path.suffix == ".csv":
        header, lines = ",".join(sample[0]) + "\n", [",".join(row.values()) for row in sample]
    else:
        header, lines = "", [json.dumps(row) for row in sample]
    with path.open("w") as file:
        file.write(header)
        file.writelines(lines[row % len(lines)] + "\n" for row in range(rows))


def measure(book: Path, threads: int) -> tuple[float, float]:
    """The seconds and the peak megabytes of one run."""
    command = [binary("thetagrid"), "price", book, "--threads", str(threads), "-o", os.devnull]
    start = time.perf_counter()
    peak = int(subprocess.check_output([sys.executable, "-S", "-c", WATCHER, *map(str, command)]))
    return time.perf_counter() - start, peak / (1e6 if sys.platform == "darwin" else 1e3)


def run() -> None:
    results: list[list[str | float]] = []
    with tempfile.TemporaryDirectory() as folder:
        for name in ["book.csv", "book.jsonl"]:
            for rows in [100_000, 1_000_000]:
                book = Path(folder) / name
                write_book(book, rows)
                for threads in [1, 2]:
                    seconds, megabytes = measure(book, threads)
                    results.append([book.suffix, rows, threads, 1e6 * seconds / rows, megabytes])
    table(["format", "rows", "threads", "us/row", "peak MB"], results)
