//! A contract under Heston's model, a local vol or jumps, or on two assets, as the subject of a comparison.

use std::rc::Rc;

use thetagrid_pricing::{Grid, Request};
use thetagrid_solvers::Options;
use thetagrid_studies::compare::ModelMarch;
use thetagrid_tables::{Field, Fields};

use super::subject::Subject;
use crate::outcome::Fatal;

const PLANE_STEPS: usize = 96;
const LINE_STEPS: usize = 400;
/// On a line, the space steps for each time step.
const LINE_PROPORTION: usize = 4;

/// The space steps of a sweep, unless they are given.
pub(super) fn usual_sizes(march: &ModelMarch) -> Vec<f64> {
    let first = if march.is_plane() { 32.0 } else { 100.0 };
    [1.0, 2.0, 4.0, 8.0].map(|factor| factor * first).into()
}

pub(super) fn subject(
    fields: &Fields<'_>,
    request: Request,
    options: &Options,
) -> Result<Subject, Fatal> {
    use Field::*;
    let of_a_scheme = [Form, Theta, Sds, SMin, SMax, Start, Rannacher, Smoothing];
    if let Some(field) = of_a_scheme.into_iter().find(|&field| fields.is_filled(field)) {
        let remedy = "it is for the lectures' schemes; under Heston, a local vol, jumps or two assets give only --space-steps and --time-steps";
        return Err(fields.refuse(field, remedy).into());
    }
    let size = |field| fields.count(field).map(|count| count.map(|count| count as usize));
    let time_steps = size(TimeSteps)?;
    let is_plane = request.market().heston().is_some() || fields.has_two_assets();
    let space_steps = size(SpaceSteps)?.unwrap_or(if is_plane { PLANE_STEPS } else { LINE_STEPS });
    let grid = grid(is_plane, space_steps, time_steps);
    Ok(Subject::Model { march: Rc::new(ModelMarch::new(request, grid, options)?), time_steps })
}

/// The second axis follows the space steps, and so does time unless its steps are given.
pub(super) fn grid(is_plane: bool, space_steps: usize, time_steps: Option<usize>) -> Grid {
    let usual = match is_plane {
        true => Grid::with_proportions(space_steps),
        false => Grid::line(space_steps, space_steps.div_ceil(LINE_PROPORTION)),
    };
    Grid::new(space_steps, usual.variance_nodes(), time_steps.unwrap_or(usual.time_steps()))
}
