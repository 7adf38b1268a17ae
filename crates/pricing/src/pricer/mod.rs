//! The pricer: the one door to every price.

mod black;
mod implied;
mod map;
mod measure;
mod search;
mod smile;
mod sweep;
mod worker;

use std::cell::Cell;

use rayon::prelude::*;
use thetagrid_solvers::{Method, Preconditioner};

pub use self::measure::{Grid, Measurement};
use self::sweep::Sweep;
use self::worker::Worker;
use crate::error::PricingError;
use crate::refine::{ErrorTerms, Settings};
use crate::request::Request;
use crate::sensitivity::Wanted;
use crate::valuation::{ExerciseRegion, ImpliedVol, Valuation};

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

    /// Sets whether each result carries its greeks. One that does not settle is then an
    /// [error](PricingError::GreekNotSettled), which still holds them.
    #[must_use]
    pub fn with_greeks(self, greeks: bool) -> Self {
        let wanted = if greeks { Wanted::Greeks } else { Wanted::Price };
        Self { settings: Settings { wanted, ..self.settings } }
    }

    /// Makes each result carry its greeks, and vanna, volga and charm among them.
    ///
    /// ```
    /// use thetagrid_pricing::{Contract, Market, Pricer, Request};
    ///
    /// let request = Request::new(Contract::call(100.0, 1.0), Market::new(100.0).with_vol(0.2));
    /// let greeks = Pricer::new().with_all_greeks().price(&request)?.greeks.unwrap();
    /// assert!((greeks.vega - 39.695255).abs() <= greeks.vega_error);
    /// assert!((greeks.volga + 1.9848).abs() < 0.02);
    /// # Ok::<(), thetagrid_pricing::PricingError>(())
    /// ```
    #[must_use]
    pub fn with_all_greeks(self) -> Self {
        Self { settings: Settings { wanted: Wanted::AllGreeks, ..self.settings } }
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
    /// strike, and for a European under a local vol, one solve serves most of them, so the results
    /// match [`price`](Self::price) to the tolerance and not to the bit.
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
        let expiries = [request.contract.expiry];
        let sweep = Sweep::of_strikes(request, strikes)
            .or_else(|| Sweep::forward(request, strikes, &expiries, &self.settings));
        Sweep::price(sweep, strikes.len(), &|row| request.struck(strikes[row]), self.settings)
    }

    /// For each of `expiries` in place of the request's own, the [`sweep`](Self::sweep) of `strikes`.
    /// Under a local vol, one forward march serves all of a European's, unless it has dividends or
    /// greeks are wanted.
    pub fn sweep_expiries(
        &self,
        request: &Request,
        strikes: &[f64],
        expiries: &[f64],
    ) -> Vec<Vec<Result<Valuation, PricingError>>> {
        let at = |expiry: f64| Request {
            contract: request.contract.clone().with_expiry(expiry),
            ..request.clone()
        };
        let Some(sweep) = Sweep::forward(request, strikes, expiries, &self.settings) else {
            return expiries
                .par_iter()
                .with_max_len(1)
                .map(|&expiry| self.sweep(&at(expiry), strikes))
                .collect();
        };
        let row =
            |row: usize| at(expiries[row / strikes.len()]).struck(strikes[row % strikes.len()]);
        let mut outcomes =
            Sweep::price(Some(sweep), expiries.len() * strikes.len(), &row, self.settings)
                .into_iter();
        expiries.iter().map(|_| outcomes.by_ref().take(strikes.len()).collect()).collect()
    }

    /// Prices `request` at each pair of a strike and a flat vol in `smile`, in place of its own. Among
    /// thousands, most are interpolated between a few solves, unless greeks are wanted. So the
    /// results match [`price`](Self::price) to the tolerance and not to the bit.
    pub fn sweep_smile(
        &self,
        request: &Request,
        smile: &[(f64, f64)],
    ) -> Vec<Result<Valuation, PricingError>> {
        let row = |row: usize| request.on_smile(smile[row].into());
        sweep::or_alone(smile::interpolate(request, smile, self.settings), &row, self.settings)
    }

    /// Prices `request` at each of `spots` in place of its own. Under every model one solve serves
    /// most of them, so the results match [`price`](Self::price) to the tolerance and not to the bit.
    pub fn sweep_spots(
        &self,
        request: &Request,
        spots: &[f64],
    ) -> Vec<Result<Valuation, PricingError>> {
        Sweep::price(
            Sweep::of_spots(request, spots),
            spots.len(),
            &|row| request.at_spot(spots[row]),
            self.settings,
        )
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
        let (terms, settings) = (Cell::new(None), self.settings);
        let outcome = Worker::run_one(settings, async |worker| {
            worker.refine(request, &settings, Some(&terms)).await
        });
        outcome.ok().zip(terms.get())
    }
}
