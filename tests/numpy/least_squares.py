"""Holds `thetagrid solve` on rectangular matrices to NumPy's shortest least-squares solution.

Each matrix is tried as it stands and transposed, and then with some columns repeated, which must
bring a warning about the rank. With no file, the matrix is a random sparse one.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from scipy import io, sparse

RANDOM = np.random.default_rng(1)
EPSILON = np.finfo(float).eps


def agrees(command: str, a: Any, folder: Path) -> bool:
    b = RANDOM.normal(size=(a.shape[0], 2))
    a_file, b_file, x_file = (folder / f"{name}.mtx" for name in "abx")
    io.mmwrite(a_file, a, precision=17)
    io.mmwrite(b_file, b, precision=17)
    line = [command, "solve", str(a_file), str(b_file), "-o", str(x_file), "--format", "json"]
    run = subprocess.run(line, capture_output=True, text=True, check=True)
    [report] = json.loads(run.stdout)

    exact, _, rank, singular_values = np.linalg.lstsq(a.toarray(), b)
    error = np.linalg.norm(io.mmread(x_file) - exact) / np.linalg.norm(exact)
    # Wedin's bound for a backward stable method: the second term comes from the residual.
    condition, residual = singular_values[0] / singular_values[rank - 1], b - a @ exact
    misfit = np.linalg.norm(residual) / (singular_values[0] * np.linalg.norm(exact))
    allowed = 10 * EPSILON * condition * (1 + condition * misfit)
    print(f"{a.shape}, rank {report['rank']} for {rank}: off by {error:.1e} of {allowed:.1e}")
    is_warned_rightly = ("rank deficient" in run.stderr) == (rank < min(a.shape))
    return bool(error <= allowed and report["rank"] == rank and is_warned_rightly)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("thetagrid", help="the built command")
    parser.add_argument("matrix", nargs="?", help="a Matrix Market file")
    arguments = parser.parse_args()
    drawn = RANDOM.normal(size=(300, 120)) * (RANDOM.random((300, 120)) < 0.05)
    a = sparse.csc_array(io.mmread(arguments.matrix) if arguments.matrix else drawn)
    tall = a if a.shape[0] >= a.shape[1] else a.T.tocsc()
    short = sparse.hstack([tall, 3 * tall[:, :5]])
    with tempfile.TemporaryDirectory() as folder:
        cases = [tall, tall.T, short, short.T]
        outcomes = [agrees(arguments.thetagrid, case, Path(folder)) for case in cases]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
