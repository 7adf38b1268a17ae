//! Cuts a claim's life into stages, each with a uniform mesh of its own.

use super::domain::{Domain, Placement, aligned};
use super::exercise;
use super::resolution::{SHARPEST_KINK, Scales, cells_for_kink, resolves_kink};
use super::singularity::{self, LEAST_REACH};
use super::stage::{Elimination, Stage};
use super::truncation::{MARGINS, Truncation};
use crate::claim::{ABOVE, Claim};
use crate::engine::interface::Specification;
use crate::line::DividendJump;

/// How many times shorter each locally refined stage is than the one before. A larger ratio refines
/// more in one go, and smooths the last mesh's error less.
const LOCAL_RATIO: f64 = 7.0;
/// Among dates, a spot this many deviations in the money gets a locally refined stage unasked, in the
/// first interval that is long against both its start and the whole life.
const DEEP: f64 = 0.7;
const LONG_AGAINST: [f64; 2] = [5.0, 10.0];
/// A stage on a mesh that stands still is halved while the drift covers this many deviations of the
/// spot, and up to so many times in all. Fewer stages need more cells.
const STRONG_DRIFT: f64 = 4.0;
const MOST_EXTRA_STAGES: usize = 200;
/// The deviation of the payoff's kink, in base cells, below which it needs a node of its own, and
/// below which the first levels do not converge at their order if a date hands it on.
const SHARP_KINK: f64 = 0.25;
const NARROW_KINK: f64 = 0.5;

/// The stages from expiry back to today.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) stages: Vec<Stage>,
    /// False if a boundary layer, or a whole mesh, is too thin for any grid allowed.
    pub(crate) resolved: bool,
    /// Whether a date just before expiry hands on the payoff's kink while it is narrower than a cell.
    pub(crate) has_narrow_kink: bool,
}

impl Plan {
    pub(crate) fn new(claim: &Claim, specification: &Specification) -> Self {
        let truncation = Truncation::new(claim, specification);
        let placement = &Placement::new(claim, specification, &truncation);
        let horizon = if specification.for_all_times { f64::INFINITY } else { placement.horizon() };
        let stages = Vec::with_capacity(claim.intervals.len());
        let plan = Self { stages, resolved: true, has_narrow_kink: false };
        let for_greeks = specification.for_greeks;
        let mut planner = Planner { claim, placement, for_greeks, kinks: Kinks::default(), plan };
        for (index, interval) in claim.intervals.iter().enumerate().rev() {
            let obstacle =
                claim.may_exercise_in(interval, f64::NEG_INFINITY) && !planner.is_paused(index);
            let times = [interval.start, interval.date.time.min(horizon)];
            let mut outline = Outline { index, times, opens: true, is_local: false, obstacle };
            for _ in 0..outline.local_stages(claim, specification) {
                let [later, earlier] = outline.split(1.0 / LOCAL_RATIO);
                planner.cover(later);
                outline = Outline { is_local: true, ..earlier };
            }
            planner.cover(outline);
        }
        planner.plan
    }

    /// Nodes times steps.
    pub(crate) fn work(&self, refinement: usize) -> u64 {
        let work = |stage: &Stage| (stage.cells * refinement + 1) * stage.steps * refinement;
        self.stages.iter().map(work).sum::<usize>() as u64
    }
}

/// The mesh of a claim with nothing but its payoff's kink, for a spot so many deviations above that:
/// its cells, the kink's node, and the spacing in deviations. None is needed beyond the kink's reach.
pub(crate) fn around_kink(claim: &Claim, allowance: f64, spot: f64) -> Option<(usize, usize, f64)> {
    let reach = singularity::reach(claim, allowance, claim.deviation).max(LEAST_REACH);
    // The exponential part of a value sees a path that is higher by the variance.
    (-reach - claim.deviation..reach).contains(&spot).then(|| {
        let sides = [-spot, spot].map(|it| (0.5 * (reach + it)).max(it + MARGINS[0]));
        let cells = cells_for_kink(sides[0] + sides[1]);
        let (node, spacing) = aligned(sides, cells);
        (cells, node, spacing)
    })
}

/// The fields of a [`Stage`] that are known before it has a mesh.
#[derive(Clone, Copy)]
struct Outline {
    index: usize,
    times: [f64; 2],
    opens: bool,
    is_local: bool,
    obstacle: bool,
}

impl Outline {
    /// The later part, and the earlier one, which has this share of the time.
    fn split(self, share: f64) -> [Self; 2] {
        let [start, end] = self.times;
        let cut = start + (end - start) * share;
        [Self { times: [cut, end], ..self }, Self { times: [start, cut], opens: false, ..self }]
    }

    /// The same, unless rounding leaves all of it in one part, which would be split without end.
    fn try_split(self, share: f64) -> Option<[Self; 2]> {
        Some(self.split(share)).filter(|parts| parts.iter().all(|it| it.times[0] < it.times[1]))
    }

    /// How many short stages to put at its start. Among dates the first level may not meet the
    /// exercise boundary today, and so could not ask for one.
    fn local_stages(&self, claim: &Claim, specification: &Specification) -> u32 {
        let [start, end] = self.times;
        let asked = specification.local.filter(|_| self.index == 0).map_or(0, |local| local.depth);
        let is_first_long = start < end / LONG_AGAINST[0] && end > claim.expiry() / LONG_AGAINST[1];
        let is_deep = specification.spots[ABOVE] < -DEEP * claim.deviation;
        asked.max(u32::from(self.obstacle && claim.intervals.len() > 1 && is_first_long && is_deep))
    }
}

/// How the kinks stand where the march has got to.
#[derive(Default)]
struct Kinks {
    /// The variance by which the latest has been smoothed, and whether a date made it after expiry.
    smoothed: f64,
    is_from_date: bool,
    /// Where the payoff's own has drifted to, and the variance that has smoothed it.
    payoff_position: f64,
    payoff_smoothed: f64,
}

struct Planner<'a> {
    claim: &'a Claim,
    placement: &'a Placement<'a>,
    for_greeks: bool,
    kinks: Kinks,
    plan: Plan,
}

impl Planner<'_> {
    /// Whether the dividend that ends interval `index` is worth waiting for all through it.
    fn is_paused(&self, index: usize) -> bool {
        let interval = &self.claim.intervals[index];
        let times = [interval.start, interval.date.time];
        exercise::pause(self.claim, interval).is_some_and(|(length, holds_above)| {
            length >= interval.length()
                && self.placement.domain(index, times, false).lowest(times) > holds_above
        })
    }

    /// Adds stages that cover `outline`, the latest first.
    fn cover(&mut self, outline: Outline) {
        let (Outline { index, times: [start, end], obstacle, .. }, claim) = (outline, self.claim);
        if start >= end {
            return;
        }
        let (interval, domain) =
            (&claim.intervals[index], self.placement.domain(index, outline.times, obstacle));
        let travel = interval.coefficients.drift().abs() * (end - start);
        let spread = self.placement.deviation(index, end);
        if obstacle && !claim.may_exercise_in(interval, domain.lowest(outline.times)) {
            self.cover(Outline { obstacle: false, ..outline });
        } else if !domain.is_compact()
            && travel > STRONG_DRIFT * spread
            && self.may_split(end)
            && let Some(halves) = outline.try_split(0.5)
        {
            // A strong drift soon carries the spot clear of a layer, after which the mesh may move.
            halves.into_iter().for_each(|half| self.cover(half));
        } else if let Some(halves) = self.split_to_smooth(outline, spread) {
            halves.into_iter().for_each(|half| self.cover(half));
        } else {
            self.add_stage(outline, domain, spread);
        }
    }

    /// A short stage and the rest, if the latest kink is too sharp for the mesh of the whole, and a
    /// short stage's mesh would be narrow enough to see it.
    fn split_to_smooth(&self, outline: Outline, spread: f64) -> Option<[Outline; 2]> {
        let Outline { index, times: [start, end], opens, obstacle, .. } = outline;
        if opens && self.claim.leaves_kink(index) {
            return None;
        }
        // On cells as small as this, no error in the place of a kink could matter.
        let kink = self.kinks.smoothed.sqrt().max(self.placement.negligible_share() * spread);
        let deviation = self.claim.intervals[index].coefficients.deviation(end - start);
        let share = (kink / (SHARPEST_KINK * deviation)).powi(2);
        let halves @ [short, _] = outline.try_split(1.0 - 0.9 * share)?;
        let is_needed = share < 1.0 && self.may_split(end);
        let width = || self.placement.domain(index, short.times, obstacle).width();
        (is_needed && resolves_kink(width(), kink)).then_some(halves)
    }

    fn may_split(&self, end: f64) -> bool {
        self.plan.stages.len() < self.claim.intervals.len() + MOST_EXTRA_STAGES
            && end > 1e-12 * self.claim.expiry()
    }

    /// `spread` is the deviation of the spot by the end of the stage.
    fn add_stage(&mut self, outline: Outline, mut domain: Domain, spread: f64) {
        let Outline { index, times, opens, obstacle, .. } = outline;
        let (claim, interval) = (self.claim, &self.claim.intervals[index]);
        let (is_first, new_kink) = (self.plan.stages.is_empty(), opens && claim.leaves_kink(index));
        if new_kink {
            (self.kinks.smoothed, self.kinks.is_from_date) = (0.0, !is_first);
        }
        let scales = self.scales(&outline, &domain, spread, new_kink);
        let resolution = scales.resolution();
        self.plan.resolved &= resolution.resolves_layer && domain.has_distinct_nodes();

        // A node on the payoff's kink keeps its error regular for as long as the mesh can see it.
        let kinks = &mut self.kinks;
        if opens {
            kinks.payoff_position =
                DividendJump::new(claim, &interval.date).origin(kinks.payoff_position);
        }
        let kink_in_cells = kinks.payoff_smoothed.sqrt() * resolution.cells as f64 / domain.width();
        self.plan.has_narrow_kink |= !is_first && kink_in_cells < NARROW_KINK;
        let is_aligned =
            kink_in_cells < SHARP_KINK && domain.align(kinks.payoff_position, resolution.cells);
        kinks.payoff_position -= interval.coefficients.drift() * (times[1] - times[0]);
        kinks.payoff_smoothed += scales.variance;
        kinks.smoothed += scales.variance;

        let may_be_double = obstacle
            && !self.placement.starts_exercised(&domain)
            && claim.may_have_double_boundary();
        self.plan.stages.push(Stage {
            interval: index,
            times,
            opens,
            stray_kink: new_kink && !(is_first && is_aligned && !interval.date.pays_dividend()),
            edges: domain.edges,
            velocity: domain.velocity,
            dirichlet: domain.dirichlet,
            affine_beyond: domain.affine_beyond,
            sharpest: self.kinks.smoothed.sqrt(),
            spread,
            cells: resolution.cells,
            steps: resolution.steps,
            grading: resolution.grading,
            damped: resolution.damped,
            obstacle,
            elimination: match (domain.dirichlet[ABOVE] || may_be_double, obstacle) {
                (false, _) => Elimination::Open,
                (true, false) => Elimination::Closed,
                (true, true) => Elimination::Double,
            },
        });
    }

    fn scales(&self, outline: &Outline, domain: &Domain, spread: f64, new_kink: bool) -> Scales {
        let (&Outline { index, times: [start, end], obstacle, is_local, .. }, claim) =
            (outline, self.claim);
        let (interval, duration) = (&claim.intervals[index], end - start);
        let coefficients = interval.coefficients;
        let crosses_mesh =
            (obstacle || domain.velocity == 0.0) && !self.placement.starts_exercised(domain);
        let pause = exercise::pause(claim, interval);
        Scales {
            width: domain.width(),
            layer: domain.layer,
            variance: 2.0 * coefficients.diffusion * duration,
            smoothed: (!new_kink).then_some(self.kinks.smoothed),
            spread,
            travel: if crosses_mesh { coefficients.drift().abs() * duration } else { 0.0 },
            decay: if obstacle { -coefficients.rate } else { coefficients.rate.abs() } * duration,
            dated: claim.intervals.len() > 1,
            for_greeks: self.for_greeks && index == 0,
            jumps: claim.is_digital() || claim.barriers.is_some(),
            kink_is_payoffs: !self.kinks.is_from_date,
            obstacle,
            paused: pause.map_or(0.0, |(length, _)| (end - interval.date.time + length) / duration),
            is_local,
        }
    }
}
