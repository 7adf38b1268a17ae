//! The operator times a vector, a pack of neighbouring columns at a time and with no matrix.

use thetagrid_grid::Stencil;
use thetagrid_solvers::batch::Lanes;

use super::operator::Operator;
use super::packs::{load, packed, splat};

pub(super) struct Explicit<'a> {
    operator: &'a Operator,
    /// The diffusion and the slope of each pack.
    stencils: Vec<[Stencil<Lanes>; 2]>,
}

/// The operator on one row of values, with its weights scaled.
pub(super) struct Row<'a> {
    stencils: &'a [[Stencil<Lanes>; 2]],
    /// The row below, the row itself and the row above.
    values: [&'a [f64]; 3],
    variance: f64,
    across: Stencil,
    /// What the slope acts on: the correlation and the carry.
    drift: Stencil,
}

impl<'a> Explicit<'a> {
    pub(super) fn new(operator: &'a Operator) -> Self {
        let pack = |stencils: &[Stencil]| {
            let weights = |weight: fn(&Stencil) -> f64| packed(&stencils[1..], weight);
            let sides = weights(|s| s.lower).into_iter().zip(weights(|s| s.upper));
            sides
                .zip(weights(|s| s.centre))
                .map(|((lower, upper), centre)| Stencil::new(lower, centre, upper))
        };
        let stencils = pack(&operator.diffusion).zip(pack(&operator.slope)).map(Into::into);
        Self { operator, stencils: stencils.collect() }
    }

    /// `along (A_row + A_column) + mixed A_mixed` on one row.
    #[inline(always)]
    pub(super) fn row<'b>(
        &'b self,
        row: usize,
        values: &'b [f64],
        carry: f64,
        [along, mixed]: [f64; 2],
    ) -> Row<'b> {
        let (operator, stride) = (self.operator, self.operator.stride());
        let line = |row: usize| &values[row * stride..][..stride];
        let top = operator.shape().1 - 1;
        Row {
            stencils: &self.stencils,
            values: [line(row.saturating_sub(1)), line(row), line(top.min(row + 1))],
            variance: along * operator.variances[row],
            across: operator.across[row].scale(along),
            drift: operator.correlation[row].scale(mixed)
                + Stencil::identity().scale(along * carry),
        }
    }
}

impl Row<'_> {
    #[inline(always)]
    pub(super) fn apply(&self, pack: usize) -> Lanes {
        let [diffusion, slope] = &self.stencils[pack];
        let (at, here) = (pack * Lanes::COUNT, self.values[1]);
        let drift = self.drift;
        diffusion.apply(load(here, at), load(here, at + 1), load(here, at + 2))
            * self.variance.into()
            + slope.apply(
                self.across(drift, at),
                self.across(drift, at + 1),
                self.across(drift, at + 2),
            )
            + self.across(self.across, at + 1)
    }

    /// A stencil across the rows, on the pack that starts at node `at`.
    #[inline(always)]
    fn across(&self, stencil: Stencil, at: usize) -> Lanes {
        let [below, here, above] = self.values;
        splat(stencil).apply(load(below, at), load(here, at), load(above, at))
    }
}
