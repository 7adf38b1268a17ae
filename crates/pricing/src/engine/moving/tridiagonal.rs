//! The rows of `F_ii + p F_i - c F = -f`, with `p` linear in `i`, and the two ways to solve them.
//!
//! The stencil is the compact one of fourth order (Spotz 1995): the equation itself supplies the
//! leading error of the central differences.

use fearless_simd::prelude::*;
use thetagrid_grid::{Stencil, StepRow};
use thetagrid_solvers::{Error, Options};

use super::functions::Vector;
use crate::march::{Equations, MatrixStepper};

/// The equations of one trial boundary, on as many nodes as have a source.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a, S: Simd> {
    /// `p` at node 0, and its rise from node to node.
    pub(super) convection: [Vector<S>; 2],
    /// `c`.
    pub(super) reaction: Vector<S>,
    /// `f` is `scale` times `source`.
    pub(super) scale: Vector<S>,
    pub(super) source: &'a [Vector<S>],
    /// The values at the first node and at the last.
    pub(super) edges: [Vector<S>; 2],
}

/// `centre F[i] - lower F[i - 1] - upper F[i + 1] = right scale / 12`.
struct Row<S: Simd> {
    lower: Vector<S>,
    centre: Vector<S>,
    upper: Vector<S>,
    right: Vector<S>,
}

impl<S: Simd> Rows<'_, S> {
    /// The row at which half of `p` is `half`, and the source is `near`.
    #[inline(always)]
    fn row(&self, half: Vector<S>, near: &[Vector<S>]) -> Row<S> {
        let (rise, c) = (self.convection[1], self.reaction);
        let even =
            (half * (1.0 / 3.0)).mul_add(half, rise.mul_add(1.0 / 6.0, 1.0) - c * (1.0 / 12.0));
        let odd = half * (rise - c).mul_add(1.0 / 12.0, 1.0);
        let right = (near[2] - near[0]).mul_add(half, near[1].mul_add(10.0, near[0] + near[2]));
        Row { lower: even - odd, centre: even + (even + c), upper: even + odd, right }
    }

    #[inline(always)]
    fn half_at(&self, node: usize) -> Vector<S> {
        self.convection[1].mul_add(node as f64, self.convection[0]) * 0.5
    }

    /// Eliminates from the last node down, which leaves `pivot F[i] = lower F[i - 1] + right` at each
    /// interior one, and shows `keep` those three. No row is divided by its pivot, so that none waits
    /// for a division. The right sides are in the units of a [`Row`]'s.
    #[inline(always)]
    fn eliminate<K>(
        &self,
        kept: impl Iterator<Item = K>,
        mut keep: impl FnMut(K, [Vector<S>; 3]),
    ) -> [Vector<S>; 3] {
        let (mut half, fall) = (self.half_at(self.source.len() - 2), self.convection[1] * 0.5);
        let zero = Vector::splat(half.simd, 0.0);
        let [mut pivot, mut lower, mut right] = [zero + 1.0, zero, self.edges[1] / self.unit()];
        for (kept, near) in kept.zip(self.source.windows(3).rev()) {
            let row = self.row(half, near);
            right = row.upper.mul_add(right, row.right * pivot);
            (pivot, lower) = (row.centre.mul_sub(pivot, row.upper * lower), row.lower * pivot);
            keep(kept, [pivot, lower, right]);
            half -= fall;
        }
        [pivot, lower, right]
    }

    #[inline(always)]
    fn unit(&self) -> Vector<S> {
        self.scale * (1.0 / 12.0)
    }
}

pub(super) trait Tridiagonal<S: Simd> {
    /// The value at node 1 alone, which is all that a rough trial is judged by.
    fn second(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error>;

    /// The values at every node. `scratch` is as long.
    fn solve(
        &mut self,
        rows: &Rows<S>,
        values: &mut [Vector<S>],
        scratch: &mut [Vector<S>],
    ) -> Result<(), Error>;
}

pub(super) struct Thomas;

impl<S: Simd> Tridiagonal<S> for Thomas {
    #[inline(always)]
    fn second(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error> {
        let [pivot, lower, right] = rows.eliminate(std::iter::repeat(()), |(), _| {});
        Ok(lower.mul_add(rows.edges[0], rows.unit() * right) / pivot)
    }

    #[inline(always)]
    fn solve(
        &mut self,
        rows: &Rows<S>,
        values: &mut [Vector<S>],
        scratch: &mut [Vector<S>],
    ) -> Result<(), Error> {
        let last = values.len() - 1;
        // Each interior node's weight on the one before.
        let weights = &mut scratch[1..last];
        rows.eliminate(
            weights.iter_mut().zip(&mut values[1..last]).rev(),
            #[inline(always)]
            |(weight, value), [pivot, lower, right]| {
                let inverse = 1.0 / pivot;
                (*weight, *value) = (lower * inverse, right * inverse);
            },
        );
        [values[0], values[last]] = rows.edges;
        let (mut solved, unit) = (rows.edges[0], rows.unit());
        for (value, weight) in values[1..].iter_mut().zip(weights) {
            solved = weight.mul_add(solved, unit * *value);
            *value = solved;
        }
        Ok(())
    }
}

/// The first lane's rows, through the CSR matrix: one for the rough trials, and one for the rest.
pub(super) struct ThroughMatrix([(MatrixStepper, Vec<f64>); 2]);

impl ThroughMatrix {
    pub(super) fn new(options: Options, solves: usize) -> Self {
        Self([(); 2].map(|()| (MatrixStepper::for_steps(options, solves), Vec::new())))
    }

    #[inline(never)]
    fn solved<S: Simd>(&mut self, index: usize, rows: &Rows<S>) -> Result<&[f64], Error> {
        let (stepper, values) = &mut self.0[index];
        values.resize(rows.source.len(), 0.0);
        stepper.solve(rows, values)?;
        Ok(values)
    }
}

impl<S: Simd> Tridiagonal<S> for ThroughMatrix {
    fn second(&mut self, rows: &Rows<S>) -> Result<Vector<S>, Error> {
        Ok(Vector::splat(rows.scale.simd, self.solved(0, rows)?[1]))
    }

    fn solve(
        &mut self,
        rows: &Rows<S>,
        values: &mut [Vector<S>],
        _: &mut [Vector<S>],
    ) -> Result<(), Error> {
        for (value, &solved) in values.iter_mut().zip(self.solved(1, rows)?) {
            *value = Vector::splat(rows.scale.simd, solved);
        }
        Ok(())
    }
}

impl<S: Simd> Equations for Rows<'_, S> {
    fn row(&self, node: usize) -> StepRow {
        let row = Rows::row(self, self.half_at(node), &self.source[node - 1..]);
        let implicit =
            Stencil { lower: -row.lower[0], centre: row.centre[0], upper: -row.upper[0] };
        StepRow { implicit, explicit: Stencil { lower: 0.0, centre: 0.0, upper: 0.0 } }
    }

    fn source(&self, node: usize) -> f64 {
        self.unit()[0] * Rows::row(self, self.half_at(node), &self.source[node - 1..]).right[0]
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        self.edges.map(|edge| edge[0])
    }

    fn obstacle(&self, _: &mut [f64]) -> bool {
        false
    }
}
