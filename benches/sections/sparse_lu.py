"""Sparse LU beside SciPy's SuperLU, on two-dimensional convection and diffusion.

The matrix has central differences on a 500 x 500 mesh, at cell Peclet numbers 0.3 and 0.15. Set-up
is ordering, analysis and factorisation. SuperLU runs with its defaults, and at its best: minimum
degree on A + A', with pivots on the diagonal.
"""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse
from scipy.sparse import linalg

from harness import best_seconds, table, timer
from matrices import central, lattice

SIDE = 500
TUNED = {
    "permc_spec": "MMD_AT_PLUS_A",
    "diag_pivot_thresh": 0.0,
    "options": {"SymmetricMode": True},
}


def superlu(a: sparse.csc_array, settings: dict[str, Any]) -> dict[str, float]:
    b = 2 + np.sin(np.arange(a.shape[0]))
    factors = linalg.splu(a, **settings)
    x = factors.solve(b)
    return {
        "setup_seconds": best_seconds(lambda: linalg.splu(a, **settings)),
        "solve_seconds": best_seconds(lambda: factors.solve(b)),
        "error": abs(b - a @ x).max() / (abs(a).sum(axis=1).max() * abs(x).max() + b.max()),
    }


def run() -> None:
    a = sparse.csc_array(lattice(SIDE, [central(0.3), central(0.15)]))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "a.mtx"
        io.mmwrite(path, a)
        ours = timer("matrix", "sparse-lu", path)
    figures = {
        "thetagrid": ours,
        "SuperLU, tuned": superlu(a, TUNED),
        "SuperLU, defaults": superlu(a, {}),
    }
    rows: list[list[str | float]] = []
    for name, each in figures.items():
        setup, solve = each["setup_seconds"], each["solve_seconds"]
        ratio = (setup + solve) / (ours["setup_seconds"] + ours["solve_seconds"])
        rows.append([name, setup, solve, each["error"], ratio])
    table(["solver", "set-up s", "solve s", "backward error", "time over thetagrid's"], rows)
    seconds, mebibytes = ours["refactor_seconds"], ours["bytes"] / 2**20
    print(f"\nthetagrid holds {mebibytes:.0f} MiB, and factors new values in {seconds:.3g} s.")
