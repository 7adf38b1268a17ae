//! Two assets with early exercise, by explicit Euler on an even mesh in the two logs, with the
//! nine-point stencil. The European's error on the same mesh is known by quadrature, and is taken off.
//!
//! It needs two vols of like size, and a correlation short of -1 and 1.

use thetagrid_pricing::{Exercise, Payoff};

use crate::{Case, pair};

/// The cells to a deviation on the coarsest mesh, and the deviations to each edge.
const CELLS: f64 = 5.0;
const REACH: f64 = 4.5;

/// The logs of one spot over `anchor`, which is on a node.
struct Axis {
    spots: Vec<f64>,
    step: f64,
    /// Where today's spot lies, in cells from the first node.
    today: f64,
}

impl Axis {
    fn new(spot: f64, anchor: f64, step: f64, [deviation, travel]: [f64; 2]) -> Self {
        let (here, reach) = ((spot / anchor).ln(), REACH * deviation);
        let ends = [here - reach + travel.min(0.0), here + reach + travel.max(0.0)];
        let [first, last] = ends.map(|end| (end / step).round() as i32);
        let spots = (first..=last).map(|node| anchor * (f64::from(node) * step).exp()).collect();
        Self { spots, step, today: here / step - f64::from(first) }
    }

    /// The weights of the cubic through the four nodes around today's spot.
    fn weights(&self) -> impl Iterator<Item = (usize, f64)> {
        let nodes = self.today as usize - 1..self.today as usize + 3;
        nodes.clone().map(move |own| {
            let others = nodes.clone().filter(|&other| other != own).map(|other| other as f64);
            (own, others.map(|other| (self.today - other) / (own as f64 - other)).product())
        })
    }
}

pub(super) fn price(case: &Case, refinement: usize) -> f64 {
    let european = case.european();
    solve(case, case, refinement) - solve(&european, case, refinement) + pair::european(&european)
}

/// Solves `case` with the dates of `dated`.
fn solve(case: &Case, dated: &Case, refinement: usize) -> f64 {
    let (second, variances) = (case.second(), case.covariance());
    let (vols, carries) = ([case.vol(), &second.vol], [&case.carry, &second.carry]);
    let deviations = [variances[0].sqrt(), variances[1].sqrt()];
    // The kinks of a max or a min run through nodes, if both axes have the same steps from the strike.
    let is_square = matches!(case.payoff, Payoff::Max | Payoff::Min);
    let axes = [0, 1].map(|it| {
        let spot = [case.spot, second.spot][it];
        let (anchor, unit) = match is_square {
            true => (case.strike, deviations[0].midpoint(deviations[1])),
            false => (spot, deviations[it]),
        };
        let growth = case.rate.integral(0.0, case.expiry) - carries[it].integral(0.0, case.expiry);
        Axis::new(spot, anchor, unit / (CELLS * refinement as f64), [deviations[it], growth])
    });
    let row = |first: f64| axes[1].spots.iter().map(move |&it| case.intrinsic_of_two(first, it));
    let paid: Vec<Vec<f64>> = axes[0].spots.iter().map(|&first| row(first).collect()).collect();
    let (mut values, mut next) = (paid.clone(), paid.clone());

    let exercise_times = |case: &Case| match &case.exercise {
        Exercise::Bermudan(times) => times.clone(),
        _ => Vec::new(),
    };
    let mut times = [case.knots(), exercise_times(dated), vec![0.0, dated.exercise_from]].concat();
    times.retain(|&time| time < case.expiry);
    times.push(case.expiry);
    times.sort_by(|a, b| b.total_cmp(a));
    times.dedup();
    for span in times.windows(2) {
        let (time, length) = (span[0].midpoint(span[1]), span[0] - span[1]);
        let rate = case.rate.at(time);
        // The vol of each log and its drift, in cells.
        let [a, b] = [0, 1].map(|it| vols[it].at(time) / axes[it].step);
        let [p, q] = [0, 1].map(|it| {
            (rate - carries[it].at(time) - 0.5 * vols[it].at(time).powi(2)) / axes[it].step
        });
        let square = refinement.pow(2) as f64;
        let steps = (1.1 * length * (a * a + b * b) / square).ceil() * square;
        let (dt, discount) = (length / steps, (-rate * length / steps).exp());
        let weights =
            [a * a - p, a * a + p, b * b - q, b * b + q, 0.5 * second.correlation * a * b]
                .map(|weight| 0.5 * dt * discount * weight);
        let centre = discount * (1.0 - dt * (a * a + b * b));
        let is_american = case.exercise == Exercise::American && time > case.exercise_from;
        for _ in 0..steps as usize {
            for (rows, (new, paid)) in values.windows(3).zip(next.iter_mut().zip(&paid).skip(1)) {
                advance([&rows[0], &rows[1], &rows[2]], centre, weights, new);
                if is_american {
                    lift(new, paid);
                }
            }
            std::mem::swap(&mut values, &mut next);
        }
        if exercise_times(case).contains(&span[1]) {
            values.iter_mut().zip(&paid).for_each(|(row, paid)| lift(row, paid));
        }
    }
    let on_row = |row: usize| axes[1].weights().map(|(at, it)| it * values[row][at]).sum::<f64>();
    axes[0].weights().map(|(row, weight)| weight * on_row(row)).sum()
}

/// One row's step. Its two ends keep the payoff.
fn advance(
    rows: [&[f64]; 3],
    centre: f64,
    [down, up, left, right, mixed]: [f64; 5],
    new: &mut [f64],
) {
    let [below, here, above] = rows.map(|row| row.windows(3));
    for (new, ((below, here), above)) in new[1..].iter_mut().zip(below.zip(here).zip(above)) {
        *new = centre * here[1]
            + (down * below[1] + up * above[1])
            + (left * here[0] + right * here[2])
            + mixed * ((above[2] - above[0]) - (below[2] - below[0]));
    }
}

/// Where nothing is paid the stencil may dip below zero, as it does for the European.
fn lift(values: &mut [f64], paid: &[f64]) {
    for (value, &paid) in values.iter_mut().zip(paid) {
        *value = if paid > 0.0 && paid > *value { paid } else { *value };
    }
}
