//! Today's values over both spots, and what is read from them.

use thetagrid_grid::Mesh;

use super::frame::Frame;
use crate::claim::{Claim, Pair};
use crate::engine::plane::operator::stride;
use crate::engine::stretched::{CONTACT, alignment_scale};
use crate::sensitivity::Quantities;

/// The share of the [scale](alignment_scale) of the alignment error that reaches the price. A lower
/// one saves work, and lets more prices miss.
const ALIGNMENT_SHARE: f64 = 0.05;

#[derive(Clone)]
pub(crate) struct Surface {
    pub(super) frame: Frame,
    pub(super) meshes: [Mesh; 2],
    pub(super) values: Vec<f64>,
    /// What exercise pays, if it has been allowed at any time up to today.
    pub(super) obstacle: Vec<f64>,
}

impl Surface {
    fn index(&self, [column, row]: [usize; 2]) -> usize {
        row * stride(self.meshes[0].nodes().len()) + column
    }

    fn premium(&self, node: [usize; 2]) -> f64 {
        let index = self.index(node);
        self.obstacle.get(index).map_or(f64::INFINITY, |paid| self.values[index] - paid)
    }

    /// The lower corner of the cell that holds `point`.
    fn cell(&self, point: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| {
            let nodes = self.meshes[axis].nodes();
            nodes.partition_point(|&node| node <= point[axis]).clamp(1, nodes.len() - 1) - 1
        })
    }

    /// The columns through which to interpolate at `position`, with their weights. The value may
    /// have a kink on the `ridge`, so they all lie on one side of it.
    fn columns(&self, position: f64, ridge: Option<f64>) -> Vec<(usize, [f64; 3])> {
        let nodes = self.meshes[0].nodes();
        let side = ridge.filter(|&ridge| ridge != position).and_then(|ridge| {
            let on = nodes.windows(2).position(|pair| pair[0].midpoint(pair[1]) > ridge)?;
            let range = if position > ridge { on..nodes.len() } else { 0..on + 1 };
            Some((range.start, Mesh::new(nodes[range].to_vec()).ok()?))
        });
        let (first, mesh) = side.as_ref().map_or((0, &self.meshes[0]), |(at, mesh)| (*at, mesh));
        mesh.interpolation(position).map(|(node, weights)| (first + node, weights)).collect()
    }

    /// The quantities at `spots`, and whether the holder exercises there today.
    pub(super) fn read(
        &self,
        (claim, pair): (&Claim, &Pair),
        spots: [f64; 2],
        ridge: Option<f64>,
    ) -> (Quantities, bool) {
        let point = self.frame.coordinates([0, 1].map(|it| (spots[it] / pair.spots[it]).ln()));
        // The derivatives, by their order in each coordinate.
        let (mut by, columns) = ([[0.0; 3]; 3], self.columns(point[0], ridge));
        let [column, row] = self.cell(point);
        // The weights of a derivative add up to zero only to rounding, which a thin axis magnifies.
        let level = self.values[self.index([column, row])];
        for (row, across) in self.meshes[1].interpolation(point[1]) {
            for &(column, along) in &columns {
                let value = self.values[self.index([column, row])] - level;
                by = [0, 1, 2].map(|i| [0, 1, 2].map(|j| by[i][j] + along[i] * across[j] * value));
            }
        }
        let (value, paid) = (level + by[0][0], pair.exercise_value(spots));
        let corners = [[column, row], [column + 1, row], [column, row + 1], [column + 1, row + 1]];
        let is_in_contact = corners.iter().all(|&node| self.premium(node) < CONTACT * claim.size);
        if claim.exercisable_today && paid > 0.0 && (is_in_contact || value <= paid) {
            return (pair.exercised(spots), true);
        }
        let units = [[1.0, 0.0], [0.0, 1.0]].map(|unit| self.frame.coordinates(unit));
        let slopes = units.map(|[a, b]| a * by[1][0] + b * by[0][1]);
        let bends = units.map(|[a, b]| {
            units.map(|[c, d]| a * c * by[2][0] + (a * d + b * c) * by[1][1] + b * d * by[0][2])
        });
        (pair.held(spots, value, slopes, bends), false)
    }

    /// The alignment error at today's spots, from the four lines of nodes around them.
    pub(super) fn alignment_error(&self, claim: &Claim) -> f64 {
        let cell = self.cell([0.0; 2]);
        let scales = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(axis, side)| {
            let line = cell[1 - axis] + side;
            let premium = |node| self.premium(if axis == 0 { [node, line] } else { [line, node] });
            alignment_scale(self.meshes[axis].nodes(), 0.0, claim.size, &premium)
        });
        ALIGNMENT_SHARE * scales.into_iter().fold(0.0, f64::max)
    }
}
