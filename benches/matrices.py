"""Matrices of meshes, for the sections on solvers."""

import functools
from collections.abc import Callable, Sequence

from scipy import sparse

SECOND_DIFFERENCE = (-1.0, 2.0, -1.0)


def line(side: int, stencil: Sequence[float]) -> sparse.dia_array:
    return sparse.diags_array(stencil, offsets=[-1, 0, 1], shape=(side, side))


def lattice(side: int, stencils: Sequence[Sequence[float]]) -> sparse.csr_array:
    """The sum of a three-point stencil along each axis."""
    lines = [line(side, stencil) for stencil in stencils]
    return sparse.csr_array(functools.reduce(sparse.kronsum, lines))


def laplacian(side: int, dimensions: int) -> sparse.csr_array:
    return lattice(side, [SECOND_DIFFERENCE] * dimensions)


def central(peclet: float) -> Sequence[float]:
    """Diffusion and convection, at this cell Peclet number."""
    return (-1 - peclet, 2.0, -1 + peclet)


def upwind(peclet: float) -> Sequence[float]:
    return (-1 - 2 * peclet, 2 + 2 * peclet, -1.0)


def two_asset_step(side: int, correlation: float, courant: float) -> sparse.csr_array:
    """Crank-Nicolson's matA in two log spots, where `courant` is vol² dt / (2 dx²) for both."""
    slope = line(side, (-0.5, 0.0, 0.5))
    operator = lattice(side, [central(0.01)] * 2) - 2 * correlation * sparse.kron(slope, slope)
    return sparse.csr_array(sparse.eye_array(side * side) + 0.5 * courant * operator)


# The large systems that iteration is for, and whether each is symmetric.
MESHES: dict[str, tuple[Callable[[], sparse.csr_array], bool]] = {
    "Laplacian, 700 x 700": (lambda: laplacian(700, 2), True),
    "Laplacian, 70 x 70 x 70": (lambda: laplacian(70, 3), True),
    "anisotropy 1000, 500 x 500": (
        lambda: lattice(500, [SECOND_DIFFERENCE, (-1e-3, 2e-3, -1e-3)]),
        True,
    ),
    "upwind convection, 500 x 500": (lambda: lattice(500, [upwind(2), upwind(0.5)]), False),
}
