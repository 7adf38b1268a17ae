//! A stage at one refinement, in the terms that the march needs.

use thetagrid_grid::Stencil;

use super::affine::Affine;
use super::watch::Watch;

/// Which kernel a period needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sweep {
    /// One sweep below a far field: the fast one.
    #[default]
    Open,
    /// One sweep between two edge values, with no obstacle.
    Closed,
    /// Two opposite sweeps between two edge values.
    Double,
}

/// The size and kind of a period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Shape {
    pub(super) cells: usize,
    pub(super) sweep: Sweep,
    /// Whether the first steps are implicit Euler.
    pub(super) damped: bool,
    pub(super) steps: usize,
}

impl Shape {
    /// Whether the two can share a batch, in which the shorter then waits for the longer.
    pub(super) fn can_join(&self, other: &Self) -> bool {
        *self == Self { steps: self.steps, ..*other }
    }
}

/// A value at one node: a part that stays, and the two parts of an [`Affine`] that the equation
/// carries along.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Carried<T = f64> {
    pub(super) fixed: T,
    pub(super) constant: T,
    pub(super) exponential: T,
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

/// `mass . u_tau = operator . u` for one contract, with its edges and its obstacle.
#[derive(Clone, Debug, Default)]
pub(super) struct Period {
    pub(super) shape: Shape,
    /// The first values, which the march replaces with the last.
    pub(super) values: Vec<f64>,
    pub(super) mass: Stencil,
    pub(super) operator: Stencil,
    /// The first step's length, and each step's increase.
    pub(super) step_lengths: (f64, f64),
    /// The rates of growth, along a node, of a carried constant, of a carried exponential, and of
    /// `exp(y)` itself. The march replaces them with the factors by which the three have grown.
    pub(super) growth: [f64; 3],
    /// The lower edge, the node below the upper edge, and the upper edge.
    pub(super) edges: [Carried; 3],
    /// The obstacle at the lower edge. Its fixed part is minus infinity if there is none.
    pub(super) obstacle: Carried,
    /// The part of the obstacle that is a multiple of `exp(y)`, at the lower edge.
    pub(super) obstacle_exponential: f64,
    /// The number of steps in which the obstacle binds only at the edges.
    pub(super) grace: f64,
    /// `exp(y)` at the lower edge, and its ratio across one cell and across the whole mesh.
    pub(super) lowest: f64,
    pub(super) ratios: [f64; 2],
    /// For a knock-in: what to add to the two edges after each step.
    pub(super) feed: Vec<[f64; 2]>,
    pub(super) watch: Option<Box<Watch>>,
}
