//! The mean of a function over a normal jump, in a time linear in its nodes.
//!
//! A Gaussian of variance `v` is the convolution of two of variance `v / 2`. So the function is first
//! averaged around the points of a coarse, even grid, and those averages around each node. The sum
//! over that grid is a trapezoidal rule on Gaussians, whose error falls faster than any power of its
//! spacing (cf. Greengard and Lee 2004).

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// The coarse grid's spacing, in deviations of a jump, and the points that each Gaussian spans. They
/// leave errors of about `exp(-pi^2 / (2 SPACING^2))` and `exp(-(SPACING TAPS / 2)^2)`: 1e-7 and 4e-9.
const SPACING: f64 = 0.55;
const TAPS: usize = 16;
/// A jump so nearly certain that the coarse grid would need more points than this is taken at three
/// sizes instead.
const MOST_POINTS: f64 = 4096.0;
/// Products are summed this many at a time.
const PACK: usize = 4;

/// A matrix each of whose rows has its weights side by side.
#[derive(Clone, Debug, Default)]
struct Rows {
    /// For each row, its first column and where its weights end.
    spans: Vec<(usize, usize)>,
    weights: Vec<[f64; PACK]>,
}

impl Rows {
    fn push(&mut self, first: usize, weights: &[f64]) {
        let padded =
            |chunk: &[f64]| std::array::from_fn(|index| chunk.get(index).copied().unwrap_or(0.0));
        self.weights.extend(weights.chunks(PACK).map(padded));
        self.spans.push((first, self.weights.len()));
    }

    /// `vector` must have `PACK` entries to spare.
    #[inline(always)]
    fn apply(&self, vector: &[f64], product: &mut [f64]) {
        let mut start = 0;
        for (&(first, end), entry) in self.spans.iter().zip(product) {
            let mut sums = [0.0; PACK];
            for (weights, values) in
                self.weights[start..end].iter().zip(vector[first..].as_chunks::<PACK>().0)
            {
                sums = std::array::from_fn(|index| sums[index] + weights[index] * values[index]);
            }
            (*entry, start) = ((sums[0] + sums[2]) + (sums[1] + sums[3]), end);
        }
    }
}

/// Weights on neighbouring nodes, as they are gathered for one row.
#[derive(Clone, Default)]
struct Row {
    first: usize,
    weights: Vec<f64>,
}

impl Row {
    /// Adds `factor` times a [`cubic`]. They must come in rising order.
    fn add(&mut self, (first, weights): (usize, [f64; 4]), factor: f64) {
        if self.weights.is_empty() {
            self.first = first;
        }
        self.weights.resize(first - self.first + 4, 0.0);
        self.weights[first - self.first..]
            .iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| *sum += factor * weight);
    }
}

/// The first of the four nodes around `cell`, and their weights in the cubic's value at `y`.
fn cubic(nodes: &[f64], cell: usize, y: f64) -> (usize, [f64; 4]) {
    let first = cell.saturating_sub(1).min(nodes.len() - 4);
    let weight = |own: usize| {
        let others = [1, 2, 3].map(|step| nodes[first + (own + step) % 4]);
        others.map(|other| y - other).iter().product::<f64>()
            / others.map(|other| nodes[first + own] - other).iter().product::<f64>()
    };
    (first, [0, 1, 2, 3].map(weight))
}

#[derive(Clone, Debug)]
pub(super) struct GaussTransform {
    /// From the nodes to the coarse grid, if there is one, and from there back.
    to_grid: Option<Rows>,
    to_nodes: Rows,
    padded: Vec<f64>,
    averages: Vec<f64>,
}

impl GaussTransform {
    pub(super) fn new(nodes: &[f64], mean: f64, deviation: f64) -> Self {
        let (spacing, width) = (SPACING * deviation, nodes[nodes.len() - 1] - nodes[0]);
        let padded = vec![0.0; nodes.len() + PACK];
        if width > MOST_POINTS * spacing {
            return Self {
                to_grid: None,
                to_nodes: three_sizes(nodes, mean, deviation),
                padded,
                averages: Vec::new(),
            };
        }
        // The grid overhangs the nodes, with a whole Gaussian to spare at each end.
        let (lowest, points) =
            (nodes[0] - TAPS as f64 * spacing, (width / spacing) as usize + 2 * TAPS + 2);
        let gaussian = |y: f64| {
            let position = (y - lowest) / spacing;
            let first = (position - (TAPS / 2 - 1) as f64).floor();
            // Each value of exp(-x^2) is the last times a ratio, which itself falls geometrically.
            let x = (first - position) * SPACING;
            let (mut value, mut ratio) = ((-x * x).exp(), (-SPACING * (2.0 * x + SPACING)).exp());
            let (fall, peak) =
                ((-2.0 * SPACING * SPACING).exp(), 1.0 / (TAU.sqrt() * FRAC_1_SQRT_2 * deviation));
            let taps: [f64; TAPS] = std::array::from_fn(|_| {
                let tap = peak * value;
                (value, ratio) = (value * ratio, ratio * fall);
                tap
            });
            (first, taps)
        };

        let mut rows = vec![Row::default(); points];
        for (cell, ends) in nodes.windows(2).enumerate() {
            // Gauss's two-point rule, on pieces that are short beside the Gaussian.
            let pieces = ((ends[1] - ends[0]) / spacing).ceil();
            let length = (ends[1] - ends[0]) / pieces;
            for share in (0..pieces as usize).flat_map(|piece| {
                [-1.0, 1.0].map(|side| piece as f64 + 0.5 + side / 12.0_f64.sqrt())
            }) {
                let y = ends[0] + share * length;
                let ((first, taps), cubic) = (gaussian(y), cubic(nodes, cell, y));
                rows[first as usize..]
                    .iter_mut()
                    .zip(taps)
                    .for_each(|(row, tap)| row.add(cubic, 0.5 * length * tap));
            }
        }
        let (mut to_grid, mut to_nodes) = (Rows::default(), Rows::default());
        rows.iter().for_each(|row| to_grid.push(row.first, &row.weights));
        for &node in nodes {
            match gaussian(node + mean) {
                (first, taps) if (0.0..=(points - TAPS) as f64).contains(&first) => {
                    to_nodes.push(first as usize, &taps.map(|tap| tap * spacing))
                }
                _ => to_nodes.push(0, &[]),
            }
        }
        Self { to_grid: Some(to_grid), to_nodes, padded, averages: vec![0.0; points + PACK] }
    }

    /// The mean at each node, of the function that has these values there and is zero beyond.
    #[inline(always)]
    pub(super) fn apply(&mut self, values: &[f64], means: &mut [f64]) {
        self.padded[..values.len()].copy_from_slice(values);
        match &self.to_grid {
            Some(to_grid) => {
                to_grid.apply(&self.padded, &mut self.averages);
                self.to_nodes.apply(&self.averages, means);
            }
            None => self.to_nodes.apply(&self.padded, means),
        }
    }
}

/// The three-point rule of Gauss and Hermite, which is exact for a quintic.
fn three_sizes(nodes: &[f64], mean: f64, deviation: f64) -> Rows {
    let (mut rows, step) = (Rows::default(), 3.0_f64.sqrt() * deviation);
    for &node in nodes {
        let mut row = Row::default();
        for (size, weight) in
            [(mean - step, 1.0 / 6.0), (mean, 4.0 / 6.0), (mean + step, 1.0 / 6.0)]
        {
            let above = nodes.partition_point(|&other| other < node + size);
            if (1..nodes.len()).contains(&above) {
                row.add(cubic(nodes, above - 1, node + size), weight);
            }
        }
        rows.push(row.first, &row.weights);
    }
    rows
}
