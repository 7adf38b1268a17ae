//! What is read off the lines of a stretched mesh.

use thetagrid_grid::Mesh;

use crate::claim::{Claim, Derivatives, Interval};
use crate::engine::alignment::{knock_in_at_strike, later_boundary};
use crate::line::{Mesh as _, Slice, Stretched};

/// An exercise boundary upsets the price within so many cells.
const BOUNDARY_CELLS: usize = 8;
/// The shares of the alignment errors' scales that reach the price: from a later interval's exercise
/// boundary, and from a knock-in beside its strike. Lower ones save work, and let more prices miss.
const FROM_LATER: f64 = 0.015;
const FROM_STRIKE: f64 = 0.1;
/// A value within this share of the payoff's size is on its obstacle.
pub(crate) const CONTACT: f64 = 1e-12;

/// The values at one time.
#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    /// The time from then to expiry.
    pub(crate) years: f64,
    lines: Vec<Slice<Stretched>>,
    jump_terms: Vec<f64>,
    compensator: f64,
    /// `exp(y)` at the nodes. A polynomial in it is exact for cash and shares.
    exponentials: Mesh,
}

impl Sheet {
    /// The sheet, unless two of its nodes round to one number.
    pub(super) fn new(
        lines: Vec<Slice<Stretched>>,
        jump_terms: Vec<f64>,
        compensator: f64,
        years: f64,
    ) -> Option<Self> {
        let mut nodes = Vec::new();
        lines[0].mesh.fill_exponentials(&mut nodes);
        Some(Self { years, lines, jump_terms, compensator, exponentials: Mesh::new(nodes).ok()? })
    }

    /// `u` at `y` on any line, with its derivatives and with what jumps add to `u_tau`.
    pub(crate) fn derivatives(&self, y: f64) -> impl Fn(usize) -> Derivatives {
        let (x, nodes) = (y.exp(), self.exponentials.nodes().len());
        let mut weights = [(0, [0.0; 3]); 6];
        weights
            .iter_mut()
            .zip(self.exponentials.interpolation(x))
            .for_each(|(slot, weight)| *slot = weight);
        move |row| {
            let sum = |values: &[f64], order: usize| {
                weights.iter().map(|(node, weights)| weights[order] * values[*node]).sum::<f64>()
            };
            let [value, u_x, u_xx] = [0, 1, 2].map(|order| sum(&self.lines[row].values, order));
            let (slope, bend) = (x * u_x, x * x * u_xx);
            let jumps = self
                .jump_terms
                .get(row * nodes..(row + 1) * nodes)
                .map_or(0.0, |terms| sum(terms, 0));
            Derivatives {
                model_term: jumps - self.compensator * slope,
                ..Derivatives::new([value, slope, slope + bend])
            }
        }
    }

    /// `held`, unless it is what exercise today pays.
    pub(crate) fn or_exercised(claim: &Claim, y: f64, held: Derivatives) -> Derivatives {
        let paid = claim
            .obstacle(&claim.intervals[0], 0.0)
            .map(|paid| Derivatives::of_affine(paid, y, true));
        paid.filter(|paid| paid.value > 0.0 && held.value <= paid.value * (1.0 + 1e-9))
            .unwrap_or(held)
    }

    /// The alignment error at `y` that comes from later times.
    pub(crate) fn later_alignment(&self, claim: &Claim, y: f64) -> f64 {
        let mesh = &self.lines[0].mesh;
        let spacing = |y: f64| {
            let cell = mesh.locate(y).clamp(0.0, (mesh.cells() - 1) as f64) as isize;
            mesh.node(cell + 1) - mesh.node(cell)
        };
        let later = claim.intervals[1..].iter().filter(|_| claim.american);
        let scales = later.map(|it| later_boundary(claim, it, spacing(-claim.deviation), y));
        FROM_LATER * scales.fold(0.0, f64::max)
            + FROM_STRIKE * knock_in_at_strike(claim, spacing(0.0))
    }

    /// The [`alignment_scale`] at `y` on line `row`.
    pub(crate) fn alignment_scale(&self, claim: &Claim, row: usize, y: f64) -> f64 {
        let (Some(paid), Some(line)) =
            (claim.obstacle(&claim.intervals[0], 0.0), self.lines.get(row))
        else {
            return 0.0;
        };
        let nodes = self.exponentials.nodes();
        let premium = |node: usize| line.values[node] - paid.at_exp(nodes[node]);
        alignment_scale(nodes, y.exp(), claim.size, &premium)
    }
}

/// The jump in the second difference at an exercise boundary on a line of `nodes`, less the further
/// that is from `x`. Its hops from node to node upset the price by a share of this.
pub(crate) fn alignment_scale(
    nodes: &[f64],
    x: f64,
    size: f64,
    premium: &dyn Fn(usize) -> f64,
) -> f64 {
    let here = nodes.partition_point(|&node| node < x);
    let nearby =
        here.saturating_sub(BOUNDARY_CELLS).max(2)..(here + BOUNDARY_CELLS).min(nodes.len() - 2);
    let is_exercised = |node: usize| premium(node) < CONTACT * size;
    let scales = nearby.filter(|&node| is_exercised(node - 1) != is_exercised(node)).map(|node| {
        // Two cells from the boundary the premium is about twice the second difference.
        let jump = 0.5 * premium(node - 2).max(premium(node + 1));
        jump * (1.0 - node.abs_diff(here) as f64 / BOUNDARY_CELLS as f64).powi(2)
    });
    scales.fold(0.0, f64::max)
}

/// The least and the greatest exercised `y` of a line at `time`, when its mesh has this `shift`.
///
/// By smooth pasting, the root of the premium is linear beside a boundary, and so places it between
/// two nodes.
pub(super) fn exercise_region(
    (claim, interval): (&Claim, &Interval),
    time: f64,
    line: &Slice<Stretched>,
    shift: f64,
) -> Option<[f64; 2]> {
    let (paid, cells) = (claim.obstacle(interval, time)?, line.mesh.cells());
    let y = |node: usize| line.mesh.positions()[node] + shift;
    let premium = |node: usize| line.values[node] - paid.at(y(node));
    let gain = interval.coefficients.exercise_gain(claim.payoff);
    let is_exercised = |&node: &usize| {
        premium(node) < CONTACT * claim.size && paid.at(y(node)) > 0.0 && gain.at(y(node)) > 0.0
    };
    let ends = [((1..cells).find(is_exercised)?, -1), ((1..cells).rfind(is_exercised)?, 1)];
    Some(ends.map(|(last, way): (usize, isize)| {
        let [inner, near, far] =
            [-1, 2, 3].map(|step| last.saturating_add_signed(way * step).min(cells));
        if near == far {
            return way as f64 * f64::INFINITY;
        }
        let [a, b] = [near, far].map(|node| premium(node).max(0.0).sqrt());
        let share = if b > a { a / (b - a) } else { 0.0 };
        let found = y(near) - share * (y(far) - y(near));
        found.clamp(y(inner).min(y(near)), y(inner).max(y(near)))
    }))
}
