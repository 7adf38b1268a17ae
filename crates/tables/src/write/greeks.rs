//! The greeks as columns, the same at the command line and in Python.

use thetagrid_pricing::{Greeks, Pricer};

use super::{Cell, Rows};

type Column = (&'static str, fn(&Greeks) -> f64);

const USUAL: &[Column] = &[
    ("delta", |it| it.delta),
    ("gamma", |it| it.gamma),
    ("theta", |it| it.theta),
    ("vega", |it| it.vega),
    ("rho", |it| it.rho),
];
const OF_SECOND_ASSET: &[Column] = &[
    ("delta2", |it| it.delta2),
    ("gamma2", |it| it.gamma2),
    ("cross_gamma", |it| it.cross_gamma),
    ("vega2", |it| it.vega2),
];
const OF_SECOND_ORDER: &[Column] =
    &[("vanna", |it| it.vanna), ("volga", |it| it.volga), ("charm", |it| it.charm)];
const ERRORS: &[Column] = &[
    ("delta_error", |it| it.delta_error),
    ("gamma_error", |it| it.gamma_error),
    ("theta_error", |it| it.theta_error),
    ("vega_error", |it| it.vega_error),
    ("rho_error", |it| it.rho_error),
];

/// The greeks that a table of results shows.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct GreekColumns {
    has_greeks: bool,
    has_all: bool,
    has_second_asset: bool,
}

impl GreekColumns {
    /// Those that `--greeks` and `--all-greeks` ask for.
    pub fn new(greeks: bool, all_greeks: bool) -> Self {
        Self { has_greeks: greeks || all_greeks, has_all: all_greeks, has_second_asset: false }
    }

    /// Adds the second asset's, for a table whose rows may have one.
    #[must_use]
    pub fn with_second_asset(self, has_second_asset: bool) -> Self {
        Self { has_second_asset, ..self }
    }

    /// `pricer`, set to find them.
    pub fn asked_of(self, pricer: Pricer) -> Pricer {
        if self.has_all { pricer.with_all_greeks() } else { pricer.with_greeks(self.has_greeks) }
    }

    /// The names in `results`, and then theirs.
    pub fn names_after(self, results: &[&'static str]) -> Vec<&'static str> {
        let greeks = self.columns().chain(self.error_group());
        results.iter().copied().chain(greeks.map(|column| column.0)).collect()
    }

    /// Adds one row's greeks, if it has any, and the estimates of their errors.
    pub fn write(self, greeks: Option<&Greeks>, rows: &mut Rows) {
        if greeks.is_some() {
            rows.extend(self.values(greeks).map(Cell::Number));
            rows.extend(self.errors(greeks).map(Cell::Rough));
        }
    }

    /// One row's greeks, if it has any.
    #[inline]
    pub fn values(self, greeks: Option<&Greeks>) -> impl Iterator<Item = f64> {
        self.columns().map_while(move |column| greeks.map(column.1))
    }

    /// The estimates of their errors, which follow them.
    #[inline]
    pub fn errors(self, greeks: Option<&Greeks>) -> impl Iterator<Item = f64> {
        self.error_group().iter().map_while(move |column| greeks.map(column.1))
    }

    #[inline]
    fn columns(self) -> impl Iterator<Item = &'static Column> {
        let shown = |group: &'static [Column], is_shown| if is_shown { group } else { &[] };
        let second_asset = shown(OF_SECOND_ASSET, self.has_greeks && self.has_second_asset);
        let usual = shown(USUAL, self.has_greeks);
        usual.iter().chain(second_asset).chain(shown(OF_SECOND_ORDER, self.has_all))
    }

    #[inline]
    fn error_group(self) -> &'static [Column] {
        if self.has_all { ERRORS } else { &[] }
    }
}
