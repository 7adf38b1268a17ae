"""Algebraic multigrid beside PyAMG, and its growth with the mesh.

Both sides set up and solve for one random b, until |b - A x| / |b| is below 1e-10 in the 2-norm.
PyAMG runs classical coarsening and smoothed aggregation, each with its default smoother and with
single sweeps as ours has, and the quickest of the four is timed in turns with us.
"""

import json
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyamg
from scipy import io, sparse

from harness import table, thetagrid
from matrices import MESHES
from workload import in_turns, median_ratio

RESIDUAL = 1e-10
ROUNDS = 5
SINGLE_SWEEPS = {
    "presmoother": ("gauss_seidel", {"sweep": "forward"}),
    "postsmoother": ("gauss_seidel", {"sweep": "backward"}),
}
PEERS = {
    "classical": pyamg.ruge_stuben_solver,
    "classical, single sweeps": partial(pyamg.ruge_stuben_solver, **SINGLE_SWEEPS),
    "aggregation": pyamg.smoothed_aggregation_solver,
    "aggregation, single sweeps": partial(pyamg.smoothed_aggregation_solver, **SINGLE_SWEEPS),
}
# A method that needs more iterations than this is not the peer's best.
MOST_ITERATIONS = 40
SHAPES = ["100x100", "316x316", "1000x1000", "2000x2000", "22x22x22", "46x46x46"]
SHAPES += ["100x100x100", "159x159x159"]


class Contest:
    """One system, in memory for the peer and in files for the command."""

    def __init__(self, a: sparse.csr_array, method: str, folder: Path) -> None:
        self.a, self.method = sparse.csr_matrix(a), method
        self.b = np.random.default_rng(1).normal(size=a.shape[0])
        self.files = [folder / f"{name}.mtx" for name in "abx"]
        io.mmwrite(self.files[0], a, symmetry="general")
        io.mmwrite(self.files[1], self.b[:, None])
        self.iterations: dict[str, int] = {}

    def is_solved(self, x: Any) -> bool:
        return bool(np.linalg.norm(self.b - self.a @ x) <= RESIDUAL * np.linalg.norm(self.b))

    def ours(self, tolerance: float) -> float:
        a, b, x = self.files
        solver = ["--solver", self.method, "--preconditioner", "amg", "--tol", tolerance]
        output = thetagrid("solve", a, b, "-o", x, *solver, "--threads", 1, "--format", "json")
        [report] = json.loads(output)
        self.iterations["ours"] = report["iterations"]
        return float(report["setup_seconds"] + report["solve_seconds"])

    def tolerance(self) -> float:
        """The loosest backward error, which is what we stop on, that gives the residual."""
        for tolerance in [1e-12, 1e-13, 1e-14, 1e-15]:
            self.ours(tolerance)
            if self.is_solved(io.mmread(self.files[2])[:, 0]):
                return tolerance
        raise ArithmeticError("thetagrid does not reach the residual")

    def peer(self, name: str) -> float:
        start, history = time.perf_counter(), list[float]()
        x = PEERS[name](self.a).solve(
            self.b, tol=RESIDUAL, accel=self.method, maxiter=MOST_ITERATIONS, residuals=history
        )
        seconds = time.perf_counter() - start
        self.iterations[name] = len(history) - 1
        return seconds if self.is_solved(x) else float("inf")

    def result(self) -> list[str | float]:
        best = min(PEERS, key=self.peer)
        clocks = {"ours": partial(self.ours, self.tolerance()), best: partial(self.peer, best)}
        ours, peer = in_turns(clocks, ROUNDS).values()
        counts = [self.iterations[name] for name in clocks]
        return [best, *counts, *map(statistics.median, [ours, peer]), median_ratio(peer, ours)]


def growth(shape: str) -> list[str | float]:
    flags = ["--solver", "cg+amg", "--repeats", 3, "--time-limit", 600, "--format", "json"]
    [row] = json.loads(thetagrid("compare", "--laplacian", shape, *flags))
    rows = int(np.prod([int(side) for side in shape.split("x")]))
    per_row = [1e9 * row[f"{phase}_seconds"] / rows for phase in ["setup", "solve"]]
    return [shape, rows, row["iterations"], *per_row, row["memory_bytes"] / rows]


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        rows: list[list[str | float]] = []
        for name, (matrix, is_symmetric) in MESHES.items():
            method = "cg" if is_symmetric else "bicgstab"
            rows.append([name, method, *Contest(matrix(), method, Path(folder)).result()])
    counts = ["our iterations", "peer's iterations"]
    table(["matrix", "method", "peer's best", *counts, "ours s", "peer s", "speed-up"], rows)
    columns = ["mesh", "unknowns", "iterations", "setup ns/row", "solve ns/row", "bytes/row"]
    table(columns, map(growth, SHAPES))
