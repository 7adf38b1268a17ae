//! The Black-Scholes equation in the spot, for any contract but an Asian.
//!
//! `x` is the spot less the escrow account. The strike, the barriers, and the spots that a dividend
//! takes to them are all nodes, so the error is regular enough to extrapolate.

use thetagrid_pricing::{Exercise, Knock, Observation};

use super::line::{self, Line, SPLIT};
use crate::Case;

/// The values of the option that may be exercised, and of a knock-in that is still waiting to be.
struct Layers {
    live: Vec<f64>,
    waiting: Vec<f64>,
}

struct March<'a> {
    case: &'a Case,
    line: Line,
    knocks_in: bool,
    monitoring_times: Vec<f64>,
    exercise_times: &'a [f64],
}

pub(super) fn price(case: &Case, refinement: usize) -> f64 {
    let knocks_in = case.has_barrier() && case.knock == Knock::In;
    if case.monitoring == Observation::Continuous && case.is_beyond_barrier(case.spot) {
        return if knocks_in { price(&case.without_barrier(), refinement) } else { case.rebate };
    }
    let count = if let Observation::Dates(count) = case.monitoring { count } else { 0 };
    let march = March {
        case,
        line: mesh(case, refinement),
        knocks_in,
        monitoring_times: (1..=count).map(|i| case.expiry * (i as f64 / count as f64)).collect(),
        exercise_times: if let Exercise::Bermudan(times) = &case.exercise { times } else { &[] },
    };
    let mut layers = None;
    for span in march.dates().windows(2).rev() {
        let steps = (30.0 * ((span[1] - span[0]) / case.expiry).sqrt()).ceil().max(6.0) as usize;
        let before = march.cross(span[1], layers.as_ref());
        layers = Some(march.diffuse(before, span, steps * refinement));
    }
    let Layers { live, waiting } = layers.expect("the expiry is a date");
    let value = march.line.read(if knocks_in { &waiting } else { &live }, spot(case));
    let today = !knocks_in && march.exercise_times.contains(&0.0);
    if today { value.max(case.intrinsic(case.spot)) } else { value }
}

fn spot(case: &Case) -> f64 {
    case.spot - case.escrow(0.0)
}

/// The share of `x` that is kept at `time`, and the cash that it then loses.
fn dividend(case: &Case, time: f64) -> (f64, f64) {
    let due = case.live_dividends().filter(|payout| is_same(payout.time, time));
    due.fold((1.0, 0.0), |(kept, cash), payout| {
        (kept * (1.0 - payout.fraction), cash + if case.escrowed { 0.0 } else { payout.cash })
    })
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * b
}

fn mesh(case: &Case, refinement: usize) -> Line {
    let (spot, deviation) = (spot(case), case.deviation());
    let levels = [Some(case.strike), case.lower, case.upper].into_iter().flatten();
    let mut breaks: Vec<f64> = levels.clone().chain([0.0, spot]).collect();
    for payout in case.live_dividends() {
        let (kept, cash) = dividend(case, payout.time);
        breaks.extend(levels.clone().map(|level| (level + cash) / kept));
    }
    let drift = (case.forward(case.expiry).max(0.2 * spot) / spot).ln().abs();
    let highest = breaks.iter().copied().fold(0.0, f64::max);
    breaks.push(highest * (6.0 * deviation + drift).exp());
    // Logarithmic down to `shift`, and densest within `width` of the spot.
    let (shift, width) = (0.1 * spot * (-3.0 * deviation - drift).exp(), 0.7 * deviation);
    let scale = 1.0 + drift / deviation;
    let warp = |x: f64| scale * (((x + shift) / (spot + shift)).ln() / (scale * width)).asinh();
    let unwarp = |z: f64| (spot + shift) * (scale * width * (z / scale).sinh()).exp() - shift;
    Line::new(breaks, (warp, unwarp), refinement)
}

impl March<'_> {
    fn dates(&self) -> Vec<f64> {
        let case = self.case;
        let knots =
            [&case.rate, &case.carry, case.vol()].map(|steps| &steps.0[..steps.0.len() - 1]);
        let mut dates: Vec<f64> = knots.concat().iter().map(|knot| knot.0).collect();
        dates.extend(case.dividends.iter().map(|payout| payout.time));
        dates.extend(self.monitoring_times.iter().chain(self.exercise_times));
        dates.retain(|&time| 0.0 < time && time < case.expiry);
        dates.extend([0.0, case.expiry]);
        dates.sort_by(f64::total_cmp);
        dates.dedup_by(|a, b| is_same(*a, *b));
        dates
    }

    /// The values just before a date from those just after it, which at expiry are the payoff.
    fn cross(&self, time: f64, after: Option<&Layers>) -> Layers {
        let case = self.case;
        let is_among = |times: &[f64]| times.iter().any(|&other| is_same(other, time));
        let watched =
            case.monitoring == Observation::Continuous || is_among(&self.monitoring_times);
        let (bermudan, (kept, cash)) = (is_among(self.exercise_times), dividend(case, time));
        let escrow = [1.0 - 1e-12, 1.0 + 1e-12].map(|side| case.escrow(side * time));
        let dropped = |x: f64| (kept * x - cash).max(0.0);
        let knocked = |x: f64| watched && case.is_beyond_barrier(dropped(x));
        let held = |x: f64| {
            let exercise = case.intrinsic(dropped(x) + escrow[1]);
            let value = after.map_or(exercise, |after| self.line.read(&after.live, dropped(x)));
            if bermudan { value.max(exercise) } else { value }
        };
        let live = self.line.sample(|x| {
            let value = if knocked(x) && !self.knocks_in { case.rebate } else { held(x) };
            let american = case.exercise == Exercise::American;
            if american { value.max(case.intrinsic(x + escrow[0])) } else { value }
        });
        let waiting = self.line.sample(|x| match after {
            _ if knocked(x) => held(x),
            Some(after) => self.line.read(&after.waiting, dropped(x)),
            None => case.rebate,
        });
        Layers { live, waiting }
    }

    /// Marches back over `span`, in steps that start short.
    fn diffuse(&self, mut layers: Layers, span: &[f64], steps: usize) -> Layers {
        let (case, nodes) = (self.case, &self.line.nodes);
        let middle = 0.5 * (span[0] + span[1]);
        let [rate, carry, vol] = [&case.rate, &case.carry, case.vol()].map(|s| s.at(middle));
        let operator = self.line.operator(|x| [0.5 * (vol * x).powi(2), (rate - carry) * x, rate]);
        let is_wall = |x| case.monitoring == Observation::Continuous && case.is_beyond_barrier(x);
        let walls: Vec<bool> = nodes.iter().map(|&x| is_wall(x)).collect();
        let american = case.exercise == Exercise::American;
        let on_walls = |value: &dyn Fn(usize) -> Option<f64>| -> Vec<Option<f64>> {
            (0..nodes.len()).map(|i| if walls[i] { value(i) } else { None }).collect()
        };
        let knocked_out = on_walls(&|i| {
            let last_chance = if american { case.intrinsic(nodes[i]) } else { 0.0 };
            (!self.knocks_in).then_some(case.rebate.max(last_chance))
        });
        let mut exercised = vec![false; nodes.len()];
        let mut stage = |time: f64, dt: f64, rhs: Layers| {
            let live = if american {
                let escrow = case.escrow(middle) * (rate * (time - middle)).exp();
                let floor: Vec<f64> = nodes.iter().map(|x| case.intrinsic(x + escrow)).collect();
                line::solve_above((&operator, dt, &rhs.live), &knocked_out, &floor, &mut exercised)
            } else {
                line::solve(&operator, dt, &rhs.live, &knocked_out)
            };
            let waiting = match self.knocks_in {
                true => line::solve(&operator, dt, &rhs.waiting, &on_walls(&|i| Some(live[i]))),
                false => rhs.waiting,
            };
            Layers { live, waiting }
        };
        let time = |k: usize| span[1] - (span[1] - span[0]) * (k as f64 / steps as f64).powi(2);
        for k in 0..steps {
            let dt = time(k) - time(k + 1);
            let [live, waiting] =
                [&layers.live, &layers.waiting].map(|u| line::trapezoid(&operator, dt, u));
            let inner = stage(time(k) - SPLIT * dt, dt, Layers { live, waiting });
            let live = line::backward_difference(&layers.live, &inner.live);
            let waiting = line::backward_difference(&layers.waiting, &inner.waiting);
            layers = stage(time(k + 1), dt, Layers { live, waiting });
        }
        layers
    }
}
