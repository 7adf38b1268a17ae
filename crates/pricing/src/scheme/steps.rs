//! A scheme's time steps, as a problem for the march.

use thetagrid_grid::{Stencil, StepRow};

use super::equation::Equation;
use super::{Level, Scheme, Start, ThetaScheme};
use crate::march::{Equations, Problem};

/// Equal steps from expiry to today, of which a Rannacher start splits the first few in two.
pub(super) struct Steps<'a> {
    scheme: &'a Scheme,
    equation: &'a Equation,
    pub(super) count: usize,
    /// The levels so far, from expiry on, if the surface is kept.
    pub(super) levels: Vec<Level>,
    /// The current step's length, and the years before expiry at which it ends.
    pub(super) dt: f64,
    tau: f64,
    rows: Vec<StepRow>,
    has_new_rows: bool,
}

impl<'a> Steps<'a> {
    pub(super) fn new(scheme: &'a Scheme, equation: &'a Equation, payoff: &[f64]) -> Self {
        Self {
            scheme,
            equation,
            count: scheme.time_steps + scheme.rannacher,
            levels: Vec::from_iter(scheme.surface.then(|| equation.level(0.0, payoff))),
            dt: 0.0,
            tau: 0.0,
            rows: Vec::new(),
            has_new_rows: true,
        }
    }

    fn is_half_step(&self, index: usize) -> bool {
        index < 2 * self.scheme.rannacher
    }
}

impl Problem for Steps<'_> {
    type Value = f64;
    type Step = Self;

    fn step_count(&self) -> usize {
        self.count
    }

    fn step(&mut self, index: usize) -> &Self {
        let (expiry, whole_steps) = (self.equation.terms.expiry, self.scheme.time_steps as f64);
        let (theta, length, level) = match self.is_half_step(index) {
            true => (ThetaScheme::IMPLICIT_EULER, 0.5, 0.5 * (index + 1) as f64),
            false => (self.scheme.theta, 1.0, (index + 1 - self.scheme.rannacher) as f64),
        };
        (self.dt, self.tau) = (expiry * length / whole_steps, expiry * (level / whole_steps));
        self.has_new_rows = index == 0 || index == 2 * self.scheme.rannacher;
        if self.has_new_rows {
            let row = |node| theta.row(Stencil::identity(), self.equation.operator(node), self.dt);
            self.rows = (0..self.equation.mesh.node_count()).map(row).collect();
        }
        self
    }

    fn observe(&mut self, index: usize, values: &[f64]) {
        let is_between_levels = self.is_half_step(index) && index.is_multiple_of(2);
        if self.scheme.surface && !is_between_levels {
            self.levels.push(self.equation.level(self.tau, values));
        }
    }
}

impl Equations for Steps<'_> {
    #[inline]
    fn row(&self, node: usize) -> StepRow {
        self.rows[node]
    }

    fn has_new_matrix(&self) -> bool {
        self.has_new_rows
    }

    fn edges(&self) -> [f64; 2] {
        self.equation.edges(self.tau)
    }

    fn obstacle(&self, bounds: &mut [f64]) -> bool {
        if self.equation.terms.is_american {
            self.equation.exercise_values(self.tau, bounds);
        }
        self.equation.terms.is_american
    }

    fn first_iterate(&self, right_side: &[f64], bounds: &[f64], values: &mut [f64]) {
        if self.scheme.start == Start::Lecture {
            for ((w, b), e) in values.iter_mut().zip(right_side).zip(bounds) {
                *w = if self.equation.terms.is_american { b + e } else { *b };
            }
        }
    }
}
