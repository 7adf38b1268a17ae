//! Lecture reproductions, solver comparisons, convergence studies and their plots.

pub mod compare;
pub mod convergence;
pub mod export;
#[cfg(feature = "plot")]
pub mod fit;
#[cfg(feature = "plot")]
pub mod plot;
#[cfg(feature = "plot")]
pub mod report;
#[cfg(feature = "plot")]
pub mod views;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/lectures.md")]
struct LectureGuide;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/heston.md")]
struct HestonGuide;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/fit.md")]
struct FitGuide;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;
