//! The rows of `F_ii + p F_i - c F = -f`, with `p` linear in `i`, and the two ways to solve them.
//!
//! The stencil is the compact one of fourth order (Spotz 1995): the equation itself supplies the
//! leading error of the central differences.

use fearless_simd::prelude::*;
use thetagrid_grid::{Stencil, StepRow};
use thetagrid_solvers::Error;

use super::functions::Vector;
use crate::march::{Equations, MatrixStepper};

/// The equations of one trial boundary. The last node's value is zero.
pub(super) struct Rows<'a, S: Simd> {
    /// `p` at node 0, and its rise from node to node.
    pub(super) convection: [Vector<S>; 2],
    /// `c`.
    pub(super) reaction: Vector<S>,
    /// `f` is `scale` times `source`.
    pub(super) scale: Vector<S>,
    pub(super) source: &'a [Vector<S>],
    /// The value at node 0.
    pub(super) edge: Vector<S>,
}

/// `centre F[i] - lower F[i - 1] - upper F[i + 1] = scale right`.
struct Row<S: Simd> {
    lower: Vector<S>,
    centre: Vector<S>,
    upper: Vector<S>,
    right: Vector<S>,
}

impl<S: Simd> Rows<'_, S> {
    /// The row at which a twenty-fourth of `p` is `small`, and the source is `near`.
    #[inline(always)]
    fn row(&self, small: Vector<S>, near: &[Vector<S>]) -> Row<S> {
        let (rise, c) = (self.convection[1], self.reaction);
        let even = (small * small).mul_add(48.0, rise.mul_add(1.0 / 6.0, 1.0) - c * (1.0 / 12.0));
        let odd = small * (rise + 12.0 - c);
        let mass = (near[0] + near[2]).mul_add(1.0 / 12.0, near[1] * (10.0 / 12.0));
        let right = (near[2] - near[0]).mul_add(small, mass);
        Row { lower: even - odd, centre: even.mul_add(2.0, c), upper: even + odd, right }
    }

    #[inline(always)]
    fn small_at(&self, node: usize) -> Vector<S> {
        self.convection[1].mul_add(node as f64, self.convection[0]) * (1.0 / 24.0)
    }
}

/// A solve in two halves, since a trial boundary is judged by node 1 alone.
pub(super) trait Tridiagonal<S: Simd> {
    /// The value at node 1.
    fn eliminate(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error>;

    /// The values at every node, for the `rows` that were last eliminated.
    fn substitute(&self, rows: &Rows<S>, values: &mut [Vector<S>]);
}

/// Elimination from the far edge, which leaves `pivot F[i] = lower F[i - 1] + scale right` at each
/// interior node. No row is divided by its pivot, so that no step of it waits for a division.
pub(super) struct Thomas<S: Simd>(Vec<[Vector<S>; 3]>);

impl<S: Simd> Thomas<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, nodes: usize) -> Self {
        Self(vec![[Vector::splat(simd, 0.0); 3]; nodes - 2])
    }
}

impl<S: Simd> Tridiagonal<S> for Thomas<S> {
    #[inline(always)]
    fn eliminate(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error> {
        let (mut small, fall) = (rows.small_at(self.0.len()), rows.convection[1] * (1.0 / 24.0));
        let zero = Vector::splat(small.simd, 0.0);
        let [mut pivot, mut lower, mut right] = [zero + 1.0, zero, zero];
        for (kept, near) in self.0.iter_mut().zip(rows.source.windows(3)).rev() {
            let row = rows.row(small, near);
            right = row.upper.mul_add(right, row.right * pivot);
            (pivot, lower) = (row.centre.mul_sub(pivot, row.upper * lower), row.lower * pivot);
            *kept = [pivot, lower, right];
            small -= fall;
        }
        Ok(lower.mul_add(rows.edge, rows.scale * right) / pivot)
    }

    #[inline(always)]
    fn substitute(&self, rows: &Rows<S>, values: &mut [Vector<S>]) {
        let mut solved = rows.edge;
        values[0] = solved;
        for (value, &[pivot, lower, right]) in values[1..].iter_mut().zip(&self.0) {
            let inverse = 1.0 / pivot;
            solved = (lower * inverse).mul_add(solved, rows.scale * right * inverse);
            *value = solved;
        }
    }
}

/// The first lane's rows, through the CSR matrix.
pub(super) struct ThroughMatrix {
    pub(super) stepper: MatrixStepper,
    pub(super) values: Vec<f64>,
}

impl<S: Simd> Tridiagonal<S> for ThroughMatrix {
    fn eliminate(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error> {
        self.stepper.solve(rows, &mut self.values)?;
        Ok(Vector::splat(rows.edge.simd, self.values[1]))
    }

    fn substitute(&self, rows: &Rows<S>, values: &mut [Vector<S>]) {
        for (value, &solved) in values.iter_mut().zip(&self.values) {
            *value = Vector::splat(rows.edge.simd, solved);
        }
    }
}

impl<S: Simd> Equations for Rows<'_, S> {
    fn row(&self, node: usize) -> StepRow {
        let row = Rows::row(self, self.small_at(node), &self.source[node - 1..]);
        let implicit =
            Stencil { lower: -row.lower[0], centre: row.centre[0], upper: -row.upper[0] };
        StepRow { implicit, explicit: Stencil { lower: 0.0, centre: 0.0, upper: 0.0 } }
    }

    fn source(&self, node: usize) -> f64 {
        self.scale[0] * Rows::row(self, self.small_at(node), &self.source[node - 1..]).right[0]
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        [self.edge[0], 0.0]
    }

    fn obstacle(&self, _: &mut [f64]) -> bool {
        false
    }
}
