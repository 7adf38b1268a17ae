"""The core's answers as arrays, and its failures as statuses or an exception."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import Shape
from ._errors import PricingError, reworded

Errors: TypeAlias = Literal["raise", "status"]
DateOrder: TypeAlias = Literal["dmy", "mdy"]
Floats: TypeAlias = NDArray[np.float64]
Texts: TypeAlias = NDArray[np.object_]

Result = TypeVar("Result")

_OK = np.array("ok", object)


def check_errors(errors: str) -> None:
    if errors not in ("raise", "status"):
        raise ValueError(f"errors is {errors!r}: use 'raise' or 'status'")


def settings_of(
    greeks: bool, all_greeks: bool, solver: str, preconditioner: str | None, threads: int | None
) -> dict[str, object]:
    """How the core is to price."""
    asked = dict(greeks=greeks, all_greeks=all_greeks, threads=threads)
    return dict(asked, solver=solver, preconditioner=preconditioner)


def warn(message: str, category: type[Warning]) -> None:
    """Warns at the caller's own line, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(reworded(message), category, stacklevel=level)


def result_columns(answers: "_core._Answers", is_scheme: bool = False) -> dict[str, NDArray[Any]]:
    """The results and then the status, a row for each contract."""
    columns: dict[str, NDArray[Any]] = dict(answers["numbers"])
    if is_scheme:
        columns["iterations"] = np.nan_to_num(columns["iterations"]).astype(np.int64)
        columns["solver_used"] = np.array(answers["solvers"], object)
    status = np.broadcast_to(_OK, answers["rows"])
    if answers["failures"]:
        status = status.copy()
        for row, message in answers["failures"]:
            status[row] = reworded(message)
    if answers["warnings"]:
        first, *others = answers["warnings"]
        warn(first + (f" (and {len(others)} more)" if others else ""), RuntimeWarning)
    return columns | {"status": status}


def shaped(columns: dict[str, NDArray[Any]], shape: Shape) -> dict[str, Any]:
    """As with NumPy's own functions, scalars in give scalars out."""
    return {name: column.reshape(shape)[()] for name, column in columns.items()}


def delivered(
    result: Result, answers: "_core._Answers", errors: Errors, place: Callable[[int], str]
) -> Result:
    """`result`, unless a row failed and the caller wants to hear of it by an exception."""
    failures = answers["failures"]
    if errors == "status" or not failures:
        return result
    row, message = failures[0]
    message = reworded(message)
    if answers["rows"] > 1:
        message = (
            f"{len(failures):,} of {answers['rows']:,} contracts failed, first at {place(row)}: "
            f"{message}. With errors='status' each has its own status, and nothing is raised"
        )
    error = PricingError(message)
    error.result = result
    raise error


def index_in(shape: Shape) -> Callable[[int], str]:
    """Names a row by its place in an array."""
    return lambda row: f"[{', '.join(map(str, np.unravel_index(row, shape)))}]"
