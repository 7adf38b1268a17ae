//! Multifrontal QR, and LU with partial pivoting, on one tree (Davis, *ACM TOMS* 38, 2011; George
//! and Ng, 1987).
//!
//! Both reduce A to a triangle R, or U, within the pattern of the Cholesky factor of Aᵀ A. Each
//! supernode of that factor has a dense front: the rows of A that begin in it, and the rows that its
//! children left over. The front gives its rows of the triangle, and passes the rest up.
//!
//! No row is ever moved. Each row of a front stands in for one row of A, which is where its entry
//! of a right-hand side is kept.

use super::{
    fill::{Fill, Supernodes},
    front::{Elimination, Front},
};
use crate::{
    Error, Matrix, Method, Options,
    kernels::{row, rows},
    lists::Lists,
};

/// What a front passes up.
struct Remainder {
    node: usize,
    /// As in a [`Front`], with the columns numbered as in the factor.
    rows: Vec<(u32, u32)>,
    values: Vec<f64>,
}

/// One column's elimination, less its vector.
#[derive(Clone, Copy)]
struct Transform {
    /// Where its rows start in `Multifrontal::slots`. The pivot's is first.
    slots: usize,
    tau: f64,
}

/// One row of the triangle, less its values.
#[derive(Clone, Copy)]
struct Pivot {
    /// Where its columns start among the rows of the supernodes. The pivot's is first.
    columns: usize,
    slot: u32,
}

pub(super) struct Multifrontal {
    how: Elimination,
    order: Vec<u32>,
    place: Vec<u32>,
    supernodes: Supernodes,
    /// The rows of A that begin in each supernode, as a [`Front`] lists them.
    starters: Lists<(u32, u32)>,
    /// The rows of every front, as the rows of A that they stand in for.
    slots: Vec<u32>,
    transforms: Vec<Transform>,
    vectors: Lists<f64>,
    pivots: Vec<Pivot>,
    triangle: Lists<f64>,
    /// A vector in the order of the factor's columns.
    reordered: Vec<f64>,
}

impl Multifrontal {
    pub(super) fn new(
        a: &Matrix,
        fill: Fill,
        how: Elimination,
        options: &Options,
    ) -> Result<Self, Error> {
        let method = if how == Elimination::Gauss { Method::SparseLu } else { Method::Qr };
        options.afford(method, fill.entries())?;
        let supernodes = fill.supernodes(&fill.partition());
        let owner = |j: u32| supernodes.owner[j as usize] as usize;
        let starters = Lists::grouped(supernodes.widths.len(), || {
            rows(a).zip(0..).filter_map(|((columns, _), i)| {
                let first = columns.iter().map(|&j| fill.place[j]).min()?;
                Some((owner(first), (first, i)))
            })
        });

        // The sizes at full rank. The staircase makes the reflections' vectors shorter than this.
        let mut heights: Vec<usize> = starters.iter().map(<[_]>::len).collect();
        let (mut triangle, mut vectors, mut largest) = (0, 0, 0);
        for (node, (columns, width)) in supernodes.iter().enumerate() {
            let (height, trapezoid) = (heights[node], |k: usize, long: usize| k * long - k * k / 2);
            let kept = if how == Elimination::Gauss { height } else { height.min(columns.len()) };
            let steps = if how == Elimination::Gauss { width.min(height) } else { kept };
            triangle += trapezoid(width, columns.len() + 1);
            vectors += trapezoid(steps, height) / if how == Elimination::Gauss { 1 } else { 3 };
            largest = largest.max(height * columns.len());
            if let Some(&next) = columns.get(width) {
                heights[owner(next)] += kept.saturating_sub(width);
            }
        }
        options.afford(method, triangle + vectors + 2 * largest)?;
        Ok(Self {
            how,
            reordered: vec![0.0; a.ncols()],
            order: fill.order,
            place: fill.place,
            starters,
            slots: Vec::new(),
            transforms: Vec::new(),
            vectors: Lists::with_capacity(a.ncols(), vectors),
            pivots: Vec::with_capacity(a.ncols()),
            triangle: Lists::with_capacity(a.ncols(), triangle),
            supernodes,
        })
    }

    pub(super) fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.slots.clear();
        self.transforms.clear();
        self.vectors.clear();
        self.pivots.clear();
        self.triangle.clear();
        let (mut front, mut waiting) = (Front::new(), Vec::<Remainder>::new());
        let (mut column_of, mut row_of) = (vec![0; a.ncols()], vec![0; a.nrows()]);
        for node in 0..self.supernodes.widths.len() {
            let is_child = |it: &&Remainder| {
                self.supernodes.owner[self.columns(it.node).1[0] as usize] as usize == node
            };
            let others = waiting.len() - waiting.iter().rev().take_while(is_child).count();
            self.assemble(a, node, &waiting[others..], &mut front, (&mut column_of, &mut row_of));
            waiting.truncate(others);
            let (own, rest) = self.columns(node);
            if !front.eliminate(self.how, own.len(), own.len() + rest.len()) {
                return Err(Error::singular("elimination meets a zero pivot"));
            }
            waiting.extend(self.keep(node, &front));
        }
        Ok(())
    }

    /// A front's own columns, and the rest.
    fn columns(&self, node: usize) -> (&[u32], &[u32]) {
        self.supernodes.rows[node].split_at(self.supernodes.widths[node] as usize)
    }

    fn assemble(
        &self,
        a: &Matrix,
        node: usize,
        children: &[Remainder],
        front: &mut Front,
        (column_of, row_of): (&mut [u32], &mut [u32]),
    ) {
        let columns = &self.supernodes.rows[node];
        columns.iter().zip(0..).for_each(|(&j, k)| column_of[j as usize] = k);
        let rows = children.iter().flat_map(|child| &child.rows).chain(&self.starters[node]);
        front.rows.clear();
        front.rows.extend(rows.map(|&(first, slot)| (column_of[first as usize], slot)));
        if self.how != Elimination::Gauss {
            front.rows.sort_unstable();
        }
        front.rows.iter().zip(0..).for_each(|(&(_, slot), k)| row_of[slot as usize] = k);

        let height = front.rows.len();
        front.values.clear();
        front.values.resize(height * columns.len(), 0.0);
        for &(_, i) in &self.starters[node] {
            let (columns, values) = row(a, i as usize);
            for (&j, &value) in columns.iter().zip(values) {
                let j = column_of[self.place[j] as usize] as usize;
                front.values[j * height + row_of[i as usize] as usize] = value;
            }
        }
        for Remainder { node, rows, values } in children {
            for (&j, values) in self.columns(*node).1.iter().zip(values.chunks_exact(rows.len())) {
                let column = &mut front.values[column_of[j as usize] as usize * height..];
                if self.how == Elimination::Gauss {
                    column[row_of[rows[0].1 as usize] as usize..][..rows.len()]
                        .copy_from_slice(values);
                } else {
                    // Left of its first column, a row holds the vectors of reflections.
                    let entries = rows.iter().zip(values).take_while(|((first, _), _)| *first <= j);
                    entries.for_each(|(it, &value)| column[row_of[it.1 as usize] as usize] = value);
                }
            }
        }
    }

    /// Stores an eliminated front's part of the factors, and returns what is left of it.
    fn keep(&mut self, node: usize, front: &Front) -> Option<Remainder> {
        let (columns, width) = (&self.supernodes.rows[node], self.supernodes.widths[node] as usize);
        let (height, steps) = (front.rows.len(), &front.steps);
        let rank = steps.partition_point(|step| step.column < width);
        for (k, step) in steps.iter().enumerate() {
            let vector = &front.values[step.column * height..][k + 1..step.end];
            self.transforms.push(Transform { slots: self.slots.len() + k, tau: step.tau });
            self.vectors.items.extend_from_slice(trimmed(vector));
            self.vectors.close();
        }
        self.slots.extend(front.rows.iter().map(|&(_, slot)| slot));

        // The rows are copied a few at a time, to use the whole of each cache line that is read.
        for (first, block) in (0..).step_by(8).zip(steps[..rank].chunks(8)) {
            let mut starts = [0; 8];
            for ((k, step), start) in (first..).zip(block).zip(&mut starts) {
                let at = self.supernodes.rows.offsets[node] + step.column;
                self.pivots.push(Pivot { columns: at, slot: front.rows[k].1 });
                *start = self.triangle.items.len();
                self.triangle.items.resize(*start + columns.len() - step.column, 0.0);
                self.triangle.close();
            }
            for j in block[0].column..columns.len() {
                let values = &front.values[j * height + first..];
                for ((step, start), &value) in block.iter().zip(starts).zip(values) {
                    if j >= step.column {
                        self.triangle.items[start + j - step.column] = value;
                    }
                }
            }
        }

        let end = if self.how == Elimination::Gauss { height } else { steps.len() };
        (rank < end && width < columns.len()).then(|| {
            let first = |k: usize| columns[steps.get(k).map_or(width, |step| step.column)];
            let mut values = Vec::with_capacity((end - rank) * (columns.len() - width));
            for column in front.values[width * height..].chunks_exact(height) {
                values.extend_from_slice(&column[rank..end]);
            }
            Remainder {
                node,
                rows: (rank..end).map(|k| (first(k), front.rows[k].1)).collect(),
                values,
            }
        })
    }

    /// The rows of the triangle.
    pub(super) fn rank(&self) -> usize {
        self.pivots.len()
    }

    /// The columns of A that got no pivot.
    pub(super) fn dependent_columns(&self) -> Vec<usize> {
        let mut is_dependent = vec![true; self.order.len()];
        self.rows().for_each(|(_, columns, _)| is_dependent[columns[0] as usize] = false);
        self.order.iter().zip(is_dependent).filter(|it| it.1).map(|it| *it.0 as usize).collect()
    }

    /// Each row of the triangle: its slot, its columns and its values.
    fn rows(&self) -> impl DoubleEndedIterator<Item = (usize, &[u32], &[f64])> {
        self.pivots.iter().zip(self.triangle.iter()).map(|(pivot, values)| {
            (pivot.slot as usize, &self.supernodes.rows.items[pivot.columns..], values)
        })
    }

    /// Applies the transpose of one transform, which for a reflection is the same, to y.
    #[inline]
    fn apply(&self, (transform, vector): (&Transform, &[f64]), y: &mut [f64]) {
        let (pivot, slots) =
            (self.slots[transform.slots] as usize, &self.slots[transform.slots + 1..]);
        let sum = gathered_dot(slots, vector, y);
        if self.how == Elimination::Gauss {
            y[pivot] -= sum;
        } else {
            let amount = transform.tau * (y[pivot] + sum);
            y[pivot] -= amount;
            slots.iter().zip(vector).for_each(|(&i, value)| y[i as usize] -= amount * value);
        }
    }

    /// y = Qᵀ y.
    pub(super) fn reflect(&self, y: &mut [f64]) {
        self.transforms.iter().zip(self.vectors.iter()).for_each(|it| self.apply(it, y));
    }

    /// Solves R x = y for the unknowns that have a pivot. The others stay as they are.
    pub(super) fn substitute(&mut self, y: &[f64], x: &mut [f64]) {
        let mut z = std::mem::take(&mut self.reordered);
        z.iter_mut().zip(&self.order).for_each(|(z, &j)| *z = x[j as usize]);
        for (slot, columns, values) in self.rows().rev() {
            let rest = y[slot] - gathered_dot(&columns[1..], &values[1..], &z);
            z[columns[0] as usize] = rest / values[0];
        }
        z.iter().zip(&self.order).for_each(|(&z, &j)| x[j as usize] = z);
        self.reordered = z;
    }

    /// Solves Rᵀ y = b in the equations that have a pivot. The rest of y is zero.
    pub(super) fn substitute_transposed(&mut self, b: &[f64], y: &mut [f64]) {
        let mut z = std::mem::take(&mut self.reordered);
        z.iter_mut().zip(&self.order).for_each(|(z, &j)| *z = b[j as usize]);
        y.fill(0.0);
        for (slot, columns, values) in self.rows() {
            let known = z[columns[0] as usize] / values[0];
            y[slot] = known;
            columns.iter().zip(values).for_each(|(&j, value)| z[j as usize] -= known * value);
        }
        self.reordered = z;
    }

    /// Solves Aᵀ x = b. After reflections, x is the shortest solution.
    pub(super) fn solve_transposed(&mut self, b: &[f64], x: &mut [f64]) {
        self.substitute_transposed(b, x);
        self.transforms.iter().zip(self.vectors.iter()).rev().for_each(|it| self.apply(it, x));
    }

    pub(super) fn words(&self) -> usize {
        let records = 2 * (self.transforms.len() + self.pivots.len() + self.order.len());
        let indices = self.supernodes.words() + self.starters.words() + self.slots.len() / 2;
        self.vectors.words() + self.triangle.words() + records + indices
    }
}

/// Without the zeros at its end.
fn trimmed(vector: &[f64]) -> &[f64] {
    &vector[..vector.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1)]
}

/// Σ values[k] x[places[k]], in four chains of additions.
#[inline]
fn gathered_dot(places: &[u32], values: &[f64], x: &[f64]) -> f64 {
    let (places, values) = (places[..values.len()].as_chunks::<4>(), values.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (places, values) in places.0.iter().zip(values.0) {
        (0..4).for_each(|k| sums[k] += values[k] * x[places[k] as usize]);
    }
    let rest = places.1.iter().zip(values.1);
    rest.fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, (&i, value)| {
        sum + value * x[i as usize]
    })
}
