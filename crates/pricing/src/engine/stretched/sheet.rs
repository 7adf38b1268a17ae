//! Lines of values on one stretched mesh: one for each variance, or just one.

use super::axis::Axis;
use crate::claim::{ABOVE, BELOW, Claim, Interval};
use crate::line::{Mesh, Slice, Stretched, Workspace, event};

#[derive(Clone, Debug)]
pub(crate) struct Sheet {
    pub(crate) lines: Vec<Slice<Stretched>>,
}

impl Sheet {
    /// So many lines with no values yet, as they are after expiry.
    pub(crate) fn new(mesh: Stretched, lines: usize) -> Self {
        Self { lines: vec![Slice { mesh, values: Vec::new(), far_fields: [None; 2] }; lines] }
    }

    pub(crate) fn mesh(&self) -> &Stretched {
        &self.lines[0].mesh
    }

    /// `exp(y)` at the nodes, unless two of them round to one number.
    pub(crate) fn exponentials(&self) -> Option<thetagrid_grid::Mesh> {
        let mut nodes = Vec::new();
        self.mesh().fill_exponentials(&mut nodes);
        thetagrid_grid::Mesh::new(nodes).ok()
    }

    /// The values just before the date that ends interval `index`. A knock-in needs those of the
    /// `underlying`, just after that date and just before it.
    pub(crate) fn before_date(
        &self,
        (claim, index): (&Claim, usize),
        axis: &Axis,
        underlying: Option<[&Self; 2]>,
        workspace: &mut Workspace,
    ) -> Self {
        let (mesh, at_expiry) = (self.mesh(), index + 1 == claim.intervals.len());
        let line = |row: usize| {
            let later = [Some(self), underlying.map(|[after, _]| after)];
            let later =
                later.map(|sheet| sheet.filter(|_| !at_expiry).map(|sheet| &sheet.lines[row]));
            let mut value = event::value_before(claim, index, mesh.clone(), later, workspace);
            let far_fields = [BELOW, ABOVE].map(|side| {
                (!axis.dirichlet[side]).then(|| value.far_field(mesh.edges()[side], side))
            });
            let boundary_values = [BELOW, ABOVE].map(|side| {
                let barriers = claim.barriers.as_ref().filter(|_| axis.dirichlet[side])?;
                let becomes =
                    underlying.map(|[_, before]| before.lines[row].at(barriers.levels[side]));
                Some(becomes.unwrap_or_else(|| claim.value_on_barrier(barriers, side)))
            });
            let mut values = Vec::new();
            // Narrow corrections are as exact as a second-order scheme needs at a kink.
            let has_jumps = claim.is_digital() || claim.barriers.is_some();
            value.sample(boundary_values, 0.0, claim.american || !has_jumps, &mut values);
            Slice { mesh: mesh.clone(), values, far_fields }
        };
        let mut lines: Vec<_> =
            (0..if at_expiry { 1 } else { self.lines.len() }).map(line).collect();
        lines.resize(self.lines.len(), lines[0].clone());
        Self { lines }
    }

    /// The value on an edge of the mesh, `elapsed` years back from the end of `interval`, unless it
    /// is a knock-in's barrier. The far fields are those at the end.
    pub(crate) fn edge_value(
        &self,
        (claim, interval): (&Claim, &Interval),
        side: usize,
        y: f64,
        elapsed: f64,
    ) -> f64 {
        let Some(far) = self.lines[0].far_fields[side] else {
            return claim.barriers.map_or(0.0, |barriers| claim.value_on_barrier(&barriers, side));
        };
        let [constant, exponential] = interval.coefficients.decay(elapsed);
        let exercise = claim.obstacle(interval, interval.date.time - elapsed);
        far.scaled(constant, exponential).at(y).max(exercise.map_or(0.0, |it| it.at(y))).max(0.0)
    }

    /// Takes the mesh and the far fields to the start of `interval`, where the values now are.
    pub(crate) fn finish(&mut self, (claim, interval): (&Claim, &Interval), axis: &Axis) {
        let mut mesh = self.mesh().clone();
        mesh.shift += axis.velocity(interval) * interval.length();
        let (decay, edges) =
            (interval.coefficients.decay(interval.length()), mesh.edges().map(f64::exp));
        let mut first = Slice { mesh, values: Vec::new(), far_fields: self.lines[0].far_fields };
        first.advance_far_fields(decay, claim.obstacle(interval, interval.start), edges);
        for line in &mut self.lines {
            (line.mesh.shift, line.far_fields) = (first.mesh.shift, first.far_fields);
        }
    }
}
