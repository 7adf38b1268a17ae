//! What a scheme computes.

use thetagrid_grid::CsrMatrix;
use thetagrid_solvers::Choice;

/// The outcome of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// The value at the spot, read by a not-a-knot cubic spline in the grid variable.
    pub price: f64,
    /// σ² dt / (2 dx²). In the price form, σ² S² dt / (2 dS²) at the highest interior node.
    pub lambda: f64,
    /// The length of a time step, in years.
    pub dt: f64,
    /// The length of a space step, in the grid variable.
    pub dx: f64,
    /// The solver that ran, and why it was picked.
    pub solver: Choice,
    /// The relaxation factor of SOR, given or chosen.
    pub omega: Option<f64>,
    /// The solver's iterations, summed over the steps. A direct solver takes none.
    pub iterations: usize,
    /// The largest backward error that any step left, where the solver measures it.
    pub residual: Option<f64>,
    /// False if a fixed number of sweeps left some step unsolved, by [`residual`](Self::residual).
    pub is_converged: bool,
    /// Today's price curve.
    pub curve: Level,
    /// Every time level from today to expiry, if [asked for](super::Scheme::with_surface).
    pub surface: Vec<Level>,
}

/// The option across the nodes at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Level {
    /// Years from today.
    pub time: f64,
    /// The spot at each node. In the heat form it moves with time.
    pub spots: Vec<f64>,
    /// The option's value V at each node, in the heat form too.
    pub values: Vec<f64>,
    /// Whether an American holder exercises at each node, for a payoff above zero.
    pub exercised: Vec<bool>,
}

impl Level {
    /// The spot and the second divided difference of the value, at each interior node.
    pub fn gamma(&self) -> impl Iterator<Item = (f64, f64)> {
        self.spots.windows(3).zip(self.values.windows(3)).map(|(s, v)| {
            let slope = |i: usize| (v[i + 1] - v[i]) / (s[i + 1] - s[i]);
            (s[1], 2.0 * (slope(1) - slope(0)) / (s[2] - s[0]))
        })
    }
}

/// The first step back from expiry, `matrix * step = rhs`, with the scripts' entries and signs.
///
/// The edge rows are those of the identity. In the log-price and price forms the interior is
/// -I/dt + (1 - theta) L, whose diagonal is negative; in the heat form it is I - (1 - theta) dt L.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct System {
    /// matA. Every step has the same one, but for a Rannacher start.
    pub matrix: CsrMatrix<f64>,
    /// The right-hand side.
    pub rhs: Vec<f64>,
    /// For an American contract, the exercise values, below which the step may not fall.
    pub obstacle: Option<Vec<f64>>,
    /// Where an iterative solver starts.
    pub start: Vec<f64>,
    /// The unknown after the step, as the scheme's solver found it.
    pub step: Vec<f64>,
}
