//! The pricer: the one door to every price.

use rayon::prelude::*;
use thetagrid_solvers::Method;

use crate::lognormal::{self, Engine};
use crate::validate::{positive_amount, validate};
use crate::{ExerciseRegion, ImpliedVol, PricingError, Request, Valuation, heston, implied};

/// The most contracts that one thread works on at once: enough to fill the batches of the few that
/// need fine grids.
const MOST_IN_FLIGHT: usize = 8192;

/// Prices contracts to their tolerance.
#[derive(Clone, Debug, Default)]
pub struct Pricer {
    pub(crate) greeks: bool,
    pub(crate) solver: Method,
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

    /// Sends each step through the CSR matrix and this solver.
    #[must_use]
    pub fn with_solver(self, solver: Method) -> Self {
        Self { solver, ..self }
    }

    /// Prices one contract.
    ///
    /// # Errors
    /// If a field is out of range, two features do not combine, or the tolerance is out of reach.
    pub fn price(&self, request: &Request) -> Result<Valuation, PricingError> {
        let mut outcome = [Err(PricingError::Overflow)];
        self.price_chunk(std::slice::from_ref(request), &mut outcome);
        let [outcome] = outcome;
        outcome
    }

    /// Prices a book, in SIMD batches and over the current rayon pool. Each result has the same bits
    /// as [`price`](Self::price) gives, whatever the order of the book and the number of threads.
    pub fn price_book(&self, book: &[Request]) -> Vec<Result<Valuation, PricingError>> {
        let mut outcomes = vec![Err(PricingError::Overflow); book.len()];
        let chunk = chunk_length(book.len());
        let chunks = book.par_chunks(chunk).zip(outcomes.par_chunks_mut(chunk));
        chunks
            .with_max_len(1)
            .for_each(|(requests, outcomes)| self.price_chunk(requests, outcomes));
        outcomes
    }

    fn price_chunk(&self, requests: &[Request], outcomes: &mut [Result<Valuation, PricingError>]) {
        let mut lognormal = Vec::with_capacity(requests.len());
        let mut hestons = Vec::new();
        for (index, (request, outcome)) in requests.iter().zip(&mut *outcomes).enumerate() {
            match (validate(request), request.market.heston()) {
                (Err(error), _) => *outcome = Err(error),
                (Ok(()), Some(model)) => hestons.push((request, model, outcome)),
                (Ok(()), None) => lognormal.push((index, request)),
            }
        }
        if !hestons.is_empty() {
            // Each fills its own batches, and they differ so in cost that idle threads should help.
            hestons.into_par_iter().with_max_len(1).for_each(|(request, model, outcome)| {
                *outcome =
                    heston::price(self, request, model, &[request.contract.strike]).remove(0);
            });
        }
        let deliver = |index: usize, outcome| outcomes[index] = outcome;
        lognormal::price_all(lognormal.into_iter(), self.greeks, self.engine(), deliver);
    }

    /// Prices `request` at each of `strikes` in place of its own. Where the price scales with the
    /// strike, one solve serves most of them, so the results match [`price`](Self::price) to the
    /// tolerance and not to the bit.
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
        let shared: Vec<_> = match (validate(&struck(request.market.spot)), request.market.heston())
        {
            (Err(_), _) => Vec::new(),
            (Ok(()), Some(model)) => {
                heston::price(self, request, model, &valid).into_iter().map(Some).collect()
            }
            (Ok(()), None) => {
                let served = lognormal::shared_solve(request, &valid, self.greeks, self.engine());
                served.into_iter().map(|valuation| valuation.map(Ok)).collect()
            }
        };
        let mut shared = shared.into_iter();
        let mut unserved = Vec::new();
        let outcome = |(index, strike)| {
            let served = if is_valid(strike) { shared.next().flatten() } else { None };
            served.unwrap_or_else(|| {
                unserved.push(index);
                Err(PricingError::Overflow)
            })
        };
        let mut outcomes: Vec<_> = strikes.iter().enumerate().map(outcome).collect();
        for indices in unserved.chunks(16 * MOST_IN_FLIGHT) {
            let book: Vec<Request> = indices.iter().map(|&index| struck(strikes[index])).collect();
            for (&index, outcome) in indices.iter().zip(self.price_book(&book)) {
                outcomes[index] = outcome;
            }
        }
        outcomes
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
        let chunks = quotes.par_chunks(chunk_length(quotes.len())).with_max_len(1);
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
        validate(request)?;
        lognormal::exercise_boundary(request, self.engine())
    }
}

/// Splits rows evenly among the threads, in pieces that each can hold at once.
fn chunk_length(rows: usize) -> usize {
    rows.div_ceil(rayon::current_num_threads()).clamp(1, MOST_IN_FLIGHT)
}
