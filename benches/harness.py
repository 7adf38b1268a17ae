"""What the sections share: the release binaries, the clock and the table."""

import functools
import json
import platform
import re
import subprocess
import time
from collections.abc import Callable, Iterable, Sequence
from importlib import metadata
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BOOKS = ROOT / "data" / "books"
# The variable in which run.py passes on the path that --against gives.
OTHER_BUILD = "THETAGRID_OTHER_BUILD"


def build() -> None:
    """Builds the command and the timer."""
    packages = ["-p", "thetagrid", "-p", "thetagrid-benches"]
    subprocess.run(["cargo", "build", "--release", *packages], cwd=ROOT, check=True)


@functools.cache
def binary(name: str) -> Path:
    """Where cargo has put a release binary."""
    command = ["cargo", "metadata", "--no-deps", "--format-version", "1"]
    workspace = json.loads(subprocess.check_output(command, cwd=ROOT))
    return Path(workspace["target_directory"]) / "release" / name


def thetagrid(*arguments: object) -> str:
    """Runs the command, and returns its standard output."""
    return subprocess.check_output([binary("thetagrid"), *map(str, arguments)], text=True)


def timer(job: str, *arguments: object) -> dict[str, float]:
    """Runs a job of benches/src/main.rs, which times library calls in its own process."""
    command = [str(binary("thetagrid-timer")), job, *map(str, arguments)]
    lines = subprocess.check_output(command, text=True).splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def best_seconds(work: Callable[[], object], rounds: int = 3) -> float:
    """The seconds that one call takes: the best of some rounds, each of at least 20 ms."""
    timings: list[float] = []
    calls = 1
    while len(timings) < rounds:
        start = time.perf_counter()
        for _ in range(calls):
            work()
        seconds = time.perf_counter() - start
        if seconds < 0.02:
            calls *= 2
        else:
            timings.append(seconds / calls)
    return min(timings)


def table(columns: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """Prints a Markdown table, with measurements to three digits."""
    body = [[_spell(cell) for cell in row] for row in rows]
    widths = [max(map(len, cells)) for cells in zip(columns, *body, strict=True)]
    print()
    for line in [columns, ["-" * width for width in widths], *body]:
        cells = (cell.ljust(width) for cell, width in zip(line, widths, strict=True))
        print(f"| {' | '.join(cells)} |")


def _spell(cell: str | float) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell:,.0f}" if isinstance(cell, int) or abs(cell) >= 999.5 else f"{cell:.3g}"


def describe_machine() -> str:
    """The processor, the compiler and the peers' versions."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    rust = subprocess.check_output(["rustc", "--version"], text=True).split(" (")[0]
    names = ["QuantLib", "SciPy", "NumPy", "PyAMG"]
    peers = [f"{name} {metadata.version(name)}" for name in names]
    return ", ".join([processor, platform.system(), rust, *peers])
