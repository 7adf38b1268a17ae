//! The two ways to solve one step: in the SIMD kernel, and through the CSR matrix.

use thetagrid_grid::{Stencil, StepRow};
use thetagrid_solvers::Error;
use thetagrid_solvers::batch::{Lanes, Obstacle, Toeplitz};

use super::period::Sweep;
use super::steps::{Periods, Step};
use crate::march::{Equations, Stepper};

impl Stepper<Periods<'_, Lanes>> for Toeplitz {
    #[inline(always)]
    fn advance(&mut self, step: &Step<Lanes>, values: &mut [Lanes]) -> Result<(), Error> {
        let Step { implicit, explicit, edges, obstacle, constrained, sweep } = step;
        let obstacle = constrained.then_some(obstacle);
        if *sweep == Sweep::Open {
            self.step_open(implicit, explicit, edges, obstacle, values);
        } else {
            self.step_closed(implicit, explicit, &[edges[0], edges[2]], obstacle, values);
        }
        Ok(())
    }
}

impl Equations for Step<f64> {
    fn row(&self, _: usize) -> StepRow {
        let [implicit, explicit] = [self.implicit, self.explicit]
            .map(|[lower, centre, upper]| Stencil { lower, centre, upper });
        StepRow { implicit, explicit }
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        [self.edges[0], self.edges[2] - self.upper_coupling() * self.edges[1]]
    }

    fn upper_coupling(&self) -> f64 {
        if self.sweep == Sweep::Open { Toeplitz::decay(self.implicit) } else { 0.0 }
    }

    fn obstacle(&self, bounds: &mut [f64]) -> bool {
        let Obstacle { constant, first: mut geometric, ratio } = self.obstacle;
        for bound in bounds.iter_mut() {
            *bound = constant + geometric;
            geometric *= ratio;
        }
        // The last unknown is not a value until its neighbour's share has been added.
        bounds[bounds.len() - 1] = f64::NEG_INFINITY;
        constant > -1e299
    }
}
