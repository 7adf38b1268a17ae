//! A stage at one refinement, in the terms that the march needs.

use thetagrid_grid::{Compact, Stencil};

use super::plan::{Elimination, Stage};
use super::trace::Record;
use crate::claim::{ABOVE, Affine, BELOW, Claim, Coefficients};
use crate::line::Uniform;
use crate::march::{Pack, Shape};

/// Beside a kink the first steps dip below the payoff. Diffusion fills the dip once `lambda`, summed
/// over the steps, reaches the first figure, and exercise waits for at most the second's share of them.
const DIP: [f64; 2] = [0.6, 0.35];

/// A value at one node: a part that stays, and the two parts of an [`Affine`] that the equation
/// carries along.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Carried<T = f64> {
    pub(crate) fixed: T,
    pub(crate) constant: T,
    pub(crate) exponential: T,
}

impl Carried {
    /// `far` at a node where `exp(y)` is `x`.
    pub(super) fn far(far: Affine, x: f64) -> Self {
        Self { fixed: 0.0, constant: far.constant, exponential: far.exponential * x }
    }

    pub(super) fn fixed(value: f64) -> Self {
        Self { fixed: value, ..Self::default() }
    }
}

/// `mass . u_tau = operator . u` with its edges and its obstacle, for one contract or a pack of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Terms<T = f64> {
    pub(crate) mass: Stencil<T>,
    pub(crate) operator: Stencil<T>,
    /// The first step's length, and each step's increase.
    pub(crate) step_lengths: [T; 2],
    /// The rates of growth, along a node, of a carried constant, of a carried exponential, and of
    /// `exp(y)` itself.
    pub(crate) rates: [T; 3],
    /// The lower edge, the node below the upper edge, and the upper edge.
    pub(crate) edges: [Carried<T>; 3],
    /// The obstacle at the lower edge. Its fixed part is minus infinity if there is none.
    pub(crate) obstacle: Carried<T>,
    /// The part of the obstacle that is a multiple of `exp(y)`, at the lower edge.
    pub(crate) obstacle_exponential: T,
    /// The number of steps in which the obstacle binds only at the edges.
    pub(crate) exercise_delay: T,
    /// The ratio of `exp(y)` across one cell, and across the whole mesh.
    pub(crate) ratios: [T; 2],
}

impl<T: Pack> Terms<T> {
    /// Gives each lane a problem's terms. Lanes beyond the last problem repeat it.
    #[inline(never)]
    pub(super) fn load(&mut self, problems: &[Box<StageProblem>]) {
        for lane in 0..T::LANES {
            let own = &problems[lane.min(problems.len() - 1)].terms;
            macro_rules! copy {
                ($($field:ident $([$index:literal])? $(.$part:ident)?),*) => {
                    $(*self.$field $([$index])? $(.$part)?.lane_mut(lane) = own.$field $([$index])? $(.$part)?;)*
                };
            }
            copy! { mass.lower, mass.centre, mass.upper }
            copy! { operator.lower, operator.centre, operator.upper }
            copy! { step_lengths[0], step_lengths[1], rates[0], rates[1], rates[2] }
            copy! { edges[0].fixed, edges[0].constant, edges[0].exponential }
            copy! { edges[1].fixed, edges[1].constant, edges[1].exponential }
            copy! { edges[2].fixed, edges[2].constant, edges[2].exponential }
            copy! { obstacle.fixed, obstacle.constant, obstacle.exponential }
            copy! { obstacle_exponential, exercise_delay, ratios[0], ratios[1] }
        }
    }
}

/// One contract's march through a stage.
#[derive(Clone, Debug, Default)]
pub(crate) struct StageProblem {
    pub(crate) steps: usize,
    pub(crate) elimination: Elimination,
    /// As in [`Stage::damped`].
    pub(crate) damped: bool,
    /// The first values, which the march replaces with the last.
    pub(crate) values: Vec<f64>,
    pub(crate) terms: Terms,
    /// The factors by which the march has grown the three things that have [rates](Terms::rates).
    pub(crate) growth: [f64; 3],
    /// `exp(y)` at the lower edge.
    pub(crate) lowest: f64,
    /// For a knock-in: what to add to the two edges after each step.
    pub(crate) boundary_values: Vec<[f64; 2]>,
    pub(super) record: Option<Box<Record>>,
}

impl StageProblem {
    pub(super) fn shape(&self) -> Shape {
        let kind = 2 * self.elimination as u8 + u8::from(self.damped);
        Shape::new(self.values.len(), kind, self.steps)
    }

    /// States a stage's equations. `exponentials` holds `exp(y)` at each node. An edge follows its
    /// far field, or if it has none stays at its `fixed` value.
    pub(super) fn state(
        &mut self,
        claim: &Claim,
        stage: &Stage,
        (refinement, mesh): (usize, Uniform),
        exponentials: &[f64],
        far_fields: [Option<Affine>; 2],
        fixed: [f64; 2],
    ) {
        let interval = &claim.intervals[stage.interval];
        let Coefficients { diffusion, rate, dividend_yield } = interval.coefficients;
        let convection = interval.coefficients.drift() + stage.velocity;
        let Compact { mass, operator, .. } =
            Compact::new(diffusion, convection, -rate, mesh.spacing);
        let terms = &mut self.terms;
        (terms.mass, terms.operator) = (mass, operator);
        (self.steps, self.elimination, self.damped) =
            (stage.steps * refinement, stage.elimination, stage.damped);
        let (first_step, increase) = stage.grading.steps(self.steps);
        terms.step_lengths = [first_step, increase].map(|share| share * stage.duration());
        terms.rates = [-rate, stage.velocity - dividend_yield, stage.velocity];

        let [lowest, second, inner, highest] =
            [0, 1, mesh.cells - 1, mesh.cells].map(|node| exponentials[node]);
        let edge = |side: usize, x| {
            far_fields[side].map_or(Carried::fixed(fixed[side]), |far| Carried::far(far, x))
        };
        terms.edges = [edge(BELOW, lowest), edge(ABOVE, inner), edge(ABOVE, highest)];
        (self.lowest, terms.ratios) = (lowest, [second / lowest, highest / lowest]);

        (terms.obstacle, terms.obstacle_exponential, terms.exercise_delay) =
            (Carried::fixed(f64::NEG_INFINITY), 0.0, 0.0);
        if stage.obstacle {
            let escrow = claim.escrow_payoff(interval.escrow_at(stage.times[1]));
            terms.obstacle =
                Carried { fixed: claim.payoff.constant, ..Carried::far(escrow, lowest) };
            terms.obstacle_exponential = claim.payoff.exponential * lowest;
        }
        // Clipping the dip beside a kink costs accuracy if the kink is not on a node, and makes a
        // false second exercise region if exercise loses there.
        let loses_at_strike = interval.coefficients.exercise_gain(claim.payoff).at_exp(1.0) < 0.0;
        if stage.obstacle && (stage.stray_kink || stage.opens && loses_at_strike) {
            let lambda = diffusion * terms.step_lengths[0] / (mesh.spacing * mesh.spacing);
            terms.exercise_delay = (DIP[0] / lambda).sqrt().min(DIP[1] * self.steps as f64).floor();
        }
    }
}
