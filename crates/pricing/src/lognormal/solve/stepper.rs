//! The two ways to solve one step: in the SIMD kernel, and through the CSR matrix.

use thetagrid_grid::{Stencil, StepRow};
use thetagrid_solvers::Error;
use thetagrid_solvers::batch::{Lanes, Obstacle, Toeplitz};

use super::period::Sweep;
use super::steps::{Periods, Step};
use crate::march::{Equations, Stepper};

#[inline(always)]
fn band<T>(Stencil { lower, centre, upper }: Stencil<T>) -> [T; 3] {
    [lower, centre, upper]
}

impl Stepper<Periods<'_, Lanes>> for Toeplitz {
    #[inline(always)]
    fn advance(&mut self, step: &Step<Lanes>, values: &mut [Lanes]) -> Result<(), Error> {
        let (implicit, explicit) = (band(step.row.implicit), band(step.row.explicit));
        let obstacle = Obstacle { constant: step.constant, first: step.first, ratio: step.ratio };
        if step.sweep == Sweep::Open {
            self.step_open(&implicit, &explicit, &step.edges, &obstacle, values);
        } else {
            let (edges, obstacle) = (
                [step.edges[0], step.edges[2]],
                (step.sweep == Sweep::Double).then_some(&obstacle),
            );
            self.step_closed(&implicit, &explicit, &edges, obstacle, values);
        }
        Ok(())
    }
}

impl Equations for Step<f64> {
    fn row(&self, _: usize) -> StepRow {
        self.row
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        [self.edges[0], self.edges[2] - self.upper_coupling() * self.edges[1]]
    }

    fn upper_coupling(&self) -> f64 {
        if self.sweep == Sweep::Open { Toeplitz::decay(band(self.row.implicit)) } else { 0.0 }
    }

    fn obstacle(&self, bounds: &mut [f64]) -> bool {
        let mut geometric = self.first;
        for bound in bounds.iter_mut() {
            *bound = self.constant + geometric;
            geometric *= self.ratio;
        }
        // The last unknown is not a value until its neighbour's share has been added.
        bounds[bounds.len() - 1] = f64::NEG_INFINITY;
        self.constant > -1e299
    }
}
