//! A stage: a part of an interval that is marched on one uniform mesh.

use crate::claim::{ABOVE, BELOW};
use crate::line::Uniform;

/// How a stage's steps change in length as the march goes on. Time is quadratic in the step number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Grading {
    /// From nothing: a kink spreads, and an exercise boundary moves, as the square root of time.
    Lengthening,
    Even,
    /// To nothing, which damps what the exercise boundary has just stirred up.
    Shortening,
}

impl Grading {
    /// The first step's length, and each step's increase, for `steps` steps that add up to 1.
    pub(crate) fn steps(self, steps: usize) -> (f64, f64) {
        let count = steps as f64;
        let unit = 1.0 / (count * count);
        match self {
            Self::Lengthening => (unit, 2.0 * unit),
            Self::Even => (count * unit, 0.0),
            Self::Shortening => ((2.0 * count - 1.0) * unit, -2.0 * unit),
        }
    }

    /// The share of the steps that covers a share `elapsed` of the stage.
    pub(crate) fn progress(self, elapsed: f64) -> f64 {
        let elapsed = elapsed.clamp(0.0, 1.0);
        match self {
            Self::Lengthening => elapsed.sqrt(),
            Self::Even => elapsed,
            Self::Shortening => 1.0 - (1.0 - elapsed).sqrt(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stage {
    /// The index of the interval that it lies in.
    pub(crate) interval: usize,
    /// Its start and end in calendar time. The march runs from the end to the start.
    pub(crate) times: [f64; 2],
    /// Whether the march enters it through its interval's date.
    pub(crate) opens: bool,
    /// Whether that date may leave a kink or a jump between two nodes.
    pub(crate) stray_kink: bool,
    /// The mesh's extent in `y` at the end.
    pub(crate) edges: [f64; 2],
    /// The rise of every node per year marched.
    pub(crate) velocity: f64,
    /// Which edges are barriers.
    pub(crate) dirichlet: [bool; 2],
    /// Which lie past every kink, so that the later far field goes on.
    pub(crate) affine_beyond: [bool; 2],
    /// The deviation of the latest kink once the stage has smoothed it, and of the spot by its end.
    pub(crate) sharpest: f64,
    pub(crate) spread: f64,
    /// The base numbers of cells and of steps.
    pub(crate) cells: usize,
    pub(crate) steps: usize,
    pub(crate) grading: Grading,
    /// Whether the first steps are implicit Euler (Rannacher 1984).
    pub(crate) damped: bool,
    /// Whether exercise is checked at every step.
    pub(crate) obstacle: bool,
    pub(crate) elimination: Elimination,
}

/// Which kernel a stage needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Elimination {
    /// One pass below a far field: the fast one.
    #[default]
    Open,
    /// One pass between two edge values, with no obstacle.
    Closed,
    /// Two opposite passes between two edge values.
    Double,
}

impl Stage {
    /// Whether it needs a kernel with a fixed upper edge.
    pub(crate) fn is_closed(&self) -> bool {
        self.elimination != Elimination::Open
    }

    pub(crate) fn duration(&self) -> f64 {
        self.times[1] - self.times[0]
    }

    /// The time at which the first `taken` of `steps` steps arrive.
    pub(crate) fn time_after(&self, taken: usize, steps: usize) -> f64 {
        let ((first, increase), count) = (self.grading.steps(steps), taken as f64);
        let elapsed = count * (first + 0.5 * increase * (count - 1.0));
        if taken == steps { self.times[0] } else { self.times[1] - self.duration() * elapsed }
    }

    /// The same stage with every `y` of its mesh multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { edges: self.edges.map(|y| factor * y), velocity: factor * self.velocity, ..*self }
    }

    pub(crate) fn mesh(&self, refinement: usize) -> Uniform {
        let cells = self.cells * refinement;
        let spacing = (self.edges[ABOVE] - self.edges[BELOW]) / cells as f64;
        Uniform { lower: self.edges[BELOW], spacing, cells }
    }
}
