//! Dupire's forward equation on a frozen grid, so that its prices are smooth in the local vol.
//!
//! The spot is `scale(t) (y - paid(t))`, where `y` is a martingale: see [`Growth`]. So calls on `y` obey
//!
//! ```text
//! c_t = sigma(S, t)^2 (y - paid)^2 c_yy / 2
//! ```
//!
//! which has no convection, and no jump at a dividend.

use thetagrid_grid::{Mesh, Stencil};
use thetagrid_pricing::{LocalVol, Market};

use super::spline::{self, KNOTS, Knots, Spline, Support};
use super::step::{self, STAGE, Step};
use crate::carry::Growth;
use crate::parallel;
use crate::targets::Smile;

/// A cell's size in the log of `y`, as a share of its distance from the money, and at most.
const CELL: f64 = 0.07;
const WIDEST_CELL: f64 = 0.2;
/// The mesh reaches so many of the last expiry's deviations past the quotes, up to this log.
const MARGIN: f64 = 10.0;
const FURTHEST: f64 = 12.0;
/// A step is at most this share of the time to its expiry, and the forward moves at most this share
/// of a deviation in it, up to so many steps an interval.
const LONGEST_STEP: f64 = 1.0 / 16.0;
const MOST_DRIFT: f64 = 0.05;
const MOST_STEPS: f64 = 100.0;
/// Where dividends have taken all of the spot, it is held at this share of `y`.
const RUINED: f64 = 1e-3;

/// Calls at the nodes.
pub(super) type Calls = Vec<[f64; 1]>;

/// What the local vol does not change of a step, at each node.
struct Plan {
    time: f64,
    spots: Vec<f64>,
    supports: Vec<Support>,
    /// The inertia at a vol of 1.
    inertia: Vec<f64>,
}

/// The steps from one expiry to the next as they were taken, each with its stages' changes.
pub(super) struct March {
    steps: Vec<(Step, [Vec<f64>; 2])>,
    pub(super) calls: Calls,
}

/// How the time value at one strike, in units of the forward, is read off the calls.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub(super) first: usize,
    pub(super) weights: [f64; Self::NODES],
    intrinsic: f64,
}

impl Reading {
    pub(super) const NODES: usize = 6;

    pub(super) fn of(&self, calls: &Calls) -> f64 {
        let terms = self.weights.iter().zip(&calls[self.first..]);
        terms.map(|(weight, [call])| weight * call).sum::<f64>() - self.intrinsic
    }
}

pub(super) struct Dupire {
    mesh: Mesh,
    stencils: Vec<[Stencil; 2]>,
    /// For each expiry, the steps up to it from the one before, and its growth.
    plans: Vec<Vec<Plan>>,
    growths: Vec<Growth>,
}

impl Dupire {
    pub(super) fn new(market: &Market, smiles: &[Smile], splines: &[Spline]) -> Self {
        let mesh = mesh(smiles, splines);
        let interval = |row: usize| {
            let start = row.checked_sub(1).map_or(0.0, |before| smiles[before].expiry);
            let plan = |(time, length): (f64, f64)| {
                let Growth { scale, paid } = Growth::at(market, time);
                let live = || mesh.nodes().iter().map(|y| (y - paid).max(RUINED * y));
                Plan {
                    time,
                    spots: live().map(|it| scale * it).collect(),
                    supports: live().map(|it| splines[row].support(scale * it)).collect(),
                    inertia: live().map(|it| 2.0 / (STAGE * length * it * it)).collect(),
                }
            };
            steps(market, [start, smiles[row].expiry], splines[row].width).map(plan).collect()
        };
        Self {
            plans: parallel::map(smiles.len(), interval),
            growths: smiles.iter().map(|it| Growth::at(market, it.expiry)).collect(),
            stencils: step::numerov(&mesh),
            mesh,
        }
    }

    /// Today's calls. The node at the kink has Euler and Maclaurin's correction, for fourth order.
    pub(super) fn payoff(&self) -> Calls {
        let nodes = self.mesh.nodes();
        let mut calls: Calls = nodes.iter().map(|y| [(1.0 - y).max(0.0)]).collect();
        let kink = nodes.partition_point(|&y| y < 1.0);
        calls[kink] = [(nodes[kink + 1] - nodes[kink - 1]) / 24.0];
        calls
    }

    /// The reading at a strike of `ratio` times the forward. Off the mesh it is zero.
    pub(super) fn reading(&self, row: usize, ratio: f64) -> Reading {
        let (paid, nodes) = (self.growths[row].paid, self.mesh.nodes());
        let y = paid + ratio * (1.0 - paid);
        let mut reading = Reading { first: 0, weights: [0.0; _], intrinsic: 0.0 };
        if nodes[0] < y && y < nodes[nodes.len() - 1] {
            for (place, (node, [weight, ..])) in self.mesh.interpolation(y).enumerate() {
                (reading.first, reading.weights[place]) = (node - place, weight / (1.0 - paid));
            }
            reading.intrinsic = (1.0 - ratio).max(0.0);
        }
        reading
    }

    /// Marches `calls` to the expiry of `row` from the one before, under a spline.
    pub(super) fn march(&self, row: usize, calls: Calls, knots: &Knots) -> March {
        self.march_under(row, calls, |plan, node| {
            (-2.0 * spline::log_vol(&plan.supports[node], knots)).exp()
        })
    }

    /// The calls at each expiry under any local vol.
    pub(super) fn calls_under(&self, vol: &LocalVol) -> Vec<Calls> {
        let mut calls = self.payoff();
        let next = |row| {
            let precision = |plan: &Plan, node: usize| vol.at(plan.spots[node], plan.time).powi(-2);
            calls = self.march_under(row, std::mem::take(&mut calls), precision).calls;
            calls.clone()
        };
        (0..self.plans.len()).map(next).collect()
    }

    /// `precision` gives one over the variance at a node.
    fn march_under(
        &self,
        row: usize,
        mut calls: Calls,
        precision: impl Fn(&Plan, usize) -> f64,
    ) -> March {
        let (mut scratch, mut inertia) = (Vec::new(), Vec::new());
        let take = |plan: &Plan| {
            inertia.clear();
            inertia.extend((0..calls.len()).map(|it| plan.inertia[it] * precision(plan, it)));
            let (step, mut changes) = (Step::new(&self.stencils, &inertia), [vec![], vec![]]);
            Step::take(&mut calls, &mut scratch, |stage, calls| {
                changes[stage] = calls.as_flattened().to_vec();
                step.solve(calls);
                changes[stage].iter_mut().zip(&*calls).for_each(|(old, [new])| *old = new - *old);
            });
            (step, changes)
        };
        March { steps: self.plans[row].iter().map(take).collect(), calls }
    }

    /// The derivatives of a march's calls by its own knots. To first order, scaling the variance at
    /// a node scales a stage's change there, before the stage spreads it.
    #[inline(always)]
    pub(super) fn tangents(&self, row: usize, march: &March) -> Vec<Knots> {
        let (mut tangents, mut scratch) = (vec![[0.0; KNOTS]; march.calls.len()], Vec::new());
        for (plan, (step, changes)) in self.plans[row].iter().zip(&march.steps) {
            Step::take(
                &mut tangents,
                &mut scratch,
                #[inline(always)]
                |stage, tangents| {
                    let sources = plan.supports.iter().zip(&changes[stage]);
                    for (tangent, (support, change)) in tangents.iter_mut().zip(sources) {
                        for &(knot, weight) in support {
                            tangent[usize::from(knot)] += 2.0 * weight * change;
                        }
                    }
                    step.solve(tangents);
                },
            );
        }
        tangents
    }
}

impl March {
    /// Carries changes in the calls through the march, or adjoints back through it.
    #[inline(always)]
    pub(super) fn carry(&self, values: &mut [Knots], scratch: &mut Vec<Knots>, is_back: bool) {
        for taken in 0..self.steps.len() {
            let step = &self.steps[if is_back { self.steps.len() - 1 - taken } else { taken }].0;
            Step::take(
                values,
                scratch,
                #[inline(always)]
                |_, values| {
                    if is_back { step.solve_transposed(values) } else { step.solve(values) }
                },
            );
        }
    }
}

/// A mesh in `y` with a node at 1. It is as fine there as the first expiry needs, and since its
/// cells grow with the distance, it suits every later one as well.
fn mesh(smiles: &[Smile], splines: &[Spline]) -> Mesh {
    let (first, last) = (splines[0].width, splines[splines.len() - 1].width);
    let side = |sign: f64| {
        let quoted = smiles.iter().flat_map(|it| &it.targets).map(|it| sign * it.ratio.ln());
        let reach = (1.5 * quoted.fold(0.0, f64::max) + MARGIN * last).min(FURTHEST);
        let cell = move |log: f64| (CELL * log.hypot(first)).min(WIDEST_CELL);
        let next = move |&log: &f64| (log < reach).then(|| log + cell(log + 0.5 * cell(log)));
        std::iter::successors(Some(0.0), next).skip(1).map(move |log| (sign * log).exp())
    };
    let mut nodes: Vec<f64> = side(-1.0).collect();
    nodes.reverse();
    nodes.extend([1.0].into_iter().chain(side(1.0)));
    Mesh::new(nodes).expect("the nodes rise, since a deviation is never negligible")
}

/// The middle and the length of each step of an interval. None straddles a dividend.
fn steps(market: &Market, [start, end]: [f64; 2], width: f64) -> impl Iterator<Item = (f64, f64)> {
    let dividends = market.dividends().iter().map(|it| it.time());
    let mut cuts = vec![start];
    cuts.extend(dividends.filter(|&time| start < time && time < end).chain([end]));
    cuts.dedup();
    (1..cuts.len()).flat_map(move |cut| {
        let (from, length) = (cuts[cut - 1], cuts[cut] - cuts[cut - 1]);
        let [early, late] = [0.25, 0.75].map(|it| Growth::at(market, from + it * length).scale);
        let for_drift = (2.0 * (late / early).ln().abs() / (MOST_DRIFT * width)).min(MOST_STEPS);
        let count = (length / (LONGEST_STEP * end)).max(for_drift).ceil();
        (0..count as usize)
            .map(move |it| (from + (it as f64 + 0.5) * length / count, length / count))
    })
}
