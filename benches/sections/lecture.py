"""The lectures' implicit call on 1,000 x 1,000 steps, beside a GNU Octave loop.

Both sides go from the contract to the price, timed inside their own process, best of nine. The
Octave loop (lecture.m) is vectorised. It runs with a backslash at each step, as the scripts do, and
with factors that it keeps.
"""

import shutil
import subprocess
from pathlib import Path

from harness import table, timer

STEPS = ["1000", "1000"]
LOOPS = ["Octave, backslash at each step", "Octave, factored once"]


def run() -> None:
    if not shutil.which("octave"):
        print("Skipped: this section needs GNU Octave on the PATH (apt-get install octave).")
        return
    options = ["--no-gui", "--no-init-file", "--no-history", "--quiet"]
    script = str(Path(__file__).with_suffix(".m"))
    lines = subprocess.check_output(["octave", *options, script, *STEPS], text=True).splitlines()
    ours = timer("lecture", *STEPS)
    rows: list[list[str | float]] = [
        ["thetagrid", f"{ours['price']:.10f}", 1e3 * ours["seconds"], 1.0]
    ]
    for name, line in zip(LOOPS, lines, strict=True):
        price, seconds = map(float, line.split())
        if abs(price - ours["price"]) > 1e-9:
            raise ArithmeticError(f"{name} gives {price}, and thetagrid {ours['price']}")
        rows.append([name, f"{price:.10f}", 1e3 * seconds, seconds / ours["seconds"]])
    table(["program", "price", "ms", "times ours"], rows)
