"""The choice of `auto`, beside the quickest solver that `compare` finds.

Every solver runs once, for no longer than `auto` took, and the quickest is then timed in turns with
it. The matrices in the folder THETAGRID_MATRICES take part too, if that is set. The second table
has the measurements that the weights in crates/solvers/src/cost.rs stand for.
"""

import json
import os
import statistics
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from scipy import io

from harness import table, thetagrid
from matrices import MESHES, laplacian, two_asset_step
from workload import in_turns, median_ratio

ROUNDS = 3
SPREAD = "--type put --payoff spread --spot 100 --spot2 96 --strike 4 --expiry 1 --rate 5% "
SPREAD += "--vol 20% --vol2 30% --correlation 0.5"
# On a march `auto` is ADI. Policy iteration leaves the choice of its linear solver to `auto`.
MARCHES = {
    "two-asset march, European": f"{SPREAD} --space-steps 192",
    "two-asset march, American": f"{SPREAD} --space-steps 96 --exercise american",
}
Row = dict[str, Any]


def compare(subject: list[object], *flags: object) -> list[Row]:
    rows = json.loads(thetagrid("compare", *subject, *flags, "--repeats", 1, "--format", "json"))
    return [row for row in rows if row["status"] == "ok"]


def seconds(row: Row) -> float:
    return float(row["setup_seconds"] + row["solve_seconds"])


def label(row: Row) -> str:
    return "+".join(filter(None, [row["solver"], row["preconditioner"]]))


def contest(subject: list[object], auto: str = "auto") -> list[str | float]:
    def clock(solver: str) -> float:
        return seconds(compare(subject, "--solver", solver)[0])

    [choice] = compare(subject, "--solver", auto)
    rivals = compare(subject, "--time-limit", 1.5 * seconds(choice) + 0.01)
    # ADI solves no coupled system, so it is no rival to the choice inside policy iteration.
    rivals = [row for row in rivals if auto == "auto" or row["solver"] != "adi"]
    best = label(min([choice, *rivals], key=seconds))
    own, rival = in_turns({0: partial(clock, auto), 1: partial(clock, best)}, ROUNDS).values()
    times = [1e3 * statistics.median(each) for each in [own, rival]]
    return [label(choice), best, *times, median_ratio(own, rival)]


def files(path: Path) -> Iterator[tuple[str, Path]]:
    """Each matrix in a file. Those that are made here take turns at `path`."""
    makers = {name: make for name, (make, _) in MESHES.items()}
    makers["two-asset step, 400 x 400"] = partial(two_asset_step, 400, 0.5, 10.0)
    for name, make in makers.items():
        io.mmwrite(path, make())
        yield name, path
    if folder := os.environ.get("THETAGRID_MATRICES"):
        for file in sorted(Path(folder).glob("*.mtx")):
            rows, columns, *_ = io.mminfo(file)
            if rows == columns:
                yield file.stem, file


def weights(side: int, dimensions: int) -> Iterator[list[str | float]]:
    """For each entry of the matrix, or for Cholesky each of its factor."""
    shape, entries = "x".join([str(side)] * dimensions), laplacian(side, dimensions).nnz
    solvers = "cholesky,cg+jacobi,cg+ic0,cg+amg,cg+ilut"
    for row in compare(["--laplacian", shape], "--solver", solvers):
        count, steps = entries if row["iterations"] else row["memory_bytes"] / 8, row["iterations"]
        costs = [row["setup_seconds"], row["solve_seconds"] / max(steps, 1)]
        yield [shape, label(row), *(1e9 * cost / count for cost in costs), steps]


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        matrices = files(Path(folder) / "a.mtx")
        rows = [[name, *contest(["--matrix", path])] for name, path in matrices]
    for name, flags in MARCHES.items():
        rows += [[name, *contest([*flags.split()], auto)] for auto in ["auto", "policy-iteration"]]
    table(["problem", "auto's choice", "best", "auto ms", "best ms", "auto over best"], rows)
    columns = ["mesh", "solver", "set-up ns per entry", "step ns per entry", "steps"]
    table(columns, [*weights(300, 2), *weights(40, 3)])
