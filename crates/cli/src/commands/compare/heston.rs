//! A Heston contract as the subject of a comparison.

use std::rc::Rc;

use thetagrid_pricing::{Request, heston::Grid};
use thetagrid_solvers::Options;
use thetagrid_studies::compare::HestonMarch;
use thetagrid_tables::{Field, Fields};

use super::subject::Subject;
use crate::outcome::Fatal;

const SPACE_STEPS: usize = 96;
/// The space steps of a sweep, unless they are given. Each has eight times the work of the last.
pub(super) const USUAL_SIZES: [f64; 4] = [32.0, 64.0, 128.0, 256.0];

pub(super) fn subject(
    fields: &Fields<'_>,
    request: Request,
    options: &Options,
) -> Result<Subject, Fatal> {
    use Field::*;
    let of_a_scheme = [Form, Theta, Sds, SMin, SMax, Start, Rannacher, Smoothing];
    if let Some(field) = of_a_scheme.into_iter().find(|&field| fields.is_filled(field)) {
        let remedy = "it is for the lectures' schemes; under Heston give only --space-steps and --time-steps";
        return Err(fields.refuse(field, remedy).into());
    }
    let size = |field| fields.count(field).map(|count| count.map(|count| count as usize));
    let time_steps = size(TimeSteps)?;
    let grid = grid(size(SpaceSteps)?.unwrap_or(SPACE_STEPS), time_steps);
    Ok(Subject::Heston { march: Rc::new(HestonMarch::new(request, grid, options)?), time_steps })
}

/// The variance follows the space steps, and so does time unless its steps are given.
pub(super) fn grid(space_steps: usize, time_steps: Option<usize>) -> Grid {
    let usual = Grid::with_proportions(space_steps);
    Grid::new(space_steps, usual.variance_nodes(), time_steps.unwrap_or(usual.time_steps()))
}
