"""The lecture schemes, on exactly the grid asked for."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._answers import (
    DateOrder,
    Errors,
    Floats,
    Texts,
    check_errors,
    delivered,
    index_in,
    result_columns,
    shaped,
)
from ._columns import Column, argument_columns, broadcast_shape, table
from ._errors import PricingError, refusals_as
from ._fields import SchemeFields, checked, takes

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False, kw_only=True)
class FirstStep:
    """The first step back from expiry, `matrix @ solution == rhs`, with the scripts' signs.

    Attributes
    ----------
    matrix: matA. Every step has the same one, but for a Rannacher start.
    rhs: The right-hand side.
    obstacle: For an American contract, the exercise values, below which no node may fall.
    start: Where an iterative solver starts.
    solution: The unknown after the step, as the scheme's solver found it.
    """

    matrix: "csr_array"
    rhs: Floats
    obstacle: Floats | None
    start: Floats
    solution: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Levels:
    """The option across the nodes: today for a curve, and a row for each time for a surface.

    Attributes
    ----------
    time: Years from today.
    spots: The spot at each node. In the heat form it moves with time.
    values: The option's value at each node.
    exercised: Whether an American holder exercises there.
    """

    time: Floats
    spots: Floats
    values: Floats
    exercised: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, kw_only=True)
class SchemeResult:
    """Arrays in the arguments' broadcast shape, or scalars if the arguments were.

    A single run also has `matrix`, `first_step`, `curve` and `surface`, each computed on first use.

    Attributes
    ----------
    price: The value at the spot. An unstable run has one too, if it did not overflow.
    closed_form: The exact price, or NaN where there is no formula.
    lambda_: vol^2 dt / (2 dx^2).
    iterations: Those of an iterative solver, summed over the steps.
    residual: The largest backward error of a step, or NaN where the solver does not measure it.
    solver_used: The solver that ran.
    status: "ok", or what is wrong and what to do.
    """

    price: Floats
    closed_form: Floats
    lambda_: Floats
    iterations: NDArray[np.int64]
    residual: Floats
    solver_used: Texts
    status: Texts
    _run: tuple[dict[str, Column], DateOrder | None] | None = field(repr=False)

    @property
    def matrix(self) -> "csr_array":
        """matA, as a SciPy sparse array."""
        return self.first_step.matrix

    @cached_property
    def first_step(self) -> FirstStep:
        """matA with its right-hand side and its solution. It needs SciPy."""
        from scipy.sparse import csr_array

        with refusals_as(PricingError):
            step = _core.first_step(self._table())
        values, columns, offsets = step.pop("matrix")
        entries = (values, columns.astype(np.int32), offsets.astype(np.int32))
        return FirstStep(matrix=csr_array(entries, shape=2 * step["rhs"].shape), **step)

    @cached_property
    def curve(self) -> Levels:
        """Today's values across the nodes."""
        return Levels(**{name: rows[0] for name, rows in self._levels(all=False).items()})

    @cached_property
    def surface(self) -> Levels:
        """Every time level, from today to expiry."""
        return Levels(**self._levels(all=True))

    def _levels(self, all: bool) -> dict[str, Any]:
        with refusals_as(PricingError):
            levels = _core.levels(self._table(), all)
        parts = map(np.array, zip(*levels, strict=True))
        return dict(zip(("time", "spots", "values", "exercised"), parts, strict=True))

    def _table(self) -> _core.Table:
        if self._run is None:
            raise PricingError("only a single run has a matrix and levels: give scheme() scalars")
        columns, date_order = self._run
        return table("scheme", columns, (), date_order)


@takes("scheme")
def scheme(
    *,
    threads: int | None = None,
    errors: Errors = "raise",
    date_order: DateOrder | None = None,
    **fields: Unpack[SchemeFields],
) -> SchemeResult:
    """Runs exactly the lecture scheme asked for, on exactly the grid asked for.

    Every field broadcasts, so arrays of steps make a convergence study. The settings are those of
    `price`. An unstable grid fails; with `errors="status"` its blow-up can be seen.

    >>> run = scheme(
    ...     type="call", spot=100, strike=100, expiry=1, rate=0.05, vol=0.2,
    ...     form="heat", theta=0.5, time_steps=50, space_steps=200,
    ... )
    >>> print(f"{run.price:.9f}", run.matrix.shape)
    10.450324200 (201, 201)
    """
    check_errors(errors)
    columns = argument_columns(checked("scheme", "scheme", fields))
    shape = broadcast_shape(columns)
    with refusals_as(PricingError):
        answers = _core.scheme(table("scheme", columns, shape, date_order), threads)
    results = shaped(result_columns(answers, is_scheme=True), shape)
    results["lambda_"] = results.pop("lambda")
    result = SchemeResult(**results, _run=None if shape else (columns, date_order))
    return delivered(result, answers, errors, index_in(shape))
