//! The pricer: the one door to every price.

mod black;
mod implied;
mod search;
mod worker;

use rayon::prelude::*;
use thetagrid_solvers::{Method, Preconditioner};

use self::worker::{Choice, Worker};
use crate::engine::{Constant, Engine, Plane};
use crate::error::{Outcome, PricingError};
use crate::limits::positive_amount;
use crate::refine::{ErrorTerms, Settings, Shared};
use crate::request::Request;
use crate::valuation::{ExerciseRegion, ImpliedVol, Valuation};

/// The fewest strikes that are worth handing to another thread, to read off a shared solve.
const LEAST_READINGS: usize = 1024;

/// Prices contracts to their tolerance.
///
/// ```
/// use thetagrid_pricing::{Contract, Exercise, Market, Pricer, Request};
///
/// let put = Contract::put(100.0, 1.0).with_exercise(Exercise::American);
/// let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
/// let valuation = Pricer::new().price(&Request::new(put, market).with_tolerance(1e-4))?;
/// assert!((valuation.price - 6.090371).abs() <= valuation.error && valuation.error <= 1e-4);
/// # Ok::<(), thetagrid_pricing::PricingError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Pricer {
    settings: Settings,
}

impl Pricer {
    /// A pricer on the SIMD path, without greeks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether each result carries its greeks.
    #[must_use]
    pub fn with_greeks(self, greeks: bool) -> Self {
        Self { settings: Settings { greeks, ..self.settings } }
    }

    /// Sends the same steps through the CSR matrix and this solver, which is far slower than the
    /// SIMD kernel that [`Method::Auto`] stands for.
    #[must_use]
    pub fn with_solver(self, solver: Method) -> Self {
        Self {
            settings: Settings {
                solver: self.settings.solver.with_method(solver),
                ..self.settings
            },
        }
    }

    /// Preconditions the Krylov method named by [`with_solver`](Self::with_solver). The default is
    /// ILU(0) under Heston, and otherwise none. Any other solver refuses a preconditioner.
    #[must_use]
    pub fn with_preconditioner(self, preconditioner: Preconditioner) -> Self {
        let solver = self.settings.solver.with_preconditioner(preconditioner);
        Self { settings: Settings { solver, ..self.settings } }
    }

    /// Prices one contract.
    ///
    /// # Errors
    /// If a field is out of range, two features do not combine, or the tolerance is out of reach.
    pub fn price(&self, request: &Request) -> Result<Valuation, PricingError> {
        Worker::run_one(self.settings, async |worker| worker.price(request).await)
    }

    /// Prices a book, in SIMD batches and over the current rayon pool. Each result has the same bits
    /// as [`price`](Self::price) gives, whatever the order of the book and the number of threads.
    pub fn price_book(&self, book: &[Request]) -> Vec<Result<Valuation, PricingError>> {
        Worker::run_all(self.settings, book, async |worker, request| worker.price(request).await)
    }

    /// Prices `request` at each of `strikes` in place of its own. Where the price scales with the
    /// strike, one solve serves most of them, so the results match [`price`](Self::price) to the
    /// tolerance and not to the bit.
    ///
    /// ```
    /// use thetagrid_pricing::{Contract, Market, Pricer, Request};
    ///
    /// let request = Request::new(Contract::call(100.0, 0.5), Market::new(100.0).with_vol(0.3));
    /// let strikes: Vec<f64> = (80..=120).map(f64::from).collect();
    /// let calls: Result<Vec<_>, _> = Pricer::new().sweep(&request, &strikes).into_iter().collect();
    /// assert!(calls?.is_sorted_by(|lower, higher| lower.price > higher.price));
    /// # Ok::<(), thetagrid_pricing::PricingError>(())
    /// ```
    pub fn sweep(
        &self,
        request: &Request,
        strikes: &[f64],
    ) -> Vec<Result<Valuation, PricingError>> {
        let mut outcomes = Worker::run_one(self.settings, async |worker| {
            worker.validate(&request.struck(request.market.spot))?;
            Ok(match Choice::of(request) {
                Choice::Constant => {
                    self.read_shared::<Constant>(&worker.constant, request, strikes).await
                }
                Choice::Plane => self.read_shared::<Plane>(&(), request, strikes).await,
                Choice::Midpoint => Vec::new(),
            })
        })
        .unwrap_or_default();
        outcomes.resize(strikes.len(), None);
        let unserved: Vec<f64> =
            strikes.iter().zip(&outcomes).filter(|row| row.1.is_none()).map(|row| *row.0).collect();
        let price =
            async |worker: &Worker, strike: &f64| worker.price(&request.struck(*strike)).await;
        let mut alone = Worker::run_all(self.settings, &unserved, price).into_iter();
        outcomes.into_iter().map_while(|outcome| outcome.or_else(|| alone.next())).collect()
    }

    /// What one solve gives of each strike, or nothing at all if they cannot share one.
    async fn read_shared<E: Engine>(
        &self,
        batch: &E::Batch,
        request: &Request,
        strikes: &[f64],
    ) -> Vec<Option<Outcome>> {
        let is_valid = |strike: &f64| positive_amount("strike", *strike).is_ok();
        let valid = strikes.iter().copied().filter(is_valid).collect();
        let Some(shared) = Shared::<E>::solve(batch, request, valid, &self.settings).await else {
            return Vec::new();
        };
        let outcome = |strike: &f64| is_valid(strike).then(|| shared.outcome(*strike))?;
        strikes.par_iter().with_min_len(LEAST_READINGS).map(outcome).collect()
    }

    /// Finds the flat vol at which a vanilla is worth `quote`, as [`implied_vols`](Self::implied_vols)
    /// does for many.
    ///
    /// # Errors
    /// If the request is not a valid vanilla, or no vol gives the quote.
    pub fn implied_vol(&self, request: &Request, quote: f64) -> Result<ImpliedVol, PricingError> {
        Worker::run_one(self.settings, async |worker| {
            implied::implied_vol(worker, request, quote).await
        })
    }

    /// Finds the flat vol at which each vanilla is worth its quote, to the request's tolerance in
    /// price. A vol that the market already has is not used.
    ///
    /// ```
    /// use thetagrid_pricing::{Contract, Exercise, Market, Pricer, Request};
    ///
    /// let put = Contract::put(100.0, 1.0).with_exercise(Exercise::American);
    /// let request = Request::new(put, Market::new(100.0).with_rate(0.05));
    /// let implied = Pricer::new().implied_vols(&[(request, 6.0904)]).remove(0)?;
    /// assert!((implied.vol - 0.2).abs() < 1e-5);
    /// # Ok::<(), thetagrid_pricing::PricingError>(())
    /// ```
    pub fn implied_vols(&self, quotes: &[(Request, f64)]) -> Vec<Result<ImpliedVol, PricingError>> {
        Worker::run_all(self.settings, quotes, async |worker, (request, quote)| {
            implied::implied_vol(worker, request, *quote).await
        })
    }

    /// Where exercise is optimal, from today to expiry: at a few hundred times for an American
    /// option, and at its dates for a Bermudan. It comes from one fine grid, whatever the tolerance.
    ///
    /// # Errors
    /// If a field is out of range, or the option has no boundary of this kind.
    pub fn exercise_boundary(
        &self,
        request: &Request,
    ) -> Result<Vec<ExerciseRegion>, PricingError> {
        Worker::run_one(self.settings, async |worker| worker.exercise_boundary(request).await)
    }

    /// A valuation with the terms of its error estimate, to refit the safety factors on.
    #[doc(hidden)]
    pub fn error_terms(&self, request: &Request) -> Option<(Valuation, ErrorTerms)> {
        let mut terms = None;
        let settings = self.settings;
        let outcome = Worker::run_one(settings, async |worker| {
            worker.refine(request, &settings, Some(&mut terms)).await
        });
        outcome.ok().zip(terms)
    }
}
