//! Bounds on the grid-alignment error in `u`.
//!
//! The discrete exercise boundary hops from node to node, which upsets the value by a share of
//! `J h^2`, where `J` is the jump in the second derivative there. Each share below bounds what was
//! seen on random contracts: a lower one saves work, and lets more prices miss.

use super::contact::Boundary;
use super::plan::{Plan, Stage};
use crate::claim::{ABOVE, Claim, Scenario};
use crate::engine::alignment::{knock_in_at_strike, later_boundary};

/// The share of `J h^2` right at today's boundary, and the cells over which it falls to a quarter.
const AT_BOUNDARY: f64 = 0.13;
const DECAY_CELLS: f64 = 2.5;
/// A boundary with more cells than this still to travel has not come to rest.
const MOVING_CELLS: f64 = 16.0;
/// The share that reaches today from later intervals.
const FROM_LATER: f64 = 0.003;
/// The share of a kink's size that reaches a knock-in whose barrier is beside it.
const FROM_STRIKE: f64 = 0.005;
/// A kink of less deviation than so many cells may be misplaced by half a cell. A jump has a fourth
/// difference of about twice its size, and the spot a density of at most 0.4 per deviation.
const UNRESOLVED_CELLS: f64 = 0.5;
const FROM_UNRESOLVED: f64 = 0.1;
/// Its aliasing dies as `exp(-2 pi^2 (deviation / cell)^2)`, of which its differences show a part.
const ALIASING: f64 = 15.0;

/// From today's boundary. While that moves, the error dies away within a few cells of it. Once it
/// has all but come to rest, as a long-dated option's does, the error reaches as far as the option.
pub(super) fn today(scenario: &Scenario, boundary: &Boundary, spacing: f64, y: f64) -> f64 {
    let (distance, amplitude) =
        (boundary.distance(y), AT_BOUNDARY * spacing * spacing * boundary.jump);
    let cells = distance / spacing;
    if cells < 0.0 {
        // All that is uncertain is where the boundary lies.
        return amplitude * (1.0 + cells).max(0.0).powi(2);
    }
    let at_rest = scenario.perpetual.map_or(0.0, |bound| {
        let cells_to_go = (boundary.position - bound.region[ABOVE]).max(0.0) / spacing;
        let decay = distance / bound.length + 0.25 * (distance / scenario.claim.deviation).powi(2);
        if cells_to_go < MOVING_CELLS {
            (-decay).exp() / (1.0 + cells_to_go).powf(1.5)
        } else {
            0.0
        }
    });
    amplitude * (1.0 + cells / DECAY_CELLS).powi(-2).max(at_rest)
}

/// From the boundary in later intervals, where today's solution no longer shows it.
pub(super) fn in_later_intervals(claim: &Claim, plan: &Plan, refinement: usize, y: f64) -> f64 {
    let later = plan.stages.iter().filter(|stage| stage.obstacle && stage.interval > 0);
    let scale = |stage: &Stage| {
        later_boundary(claim, &claim.intervals[stage.interval], stage.mesh(refinement).spacing, y)
    };
    FROM_LATER * later.map(scale).fold(0.0, f64::max)
}

/// From `wide`, the last stage before the locally refined ones. They smooth its error, and the
/// boundary absorbs the more of it the nearer `y` is.
pub(super) fn before_local_refinement(
    claim: &Claim,
    wide: &Stage,
    refinement: usize,
    boundary: &Boundary,
    y: f64,
) -> f64 {
    let (spacing, deviation) =
        (wide.mesh(refinement).spacing, claim.intervals[0].vol * wide.times[0].sqrt());
    let unabsorbed = 0.5 * (boundary.distance(y) / deviation).clamp(0.0, 1.0);
    let surviving = unabsorbed / (1.0 + deviation / (3.0 * spacing));
    if deviation > 0.0 { surviving * AT_BOUNDARY * boundary.jump * spacing * spacing } else { 0.0 }
}

/// From a kink that a change of mesh meets while it is narrower than a cell, as after dates with next
/// to no variance between them. Each of `lines` has its values and its spacing.
pub(super) fn at_change_of_mesh(later: &Stage, next: &Stage, lines: [(&[f64], f64); 2]) -> f64 {
    let error = |(values, spacing): (&[f64], f64)| {
        let fourth_difference = |v: &[f64]| (v[0] + v[4] - 4.0 * (v[1] + v[3]) + 6.0 * v[2]).abs();
        let aliased = (-ALIASING * (later.sharpest / spacing).powi(2)).exp();
        values.windows(5).map(fourth_difference).fold(0.0, f64::max)
            * aliased
            * (spacing / next.spread).min(1.0)
    };
    let unresolved = lines.into_iter().filter(|line| later.sharpest < UNRESOLVED_CELLS * line.1);
    FROM_UNRESOLVED * unresolved.map(error).sum::<f64>()
}

/// From a barrier beside the strike of the `underlying` option.
pub(super) fn at_knock_in(claim: &Claim, underlying: &Plan, refinement: usize) -> f64 {
    FROM_STRIKE * knock_in_at_strike(claim, underlying.stages[0].mesh(refinement).spacing)
}
