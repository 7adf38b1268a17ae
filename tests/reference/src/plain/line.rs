//! Uneven nodes on a line, and an implicit step on them.

/// A row of a tridiagonal matrix.
pub(super) type Row = [f64; 3];

/// With this split, both stages of TR-BDF2 have the same matrix (Bank et al. 1985).
pub(super) const SPLIT: f64 = 2.0 - std::f64::consts::SQRT_2;

pub(super) struct Line {
    pub(super) nodes: Vec<f64>,
    /// The indices of the nodes at which a solution may have a kink or a jump.
    breaks: Vec<usize>,
}

impl Line {
    /// Nodes that include all `breaks`, and between them are evenly spaced in `warp`.
    pub(super) fn new(
        mut breaks: Vec<f64>,
        (warp, unwarp): (impl Fn(f64) -> f64, impl Fn(f64) -> f64),
        refinement: usize,
    ) -> Self {
        breaks.sort_by(f64::total_cmp);
        breaks.dedup_by(|a, b| (warp(*a) - warp(*b)).abs() < 1e-9);
        let mut line = Self { nodes: vec![breaks[0]], breaks: vec![0] };
        for pair in breaks.windows(2) {
            let (from, length) = (warp(pair[0]), warp(pair[1]) - warp(pair[0]));
            let cells = (length / 0.04).round().max(3.0) as usize * refinement;
            line.nodes.extend((1..cells).map(|i| unwarp(from + length * i as f64 / cells as f64)));
            line.breaks.push(line.nodes.len());
            line.nodes.push(pair[1]);
        }
        line
    }

    /// The cubic through the four nearest values that no break separates.
    pub(super) fn read(&self, values: &[f64], x: f64) -> f64 {
        let cell = self.nodes.partition_point(|&node| node <= x).clamp(1, values.len() - 1) - 1;
        let piece = self.breaks.partition_point(|&index| index <= cell);
        let first = cell.saturating_sub(1).clamp(self.breaks[piece - 1], self.breaks[piece] - 3);
        let weight = |i: usize| -> f64 {
            let others = (first..first + 4).filter(|&j| j != i).map(|j| self.nodes[j]);
            others.map(|other| (x - other) / (self.nodes[i] - other)).product()
        };
        (first..first + 4).map(|i| weight(i) * values[i]).sum()
    }

    /// The second difference about the node at `x`.
    pub(super) fn curvature(&self, values: &[f64], x: f64) -> f64 {
        let nodes = &self.nodes;
        let i = nodes.partition_point(|&node| node < x * (1.0 - 1e-9)).clamp(1, nodes.len() - 2);
        let slope = |i: usize| (values[i + 1] - values[i]) / (nodes[i + 1] - nodes[i]);
        2.0 * (slope(i) - slope(i - 1)) / (nodes[i + 1] - nodes[i - 1])
    }

    /// A function at the nodes. At a jump, each side counts for its share of the node's cell.
    pub(super) fn sample(&self, function: impl Fn(f64) -> f64) -> Vec<f64> {
        let mut values: Vec<f64> = self.nodes.iter().map(|&x| function(x)).collect();
        for &i in &self.breaks[1..self.breaks.len() - 1] {
            let x = self.nodes[i];
            let (left, right) = (x - self.nodes[i - 1], self.nodes[i + 1] - x);
            let sum = left * function(x - 1e-7 * left) + right * function(x + 1e-7 * right);
            values[i] = sum / (left + right);
        }
        values
    }

    /// `a u'' + b u' - c u` for `[a, b, c] = coefficients(x)`, with `u` linear at both ends.
    pub(super) fn operator(&self, coefficients: impl Fn(f64) -> [f64; 3]) -> Vec<Row> {
        let (x, last) = (&self.nodes, self.nodes.len() - 1);
        let row = |i: usize| {
            let [a, b, c] = coefficients(x[i]);
            let (lower, upper) = match i {
                0 => (0.0, b / (x[1] - x[0])),
                _ if i == last => (-b / (x[i] - x[i - 1]), 0.0),
                _ => {
                    let (left, right) = (x[i] - x[i - 1], x[i + 1] - x[i]);
                    let span = left + right;
                    ((2.0 * a - b * right) / (left * span), (2.0 * a + b * left) / (right * span))
                }
            };
            [lower, -lower - upper - c, upper]
        };
        (0..=last).map(row).collect()
    }
}

pub(super) fn apply(operator: &[Row], u: &[f64], i: usize) -> f64 {
    let [lower, centre, upper] = operator[i];
    lower * u[i.max(1) - 1] + centre * u[i] + upper * u[(i + 1).min(u.len() - 1)]
}

/// The right-hand side of the trapezoidal stage.
pub(super) fn trapezoid(operator: &[Row], dt: f64, u: &[f64]) -> Vec<f64> {
    (0..u.len()).map(|i| u[i] + 0.5 * SPLIT * dt * apply(operator, u, i)).collect()
}

/// The right-hand side of the backward-difference stage.
pub(super) fn backward_difference(start: &[f64], middle: &[f64]) -> Vec<f64> {
    let weight = 1.0 / (SPLIT * (2.0 - SPLIT));
    start.iter().zip(middle).map(|(start, middle)| start + weight * (middle - start)).collect()
}

/// Solves a stage, with the values in `held` imposed.
pub(super) fn solve(operator: &[Row], dt: f64, rhs: &[f64], held: &[Option<f64>]) -> Vec<f64> {
    implicit(operator, 0.5 * SPLIT * dt, rhs, held)
}

/// Solves `u - dt operator u = rhs`, with the values in `held` imposed.
pub(super) fn implicit(operator: &[Row], dt: f64, rhs: &[f64], held: &[Option<f64>]) -> Vec<f64> {
    let (weight, size) = (-dt, rhs.len());
    let (mut ratios, mut u) = (vec![0.0; size], vec![0.0; size]);
    let (mut ratio, mut value) = (0.0, 0.0);
    for i in 0..size {
        let [lower, centre, upper] = operator[i];
        let inverse = 1.0 / (1.0 + weight * (centre - lower * ratio));
        (ratio, value) = match held[i] {
            Some(value) => (0.0, value),
            None => (weight * upper * inverse, (rhs[i] - weight * lower * value) * inverse),
        };
        (ratios[i], u[i]) = (ratio, value);
    }
    for i in (0..size - 1).rev() {
        u[i] -= ratios[i] * u[i + 1];
    }
    u
}

/// Solves a stage above `floor`, by policy iteration from the nodes that were `exercised` before.
pub(super) fn solve_above(
    (operator, dt, rhs): (&[Row], f64, &[f64]),
    held: &[Option<f64>],
    floor: &[f64],
    exercised: &mut [bool],
) -> Vec<f64> {
    for _ in 0..rhs.len() {
        let policy = (0..rhs.len()).map(|i| held[i].or(exercised[i].then_some(floor[i])));
        let u = solve(operator, dt, rhs, &policy.collect::<Vec<_>>());
        let mut settled = true;
        for i in (0..u.len()).filter(|&i| held[i].is_none() && floor[i] > 0.0) {
            let weight = 0.5 * SPLIT * dt;
            let gain = match exercised[i] {
                true => {
                    (rhs[i] + weight * apply(operator, &u, i) - u[i])
                        / (1.0 + weight * operator[i][1].abs())
                }
                false => floor[i] - u[i],
            };
            if gain > 1e-14 * (1.0 + floor[i]) {
                (exercised[i], settled) = (!exercised[i], false);
            }
        }
        if settled {
            return u;
        }
    }
    vec![f64::NAN; rhs.len()]
}
