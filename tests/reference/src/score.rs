//! How the pricer fares against references, and what it promises.

use rayon::prelude::*;
use thetagrid_pricing::{Pricer, PricingError, Valuation};

use crate::greeks::{ALLOWED, allowed, errors, values};
use crate::{Case, Reference, Source};

/// The docs say that the estimate is too low in "well under 1%" of contracts.
const TOO_LOW: f64 = 0.005;
/// The chance that a pricer which only just keeps that promise fails one check of it.
const FALSE_ALARM: f64 = 1e-4;

/// The most estimates that may be too low among `rows` fresh contracts: a binomial quantile.
pub fn allowed_too_low(rows: usize) -> usize {
    // In logarithms, since the first terms of a long book underflow.
    let (mut log_term, mut tail) = (rows as f64 * (-TOO_LOW).ln_1p(), 1.0);
    let is_enough = |&count: &usize| {
        tail -= log_term.exp();
        log_term += ((rows - count) as f64 / (count + 1) as f64 * TOO_LOW / (1.0 - TOO_LOW)).ln();
        tail <= FALSE_ALARM
    };
    (0..rows).find(is_enough).unwrap_or(rows)
}

/// The pricer's answers for some cases, each beside its reference.
#[derive(Debug, Default)]
pub struct Score {
    /// The contracts that were asked for.
    pub rows: usize,
    /// For each that was refused or not `ok`, its command and the message.
    pub not_ok: Vec<String>,
    /// The command and the figures of each that is `ok`, and off by more than its `tol`.
    pub beyond_tol: Vec<String>,
    /// Likewise for each that is off by more than its own estimate.
    pub too_low: Vec<String>,
    /// The largest error of an `ok` price, over its `tol`.
    pub worst: f64,
    /// How many references are not [sharp](Reference::is_sharp), so that they could hide a miss.
    pub blunt: usize,
    /// The work of all the `ok` prices.
    pub work: u64,
}

impl Score {
    /// Prices `cases` and checks them against `source`, on all threads.
    pub fn of(cases: &[Case], source: Source) -> Self {
        let mut score = Self::default();
        score.extend(cases, source);
        score
    }

    /// Adds more cases to the score.
    pub fn extend(&mut self, cases: &[Case], source: Source) {
        let outcomes =
            Pricer::new().price_book(&cases.iter().map(Case::request).collect::<Vec<_>>());
        let check = |(case, outcome): (&Case, Result<_, _>)| {
            outcome.map(|got| (got, source.reference(case)))
        };
        let checked: Vec<_> = cases.par_iter().zip(outcomes).with_max_len(1).map(check).collect();
        cases.iter().zip(checked).for_each(|(case, row)| self.add(case, row));
    }

    /// Adds one case. Its error counts only as far as it exceeds the reference's own.
    pub fn add(&mut self, case: &Case, row: Result<(Valuation, Reference), PricingError>) {
        self.rows += 1;
        let (got, want) = match row {
            Ok(pair) => pair,
            Err(error) => return self.not_ok.push(format!("{case}: {error}")),
        };
        let miss = want.miss(got.price);
        assert!(miss.is_finite() && got.error <= case.tol, "{case}: {got:?} against {want:?}");
        let line = || {
            let (price, value) = (got.price, want.value);
            format!("{case}: {price:.9} ± {:.1e}, want {value:.9} ± {:.1e}", got.error, want.error)
        };
        self.beyond_tol.extend((miss > case.tol).then(line));
        self.too_low.extend((miss > got.error).then(line));
        self.worst = self.worst.max(miss / case.tol);
        self.blunt += usize::from(!want.is_sharp(case.tol));
        self.work += got.work;
    }

    /// The score of all the greeks of `cases`, each against its own allowance in place of `tol`. The
    /// references are the pricer's own at a thousandth of `tol`, and are blunt if that is no finer.
    pub fn of_greeks(cases: &[Case]) -> Self {
        let at = |share: f64| {
            let request = |case: &Case| Case { tol: share * case.tol, ..case.clone() }.request();
            Pricer::new().with_all_greeks().price_book(&Vec::from_iter(cases.iter().map(request)))
        };
        let mut score = Self { rows: cases.len(), ..Self::default() };
        for ((case, got), want) in cases.iter().zip(at(1.0)).zip(at(1e-3)) {
            let want = want.as_ref().map_or_else(PricingError::best_effort, Some);
            match got {
                Ok(got) => score.add_greeks(case, &got, want.filter(|it| it.work > got.work)),
                Err(error) => score.not_ok.push(format!("{case} --all-greeks: {error}")),
            }
        }
        score
    }

    fn add_greeks(&mut self, case: &Case, got: &Valuation, want: Option<&Valuation>) {
        self.work += got.work;
        let Some((got, want)) = got.greeks.zip(want.and_then(|it| it.greeks)) else {
            self.blunt += 1;
            return;
        };
        let (own, theirs) = (errors(&got), errors(&want));
        let (got, want) = (values(&got), values(&want));
        let miss = |at: usize| (got[at] - want[at]).abs() - theirs.get(at).unwrap_or(&0.0);
        let share = |at: usize| miss(at) / allowed(at, want[at]);
        let line = |at: usize| {
            format!("{case} --all-greeks: {} {:.7}, want {:.7}", ALLOWED[at].0, got[at], want[at])
        };
        let worst = (0..got.len()).max_by(|&a, &b| share(a).total_cmp(&share(b))).unwrap_or(0);
        self.beyond_tol.extend((share(worst) > 1.0).then(|| line(worst)));
        self.too_low.extend((0..own.len()).find(|&at| miss(at) > own[at]).map(line));
        self.worst = self.worst.max(share(worst));
    }

    /// The rows that are `ok`.
    pub fn priced(&self) -> usize {
        self.rows - self.not_ok.len()
    }

    /// Holds the score to the promise: every row is `ok`, 99% (or all but one) are within `tol`,
    /// none is off by more than 3 `tol`, and the estimate is as seldom too low as the docs say.
    #[track_caller]
    pub fn assert_promise(&self) {
        let Self { rows, not_ok, beyond_tol, too_low, blunt, .. } = self;
        assert!(*rows > 0 && not_ok.is_empty(), "of {rows} rows, not ok: {not_ok:#?}");
        let is_close = beyond_tol.len() <= (rows / 100).max(1) && self.worst <= 3.0;
        assert!(is_close, "of {rows} rows, beyond tol: {beyond_tol:#?}");
        assert!(
            too_low.len() <= allowed_too_low(*rows),
            "of {rows} estimates, too low: {too_low:#?}"
        );
        assert!(*blunt <= (rows / 4).max(2), "of {rows} references, {blunt} are too blunt to tell");
    }
}
