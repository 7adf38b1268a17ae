//! The backward solve on a stretched mesh: through each date, and by an engine's steps to the next.

use super::axis::{Axis, Spread};
use super::layer::{Layer, Link};
use super::reading::Sheet;
use super::time::{BASE_STEPS, TimeSteps};
use crate::claim::{Claim, Interval};
use crate::engine::interface::Specification;
use crate::error::PricingError;
use crate::line::Workspace;
use crate::market::Market;
use crate::model::Jumps;
use crate::valuation::ExerciseRegion;

/// Measured against exact prices, the edges cost less than this share of the payoff's size times
/// the bound on the chance of meeting them. A step in the payoff may meet an edge, and costs more.
const EDGE_ERROR: [f64; 2] = [0.003, 0.1];
/// They are given this share of the allowance, since a stretched mesh reaches further cheaply; and
/// minus the log of that chance is kept within a range.
const EDGE_SHARE: f64 = 0.2;
const RARITIES: [f64; 2] = [9.0, 25.0];
/// The core deviation is taken to be at least this share of the whole one.
const LEAST_CORE: f64 = 0.05;
/// The base steps for each jump that is expected. The explicit jump term is stable with a quarter.
const STEPS_PER_JUMP: f64 = 1.5;

/// Takes a layer through the steps of the interval that it has in hand.
pub(crate) trait Marcher {
    /// `is_underlying` tells the option that a knock-in becomes from the claim itself.
    async fn march(
        &mut self,
        layer: Box<Layer>,
        is_underlying: bool,
    ) -> Result<Box<Layer>, PricingError>;
}

/// What all of one contract's stretched grids have in common.
pub(crate) struct Layout {
    /// The claim's own axis, and for a knock-in that of the option which it becomes.
    pub(crate) axes: (Axis, Option<Axis>),
    pub(crate) rarity: f64,
    pub(crate) truncation_error: f64,
    /// The jumps of `y`.
    pub(crate) jumps: Option<Jumps>,
    /// Whether a boundary keeps the solution rough all through its life. Then the steps are graded.
    pub(crate) has_boundary: bool,
    intervals: Vec<Interval>,
    keeps_dates: bool,
}

impl Layout {
    /// `core` is the deviation of the paths that spread least.
    pub(crate) fn new(
        claim: &Claim,
        market: &Market,
        specification: &Specification,
        core: f64,
    ) -> Self {
        let at_stake =
            claim.size * EDGE_ERROR[usize::from(claim.is_digital() || claim.barriers.is_some())];
        let rarity = (at_stake / (EDGE_SHARE * specification.allowance))
            .ln()
            .clamp(RARITIES[0], RARITIES[1]);
        let core = core.max(LEAST_CORE * claim.deviation);
        let spread = Spread { claim, market, spots: specification.spots, rarity, core };
        let axis = Axis::new(&spread);
        let underlying = claim.knocks_in().then(|| axis.past_barriers(&spread));
        let has_boundary = claim.american || axis.dirichlet != [false; 2];
        Self {
            axes: (axis, underlying),
            rarity,
            truncation_error: at_stake * (-rarity).exp(),
            jumps: market
                .live_jumps()
                .map(|&jumps| if claim.orientation() > 0.0 { jumps } else { jumps.mirrored() }),
            has_boundary,
            intervals: claim.intervals.clone(),
            keeps_dates: specification.for_all_times,
        }
    }

    /// Puts the strike on a node of meshes whose cells are a multiple of these.
    pub(crate) fn align(&mut self, cells: usize) {
        self.axes.0.align(cells);
        self.axes.1.iter_mut().for_each(|axis| axis.align(cells));
    }

    pub(crate) fn expiry(&self) -> f64 {
        self.intervals[self.intervals.len() - 1].date.time
    }

    /// The base steps of a life without dates: this multiple of the least, and enough for its jumps.
    pub(crate) fn base_steps(&self, multiple: f64) -> usize {
        let for_jumps = STEPS_PER_JUMP * self.jumps.map_or(0.0, |it| it.intensity) * self.expiry();
        BASE_STEPS * multiple.max(for_jumps / BASE_STEPS as f64).ceil() as usize
    }

    fn steps(&self, interval: &Interval, steps: usize) -> TimeSteps {
        TimeSteps::new(interval, self.expiry(), steps, self.has_boundary)
    }

    /// The steps in all, where a life without dates would take `steps`.
    pub(crate) fn step_count(&self, steps: usize) -> usize {
        TimeSteps::total(&self.intervals, steps)
    }

    /// Nodes times steps, for so many cells, lines and steps.
    pub(crate) fn work(&self, [cells, lines, steps]: [usize; 3]) -> u64 {
        let factors = [
            cells.saturating_add(1),
            lines,
            self.step_count(steps),
            1 + usize::from(self.axes.1.is_some()),
        ];
        factors.into_iter().fold(1, |work, factor| work.saturating_mul(factor as u64))
    }

    /// The layers after expiry, on so many cells and lines: the claim's own, and a knock-in's
    /// underlying's.
    pub(crate) fn layers(
        &self,
        claim: &Claim,
        size: [usize; 2],
    ) -> (Box<Layer>, Option<Box<Layer>>) {
        let layer = |claim, axis| Box::new(Layer::new(claim, axis, size, self.jumps.as_ref()));
        let mut own = layer(claim.clone(), &self.axes.0);
        let underlying = self.axes.1.as_ref().map(|axis| layer(claim.underlying(), axis));
        own.link = underlying
            .as_ref()
            .filter(|_| self.axes.0.dirichlet != [false; 2])
            .map(|it| Link::new(&own, it));
        (own, underlying)
    }

    /// The values today, after those at the start of each later interval if they are to be kept.
    /// `regions` receives where exercise is optimal.
    pub(crate) async fn solve(
        &self,
        (mut own, mut underlying): (Box<Layer>, Option<Box<Layer>>),
        steps: usize,
        marcher: &mut impl Marcher,
        regions: Option<&mut Vec<ExerciseRegion>>,
    ) -> Result<Vec<Sheet>, PricingError> {
        own.regions = regions.is_some().then(Vec::new);
        let (mut workspace, mut sheets) = (Workspace::default(), Vec::new());
        for (index, interval) in self.intervals.iter().enumerate().rev() {
            let steps = self.steps(interval, steps);
            // A knock-in is marched just behind the option that it becomes.
            if let Some(mut layer) = underlying.take() {
                let after = layer.open(steps, None, &mut workspace);
                own.open(steps, Some([&after, &layer.lines]), &mut workspace);
                layer.link = own.link.take();
                layer = march(marcher, layer, true).await?;
                own.link = layer.link.take();
                underlying = Some(layer);
            } else {
                own.open(steps, None, &mut workspace);
            }
            own = march(marcher, own, false).await?;
            if index == 0 || self.keeps_dates {
                let jump_terms = own.jump_terms[0].clone();
                let sheet = Sheet::new(
                    own.lines.clone(),
                    jump_terms,
                    own.compensator,
                    self.expiry() - interval.start,
                );
                sheets.push(sheet.ok_or_else(|| own.claim.too_narrow())?);
            }
        }
        regions
            .into_iter()
            .zip(own.regions)
            .for_each(|(regions, found)| regions.extend(found.iter().rev()));
        Ok(sheets)
    }
}

async fn march(
    marcher: &mut impl Marcher,
    mut layer: Box<Layer>,
    is_underlying: bool,
) -> Result<Box<Layer>, PricingError> {
    layer.observe(0);
    layer = marcher.march(layer, is_underlying).await?;
    layer.close();
    Ok(layer)
}
