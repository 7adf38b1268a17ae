//! Heston's equation between two dates,
//!
//! ```text
//! u_tau = v x^2 u_xx / 2 + (r - q) x u_x - r u  +  xi^2 v u_vv / 2 + kappa (theta - v) u_v  +  rho xi v x u_xv
//! ```
//!
//! by the ADI scheme of Hundsdorfer and Verwer. Early exercise is by Ikonen and Toivanen's splitting,
//! but an American digital is held at its payoff wherever it is in the money.

use thetagrid_pricing::Payoff;

use super::jumps::Source;
use super::line::{self, Line, Row};
use super::march::{Layers, March};
use crate::{Case, Heston};

/// `1/2 + sqrt(3)/6`, at which the scheme is stable with convection and a mixed term.
const WEIGHT: f64 = 0.788_675_134_594_812_9;

/// A row of values in the spot for each variance.
type Plane<T = f64> = Vec<Vec<T>>;

/// Nodes in the variance. They are even in its root near zero, so that the one-sided difference
/// there is of second order too.
pub(super) fn variances(case: &Case, refinement: usize) -> Line {
    let Heston { v0, kappa, theta, xi, .. } = case.heston();
    let highest = 1.5 * v0.max(theta).sqrt() + 2.5 * xi * case.expiry.min(1.0 / kappa).sqrt();
    let width = 0.5 * case.deviation() / case.expiry.sqrt();
    let warp = |v: f64| 0.25 * (v.sqrt() / width).asinh();
    let unwarp = |z: f64| (width * (4.0 * z).sinh()).powi(2);
    Line::new(vec![0.0, v0, highest * highest], (warp, unwarp), refinement)
}

struct Operator {
    in_spot: Plane<Row>,
    in_variance: Vec<Row>,
    /// The mixed term is the product of these two.
    slopes: [Vec<Row>; 2],
}

fn plane(like: &Plane, value: impl Fn(usize, usize) -> f64) -> Plane {
    (0..like.len()).map(|j| (0..like[0].len()).map(|i| value(j, i)).collect()).collect()
}

/// Applies an operator in the variance.
fn across(operator: &[Row], u: &Plane) -> Plane {
    plane(u, |j, i| {
        let [lower, centre, upper] = operator[j];
        lower * u[j.max(1) - 1][i] + centre * u[j][i] + upper * u[(j + 1).min(u.len() - 1)][i]
    })
}

impl Operator {
    /// The terms in the spot, those in the variance, and the whole.
    fn apply(&self, u: &Plane) -> [Plane; 3] {
        let in_spot = plane(u, |j, i| line::apply(&self.in_spot[j], &u[j], i));
        let (in_variance, slope) = (across(&self.in_variance, u), across(&self.slopes[1], u));
        let mixed = |j: usize, i| line::apply(&self.slopes[0], &slope[j], i);
        let whole = plane(u, |j, i| in_spot[j][i] + in_variance[j][i] + mixed(j, i));
        [in_spot, in_variance, whole]
    }

    /// Makes a `guess` implicit in the spot and then in the variance, in place of `terms`.
    fn correct(
        &self,
        guess: &Plane,
        terms: &[Plane; 3],
        dt: f64,
        held: &Plane<Option<f64>>,
    ) -> Plane {
        let (dt, count) = (WEIGHT * dt, guess.len());
        let rhs = plane(guess, |j, i| guess[j][i] - dt * terms[0][j][i]);
        let mut u: Plane =
            (0..count).map(|j| line::implicit(&self.in_spot[j], dt, &rhs[j], &held[j])).collect();
        let free = vec![None; count];
        for i in (0..u[0].len()).filter(|&i| held[0][i].is_none()) {
            let rhs: Vec<f64> = (0..count).map(|j| u[j][i] - dt * terms[1][j][i]).collect();
            let column = line::implicit(&self.in_variance, dt, &rhs, &free);
            u.iter_mut().zip(column).for_each(|(row, value)| row[i] = value);
        }
        u
    }

    fn step(&self, u: &Plane, source: &Plane, dt: f64, held: &Plane<Option<f64>>) -> Plane {
        let old = self.apply(u);
        let euler = plane(u, |j, i| u[j][i] + dt * (old[2][j][i] + source[j][i]));
        let new = self.apply(&self.correct(&euler, &old, dt, held));
        let trapezoid = plane(u, |j, i| euler[j][i] + 0.5 * dt * (new[2][j][i] - old[2][j][i]));
        self.correct(&trapezoid, &new, dt, held)
    }
}

/// Whether the case is a digital that gains nothing by waiting, once it is in the money.
fn is_exercised_at_once(case: &Case) -> bool {
    let (growth, least_paid) = match case.payoff {
        Payoff::Cash(amount) => (&case.rate, amount),
        Payoff::Asset => (&case.carry, case.lower.unwrap_or(case.strike)),
        _ => return false,
    };
    let times = [case.knots(), vec![0.0, case.expiry]].concat();
    case.rebate <= least_paid && times.iter().all(|&time| growth.at(time) >= 0.0)
}

/// Marches back over `span`, through `times`.
pub(super) fn diffuse(
    march: &March,
    variances: &Line,
    rows: Vec<Layers>,
    span: &[f64],
    times: &[f64],
) -> Vec<Layers> {
    let (case, spots) = (march.case, &march.line);
    let Heston { kappa, theta, xi, rho, .. } = case.heston();
    let [rate, drift] = march.rate_and_drift(span);
    let in_spot = |v: &f64| spots.operator(|x| [0.5 * v * x * x, drift * x, rate]);
    let mut slopes =
        [spots.operator(|x| [0.0, x, 0.0]), variances.operator(|v| [0.0, rho * xi * v, 0.0])];
    // A far edge has no second derivatives, and the mixed one alone would be unstable.
    slopes.iter_mut().for_each(|rows| *rows.last_mut().expect("there are nodes") = [0.0; 3]);
    let operator = Operator {
        in_spot: variances.nodes.iter().map(in_spot).collect(),
        in_variance: variances.operator(|v| [0.5 * xi * xi * v, kappa * (theta - v), 0.0]),
        slopes,
    };
    let (mut live, mut waiting): (Plane, Plane) =
        rows.into_iter().map(|row| (row.live, row.waiting)).unzip();
    let knocked_out = vec![march.knocked_out(span); live.len()];
    let mut multiplier = plane(&live, |_, _| 0.0);
    let mut sources = [0, 1].map(|_| vec![Source::default(); live.len()]);
    for step in times.windows(2) {
        let dt = step[0] - step[1];
        let mut jump_terms = |layer: usize, u: &Plane| -> Plane {
            let rows = sources[layer].iter_mut().zip(u);
            rows.map(|(source, row)| source.next(march.integral.as_ref(), row, dt)).collect()
        };
        let terms = jump_terms(0, &live);
        let (floor, mut held) = (march.floor(span, step[1]), knocked_out[0].clone());
        // A digital has a kink at its strike, which the splitting follows only to first order.
        if let Some(floor) = floor.as_ref().filter(|_| is_exercised_at_once(case)) {
            for i in (0..floor.len()).filter(|&i| floor[i] > 0.0) {
                let paid = *held[i].get_or_insert(floor[i]);
                live.iter_mut().for_each(|row| row[i] = paid);
            }
        }
        let source = plane(&live, |j, i| multiplier[j][i] + terms[j][i]);
        live = operator.step(&live, &source, dt, &vec![held; live.len()]);
        if let Some(floor) = floor {
            for (values, multipliers) in live.iter_mut().zip(&mut multiplier) {
                for i in (0..floor.len()).filter(|&i| floor[i] > 0.0 && knocked_out[0][i].is_none())
                {
                    let held = values[i] - dt * multipliers[i];
                    (values[i], multipliers[i]) =
                        (held.max(floor[i]), (floor[i] - held).max(0.0) / dt);
                }
            }
        }
        if march.knocks_in {
            let knocked_in = live.iter().map(|row| march.knocked_in(row)).collect();
            waiting = operator.step(&waiting, &jump_terms(1, &waiting), dt, &knocked_in);
        }
    }
    live.into_iter().zip(waiting).map(|(live, waiting)| Layers { live, waiting }).collect()
}
