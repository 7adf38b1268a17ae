//! The march in the spot from date to date, for any model and any contract but an Asian.
//!
//! `x` is the spot less the escrow account. The strike, the barriers, and the spots that a dividend
//! takes to them are all nodes, so the error is regular enough to extrapolate.

use thetagrid_pricing::{Exercise, Knock, Observation};

use super::jumps::Integral;
use super::line::Line;
use super::{diffusion, heston};
use crate::{Case, Model};

/// The values of the option that may be exercised, and of a knock-in that is still waiting to be.
pub(super) struct Layers {
    pub(super) live: Vec<f64>,
    pub(super) waiting: Vec<f64>,
}

pub(super) struct March<'a> {
    pub(super) case: &'a Case,
    pub(super) line: Line,
    pub(super) knocks_in: bool,
    pub(super) integral: Option<Integral>,
    monitoring_times: Vec<f64>,
    exercise_times: &'a [f64],
}

/// Today's price and gamma.
pub(super) fn solve(case: &Case, refinement: usize) -> [f64; 2] {
    let knocks_in = case.has_barrier() && case.knock == Knock::In;
    if case.monitoring == Observation::Continuous && case.is_beyond_barrier(case.spot) {
        return if knocks_in {
            solve(&case.without_barrier(), refinement)
        } else {
            [case.rebate, 0.0]
        };
    }
    // A second dimension can afford fewer nodes, and has fatter tails to reach over.
    let (density, reach, variances) = match case.model {
        Model::Heston(_) => (0.35, 10.0, Some(heston::variances(case, refinement))),
        _ if case.jumps.is_some() => (0.5, 9.0, None),
        Model::LocalVol(_) => (1.0, 9.0, None),
        Model::BlackScholes(_) => (1.0, 6.0, None),
    };
    let count = if let Observation::Dates(count) = case.monitoring { count } else { 0 };
    let mut march = March {
        case,
        line: mesh(case, density, reach, refinement),
        knocks_in,
        integral: None,
        monitoring_times: (1..=count).map(|i| case.expiry * (i as f64 / count as f64)).collect(),
        exercise_times: if let Exercise::Bermudan(times) = &case.exercise { times } else { &[] },
    };
    let rebate = |x| (!knocks_in && march.is_wall(x)).then_some(case.rebate);
    march.integral = case.jumps.map(|jumps| Integral::new(&jumps, &march.line, rebate));
    // One row of values for each variance.
    let mut rows: Vec<Layers> = Vec::new();
    for span in march.dates().windows(2).rev() {
        let share = ((span[1] - span[0]) / case.expiry).sqrt();
        let steps = (30.0 * share).ceil().max(6.0) as usize * refinement;
        // The steps start short, to follow what the date has left.
        let time = |k: usize| span[1] - (span[1] - span[0]) * (k as f64 / steps as f64).powi(2);
        let times: Vec<f64> = (0..=steps).map(time).collect();
        let before = |row: usize| march.cross(span[1], rows.get(row));
        rows = match &variances {
            None => vec![diffusion::diffuse(&march, before(0), span, &times)],
            Some(line) => {
                let before = (0..line.nodes.len()).map(before).collect();
                heston::diffuse(&march, line, before, span, &times)
            }
        };
    }
    let read = |row: &Layers| {
        let values = if knocks_in { &row.waiting } else { &row.live };
        [march.line.read(values, spot(case)), march.line.curvature(values, spot(case))]
    };
    let held = [0, 1].map(|part| {
        let column: Vec<f64> = rows.iter().map(|row| read(row)[part]).collect();
        variances.as_ref().map_or(column[0], |line| line.read(&column, case.heston().v0))
    });
    let (today, paid) =
        (!knocks_in && march.exercise_times.contains(&0.0), case.intrinsic(case.spot));
    if today && paid > held[0] { [paid, 0.0] } else { held }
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

/// Nodes out to `reach` deviations beyond the last break.
fn mesh(case: &Case, density: f64, reach: f64, refinement: usize) -> Line {
    let (spot, deviation) = (spot(case), case.deviation());
    let levels = [Some(case.strike), case.lower, case.upper].into_iter().flatten();
    let mut breaks: Vec<f64> = levels.clone().chain([0.0, spot]).collect();
    for payout in case.live_dividends() {
        let (kept, cash) = dividend(case, payout.time);
        breaks.extend(levels.clone().map(|level| (level + cash) / kept));
    }
    let drift = (case.forward(case.expiry).max(0.2 * spot) / spot).ln().abs();
    let highest = breaks.iter().copied().fold(0.0, f64::max);
    breaks.push(
        highest * (reach * deviation + drift + 3.0 * case.jumps.map_or(0.0, |it| it.size())).exp(),
    );
    // Logarithmic down to `shift`, and densest within `width` of the spot.
    let (shift, width) = (0.1 * spot * (-3.0 * deviation - drift).exp(), 0.7 * deviation);
    let scale = 1.0 + drift / deviation;
    let warp = |x: f64| scale * (((x + shift) / (spot + shift)).ln() / (scale * width)).asinh();
    let unwarp = |z: f64| (spot + shift) * (scale * width * (z / scale).sinh()).exp() - shift;
    Line::new(breaks, (|x| density * warp(x), |z| unwarp(z / density)), refinement)
}

impl March<'_> {
    fn dates(&self) -> Vec<f64> {
        let case = self.case;
        let mut dates = case.knots();
        dates.extend(case.dividends.iter().map(|payout| payout.time));
        dates.push(case.exercise_from);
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
            let american = case.exercise == Exercise::American && time >= case.exercise_from;
            if american { value.max(case.intrinsic(x + escrow[0])) } else { value }
        });
        if !self.knocks_in {
            return Layers { live, waiting: Vec::new() };
        }
        let waiting = self.line.sample(|x| match after {
            _ if knocked(x) => held(x),
            Some(after) => self.line.read(&after.waiting, dropped(x)),
            None => case.rebate,
        });
        Layers { live, waiting }
    }

    /// Whether `x` lies on or beyond a barrier that is always watched.
    pub(super) fn is_wall(&self, x: f64) -> bool {
        self.case.monitoring == Observation::Continuous && self.case.is_beyond_barrier(x)
    }

    /// The values that a knock-out holds on its walls.
    pub(super) fn knocked_out(&self, span: &[f64]) -> Vec<Option<f64>> {
        let (case, american) = (self.case, self.is_american(span));
        let value = |x| case.rebate.max(if american { case.intrinsic(x) } else { 0.0 });
        self.line
            .nodes
            .iter()
            .map(|&x| (!self.knocks_in && self.is_wall(x)).then(|| value(x)))
            .collect()
    }

    /// The values that a waiting knock-in holds on its walls: those of the `live` option.
    pub(super) fn knocked_in(&self, live: &[f64]) -> Vec<Option<f64>> {
        self.line
            .nodes
            .iter()
            .zip(live)
            .map(|(&x, &value)| self.is_wall(x).then_some(value))
            .collect()
    }

    fn is_american(&self, span: &[f64]) -> bool {
        self.case.exercise == Exercise::American
            && span[0].midpoint(span[1]) > self.case.exercise_from
    }

    /// The rate of interest within `span`, and the drift of `x` between jumps.
    pub(super) fn rate_and_drift(&self, span: &[f64]) -> [f64; 2] {
        let (case, middle) = (self.case, span[0].midpoint(span[1]));
        let [rate, carry] = [&case.rate, &case.carry].map(|steps| steps.at(middle));
        [rate, rate - carry - case.jumps.map_or(0.0, |jumps| jumps.compensator())]
    }

    /// The escrow account at a `time` within `span`.
    pub(super) fn escrow(&self, span: &[f64], time: f64) -> f64 {
        let (case, middle) = (self.case, span[0].midpoint(span[1]));
        case.escrow(middle) * (case.rate.at(middle) * (time - middle)).exp()
    }

    /// What exercise pays at each node at such a time, if it is allowed.
    pub(super) fn floor(&self, span: &[f64], time: f64) -> Option<Vec<f64>> {
        let escrow = self.escrow(span, time);
        let paid = self.line.nodes.iter().map(|x| self.case.intrinsic(x + escrow));
        self.is_american(span).then(|| paid.collect())
    }
}
