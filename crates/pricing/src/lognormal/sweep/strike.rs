//! Reads one strike off a sweep's solutions, and judges its error.

use super::Sweep;
use crate::Valuation;
use crate::extrapolation::refinement;
use crate::lognormal::control::focus::View;
use crate::lognormal::control::goal::Goal;
use crate::lognormal::control::judgement::RUNGS;
use crate::lognormal::control::rung::Rung;

/// Among many strikes some have rungs that agree by chance, so the jitter counts for more.
const JITTER_WEIGHT: f64 = 3.0;

impl Sweep {
    /// The valuation at one of the strikes, if this solve or a closer one gives it to the tolerance.
    pub(crate) fn value(&self, strike: f64) -> Option<Valuation> {
        let closer = self.closer.as_ref().filter(|closer| closer.range.contains(&strike));
        closer.and_then(|closer| closer.value(strike)).or_else(|| self.own_value(strike))
    }

    /// The `y` at which the solution holds a strike.
    pub(super) fn position(&self, strike: f64) -> f64 {
        self.climb.claim().position(self.goal.spot * self.goal.spot / strike)
    }

    /// Today's exercise boundary on the finest rung as seen from `y`, and that rung's spacing.
    pub(super) fn view(&self, y: f64) -> Option<(View<'_>, f64)> {
        let (slice, profile) = self.rungs.last()?.first()?;
        let view = View::new(&self.climb, self.brief.focus, profile.front_near(y)?, y);
        Some((view, slice.mesh.spacing))
    }

    pub(super) fn own_value(&self, strike: f64) -> Option<Valuation> {
        let scenarios = &self.climb.scenarios;
        let (claim, shrink) = (&scenarios[0].claim, self.goal.spot / strike);
        // The option is `factor` times the solved one, at a spot that is `shrink` times its own.
        let (spot, factor) = (claim.spot * shrink, if self.scales { shrink.recip() } else { 1.0 });
        let (y, unit) = (claim.position(spot), claim.numeraire(spot));
        let mut rungs = [Rung::default(); RUNGS];
        for (rung, solutions) in rungs.iter_mut().zip(&self.rungs) {
            for (index, (slice, profile)) in solutions.iter().enumerate() {
                rung.read(index, &scenarios[index], (slice, profile), (spot, y), self.goal.greeks);
            }
        }
        let jitter = &mut rungs[self.rungs.len() - 1].jitter;
        *jitter *= JITTER_WEIGHT;
        if let Some((view, _)) = self.brief.focus.and_then(|_| self.view(y)) {
            *jitter += unit * view.inherited_jitter(refinement(self.level));
        }
        let goal = Goal {
            tolerance: self.goal.tolerance / factor,
            size: unit * claim.size,
            spot,
            ..self.goal
        };
        let mut judgement = self.ladder.judge(
            &rungs[..self.rungs.len()],
            self.level,
            &goal,
            unit * self.brief.allowance,
        );
        judgement.best.confine(&scenarios[0], spot);
        let mut valuation = judgement.best.valuation(
            factor * judgement.error,
            goal.greeks,
            self.climb.work.div_ceil(self.strikes.len() as u64),
        );
        valuation.price *= factor;
        if let Some(greeks) = &mut valuation.greeks {
            (greeks.delta, greeks.gamma) =
                (factor * shrink * greeks.delta, factor * shrink * shrink * greeks.gamma);
            (greeks.theta, greeks.vega, greeks.rho) =
                (factor * greeks.theta, factor * greeks.vega, factor * greeks.rho);
        }
        valuation.within(self.goal.tolerance).ok().filter(|_| judgement.greeks_settled())
    }
}
