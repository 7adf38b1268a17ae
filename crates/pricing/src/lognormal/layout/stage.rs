//! One stretch of the march, with constant coefficients on one uniform mesh.

use super::outlook::{ABOVE, BELOW};
use crate::lognormal::solve::period::{Shape, Sweep};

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

    /// The share of the stage that the first `taken` of `steps` steps cover.
    pub(crate) fn elapsed(self, taken: usize, steps: usize) -> f64 {
        let ((first, increase), taken) = (self.steps(steps), taken as f64);
        taken * (first + 0.5 * increase * (taken - 1.0))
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
    pub(crate) walls: [bool; 2],
    /// The base numbers of cells and of steps.
    pub(crate) cells: usize,
    pub(crate) steps: usize,
    pub(crate) grading: Grading,
    /// Whether the first steps are implicit Euler (Rannacher 1984).
    pub(crate) damped: bool,
    /// Whether exercise is checked at every step.
    pub(crate) obstacle: bool,
    /// Whether it needs the kernel with a fixed upper edge and a double sweep.
    pub(crate) closed: bool,
}

/// Equally spaced values of `y`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mesh {
    pub(crate) lower: f64,
    pub(crate) spacing: f64,
    pub(crate) cells: usize,
}

impl Mesh {
    pub(crate) fn node(&self, index: usize) -> f64 {
        self.lower + self.spacing * index as f64
    }

    /// Where `y` lies, in cells from the lower edge.
    pub(crate) fn locate(&self, y: f64) -> f64 {
        (y - self.lower) / self.spacing
    }
}

impl Stage {
    pub(crate) fn duration(&self) -> f64 {
        self.times[1] - self.times[0]
    }

    /// The same stage with every `y` of its mesh multiplied by `factor`.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { edges: self.edges.map(|y| factor * y), velocity: factor * self.velocity, ..*self }
    }

    pub(crate) fn mesh(&self, refinement: usize) -> Mesh {
        let cells = self.cells * refinement;
        let spacing = (self.edges[ABOVE] - self.edges[BELOW]) / cells as f64;
        Mesh { lower: self.edges[BELOW], spacing, cells }
    }

    pub(crate) fn shape(&self, refinement: usize) -> Shape {
        let closed = if self.obstacle { Sweep::Double } else { Sweep::Closed };
        let sweep = if self.closed { closed } else { Sweep::Open };
        Shape {
            cells: self.cells * refinement,
            steps: self.steps * refinement,
            sweep,
            damped: self.damped,
        }
    }
}
