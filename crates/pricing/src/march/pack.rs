//! One number, or one for each lane of a batch.

use thetagrid_grid::Scalar;
use thetagrid_solvers::batch::Lanes;

pub(crate) trait Pack: Scalar + Default {
    /// Stands in for zero, so that a decaying tail never reaches the subnormal numbers, on which some
    /// processors are a hundred times slower.
    const VANISHING: f64 = 1e-150;

    const LANES: usize;

    fn from_fn(value: impl FnMut(usize) -> f64) -> Self;
    fn lane(&self, lane: usize) -> f64;
    fn lane_mut(&mut self, lane: usize) -> &mut f64;
    fn max(self, other: Self) -> Self;

    /// `exp(x) - 1` from arithmetic alone, so that it vectorises: the series at `x / 1024`, doubled
    /// ten times. Exact to rounding for `|x|` up to 30.
    #[inline(always)]
    fn exp_m1(self) -> Self {
        let small = self * Self::from(1.0 / 1024.0);
        let mut sum = Self::from(0.0);
        for term in (1..=8).rev() {
            sum = (sum + Self::from(1.0)) * (small * Self::from(1.0 / f64::from(term)));
        }
        for _ in 0..10 {
            sum = sum * (sum + Self::from(2.0));
        }
        sum
    }
}

impl Pack for f64 {
    const LANES: usize = 1;

    fn from_fn(mut value: impl FnMut(usize) -> f64) -> Self {
        value(0)
    }

    fn lane(&self, _: usize) -> f64 {
        *self
    }

    fn lane_mut(&mut self, _: usize) -> &mut f64 {
        self
    }

    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }
}

impl Pack for Lanes {
    const LANES: usize = Lanes::COUNT;

    #[inline(always)]
    fn from_fn(value: impl FnMut(usize) -> f64) -> Self {
        Lanes::from_fn(value)
    }

    #[inline(always)]
    fn lane(&self, lane: usize) -> f64 {
        self[lane]
    }

    #[inline(always)]
    fn lane_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self[lane % Lanes::COUNT]
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Lanes::max(self, other)
    }
}
