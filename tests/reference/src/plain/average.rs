//! The Asian option by Vecer's (2001) equation, `u_t + vol^2 (h(t) - z)^2 u_zz / 2 = 0`.
//!
//! `z` is the average's forward less the strike, in units of the martingale that drives the spot, and
//! `h(t)` is the part of that forward which is still to be fixed.

use thetagrid_pricing::Observation;

use super::line::{self, Line};
use crate::Case;

pub(super) fn price(case: &Case, fixings: Observation, refinement: usize) -> f64 {
    let count = if let Observation::Dates(count) = fixings { count } else { 0 };
    let fixing_times: Vec<f64> =
        (1..=count).map(|i| case.expiry * (f64::from(i) / f64::from(count))).collect();
    let mut dates = case.knots();
    dates.extend(case.dividends.iter().map(|payout| payout.time).chain(fixing_times.clone()));
    dates.retain(|&time| 0.0 < time && time < case.expiry);
    dates.extend([0.0, case.expiry]);
    dates.sort_by(f64::total_cmp);
    dates.dedup();

    // Each step's length, vol and `h`, from expiry back. `sure` is what the escrow account adds.
    let (mut steps, mut unfixed, mut sure) = (Vec::new(), 0.0, 0.0);
    for span in dates.windows(2).rev() {
        let mut fix = |time: f64, weight: f64| {
            sure += weight * case.escrow(time);
            weight * (case.forward(time) - case.escrow(time))
        };
        if fixing_times.contains(&span[1]) {
            unfixed += fix(span[1], 1.0 / f64::from(count));
        }
        let pieces = (30.0 * (span[1] - span[0]) / case.expiry).ceil() as usize * refinement;
        let dt = (span[1] - span[0]) / pieces as f64;
        for time in (0..pieces).map(|k| span[1] - (k as f64 + 0.5) * dt) {
            let fixed = if count == 0 { fix(time, dt / case.expiry) } else { 0.0 };
            steps.push((dt, case.vol().at(time), unfixed + 0.5 * fixed));
            unfixed += fixed;
        }
    }

    let (today, deviation) = (unfixed + sure - case.strike, case.deviation());
    let width = 0.2 * case.spot * deviation.min(0.3);
    let reach = (unfixed + today.abs()) * (6.0 * deviation).exp();
    let warp = (|z: f64| (z / width).asinh(), |w: f64| width * w.sinh());
    let line = Line::new(vec![-reach, 0.0, reach], warp, refinement);
    let (mut u, free) = (line.sample(|z| (case.sign() * z).max(0.0)), vec![None; line.nodes.len()]);
    for (dt, vol, unfixed) in steps {
        let operator = line.operator(|z| [0.5 * (vol * (unfixed - z)).powi(2), 0.0, 0.0]);
        let inner = line::solve(&operator, dt, &line::trapezoid(&operator, dt, &u), &free);
        u = line::solve(&operator, dt, &line::backward_difference(&u, &inner), &free);
    }
    case.discount(0.0, case.expiry) * line.read(&u, today)
}
