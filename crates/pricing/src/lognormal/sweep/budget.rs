//! The cheapest way to serve a sweep's remaining strikes: a finer grid, a closer focus, or alone.

use super::Sweep;
use crate::extrapolation::refinement;
use crate::lognormal::control::focus::Focus;

/// The strikes on which each rung is judged.
const PROBES: usize = 256;
/// The cost of pricing one hard strike in a batch of its like, in the nodes and steps of a solve
/// that has a batch to itself.
pub(super) const COST_ALONE: u64 = 6_000;
/// The usual cost of a solve with a closer focus.
const COST_CLOSER: u64 = 100_000;

impl Sweep {
    /// The focus that would serve a strike better, if it is beside the one exercise boundary.
    fn focus_for(&self, strike: f64) -> Option<Focus> {
        let (view, spacing) =
            self.view(self.position(strike)).filter(|_| self.ladder.is_tracked)?;
        view.closer(spacing).filter(|_| view.is_beside(&self.goal, 2.0 * spacing))
    }

    /// What it would cost to price alone the strikes that are not yet served: those that a closer
    /// focus would help, and the others.
    pub(super) fn costs_alone(&self) -> [u64; 2] {
        let (stride, mut costs) = (self.strikes.len().div_ceil(PROBES), [0; 2]);
        for &strike in self.strikes.iter().step_by(stride) {
            if self.own_value(strike).is_none() {
                costs[usize::from(self.focus_for(strike).is_none())] += COST_ALONE * stride as u64;
            }
        }
        costs
    }

    /// Whether the next rung would cost less than the strikes that it might serve.
    pub(super) fn should_climb(&self) -> bool {
        let [beside, others] = self.unserved;
        let cost = self.climb.cost(refinement(self.level + 1));
        cost <= self.most_cost && cost < (beside.min(COST_CLOSER) + others) / 2
    }

    /// The strikes and the focus of a closer solve, if one is worth its cost.
    pub(super) fn closer_look(&self) -> Option<(Vec<f64>, Focus)> {
        if self.unserved[0] < COST_CLOSER {
            return None;
        }
        let is_beside = |strike: &f64| self.focus_for(*strike).is_some();
        let strikes: Vec<f64> = self.strikes.iter().copied().filter(is_beside).collect();
        let focus = self.focus_for(*strikes.first()?)?;
        Some((strikes, focus))
    }
}
