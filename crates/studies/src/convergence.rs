//! How a scheme's error falls as its grid is refined.
//!
//! If the error is C hᵖ, two grids give the observed order p = log(e₁ / e₂) / log(h₁ / h₂).
//!
//! ```
//! use thetagrid_pricing::{Contract, Market, scheme::Scheme};
//! use thetagrid_studies::convergence::{Refinement, study};
//!
//! let (call, market) = (Contract::call(100.0, 1.0), Market::new(100.0).with_vol(0.2));
//! let implicit = study(&Scheme::default(), &call, &market, Refinement::Time, 4)?;
//! assert!(implicit.order().is_some_and(|order| (order - 1.0).abs() < 0.01));
//! # Ok::<(), thetagrid_pricing::scheme::SchemeError>(())
//! ```

use rayon::prelude::*;
use thetagrid_pricing::scheme::{Scheme, SchemeError, closed_form};
use thetagrid_pricing::{Contract, Market};

#[cfg(feature = "plot")]
use crate::plot::{Chart, Series};

/// Which steps shrink from one grid to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refinement {
    /// dt and dx both halve.
    Both,
    /// dx halves and dt falls to a quarter, so that lambda, and with it stability, is kept.
    FixedLambda,
    /// dt alone halves.
    Time,
    /// dx alone halves.
    Space,
}

impl Refinement {
    /// [`Both`](Self::Both), unless that would make the scheme unstable.
    pub fn suited_to(scheme: &Scheme) -> Self {
        if scheme.theta().explicit_weight() > 0.5 { Self::FixedLambda } else { Self::Both }
    }

    fn next(self, scheme: &Scheme) -> Scheme {
        let (time, space) = match self {
            Self::Both => (2, 2),
            Self::FixedLambda => (4, 2),
            Self::Time => (2, 1),
            Self::Space => (1, 2),
        };
        scheme
            .with_time_steps(scheme.time_steps().saturating_mul(time))
            .with_space_steps(scheme.space_steps().saturating_mul(space))
    }
}

/// One grid of a study.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Grid {
    /// The number of steps in time.
    pub time_steps: usize,
    /// The number of steps in space.
    pub space_steps: usize,
    /// The length of a time step.
    pub dt: f64,
    /// The length of a space step.
    pub dx: f64,
    /// The scheme's price.
    pub price: f64,
    /// The distance from the [closed form](Convergence::closed_form), or without one from the
    /// previous grid's price.
    pub error: Option<f64>,
    /// The order observed since the previous grid: in dx if only that shrinks, and otherwise in dt.
    pub order: Option<f64>,
    /// False if a fixed number of sweeps left some step unsolved.
    pub is_converged: bool,
}

/// The outcome of a [`study`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Convergence {
    /// The grids, from the coarsest.
    pub grids: Vec<Grid>,
    /// What the errors are measured from. There is none if no formula exists, or if one step is held
    /// fixed, since its share of the error would hide the other's.
    pub closed_form: Option<f64>,
    scheme: Scheme,
    refinement: Refinement,
}

/// Prices on `levels` grids, the first of them the scheme's own.
///
/// # Errors
/// If any of the grids fails. One beyond the limits is refused before any work is done.
pub fn study(
    scheme: &Scheme,
    contract: &Contract,
    market: &Market,
    refinement: Refinement,
    levels: usize,
) -> Result<Convergence, SchemeError> {
    let mut schemes = Vec::new();
    let coarsest = scheme.with_surface(false);
    for scheme in std::iter::successors(Some(coarsest), |it| Some(refinement.next(it))).take(levels)
    {
        scheme.validate(contract, market)?;
        schemes.push(scheme);
    }
    let solutions: Vec<_> = schemes.par_iter().map(|it| it.solve(contract, market)).collect();
    let is_complete = matches!(refinement, Refinement::Both | Refinement::FixedLambda);
    let closed_form = closed_form(contract, market).filter(|_| is_complete);

    let mut study = Convergence { grids: Vec::new(), closed_form, scheme: *scheme, refinement };
    for (scheme, solution) in schemes.iter().zip(solutions) {
        let (solution, previous) = (solution?, study.grids.last());
        let reference = closed_form.or(previous.map(|it| it.price));
        let mut grid = Grid {
            time_steps: scheme.time_steps(),
            space_steps: scheme.space_steps(),
            dt: solution.dt,
            dx: solution.dx,
            price: solution.price,
            error: reference.map(|reference| (solution.price - reference).abs()),
            order: None,
            is_converged: solution.is_converged,
        };
        let points = previous.and_then(|it| study.point(it)).zip(study.point(&grid));
        grid.order = points.map(|(a, b)| slope(a, b)).filter(|order| order.is_finite());
        study.grids.push(grid);
    }
    Ok(study)
}

impl Convergence {
    /// The order observed between the two finest grids.
    pub fn order(&self) -> Option<f64> {
        self.grids.last()?.order
    }

    /// Error against step on logarithmic axes, beside lines of first and second order.
    #[cfg(feature = "plot")]
    pub fn chart(&self) -> Chart {
        let step =
            if self.refinement == Refinement::Space { "space step dx" } else { "time step dt" };
        let error = match self.closed_form {
            Some(_) => "error against the closed form",
            None => "change from the previous grid",
        };
        let title = format!("Convergence of {}, {} form", self.scheme.theta(), self.scheme.form());
        let chart = Chart::new(title, step, error).with_log_x().with_log_y();
        let points = self.points();
        // The guides start a little above the data, so as not to hide it.
        [1, 2].into_iter().fold(chart.with_series(self.series("observed")), |chart, order| {
            let line =
                points.iter().map(|&(h, _)| (h, 2.0 * points[0].1 * (h / points[0].0).powi(order)));
            chart.with_series(Series::dashed(format!("order {order}"), line))
        })
    }

    /// Error against step, labelled with the observed order.
    #[cfg(feature = "plot")]
    pub(crate) fn series(&self, name: &str) -> Series {
        let order = self.order().map(|order| format!(": order {order:.2}")).unwrap_or_default();
        Series::marked_line(format!("{name}{order}"), self.points())
    }

    #[cfg(feature = "plot")]
    fn points(&self) -> Vec<(f64, f64)> {
        self.grids.iter().filter_map(|grid| self.point(grid)).collect()
    }

    fn point(&self, grid: &Grid) -> Option<(f64, f64)> {
        Some((if self.refinement == Refinement::Space { grid.dx } else { grid.dt }, grid.error?))
    }
}

/// The slope between two points on logarithmic axes.
pub(crate) fn slope(from: (f64, f64), to: (f64, f64)) -> f64 {
    (to.1 / from.1).ln() / (to.0 / from.0).ln()
}
