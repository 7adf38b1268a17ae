//! The steps of an interval: Crank-Nicolson after a Rannacher start, with exact discounting.
//!
//! The same code states them for one contract and for a pack of them. It works lane by lane, so it stays out
//! of the kernel, which is compiled once for each instruction set.

use thetagrid_grid::{Stencil, StepRow};

use super::problem::LineProblem;
use crate::march::{Equations, Pack, Problem};

/// What one node's row is made of.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Node<T> {
    /// As in [`Operator::weights`](super::problem::Operator::weights), with the last times the carry.
    weights: [T; 3],
    vol: T,
    /// `exp(y)` before the mesh's shift.
    pub(super) x: T,
}

impl<T: Pack> Node<T> {
    /// The operator's weights of the nodes below and above. Its own is minus their sum.
    #[inline(always)]
    pub(super) fn neighbours(&self) -> [T; 2] {
        let ([below, above, convection], variance) = (self.weights, self.vol * self.vol);
        [variance * below - convection, variance * above + convection]
    }
}

/// `(I - implicit A) w = discount (I + explicit A) v + source`, with `w` at least `obstacle`.
#[derive(Debug, Default)]
pub(super) struct Step<T> {
    pub(super) nodes: Vec<Node<T>>,
    /// The jump term's part of the right side, or nothing without jumps.
    pub(super) source: Vec<T>,
    pub(super) implicit: T,
    pub(super) explicit: T,
    pub(super) discount: T,
    pub(super) edges: [T; 2],
    /// The constant, and the factor on `x`.
    pub(super) obstacle: [T; 2],
    pub(super) two_boundaries: bool,
}

/// Problems that can share a batch, one to a lane. A lane that is empty, or whose problem has ended,
/// takes steps of no length.
pub(super) struct Steps<'a, T> {
    problems: &'a mut [LineProblem],
    step: &'a mut Step<T>,
}

impl<'a, T: Pack> Steps<'a, T> {
    /// Lays the problems out in `step`, and their first values in `values`.
    #[inline(never)]
    pub(super) fn new(
        problems: &'a mut [LineProblem],
        step: &'a mut Step<T>,
        values: &mut Vec<T>,
    ) -> Self {
        let has_jumps = problems.iter().any(|problem| problem.layer.has_jumps());
        let nodes = problems[0].operator.vols.len();
        step.two_boundaries = problems[0].has_two_boundaries();
        for (vector, length) in
            [(&mut *values, nodes), (&mut step.source, if has_jumps { nodes } else { 0 })]
        {
            vector.clear();
            vector.resize(length, T::default());
        }
        step.nodes.clear();
        step.nodes.resize(nodes, Node::default());
        for (lane, LineProblem { layer, operator }) in problems.iter().enumerate() {
            let (convection, line) = (layer.convection(), &layer.lines[0]);
            let own = operator.weights.iter().zip(line.mesh.exponentials()).zip(&line.values);
            for ((node, value), ((weights, &x), &first)) in
                step.nodes.iter_mut().zip(values.iter_mut()).zip(own)
            {
                (*node.weights[0].lane_mut(lane), *node.weights[1].lane_mut(lane)) =
                    (weights[0], weights[1]);
                (*node.weights[2].lane_mut(lane), *node.x.lane_mut(lane)) =
                    (convection * weights[2], x);
                *value.lane_mut(lane) = first + T::VANISHING;
            }
        }
        Self { problems, step }
    }
}

impl<T: Pack> Problem for Steps<'_, T> {
    type Value = T;
    type Step = Step<T>;

    fn step_count(&self) -> usize {
        self.problems.iter().map(|problem| problem.layer.steps.count).max().unwrap_or(0)
    }

    #[inline(never)]
    fn step(&mut self, index: usize) -> &Step<T> {
        let step = &mut *self.step;
        (step.implicit, step.explicit, step.discount) = (T::default(), T::default(), T::from(1.0));
        (step.edges, step.obstacle) =
            ([T::from(T::VANISHING); 2], [T::from(f64::NEG_INFINITY), T::default()]);
        let live = self
            .problems
            .iter_mut()
            .enumerate()
            .filter(|(_, problem)| index < problem.layer.steps.count);
        for (lane, LineProblem { layer, operator }) in live {
            let terms = layer.step(index);
            if operator.sample(layer, &terms, index == 0) || index == 0 {
                for (node, &vol) in step.nodes.iter_mut().zip(&operator.vols) {
                    *node.vol.lane_mut(lane) = vol;
                }
            }
            let explicit = if terms.follows_kink { 0.0 } else { 0.5 * terms.length };
            let half_discount = (-0.5 * layer.interval().coefficients.rate * terms.length).exp();
            (*step.implicit.lane_mut(lane), *step.explicit.lane_mut(lane)) =
                (terms.length - explicit, explicit);
            *step.discount.lane_mut(lane) = half_discount * half_discount;
            layer.edges(index, terms.elapsed, |_, edges| {
                step.edges
                    .iter_mut()
                    .zip(edges)
                    .for_each(|(lanes, edge)| *lanes.lane_mut(lane) = edge + T::VANISHING);
            });
            if let Some(paid) = terms.obstacle {
                let shift = layer.shift(terms.elapsed);
                *step.obstacle[0].lane_mut(lane) = paid.constant;
                *step.obstacle[1].lane_mut(lane) =
                    paid.exponential * if shift == 0.0 { 1.0 } else { shift.exp() };
            }
            if layer.has_jumps() {
                let weight = terms.length * half_discount;
                for (source, term) in step.source.iter_mut().zip(layer.jump_term(index, 0)) {
                    *source.lane_mut(lane) = weight * term;
                }
            }
        }
        step
    }

    #[inline(never)]
    fn observe(&mut self, index: usize, values: &[T]) {
        for (lane, LineProblem { layer, .. }) in self.problems.iter_mut().enumerate() {
            if index + 1 == layer.steps.count || index < layer.steps.count && layer.observes() {
                layer.lines[0]
                    .values
                    .iter_mut()
                    .zip(values)
                    .for_each(|(own, value)| *own = value.lane(lane));
                layer.observe(index + 1);
            }
        }
    }
}

impl Equations for Step<f64> {
    fn row(&self, node: usize) -> StepRow {
        let [below, above] = self.nodes[node].neighbours();
        let operator = Stencil::new(below, -below - above, above);
        StepRow {
            implicit: Stencil::identity() - operator.scale(self.implicit),
            explicit: (Stencil::identity() + operator.scale(self.explicit)).scale(self.discount),
        }
    }

    fn source(&self, node: usize) -> f64 {
        self.source.get(node).copied().unwrap_or(0.0)
    }

    fn has_new_matrix(&self) -> bool {
        true
    }

    fn edges(&self) -> [f64; 2] {
        self.edges
    }

    fn obstacle(&self, bounds: &mut [f64]) -> bool {
        let [constant, factor] = self.obstacle;
        bounds
            .iter_mut()
            .zip(&self.nodes)
            .for_each(|(bound, node)| *bound = constant + factor * node.x);
        [bounds[0], bounds[self.nodes.len() - 1]] = [f64::NEG_INFINITY; 2];
        constant.is_finite()
    }
}
