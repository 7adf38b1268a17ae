//! The pricer: the one door to every price.

use std::sync::Mutex;

use rayon::prelude::*;
use thetagrid_solvers::{Method, Options, Preconditioner};

use crate::lognormal::{self, Engine};
use crate::validate::{positive_amount, validate};
use crate::{ExerciseRegion, ImpliedVol, PricingError, Request, Valuation, heston, implied};

/// The most rows that a thread takes from a book at a time.
const BLOCK: usize = 64;
/// The most requests that a sweep or a search makes up at a time: enough to fill the batches of
/// the few that need fine grids.
const MOST_REQUESTS: usize = 16_384;

pub(crate) type Outcome = Result<Valuation, PricingError>;

/// Holds a row's place until it has been priced.
const UNPRICED: Outcome = Err(PricingError::Overflow);

fn unpriced(rows: usize) -> Vec<Outcome> {
    (0..rows).map(|_| UNPRICED).collect()
}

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
    pub(crate) greeks: bool,
    pub(crate) solver: Options,
}

impl Pricer {
    /// A pricer on the SIMD path, without greeks.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets whether each result carries its greeks.
    #[must_use]
    pub fn with_greeks(self, greeks: bool) -> Self {
        Self { greeks, ..self }
    }

    /// Sends the same steps through the CSR matrix and this solver, which is far slower than the
    /// SIMD kernel that [`Method::Auto`] stands for.
    #[must_use]
    pub fn with_solver(self, solver: Method) -> Self {
        Self { solver: self.solver.with_method(solver), ..self }
    }

    /// Preconditions the Krylov method named by [`with_solver`](Self::with_solver). The default is
    /// ILU(0) under Heston, and otherwise none. Any other solver refuses a preconditioner.
    #[must_use]
    pub fn with_preconditioner(self, preconditioner: Preconditioner) -> Self {
        Self { solver: self.solver.with_preconditioner(preconditioner), ..self }
    }

    /// Prices one contract.
    ///
    /// # Errors
    /// If a field is out of range, two features do not combine, or the tolerance is out of reach.
    pub fn price(&self, request: &Request) -> Result<Valuation, PricingError> {
        let mut outcome = UNPRICED;
        self.price_rows(std::iter::once((request, &mut outcome)));
        outcome
    }

    /// Prices a book, in SIMD batches and over the current rayon pool. Each result has the same bits
    /// as [`price`](Self::price) gives, whatever the order of the book and the number of threads.
    pub fn price_book(&self, book: &[Request]) -> Vec<Result<Valuation, PricingError>> {
        let mut outcomes = unpriced(book.len());
        // Threads draw on one queue, so a book is only split if a thread is idle. That keeps the
        // batches full when the caller already runs one book on each thread.
        let threads = rayon::current_num_threads();
        let block = (book.len() / (8 * threads)).clamp(1, BLOCK);
        let queue = Mutex::new(book.chunks(block).zip(outcomes.chunks_mut(block)));
        (0..threads.min(book.len())).into_par_iter().with_max_len(1).for_each(|_| {
            let blocks = std::iter::from_fn(|| queue.lock().ok()?.next());
            self.price_rows(blocks.flat_map(|(requests, outcomes)| requests.iter().zip(outcomes)));
        });
        outcomes
    }

    /// Prices each request into the place beside it, on this thread.
    fn price_rows<'a>(&self, rows: impl Iterator<Item = (&'a Request, &'a mut Outcome)>) {
        let lognormal = rows.filter_map(|(request, outcome)| {
            *outcome = match (self.validate(request), request.market.heston()) {
                (Ok(()), None) => return Some((request, outcome)),
                (Ok(()), Some(model)) => {
                    heston::price(self, request, model, &[request.contract.strike]).remove(0)
                }
                (Err(error), _) => Err(error),
            };
            None
        });
        lognormal::price_all(lognormal, self.greeks, self.engine());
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
        let struck = |strike| {
            let mut request = request.clone();
            request.contract.strike = strike;
            request
        };
        let is_valid = |strike: &f64| positive_amount("strike", *strike).is_ok();
        let valid: Vec<f64> = strikes.iter().copied().filter(is_valid).collect();
        let is_sound = self.validate(&struck(request.market.spot)).is_ok();
        let mut outcomes = unpriced(strikes.len());
        let unserved: Vec<usize> = match request.market.heston() {
            _ if !is_sound => (0..strikes.len()).collect(),
            Some(model) => {
                let rows = strikes.iter().zip(&mut outcomes).filter(|(strike, _)| is_valid(strike));
                rows.zip(heston::price(self, request, model, &valid))
                    .for_each(|((_, slot), outcome)| *slot = outcome);
                (0..strikes.len()).filter(|&index| !is_valid(&strikes[index])).collect()
            }
            None => {
                let shared = lognormal::Sweep::solve(request, valid, self.greeks, self.engine());
                let rows = strikes.par_iter().zip(&mut outcomes).with_min_len(1024).enumerate();
                let serve = |(index, (strike, slot)): (usize, (&f64, &mut Outcome))| {
                    let valuation = shared
                        .as_ref()
                        .filter(|_| is_valid(strike))
                        .and_then(|shared| shared.value(*strike));
                    valuation.map(|valuation| *slot = Ok(valuation)).is_none().then_some(index)
                };
                rows.filter_map(serve).collect()
            }
        };
        for indices in unserved.chunks(MOST_REQUESTS) {
            let book: Vec<Request> = indices.iter().map(|&index| struck(strikes[index])).collect();
            for (&index, outcome) in indices.iter().zip(self.price_book(&book)) {
                outcomes[index] = outcome;
            }
        }
        outcomes
    }

    /// Checks the request, and that this pricer's settings can be honoured.
    fn validate(&self, request: &Request) -> Result<(), PricingError> {
        if let Some(kind) = self.solver.preconditioner().filter(|&it| it != Preconditioner::None)
            && !self.solver.method().is_krylov()
        {
            let remedy = "it needs solver cg, bicgstab or gmres";
            return Err(PricingError::invalid("preconditioner", format_args!("{kind}"), remedy));
        }
        validate(request)
    }

    fn engine(&self) -> Engine {
        Engine::new(self.solver)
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
        let chunks = quotes.par_chunks(MOST_REQUESTS).with_max_len(1);
        chunks.flat_map_iter(|quotes| implied::implied_vols(self, quotes)).collect()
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
        self.validate(request)?;
        lognormal::exercise_boundary(request, self.engine())
    }
}
