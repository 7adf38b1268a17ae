//! What a sparse factorisation and each kind of iteration would cost, so that `auto` can choose.
//!
//! Costs are counts of operations, weighted to come out near nanoseconds on one current core. No
//! clock is read, so a matrix always gets the same method. Only their ratios matter. To refit the
//! weights, divide the times in the benchmark section `auto` by its counts.

use crate::{
    Matrix, Method, Options, Preconditioner,
    direct::{Fill, is_dense},
    kernels::{row, rows},
};

/// Below this many rows, or this cost, a factorisation is too quick to be worth avoiding.
const FEWEST_ROWS: usize = 2000;
const NEGLIGIBLE: f64 = 1e7;
/// A factorisation is sure to succeed, so an iteration must promise to be this many times quicker.
const MARGIN: f64 = 1.3;

/// The ordering and the symbolic analysis, for each entry of the matrix.
const ORDERING: f64 = 70.0;
/// One triangular factor: for each operation, for each of its entries, and for each in a solve.
const OPERATION: f64 = 0.018;
const FACTOR_ENTRY: f64 = 10.0;
const SOLVE_ENTRY: f64 = 1.1;
/// A mesh whose breadth-first levels have w unknowns on average takes some multiple of w³
/// operations. This is at the low end of those that minimum degree leaves in two and three dimensions.
const MESH_OPERATIONS: f64 = 100.0;

/// Each preconditioner's set-up and one step of conjugate gradients with it, for each entry of the
/// matrix, and its steps to full accuracy: some number, and another times √(condition number).
const PRECONDITIONERS: [(Preconditioner, [f64; 4]); 4] = [
    (Preconditioner::Jacobi, [4.0, 0.8, 5.0, 10.0]),
    (Preconditioner::Ilu0, [14.0, 1.5, 2.0, 3.3]),
    (Preconditioner::Amg, [70.0, 5.0, 16.0, 0.0]),
    (Preconditioner::Ilut, [150.0, 4.0, 2.0, 1.0]),
];
/// On a rough estimate of the factors, an iteration may take this many times its forecast steps.
const PATIENCE: f64 = 5.0;
/// A multigrid that needs more cycles than this has not understood the matrix.
const MOST_CYCLES: f64 = 150.0;
/// The rows that are sampled to judge the diagonal.
const SAMPLE: usize = 1000;
/// A matrix that is not symmetric is not iterated on if a tenth of its rows have more than this
/// multiple of their diagonal off it.
const WEAKEST_DIAGONAL: f64 = 10.0;

/// The cost of a sparse factorisation.
#[derive(Clone, Copy)]
pub(crate) struct Factoring {
    pub(crate) method: Method,
    pub(crate) operations: f64,
    /// Whether the operations come from the symbolic factor, and not from an estimate.
    pub(crate) is_counted: bool,
    /// Infinite if the factors would be over the memory budget.
    setup: f64,
    solve: f64,
}

impl Factoring {
    pub(crate) fn counted(fill: &Fill, method: Method, options: &Options) -> Self {
        let cost = Self::new(method, fill.operations(), fill.entries() as f64);
        let fits = options.afford(method, sides(method) as usize * fill.entries()).is_ok();
        Self { is_counted: true, setup: if fits { cost.setup } else { f64::INFINITY }, ..cost }
    }

    fn new(method: Method, operations: f64, entries: f64) -> Self {
        let operations = sides(method) * operations;
        let setup = OPERATION * operations + FACTOR_ENTRY * sides(method) * entries;
        Self { method, operations, is_counted: false, setup, solve: SOLVE_ENTRY * entries }
    }

    /// From the shape of a mesh, since ordering a large one takes as long as iterating on it.
    fn estimated(a: &Matrix, method: Method, search: &Search) -> Self {
        let (width, n) = (search.reached as f64 / search.levels as f64, a.nrows() as f64);
        let operations = MESH_OPERATIONS * width.powi(3) * n / search.reached as f64;
        let cost = Self::new(method, operations, 0.4 * (operations * n).sqrt());
        Self { setup: cost.setup + ordering(a), ..cost }
    }

    /// Notes that the factors cannot be had.
    pub(crate) fn rule_out(&mut self) {
        (self.is_counted, self.setup) = (true, f64::INFINITY);
    }

    pub(crate) fn fits(&self) -> bool {
        self.setup.is_finite()
    }

    fn total(&self, options: &Options) -> f64 {
        self.setup + self.solve * options.right_hand_sides as f64
    }
}

fn sides(method: Method) -> f64 {
    if method == Method::Cholesky { 1.0 } else { 2.0 }
}

fn ordering(a: &Matrix) -> f64 {
    ORDERING * a.nnz() as f64
}

/// The cost of a Krylov method with one preconditioner.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    pub(crate) method: Method,
    pub(crate) preconditioner: Preconditioner,
    setup: f64,
    step: f64,
    steps: f64,
}

impl Forecast {
    fn total(&self, options: &Options) -> f64 {
        self.setup + self.step * self.steps * options.right_hand_sides as f64
    }

    /// How many times as long factoring would take.
    pub(crate) fn gain(&self, factoring: &Factoring, options: &Options) -> f64 {
        factoring.total(options) / self.total(options)
    }

    pub(crate) fn beats(&self, factoring: &Factoring, options: &Options) -> bool {
        factoring.total(options) > NEGLIGIBLE && self.gain(factoring, options) > MARGIN
    }
}

/// The iterations that are worth trying, the cheapest first, and a rough cost of the factorisation
/// by `direct` if the matrix is like a mesh's.
pub(crate) fn survey(
    a: &Matrix,
    direct: Method,
    options: &Options,
) -> (Vec<Forecast>, Option<Factoring>) {
    let (n, is_symmetric) = (a.nrows(), direct == Method::Cholesky);
    let Some(slowest) = (n >= FEWEST_ROWS).then(|| smooth_eigenvalue(a, is_symmetric)).flatten()
    else {
        return (Vec::new(), None);
    };
    let start = (n / 2..n).chain(0..n).find(|&i| row(a, i).0.len() > 1).unwrap_or(0);
    let search = Search::from(a, Search::from(a, start).farthest);
    // With no mass term, a mesh's least eigenvalue is set by its diameter.
    let root = (2.0 / (slowest + 30.0 / (search.levels as f64).powi(2))).sqrt();

    // BiCGSTAB does twice the work in a step, and takes some two thirds as many.
    let (method, work, share) =
        if is_symmetric { (Method::Cg, 1.0, 1.0) } else { (Method::Bicgstab, 2.0, 0.65) };
    let forecast = |(kind, [setup, step, fixed, growing]): (Preconditioner, [f64; 4])| Forecast {
        method,
        preconditioner: options.preconditioner.unwrap_or(match kind {
            Preconditioner::Ilu0 if is_symmetric => Preconditioner::Ic0,
            other => other,
        }),
        setup: setup * a.nnz() as f64,
        step: work * step * a.nnz() as f64,
        steps: share * (fixed + growing * root),
    };
    let is_wanted = |(kind, _): &(Preconditioner, _)| match options.preconditioner {
        None => true,
        Some(Preconditioner::None) => *kind == Preconditioner::Jacobi,
        Some(Preconditioner::Ic0) => *kind == Preconditioner::Ilu0,
        Some(named) => *kind == named,
    };
    let mut forecasts = Vec::from_iter(PRECONDITIONERS.into_iter().filter(is_wanted).map(forecast));
    forecasts.sort_by(|p, q| p.total(options).total_cmp(&q.total(options)));
    // Where a stronger preconditioner has failed, the diagonal alone will not do.
    let first = forecasts[0].preconditioner;
    forecasts
        .retain(|it| it.preconditioner == first || it.preconditioner != Preconditioner::Jacobi);

    // A tree or a star has wide levels, and no fill.
    let is_mesh = a.nnz() >= 4 * n && !rows(a).any(|(columns, _)| is_dense(columns.len(), n));
    (forecasts, is_mesh.then(|| Factoring::estimated(a, direct, &search)))
}

/// What D⁻¹ A makes of a constant, in the lowest tenth of the rows. It is zero for a Laplacian, and
/// 1 / (1 + 4 λ) for a time step. There is none if the diagonal is too weak to iterate on.
fn smooth_eigenvalue(a: &Matrix, is_symmetric: bool) -> Option<f64> {
    let (mut sums, mut weak) = (Vec::new(), 0);
    for i in (0..a.nrows()).step_by((a.nrows() / SAMPLE) | 1) {
        let (columns, values) = row(a, i);
        let diagonal = values[columns.binary_search(&i).ok()?];
        let size = values.iter().map(|value| value.abs()).sum::<f64>();
        weak += usize::from(size > (1.0 + WEAKEST_DIAGONAL) * diagonal.abs());
        sums.push(values.iter().sum::<f64>() / diagonal);
    }
    sums.sort_by(f64::total_cmp);
    (is_symmetric || weak <= sums.len() / 10).then(|| sums[sums.len() / 10].clamp(0.0, 1.0))
}

/// A breadth-first search of the matrix's graph.
struct Search {
    reached: usize,
    levels: usize,
    /// The last row reached that leads anywhere.
    farthest: usize,
}

impl Search {
    fn from(a: &Matrix, start: usize) -> Self {
        let (mut is_seen, mut queue) = (vec![false; a.nrows()], Vec::with_capacity(a.nrows()));
        is_seen[start] = true;
        queue.push(start as u32);
        let mut search = Self { reached: 0, levels: 0, farthest: start };
        while search.reached < queue.len() {
            for at in std::mem::replace(&mut search.reached, queue.len())..queue.len() {
                let columns = row(a, queue[at] as usize).0;
                if columns.len() > 1 {
                    search.farthest = queue[at] as usize;
                }
                for &j in columns {
                    if !std::mem::replace(&mut is_seen[j], true) {
                        queue.push(j as u32);
                    }
                }
            }
            search.levels += 1;
        }
        search
    }
}

/// An iteration that stands in for a factorisation, for as long as it costs less.
pub(crate) struct Trial {
    pub(crate) factoring: Factoring,
    /// The one in use, and then those not yet tried.
    pub(crate) forecasts: Vec<Forecast>,
    /// The solves with the present values, and what their steps have cost.
    solves: f64,
    spent: f64,
}

impl Trial {
    pub(crate) fn new(factoring: Factoring, forecasts: Vec<Forecast>) -> Self {
        Self { factoring, forecasts, solves: 0.0, spent: 0.0 }
    }

    /// The steps past which a solve has lost to the factorisation.
    pub(crate) fn allowance(&self, options: &Options) -> usize {
        let Forecast { preconditioner, step, steps, .. } = self.forecasts[0];
        let mut most = self.factoring.total(options) / (step * options.right_hand_sides as f64);
        if !self.factoring.is_counted {
            most = most.min(PATIENCE * steps);
        }
        if preconditioner == Preconditioner::Amg {
            most = most.min(MOST_CYCLES);
        }
        most as usize
    }

    /// New values would need new factors.
    pub(crate) fn restart(&mut self) {
        (self.solves, self.spent) = (0.0, 0.0);
    }

    pub(crate) fn record(&mut self, iterations: usize) {
        self.solves += 1.0;
        self.spent += self.forecasts[0].step * iterations as f64;
    }

    /// Whether, in more solves than were announced, the steps have cost more than factors would
    /// have. Factoring then is never worse than twice the best choice in hindsight.
    pub(crate) fn has_lost(&mut self, a: &Matrix, options: &Options) -> bool {
        if self.solves < options.right_hand_sides as f64 {
            return false;
        }
        if !self.factoring.is_counted && self.spent > PATIENCE * ordering(a) {
            let method = self.factoring.method;
            match Fill::of_sum(a, method) {
                Ok(fill) => self.factoring = Factoring::counted(&fill, method, options),
                Err(_) => self.factoring.rule_out(),
            }
        }
        self.spent > self.factoring.setup + self.factoring.solve * self.solves
    }
}
