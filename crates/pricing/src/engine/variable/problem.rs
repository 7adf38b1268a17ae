//! One contract's line between two dates.

use thetagrid_grid::Mesh;
use thetagrid_solvers::batch::InstructionSet;

use crate::engine::stretched::{Layer, StepTerms};
use crate::error::PricingError;
use crate::march::Shape;
use crate::model::{LocalVol, Sampler};

/// What a layer's march needs besides the layer, from one interval to the next.
#[derive(Debug)]
pub(super) struct Operator {
    /// At each node, the weights of its two neighbours in `x^2 d_xx / 2`, and the upper one's in `x d_x`.
    pub(super) weights: Vec<[f64; 3]>,
    pub(super) vols: Vec<f64>,
    /// The local vol, and the shift and the escrow account that its spots are for.
    sampler: Option<(Sampler, [f64; 2])>,
    /// Why the march is void.
    pub(super) failure: Option<PricingError>,
}

impl Operator {
    pub(super) fn new(layer: &Layer, vol: Option<LocalVol>) -> Result<Self, PricingError> {
        let mesh = Mesh::new(layer.mesh().exponentials().to_vec())
            .map_err(|_| layer.claim.too_narrow())?;
        let weights = mesh.nodes().iter().enumerate().map(|(node, &x)| {
            let bend = mesh.second_difference(node).scale(0.5 * x * x);
            [bend.lower, bend.upper, x * mesh.first_difference(node).upper]
        });
        let sampler = vol.map(|vol| (Sampler::new(vol), [f64::NAN; 2]));
        Ok(Self {
            weights: weights.collect(),
            vols: vec![0.0; mesh.nodes().len()],
            sampler,
            failure: None,
        })
    }

    /// Brings the vols up to the middle of a step, and says whether they may have changed.
    pub(super) fn sample(&mut self, layer: &Layer, step: &StepTerms, is_first: bool) -> bool {
        let (claim, interval, elapsed) =
            (&layer.claim, layer.interval(), step.elapsed - 0.5 * step.length);
        let Some((sampler, sampled)) = &mut self.sampler else {
            return is_first.then(|| self.vols.fill(interval.vol)).is_some();
        };
        let time = interval.date.time - elapsed;
        let position @ [shift, escrow] = [layer.shift(elapsed), interval.escrow_at(time)];
        if std::mem::replace(sampled, position) != position {
            let (unit, is_put) = (claim.spot_at(shift), claim.orientation() > 0.0);
            // The edges have no equation.
            let nodes = &layer.mesh().exponentials()[1..self.vols.len() - 1];
            sampler
                .move_to(nodes.iter().map(|x| escrow + if is_put { unit * x } else { unit / x }));
        }
        let last = self.vols.len() - 1;
        let changed = InstructionSet::detect().run(
            #[inline(always)]
            || sampler.sample(time, &mut self.vols[1..last]),
        );
        changed.unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            self.vols.fill(0.0);
            true
        })
    }
}

#[derive(Debug)]
pub(crate) struct LineProblem {
    pub(super) layer: Box<Layer>,
    pub(super) operator: Operator,
}

impl LineProblem {
    /// Whether the exercise region may fail to reach the lower edge.
    pub(super) fn has_two_boundaries(&self) -> bool {
        let (claim, interval) = (&self.layer.claim, self.layer.interval());
        claim.obstacle(interval, interval.start).is_some() && claim.may_have_double_boundary()
    }

    pub(super) fn shape(&self) -> Shape {
        Shape::new(
            self.operator.vols.len(),
            self.has_two_boundaries().into(),
            self.layer.steps.count,
        )
    }
}
