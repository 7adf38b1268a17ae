//! One time step of `c_t = a(y) c_yy`, for any number of vectors side by side.
//!
//! In space it is Numerov's compact scheme, `M (c_t / a) = D c`, of fourth order on a smooth mesh. In
//! time it is Alexander's (1977) L-stable SDIRK of second order, whose two stages share a matrix.

use thetagrid_grid::{Mesh, Stencil};

/// The length of each implicit stage, as a share of the step.
pub(super) const STAGE: f64 = 1.0 - std::f64::consts::FRAC_1_SQRT_2;
/// The second stage starts from so many times the first one's change.
const REACH: f64 = (1.0 - STAGE) / STAGE;

/// The stencils `M` and `D` at each node inside the mesh.
pub(super) fn numerov(mesh: &Mesh) -> Vec<[Stencil; 2]> {
    let stencils = |(before, nodes): (usize, &[f64])| {
        let (below, above) = (nodes[1] - nodes[0], nodes[2] - nodes[1]);
        let side = |near: f64, far: f64| (near - far * far / (near + far)) / (6.0 * near);
        let (lower, upper) = (side(below, above), side(above, below));
        [Stencil::new(lower, 1.0 - lower - upper, upper), mesh.second_difference(before + 1)]
    };
    mesh.nodes().windows(3).enumerate().map(stencils).collect()
}

/// One row of a stage, `L U w = E v`, where `L` and `U` have unit diagonals.
#[derive(Clone, Copy, Debug, Default)]
struct Row {
    explicit: [f64; 3],
    lower: f64,
    upper: f64,
}

/// A step's factors. The values at the edges stay as they are.
#[derive(Clone, Debug)]
pub(super) struct Step {
    rows: Vec<Row>,
}

impl Step {
    /// `inertia` is one over `a` times the stage's length, at each node.
    pub(super) fn new(stencils: &[[Stencil; 2]], inertia: &[f64]) -> Self {
        let edge = Row { explicit: [0.0, 1.0, 0.0], lower: 0.0, upper: 0.0 };
        let (mut rows, mut upper) = (Vec::with_capacity(inertia.len()), 0.0);
        rows.push(edge);
        for ([mass, second], near) in stencils.iter().zip(inertia.windows(3)) {
            let explicit = [mass.lower * near[0], mass.centre * near[1], mass.upper * near[2]];
            let lower = explicit[0] - second.lower;
            let inverse = (explicit[1] - second.centre - lower * upper).recip();
            upper = (explicit[2] - second.upper) * inverse;
            rows.push(Row {
                explicit: explicit.map(|it| it * inverse),
                lower: lower * inverse,
                upper,
            });
        }
        rows.push(edge);
        Self { rows }
    }

    /// Takes the step, or its transpose. `stage` is called with each stage's number and its values,
    /// and must [`solve`](Self::solve) for them.
    #[inline(always)]
    pub(super) fn take<const N: usize>(
        values: &mut [[f64; N]],
        scratch: &mut Vec<[f64; N]>,
        mut stage: impl FnMut(usize, &mut [[f64; N]]),
    ) {
        scratch.clear();
        scratch.extend_from_slice(values);
        for number in 0..2 {
            stage(number, values);
            if number == 0 {
                for (new, old) in values.as_flattened_mut().iter_mut().zip(scratch.as_flattened()) {
                    *new = old + REACH * (*new - old);
                }
            }
        }
    }

    /// One implicit stage, in place.
    #[inline(always)]
    pub(super) fn solve<const N: usize>(&self, values: &mut [[f64; N]]) {
        let (mut before, mut carried) = (values[0], values[0]);
        for node in 1..values.len() - 1 {
            let (Row { explicit, lower, .. }, here, after) =
                (self.rows[node], values[node], &values[node + 1]);
            for it in 0..N {
                let right =
                    explicit[0] * before[it] + explicit[1] * here[it] + explicit[2] * after[it];
                carried[it] = right - lower * carried[it];
            }
            (before, values[node]) = (here, carried);
        }
        for (row, value) in self.rows.iter().zip(values).rev() {
            for it in 0..N {
                carried[it] = value[it] - row.upper * carried[it];
            }
            *value = carried;
        }
    }

    /// The transpose of [`solve`](Self::solve).
    #[inline(always)]
    pub(super) fn solve_transposed<const N: usize>(&self, values: &mut [[f64; N]]) {
        let (mut carried, mut upper) = ([0.0; N], 0.0);
        for (row, value) in self.rows.iter().zip(values.iter_mut()) {
            for it in 0..N {
                carried[it] = value[it] - upper * carried[it];
            }
            (*value, upper) = (carried, row.upper);
        }
        // `carried` is the solution at the node above, and `owed` what the one above that gives it.
        let mut owed = [0.0; N];
        for node in (0..values.len() - 1).rev() {
            let (row, above, mut finished) = (self.rows[node], self.rows[node + 1], [0.0; N]);
            for it in 0..N {
                let here = values[node][it] - above.lower * carried[it];
                finished[it] = row.explicit[2] * here + above.explicit[1] * carried[it] + owed[it];
                (owed[it], carried[it]) = (above.explicit[0] * carried[it], here);
            }
            values[node + 1] = finished;
        }
        values[0] = std::array::from_fn(|it| carried[it] + owed[it]);
    }
}
