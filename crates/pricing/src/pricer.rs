//! The pricer: the one door to every price.

use thetagrid_solvers::Method;

use crate::{ExerciseRegion, ImpliedVol, PricingError, Request, Valuation};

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
    pub fn price(&self, request: &Request) -> Result<Valuation, PricingError> {
        Err(PricingError::invalid("spot", request.market.spot, "no engine is built yet"))
    }

    /// Prices a book.
    pub fn price_book(&self, book: &[Request]) -> Vec<Result<Valuation, PricingError>> {
        book.iter().map(|request| self.price(request)).collect()
    }

    /// Prices `request` at each strike.
    pub fn sweep(
        &self,
        request: &Request,
        strikes: &[f64],
    ) -> Vec<Result<Valuation, PricingError>> {
        strikes.iter().map(|_| self.price(request)).collect()
    }

    /// Finds the vol at which each request is worth its quote.
    pub fn implied_vols(&self, quotes: &[(Request, f64)]) -> Vec<Result<ImpliedVol, PricingError>> {
        quotes
            .iter()
            .map(|(_, quote)| Err(PricingError::invalid("quote", quote, "no engine is built yet")))
            .collect()
    }

    /// The exercise region from today to expiry.
    pub fn exercise_boundary(
        &self,
        request: &Request,
    ) -> Result<Vec<ExerciseRegion>, PricingError> {
        self.price(request).map(|_| Vec::new())
    }
}
