import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import spsolve

import thetagrid


@pytest.mark.filterwarnings("ignore:the sweeps leave")
def test_the_scripts_are_reproduced(book):
    runs = thetagrid.scheme_frame(book("lecture"), errors="raise")
    assert ((runs.price - runs.ref_price).abs() <= runs.ref_error).all()


def test_arrays_of_steps_show_second_order(put):
    steps = np.array([50, 100, 200])
    runs = thetagrid.scheme(
        theta=0.5, time_steps=steps, space_steps=2 * steps, rannacher=True, smoothing=True, **put
    )
    errors = runs.price - runs.closed_form
    assert_allclose(errors[:-1] / errors[1:], 4, rtol=0.05)
    assert runs.solver_used.tolist() == ["thomas"] * 3
    with pytest.raises(thetagrid.PricingError, match="single run"):
        _ = runs.matrix


def test_mat_a_has_the_scripts_entries(put):
    run = thetagrid.scheme(time_steps=10, space_steps=8, sds=4, **put)
    dt, dx = 0.1, 0.2
    diffusion, drift = 0.2**2 / (2 * dx**2), (0.05 - 0.2**2 / 2) / (2 * dx)
    expected = np.eye(9)
    for row in range(1, 8):
        centre = -1 / dt - 2 * diffusion - 0.05
        expected[row, row - 1 : row + 2] = diffusion - drift, centre, diffusion + drift
    assert_allclose(run.matrix.toarray(), expected, rtol=1e-12)
    assert run.lambda_ == pytest.approx(diffusion * dt)
    step = pickle.loads(pickle.dumps(run)).first_step
    assert_allclose(spsolve(step.matrix, step.rhs), step.solution, atol=1e-12)


def test_an_american_run_has_an_obstacle_and_an_exercise_region(put):
    run = thetagrid.scheme(exercise="american", time_steps=20, space_steps=60, **put)
    step, surface = run.first_step, run.surface
    solved = thetagrid.solve(step.matrix, step.rhs, obstacle=step.obstacle, solver="psor")
    assert_allclose(solved, step.solution, atol=1e-9)
    assert np.abs(spsolve(step.matrix, step.rhs) - solved).max() > 1e-2

    assert surface.values.shape == (21, 61) and run.curve.values[30] == pytest.approx(run.price)
    assert_allclose(surface.time, np.linspace(0, 1, 21), atol=1e-14)
    assert_array_equal(surface.values[0], run.curve.values)
    assert surface.exercised[0].any()
    assert_allclose(surface.values[surface.exercised], 100 - surface.spots[surface.exercised])


def test_an_unstable_run_fails_and_can_still_be_seen(put):
    terms = put | dict(theta=1, time_steps=50)
    with pytest.raises(thetagrid.PricingError, match="unstable"):
        thetagrid.scheme(**terms)
    assert np.abs(thetagrid.scheme(errors="status", **terms).curve.values).max() > 1e6


def test_too_few_sweeps_warn(put):
    with pytest.warns(RuntimeWarning, match="leave sweeps out"):
        assert thetagrid.scheme(solver="sor", sweeps=2, **put).iterations == 200
