"""A backslash for SciPy's sparse matrices."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict, Unpack, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._answers import Floats, warn
from ._errors import SolverError, refusals_as


@dataclass(frozen=True, kw_only=True)
class SolveReport:
    """How a system was solved.

    Attributes
    ----------
    solver, preconditioner, reason: The method that ran, and why.
    iterations: Sweeps or Krylov steps, summed over the right-hand sides; 0 for a direct solve.
    backward_error: |b - A x| / (|A| |x| + |b|) in the infinity norm. With an obstacle, the residual
        of the complementarity problem.
    condition: An estimate of the condition number in the 1-norm, unless an iteration was named or
        the factors do not fit. After least squares it is in the 2-norm, of the scaled matrix.
    rank, residual: After least squares, the rank, and the largest |b - A x| in the 2-norm.
    omega: SOR's relaxation factor, given or chosen.
    memory_bytes: What the factors or the workspace took.
    setup_seconds, solve_seconds: The time to analyse and factor, and the time to solve.
    """

    solver: str
    reason: str
    iterations: int
    backward_error: float
    condition: float | None
    omega: float | None
    memory_bytes: int
    setup_seconds: float
    solve_seconds: float
    preconditioner: str = "none"
    rank: int | None = None
    residual: float | None = None


class Settings(TypedDict, total=False):
    solver: str
    preconditioner: str | None
    tol: float | None
    omega: float | None
    sweeps: int | None
    max_iterations: int | None
    restart: int | None
    time_limit: float | None
    memory_budget: int | None
    threads: int | None


@overload
def solve(
    matrix: Any,
    b: ArrayLike,
    *,
    guess: ArrayLike | None = None,
    obstacle: ArrayLike | None = None,
    full_output: Literal[False] = False,
    **settings: Unpack[Settings],
) -> Floats: ...
@overload
def solve(
    matrix: Any,
    b: ArrayLike,
    *,
    guess: ArrayLike | None = None,
    obstacle: ArrayLike | None = None,
    full_output: Literal[True],
    **settings: Unpack[Settings],
) -> tuple[Floats, SolveReport]: ...
def solve(
    matrix: Any,
    b: ArrayLike,
    *,
    guess: ArrayLike | None = None,
    obstacle: ArrayLike | None = None,
    full_output: bool = False,
    **settings: Unpack[Settings],
) -> Floats | tuple[Floats, SolveReport]:
    """Solves `matrix @ x == b` as MATLAB's backslash does. x has a column for each of b's.

    For a rectangular matrix, or with `solver="qr"`, x is the shortest least-squares solution, as
    from `numpy.linalg.lstsq`.

    It raises `SolverError` if there is no trustworthy x, or if an input has masked entries. It
    warns of a nearly singular matrix, and of a short rank.

    >>> from scipy.sparse import diags_array
    >>> matrix = diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(3, 3))
    >>> x, report = solve(matrix, [1, 0, 1], full_output=True)
    >>> x.round(12), report.solver
    (array([1., 1., 1.]), 'thomas')

    Parameters
    ----------
    matrix: A real matrix, in any of SciPy's sparse formats, or dense.
    b: A vector, or a right-hand side in each column.
    guess: Where an iterative solver starts; zeros by default.
    obstacle: Solves the complementarity problem of early exercise, with x at least this.
    full_output: Whether to return a `SolveReport` after x.
    solver: A name such as "sparse-lu", "sor" or "gmres". "auto" looks at the matrix and picks.
    preconditioner: "none", "jacobi", "ilu0", "ic0", "ilut" or "amg", for cg, minres, bicgstab
        and gmres.
    tol: The backward error at which an iteration stops; 1e-13 by default. Each row must
        also hold to about that, relative to its own size.
    omega: SOR's relaxation factor; from Young's formula by default.
    sweeps: Exactly this many, with no convergence test.
    max_iterations, time_limit: Where an iteration gives up. The time is in seconds.
    restart: The basis vectors that GMRES keeps; 30 by default.
    memory_budget: The most bytes for a factorisation; 4 GiB by default.
    threads: For an iteration on a large matrix; one for each core by default. Any number gives
        the same x.
    """
    chosen = _settings(settings)
    csr, sides = _canonical(matrix), _real("b", b)
    if sides.ndim not in (1, 2) or len(sides) != csr.shape[0]:
        raise SolverError(f"b has shape {sides.shape}, and the matrix has {csr.shape[0]} rows")
    if obstacle is not None and sides.size != len(sides):
        raise SolverError(f"b has shape {sides.shape}: an obstacle goes with one right-hand side")

    def like_b(name: str, values: ArrayLike | None) -> Floats | None:
        if values is None:
            return None
        array = _real(name, values)
        if array.shape not in ((), sides.shape):
            raise SolverError(f"{name} has shape {array.shape}, and b has shape {sides.shape}")
        return np.broadcast_to(array, sides.shape).flatten("F")

    system = {
        "shape": csr.shape,
        "offsets": csr.indptr.astype(np.uintp),
        "columns": csr.indices.astype(np.uintp),
        "values": np.require(csr.data, requirements=["C", "A"]),
        "b": sides.flatten("F"),
        "guess": like_b("guess", guess),
        "obstacle": like_b("obstacle", obstacle),
    }
    with refusals_as(SolverError):
        x, report = _core.solve(system, chosen)
    if warning := report.pop("warning"):
        warn(warning, RuntimeWarning)
    x = x.reshape((csr.shape[1], *sides.shape[1:]), order="F")
    return (x, SolveReport(**report)) if full_output else x


def _settings(given: Settings) -> dict[str, object]:
    settings: dict[str, object] = dict.fromkeys(Settings.__annotations__) | {"solver": "auto"}
    for name, value in given.items():
        if name not in settings:
            raise TypeError(f"solve() got an unexpected keyword argument {name!r}")
        is_count = name in ("sweeps", "max_iterations", "restart", "memory_budget")
        if is_count and isinstance(value, int | float):
            if not (0 <= value < 2**63 and value == int(value)):
                raise SolverError(f"{name} is {value}: it must be a whole number, 0 or more")
            value = int(value)
        settings[name] = value
    return settings


def _real(name: str, values: Any) -> Floats:
    _refuse_masked(name, values)
    array = np.asarray(values.toarray() if hasattr(values, "toarray") else values)
    if array.dtype.kind == "c":
        raise SolverError(f"{name} is complex: only real systems are solved")
    return array.astype(np.float64, copy=False)


def _refuse_masked(name: str, values: Any) -> None:
    """NumPy and SciPy drop a mask without a word, and what lies under it is not data."""
    if _has_masked(values):
        raise SolverError(
            f"{name} has masked entries: give them values, as with .filled(0), "
            "or leave their rows and columns out"
        )


def _has_masked(values: Any) -> bool:
    if isinstance(values, list | tuple):
        return any(_has_masked(it) for it in values if not isinstance(it, float | int))
    # A sparse matrix keeps its values in `data`.
    stored = getattr(values, "data", None) if hasattr(values, "toarray") else values
    return isinstance(stored, np.ma.MaskedArray) and bool(np.ma.getmaskarray(stored).any())


def _canonical(matrix: Any) -> Any:
    """A CSR copy with sorted rows and no duplicates. The caller's matrix is left as it was."""
    from scipy import sparse

    if sparse.issparse(matrix):
        _refuse_masked("the matrix", matrix)
    else:
        matrix = _real("the matrix", matrix)
    if matrix.dtype.kind == "c":
        raise SolverError("the matrix is complex: only real systems are solved")
    if matrix.ndim != 2:
        raise SolverError(f"the matrix has shape {matrix.shape}: it needs two dimensions")
    csr = sparse.csr_array(matrix.astype(np.float64, copy=False), copy=True)
    csr.sum_duplicates()
    return csr
