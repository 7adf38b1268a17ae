//! The lectures' schemes, on exactly the grid asked for.
//!
//! With L the central-difference operator of a [`Form`], every interior row of a step is
//!
//! ```text
//! (V_known - V) / dt + (1 - theta) L V + theta L V_known = 0
//! ```
//!
//! and the first and last rows set the edges. Theta is the weight of the *explicit* side. Nothing is
//! smoothed, damped or extrapolated unless it is asked for. The log-price and price forms follow the
//! computational finance course of Politecnico di Milano, and the heat form follows lecture 9 of
//! John Armstrong's FM06 (King's College London, 2016).
//!
//! ```
//! use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme};
//! use thetagrid_pricing::{Contract, Market};
//!
//! let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
//! let scheme = Scheme::new(Form::Heat, ThetaScheme::CRANK_NICOLSON)
//!     .with_time_steps(50)
//!     .with_space_steps(200);
//! let solution = scheme.solve(&Contract::call(100.0, 1.0), &market)?;
//! assert!((solution.price - 10.4503242000836).abs() < 1e-9);
//! # Ok::<(), thetagrid_pricing::scheme::SchemeError>(())
//! ```

mod equation;
mod error;
mod exact;
mod form;
mod limits;
mod run;
mod solution;
mod steps;
mod terms;

pub use crate::march::Cost;
pub use error::SchemeError;
pub use exact::closed_form;
pub use form::Form;
pub use limits::{MAX_SPACE_STEPS, MAX_SURFACE_VALUES, MAX_TIME_STEPS, MAX_WORK};
pub use solution::{Level, Solution, System};
pub use thetagrid_grid::ThetaScheme;
pub use thetagrid_solvers::{Method, Options};

/// Where an iterative solver starts each step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Start {
    /// From the previous time level, with the new edge values.
    #[default]
    Previous,
    /// From the right-hand side b, as the script does. For an American contract the script's
    /// unknown is w - e, so that its first w is b + e: far too high.
    Lecture,
}

/// A form of the equation, a time scheme, a grid and a solver.
///
/// Unless set otherwise it has 100 time steps and 200 space steps, reaches 4 standard deviations
/// each side of the spot, and lets the backslash pick the solver. Its settings are checked when
/// it runs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scheme {
    form: Form,
    theta: ThetaScheme,
    time_steps: usize,
    space_steps: usize,
    sds: Option<f64>,
    s_min: Option<f64>,
    s_max: Option<f64>,
    solver: Options,
    start: Start,
    rannacher: usize,
    smoothing: bool,
    richardson: bool,
    surface: bool,
}

impl Default for Scheme {
    /// Implicit Euler in the log-price form: the lectures' matA.
    fn default() -> Self {
        Self::new(Form::LogPrice, ThetaScheme::IMPLICIT_EULER)
    }
}

impl Scheme {
    /// This form of the equation, stepped in time by `theta`.
    pub fn new(form: Form, theta: ThetaScheme) -> Self {
        Self {
            form,
            theta,
            time_steps: 100,
            space_steps: 200,
            sds: None,
            s_min: None,
            s_max: None,
            solver: Options::new(),
            start: Start::Previous,
            rannacher: 0,
            smoothing: false,
            richardson: false,
            surface: false,
        }
    }

    /// Sets the number of equal steps from expiry back to today.
    #[must_use]
    pub fn with_time_steps(self, time_steps: usize) -> Self {
        Self { time_steps, ..self }
    }

    /// Sets the number of equal steps across the domain. There is one node more.
    #[must_use]
    pub fn with_space_steps(self, space_steps: usize) -> Self {
        Self { space_steps, ..self }
    }

    /// Puts each edge that nothing else fixes at log(spot) ∓ `sds` × vol × √expiry.
    #[must_use]
    pub fn with_sds(self, sds: f64) -> Self {
        Self { sds: Some(sds), ..self }
    }

    /// Sets today's spot at the lower edge. A lower barrier sets it too.
    #[must_use]
    pub fn with_s_min(self, s_min: f64) -> Self {
        Self { s_min: Some(s_min), ..self }
    }

    /// Sets today's spot at the upper edge. An upper barrier sets it too.
    #[must_use]
    pub fn with_s_max(self, s_max: f64) -> Self {
        Self { s_max: Some(s_max), ..self }
    }

    /// Sets the solver of each step: a [`Method`], or [`Options`] with omega and sweeps.
    #[must_use]
    pub fn with_solver(self, solver: impl Into<Options>) -> Self {
        Self { solver: solver.into(), ..self }
    }

    /// Sets where an iterative solver starts each step.
    #[must_use]
    pub fn with_start(self, start: Start) -> Self {
        Self { start, ..self }
    }

    /// Takes each of the first `steps` steps as two half steps of implicit Euler (Rannacher 1984).
    /// Two are enough to stop Crank-Nicolson ringing, and keep it second order.
    #[must_use]
    pub fn with_rannacher(self, steps: usize) -> Self {
        Self { rannacher: steps, ..self }
    }

    /// Averages the payoff over the cell that holds the strike, so that the error no longer depends
    /// on where the strike falls between nodes.
    #[must_use]
    pub fn with_smoothing(self, smoothing: bool) -> Self {
        Self { smoothing, ..self }
    }

    /// Also solves on the [refined](Self::refined) grid, and prices at (4 fine - coarse) / 3. The
    /// curve and the surface stay those of the grid asked for.
    #[must_use]
    pub fn with_richardson(self, richardson: bool) -> Self {
        Self { richardson, ..self }
    }

    /// Keeps every time level in [`Solution::surface`]. Without it, memory is proportional to the
    /// space steps alone.
    #[must_use]
    pub fn with_surface(self, surface: bool) -> Self {
        Self { surface, ..self }
    }

    /// The grid on which both terms of the error should be a quarter the size: twice the space
    /// steps, and twice the time steps for Crank-Nicolson or four times for a first-order scheme.
    #[must_use]
    pub fn refined(self) -> Self {
        let factor = if self.theta == ThetaScheme::CRANK_NICOLSON { 2 } else { 4 };
        self.with_space_steps(self.space_steps.saturating_mul(2))
            .with_time_steps(self.time_steps.saturating_mul(factor))
    }

    /// The form of the equation.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The time scheme, which displays as its name.
    pub fn theta(&self) -> ThetaScheme {
        self.theta
    }

    /// The number of steps in time.
    pub fn time_steps(&self) -> usize {
        self.time_steps
    }

    /// The number of steps in space.
    pub fn space_steps(&self) -> usize {
        self.space_steps
    }

    /// The solver and its settings.
    pub fn solver(&self) -> Options {
        self.solver
    }

    /// Where an iterative solver starts each step.
    pub fn start(&self) -> Start {
        self.start
    }
}
