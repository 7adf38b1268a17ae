//! The SIMD kernels, lane by lane and on every instruction set that this processor has.

use std::array::from_fn;

use thetagrid_solvers::{
    Complementarity, Method,
    batch::{InstructionSet, Lanes, Obstacle, Toeplitz, Tridiagonal},
};

use crate::matrices::*;

fn lane(values: &[Lanes], lane: usize) -> Vec<f64> {
    values.iter().map(|pack| pack[lane]).collect()
}

fn draw(random: &mut Random, low: f64, high: f64) -> Lanes {
    Lanes::from_fn(|_| random.uniform(low, high))
}

#[test]
fn a_batch_of_tridiagonal_systems_agrees_with_dense_lu() {
    for set in InstructionSet::available() {
        let mut batch = Tridiagonal::new(set);
        for n in [1, 40, 2, 3, 17] {
            let random = &mut Random::new(n as u64);
            let matrices: [Matrix; Lanes::COUNT] =
                from_fn(|_| dominant(&random.matrix(n, |i, j| i.abs_diff(j) <= 1)));
            // The two places outside the matrix must not be read.
            let entry =
                |k: usize, i, j| matrices[k].get_entry(i, j).map_or(f64::NAN, |e| e.into_value());
            batch.factor(n, |i| {
                [i.wrapping_sub(1), i, i + 1].map(|j| Lanes::from_fn(|k| entry(k, i, j)))
            });
            let b: Vec<Lanes> = (0..n).map(|_| draw(random, -1.0, 1.0)).collect();
            let mut x = b.clone();
            batch.solve(&mut x);
            for (k, a) in matrices.iter().enumerate() {
                let exact = dense_solution(a, &lane(&b, k));
                assert_close(&lane(&x, k), &exact, 1e-14, (set.name(), n));
            }
        }
    }
}

/// A step of a put, with its own coefficients in each lane.
struct Step {
    implicit: [Lanes; 3],
    explicit: [Lanes; 3],
    obstacle: Obstacle,
    known: Vec<Lanes>,
}

impl Step {
    fn new(n: usize) -> Self {
        let random = &mut Random::new(n as u64);
        let (lower, upper) = (draw(random, 2.0, 3.0), draw(random, 2.0, 3.0));
        let ratio = draw(random, 1.0 + 1.0 / n as f64, 1.0 + 1.5 / n as f64);
        let obstacle = Obstacle { constant: 1.0.into(), first: draw(random, -0.6, -0.5), ratio };
        let payoff = |i| Lanes::from_fn(|k| bound(&obstacle, k, i).max(0.0));
        Self {
            implicit: [-lower, Lanes::from(1.05) + lower + upper, -upper],
            explicit: [draw(random, 0.0, 0.05), Lanes::from(0.88), draw(random, 0.0, 0.05)],
            known: (0..n).map(payoff).collect(),
            obstacle,
        }
    }

    /// One lane's solution, by policy iteration over dense LU. The last row is
    /// `w[last] - coupling w[last - 1] = edges[1]`.
    fn exact(&self, k: usize, edges: [f64; 2], coupling: f64, is_bounded: bool) -> Vec<f64> {
        let (v, n) = (lane(&self.known, k), self.known.len());
        let a = stencil(n, self.implicit.map(|pack| pack[k]))
            + assemble(n, [(n - 1, n - 2, -coupling)]);
        let inside = v.windows(3).map(|v| (0..3).map(|j| self.explicit[j][k] * v[j]).sum());
        let b: Vec<f64> = [edges[0]].into_iter().chain(inside).chain([edges[1]]).collect();
        let mut floor = vec![f64::NEG_INFINITY; n];
        (1..n - 1).filter(|_| is_bounded).for_each(|i| floor[i] = bound(&self.obstacle, k, i));
        let mut w = vec![0.0; n];
        Complementarity::new(&a, &Method::DenseLu.into())
            .unwrap()
            .solve(&b, &floor, &mut w)
            .unwrap();
        w
    }
}

fn bound(obstacle: &Obstacle, k: usize, node: usize) -> f64 {
    obstacle.constant[k] + obstacle.first[k] * obstacle.ratio[k].powi(node as i32)
}

#[test]
fn a_closed_step_agrees_with_dense_lu_for_contact_at_the_edge_inside_or_nowhere() {
    for (set, n) in
        InstructionSet::available().into_iter().flat_map(|set| [3, 4, 41].map(|n| (set, n)))
    {
        let step = Step::new(n);
        // A high lower edge lifts the solution off the obstacle there.
        for (edges, is_bounded) in [([0.5, 0.0], false), ([0.4, 0.0], true), ([0.8, 0.1], true)] {
            let (mut w, obstacle) = (step.known.clone(), is_bounded.then_some(&step.obstacle));
            Toeplitz::new(set).step_closed(
                &step.implicit,
                &step.explicit,
                &edges.map(Lanes::from),
                obstacle,
                &mut w,
            );
            for k in 0..Lanes::COUNT {
                let exact = step.exact(k, edges, 0.0, is_bounded);
                assert_close(&lane(&w, k), &exact, 1e-13, (set.name(), n));
            }
        }
    }
}

#[test]
fn an_open_step_agrees_with_dense_lu_under_its_own_edge_condition() {
    for (set, n) in
        InstructionSet::available().into_iter().flat_map(|set| [3, 4, 41].map(|n| (set, n)))
    {
        let (step, [inner, outer]) = (Step::new(n), [0.02, 0.01]);
        let edges = [step.known[0], inner.into(), outer.into()];
        for is_bounded in [false, true] {
            let (mut w, obstacle) = (step.known.clone(), is_bounded.then_some(&step.obstacle));
            Toeplitz::new(set).step_open(&step.implicit, &step.explicit, &edges, obstacle, &mut w);
            for k in 0..Lanes::COUNT {
                let decay = Toeplitz::decay(step.implicit.map(|pack| pack[k]));
                let exact = step.exact(k, [edges[0][k], outer - decay * inner], decay, is_bounded);
                assert_close(&lane(&w, k), &exact, 1e-13, (set.name(), n));
            }
        }
    }
}
