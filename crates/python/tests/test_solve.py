import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.linalg import hilbert

import thetagrid

RANDOM = np.random.default_rng(1)
DENSE = RANDOM.normal(size=(40, 40)) * (RANDOM.random((40, 40)) < 0.1) + 8 * np.eye(40)
B = RANDOM.normal(size=(40, 3))


@pytest.mark.parametrize("kind", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_every_format_matches_a_dense_solve(kind):
    for matrix in (sparse.coo_array(DENSE), sparse.coo_matrix(DENSE)):
        x = thetagrid.solve(matrix.asformat(kind), B[:, 0])
        assert_allclose(x, np.linalg.solve(DENSE, B[:, 0]), atol=1e-13)


@pytest.mark.parametrize(
    "settings",
    [{}, {"solver": "gauss-seidel"}, {"solver": "gmres", "preconditioner": "ilu0", "restart": 10}],
)
def test_columns_are_right_hand_sides(settings):
    x, report = thetagrid.solve(DENSE, B, full_output=True, **settings)
    assert_allclose(x, np.linalg.solve(DENSE, B), atol=1e-11)
    assert report.backward_error <= 1e-13
    assert report.solver == settings.get("solver", "sparse-lu")
    assert (report.iterations > 0) == bool(settings)


@pytest.mark.parametrize("shape", [(40, 25), (25, 40)])
def test_a_rectangular_system_has_numpys_least_squares_solution(shape):
    matrix, b = DENSE[: shape[0], : shape[1]], B[: shape[0]]
    x, report = thetagrid.solve(sparse.csr_array(matrix), b, full_output=True)
    assert_allclose(x, np.linalg.lstsq(matrix, b)[0], atol=1e-13)
    assert (report.solver, report.rank) == ("qr", 25)
    assert_allclose(report.residual, np.linalg.norm(b - matrix @ x, axis=0).max(), atol=1e-13)

    short = matrix[:, :20] @ RANDOM.normal(size=(20, shape[1]))
    with pytest.warns(RuntimeWarning, match="rank 20 and not 25"):
        x = thetagrid.solve(short, b[:, 0])
    assert_allclose(x, np.linalg.lstsq(short, b[:, 0])[0], atol=1e-11)


def test_multigrid_gives_the_same_bits_on_any_number_of_threads():
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(300, 300))
    matrix, exact = sparse.kronsum(line, line), RANDOM.normal(size=300 * 300)
    one, two = (
        thetagrid.solve(matrix, matrix @ exact, solver="cg", preconditioner="amg", threads=threads)
        for threads in (1, 2)
    )
    assert_allclose(one, exact, atol=1e-9)
    assert_array_equal(one, two)


def test_a_good_guess_saves_iterations():
    x, cold = thetagrid.solve(DENSE, B, solver="jacobi", full_output=True)
    _, warm = thetagrid.solve(DENSE, B, solver="jacobi", guess=x, full_output=True)
    assert warm.iterations < cold.iterations / 3


def test_unsorted_duplicates_are_summed_in_a_copy():
    matrix = sparse.csr_array((np.array([1.0, 2, 2, 5]), [1, 0, 0, 1], [0, 3, 4]))
    assert_allclose(thetagrid.solve(matrix, [6, 10]), [1, 2])
    assert_array_equal(matrix.indices, [1, 0, 0, 1])


@pytest.mark.parametrize(
    ("matrix", "b", "settings", "message"),
    [
        ([[1, 2], [2, 4]], [1, 1], {}, "singular"),
        ([[1, 2, 3], [4, 5, 6]], [1, 1], {"solver": "gmres"}, "rectangular"),
        (np.zeros((0, 0)), [], {}, "empty"),
        ([1, 2], [1, 1], {}, "two dimensions"),
        ([[1, 0], [0, np.nan]], [1, 1], {}, "finite"),
        (sparse.eye_array(2) * 1j, [1, 1], {}, "complex"),
        (np.eye(2), [1j, 1], {}, "complex"),
        (np.eye(2), [1, 1, 1, 1], {}, r"shape \(4,\)"),
        (np.eye(2), [1, 1], {"omega": 1.5}, "omega"),
        (np.eye(2), [1, 1], {"guess": [1, 1]}, "iterative"),
        (np.eye(2), [1, 1], {"solver": "sor", "sweeps": -1}, "whole number"),
        ([[1, 9], [9, 1]], [1, 1], {"solver": "jacobi"}, "diverged"),
    ],
)
def test_what_cannot_be_solved_raises(matrix, b, settings, message):
    with pytest.raises(thetagrid.SolverError, match=message):
        thetagrid.solve(matrix, b, **settings)


def test_a_nearly_singular_matrix_warns():
    with pytest.warns(RuntimeWarning, match="nearly singular"):
        _, report = thetagrid.solve(hilbert(10), np.ones(10), full_output=True)
    assert report.condition == pytest.approx(np.linalg.cond(hilbert(10), 1), rel=0.1)


MASKED = np.ma.array([1.0, 999.0], mask=[False, True])


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("b", {"b": MASKED}),
        ("b", {"b": [1.0, np.ma.masked]}),
        ("the matrix", {"matrix": np.ma.masked_equal([[2, 9], [0, 2]], 9)}),
        ("the matrix", {"matrix": [MASKED, [0.0, 1.0]]}),
        ("guess", {"guess": MASKED, "solver": "cg"}),
        ("obstacle", {"obstacle": MASKED}),
    ],
)
def test_the_values_under_a_mask_are_never_used(name, arguments):
    with pytest.raises(thetagrid.SolverError, match=f"{name} has masked"):
        thetagrid.solve(**{"matrix": np.eye(2), "b": [1, 1], **arguments})


def test_a_mask_that_hides_nothing_is_no_obstacle():
    assert_array_equal(thetagrid.solve(np.ma.array(np.eye(2)), np.ma.array([1, 2], mask=0)), [1, 2])


def test_penalty_rows_fool_no_iteration():
    matrix = sparse.diags_array([[-1.0] * 4, [1e30, 2, 2, 2, 1e30], [-1.0] * 4], offsets=[-1, 0, 1])
    b = matrix @ np.ones(5)
    assert_allclose(thetagrid.solve(matrix, b, solver="cg"), 1, rtol=1e-11)
    with pytest.warns(RuntimeWarning, match="2 sweeps have not converged"):
        thetagrid.solve(matrix, b, solver="jacobi", sweeps=2)
