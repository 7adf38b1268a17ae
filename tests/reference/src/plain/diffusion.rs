//! The equation in the spot alone between two dates, by TR-BDF2, with policy iteration for exercise.
//! The vol and the jump term are those of the middle of each step.

use super::jumps::Source;
use super::line::{self, Row, SPLIT};
use super::march::{Layers, March};
use crate::Model;

/// Marches back over `span`, through `times`.
pub(super) fn diffuse(march: &March, mut layers: Layers, span: &[f64], times: &[f64]) -> Layers {
    let (case, [rate, drift]) = (march.case, march.rate_and_drift(span));
    let operator_at = |time: f64| {
        let escrow = march.escrow(span, time);
        let vol = |x: f64| match &case.model {
            Model::LocalVol(smile) => smile.at(x + escrow, time),
            _ => case.vol().at(time),
        };
        march.line.operator(|x| [0.5 * (vol(x) * x).powi(2), drift * x, rate])
    };
    let knocked_out = march.knocked_out(span);
    let mut exercised = vec![false; knocked_out.len()];
    let mut stage = |operator: &[Row], time: f64, dt: f64, [live, waiting]: [Vec<f64>; 2]| {
        let live = match march.floor(span, time) {
            Some(floor) => {
                line::solve_above((operator, dt, &live), &knocked_out, &floor, &mut exercised)
            }
            None => line::solve(operator, dt, &live, &knocked_out),
        };
        let waiting = match march.knocks_in {
            true => line::solve(operator, dt, &waiting, &march.knocked_in(&live)),
            false => Vec::new(),
        };
        [live, waiting]
    };
    let (mut operator, mut sources) = (Vec::new(), <[Source; 2]>::default());
    for step in times.windows(2) {
        if operator.is_empty() || matches!(case.model, Model::LocalVol(_)) {
            operator = operator_at(step[0].midpoint(step[1]));
        }
        let (dt, start) = (step[0] - step[1], [&layers.live, &layers.waiting]);
        let terms = [0, 1].map(|i| sources[i].next(march.integral.as_ref(), start[i], dt));
        let with_jumps = |i: usize, weight: f64, mut rhs: Vec<f64>| {
            rhs.iter_mut()
                .zip(&terms[i])
                .for_each(|(rhs, term)| *rhs += weight * SPLIT * dt * term);
            rhs
        };
        let rhs = [0, 1].map(|i| with_jumps(i, 1.0, line::trapezoid(&operator, dt, start[i])));
        let inner = stage(&operator, step[0] - SPLIT * dt, dt, rhs);
        let rhs =
            [0, 1].map(|i| with_jumps(i, 0.5, line::backward_difference(start[i], &inner[i])));
        let [live, waiting] = stage(&operator, step[1], dt, rhs);
        layers = Layers { live, waiting };
    }
    layers
}
