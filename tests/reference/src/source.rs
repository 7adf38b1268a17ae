//! Where a reference price comes from.

use std::fmt;

use crate::{Case, formulas, fourier, pair, plain};

/// The share of `tol` that a reference may be off by, and still be called sharp.
const SHARP: f64 = 0.1;

/// A value to check against, and how far off it may itself be.
#[derive(Clone, Copy, Debug)]
pub struct Reference {
    /// The price or the greek.
    pub value: f64,
    /// An estimate of its error, on the large side.
    pub error: f64,
}

impl Reference {
    /// The least that `value` is off by.
    pub fn miss(self, value: f64) -> f64 {
        let miss = (value - self.value).abs() - self.error;
        if miss < 0.0 { 0.0 } else { miss }
    }

    /// Whether the reference's own error is small beside `tol`.
    pub fn is_sharp(self, tol: f64) -> bool {
        self.error <= SHARP * tol
    }
}

/// A way to find reference prices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    /// [`formulas::price`].
    ClosedForm,
    /// [`fourier::european`].
    Fourier,
    /// [`pair::european`].
    Quadrature,
    /// [`plain::price`], to a tenth of `tol`.
    PlainSolver,
    /// The pricer itself at a hundredth of `tol`, which cannot show an error that all grids share.
    OwnPrice,
}

impl Source {
    /// The reference for a case that this source covers.
    pub fn reference(self, case: &Case) -> Reference {
        match self {
            Self::ClosedForm => {
                Reference { value: formulas::price(case), error: 1e-11 * case.spot }
            }
            Self::Fourier => Reference { value: fourier::european(case), error: 1e-9 * case.spot },
            Self::Quadrature => Reference { value: pair::european(case), error: 1e-9 * case.spot },
            Self::PlainSolver => plain::price(case, SHARP * case.tol),
            Self::OwnPrice => {
                let outcome = Case { tol: 0.01 * case.tol, ..case.clone() }.outcome();
                let best = outcome.as_ref().map_or_else(|error| error.best_effort(), Some);
                let (value, error) = best.map_or((0.0, f64::INFINITY), |it| (it.price, it.error));
                Reference { value, error }
            }
        }
    }
}

impl fmt::Display for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::ClosedForm => "closed form",
            Self::Fourier => "Fourier integral",
            Self::Quadrature => "quadrature",
            Self::PlainSolver => "plain solver",
            Self::OwnPrice => "ours at tol/100",
        })
    }
}
