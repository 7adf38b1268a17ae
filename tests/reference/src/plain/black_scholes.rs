//! The Black-Scholes equation between two dates, by TR-BDF2, with policy iteration for exercise.

use thetagrid_pricing::Exercise;

use super::line::{self, SPLIT};
use super::march::{Layers, March};

/// Marches back over `span`, through `times`.
pub(super) fn diffuse(march: &March, mut layers: Layers, span: &[f64], times: &[f64]) -> Layers {
    let (case, middle) = (march.case, span[0].midpoint(span[1]));
    let [rate, carry, vol] = [&case.rate, &case.carry, case.vol()].map(|steps| steps.at(middle));
    let operator = march.line.operator(|x| [0.5 * (vol * x).powi(2), (rate - carry) * x, rate]);
    let knocked_out = march.knocked_out();
    let mut exercised = vec![false; knocked_out.len()];
    let mut stage = |time: f64, dt: f64, rhs: Layers| {
        let live = if case.exercise == Exercise::American {
            let floor = march.floor(span, time);
            line::solve_above((&operator, dt, &rhs.live), &knocked_out, &floor, &mut exercised)
        } else {
            line::solve(&operator, dt, &rhs.live, &knocked_out)
        };
        let waiting = match march.knocks_in {
            true => line::solve(&operator, dt, &rhs.waiting, &march.knocked_in(&live)),
            false => Vec::new(),
        };
        Layers { live, waiting }
    };
    for step in times.windows(2) {
        let dt = step[0] - step[1];
        let [live, waiting] =
            [&layers.live, &layers.waiting].map(|u| line::trapezoid(&operator, dt, u));
        let inner = stage(step[0] - SPLIT * dt, dt, Layers { live, waiting });
        let live = line::backward_difference(&layers.live, &inner.live);
        let waiting = line::backward_difference(&layers.waiting, &inner.waiting);
        layers = stage(step[1], dt, Layers { live, waiting });
    }
    layers
}
