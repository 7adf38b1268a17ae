//! The families of contracts on which the pricer is measured, each with its source of references.

use thetagrid_pricing::{Knock, Observation};

use crate::Source::{ClosedForm, Fourier, OwnPrice, PlainSolver, Quadrature};
use crate::{Case, Draw, Source};

/// Contracts of one kind under one model.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// Its name on a command line.
    pub name: &'static str,
    /// Where its references come from.
    pub source: Source,
    /// As many rows as a few seconds give references for.
    pub rows: u64,
    /// Draws one contract.
    pub draw: fn(&mut Draw) -> Case,
}

impl Family {
    /// The family with this name.
    pub fn named(name: &str) -> Option<Self> {
        FAMILIES.iter().copied().find(|family| family.name == name)
    }

    /// Fresh contracts. Each family has a stream of its own, and more rows only lengthen it.
    pub fn cases(&self, seed: u64, rows: u64) -> Vec<Case> {
        let stream = self
            .name
            .bytes()
            .fold(seed, |sum, byte| sum.wrapping_mul(257).wrapping_add(byte.into()));
        Draw::many(stream, rows, self.draw)
    }
}

const fn family(
    name: &'static str,
    source: Source,
    rows: u64,
    draw: fn(&mut Draw) -> Case,
) -> Family {
    Family { name, source, rows, draw }
}

/// Every family: those under Black-Scholes, then under each other model, and then on two assets.
pub const FAMILIES: &[Family] = &[
    family("european", ClosedForm, 2000, Draw::vanilla),
    family("extreme", ClosedForm, 2000, Draw::extreme_vanilla),
    family("digital", ClosedForm, 2000, |d| d.chain(Draw::extreme_vanilla, &[Draw::digital])),
    family("curves", ClosedForm, 2000, |d| {
        d.chain(Draw::vanilla, &[Draw::with_curves, at_times_digital])
    }),
    family("escrowed", ClosedForm, 2000, |d| {
        d.chain(Draw::vanilla, &[escrowed, at_times_curves, at_times_digital])
    }),
    family("one-touch", ClosedForm, 2000, |d| d.chain(Draw::vanilla, &[one_touch])),
    family("knock-out", ClosedForm, 2000, |d| d.chain(Draw::vanilla, &[knock_out, with_images])),
    family("knock-in", ClosedForm, 2000, |d| d.chain(Draw::vanilla, &[knock_in, with_images])),
    family("american", PlainSolver, 100, |d| d.vanilla().american()),
    family("american-wide", OwnPrice, 2000, |d| d.wide_vanilla().american()),
    family("american-curves", PlainSolver, 50, |d| {
        d.chain(Draw::vanilla, &[american, Draw::with_curves])
    }),
    family("american-dividends", PlainSolver, 50, |d| {
        d.chain(Draw::vanilla, &[american, Draw::with_dividends])
    }),
    family("american-knock-out", PlainSolver, 50, |d| {
        d.chain(Draw::vanilla, &[american, knock_out])
    }),
    family("american-knock-in", PlainSolver, 50, |d| d.chain(Draw::vanilla, &[american, knock_in])),
    family("american-extreme", OwnPrice, 200, |d| Case {
        tol: 1e-3,
        ..d.extreme_vanilla().american()
    }),
    family("american-window", PlainSolver, 50, |d| {
        d.chain(Draw::vanilla, &[Draw::in_any_market, Draw::with_window])
    }),
    family("bermudan", PlainSolver, 100, |d| {
        d.chain(Draw::vanilla, &[Draw::bermudan, at_times_digital])
    }),
    family("dividends", PlainSolver, 100, |d| d.chain(Draw::vanilla, &[spot_dividends])),
    family("dated-barrier", PlainSolver, 50, |d| {
        d.chain(Draw::vanilla, &[Draw::with_any_exercise, dated_barrier])
    }),
    family("asian", PlainSolver, 100, |d| {
        d.chain(Draw::vanilla, &[Draw::in_any_market, Draw::asian])
    }),
    family("mixture", PlainSolver, 100, Draw::contract),
    family("local-vol", PlainSolver, 100, |d| d.chain(Draw::local_vanilla, &[at_times_digital])),
    family("local-vol-american", PlainSolver, 50, |d| d.local_vanilla().american()),
    family("local-vol-dividends", PlainSolver, 50, |d| {
        d.chain(Draw::local_vanilla, &[Draw::with_any_exercise, Draw::with_dividends])
    }),
    family("local-vol-mixture", PlainSolver, 100, |d| {
        d.chain(Draw::local_vanilla, &[Draw::with_any_terms])
    }),
    family("jumps", Fourier, 1000, |d| {
        d.chain(Draw::vanilla, &[Draw::with_jumps, at_times_curves, at_times_digital])
    }),
    family("jumps-escrowed", Fourier, 200, |d| {
        d.chain(Draw::vanilla, &[Draw::with_jumps, escrowed])
    }),
    family("jumps-american", PlainSolver, 20, |d| {
        d.chain(Draw::vanilla, &[Draw::with_jumps, american])
    }),
    family("jumps-mixture", PlainSolver, 30, |d| {
        d.chain(Draw::vanilla, &[Draw::with_jumps, Draw::with_any_terms, loosely])
    }),
    family("jumps-local-vol", PlainSolver, 20, |d| {
        d.chain(Draw::local_vanilla, &[Draw::with_jumps, Draw::with_any_terms, loosely])
    }),
    family("heston", Fourier, 500, Draw::heston_vanilla),
    family("heston-extreme", Fourier, 100, Draw::extreme_heston_vanilla),
    family("heston-curves", Fourier, 200, |d| d.chain(Draw::heston_vanilla, &[Draw::with_curves])),
    family("heston-digital", Fourier, 100, |d| d.chain(Draw::heston_vanilla, &[Draw::digital])),
    family("heston-escrowed", Fourier, 100, |d| d.chain(Draw::heston_vanilla, &[escrowed])),
    family("heston-american", PlainSolver, 10, |d| d.heston_vanilla().american()),
    family("heston-bermudan", PlainSolver, 10, |d| {
        d.chain(Draw::heston_vanilla, &[Draw::bermudan])
    }),
    family("heston-dividends", PlainSolver, 10, |d| {
        d.chain(Draw::heston_vanilla, &[Draw::with_any_exercise, spot_dividends])
    }),
    family("heston-knock-out", PlainSolver, 10, |d| d.chain(Draw::heston_vanilla, &[knock_out])),
    family("heston-knock-in", PlainSolver, 10, |d| d.chain(Draw::heston_vanilla, &[knock_in])),
    family("heston-dated-barrier", PlainSolver, 10, |d| {
        d.chain(Draw::heston_vanilla, &[dated_barrier])
    }),
    family("heston-jumps", Fourier, 200, |d| {
        d.chain(Draw::heston_vanilla, &[Draw::with_jumps, at_times_digital])
    }),
    family("heston-jumps-mixture", PlainSolver, 10, |d| Case {
        tol: 1e-2,
        ..d.chain(Draw::heston_vanilla, &[Draw::with_jumps, Draw::with_any_terms])
    }),
    family("two-assets", Quadrature, 500, Draw::two_assets),
    family("two-assets-extreme", Quadrature, 500, Draw::extreme_two_assets),
    family("two-assets-curves", Quadrature, 200, |d| {
        d.chain(Draw::two_assets, &[Draw::with_both_curves])
    }),
    family("two-assets-exchange", PlainSolver, 50, |d| {
        let case = d.chain(Draw::two_assets, &[Draw::exchange, early]);
        d.maybe(0.3, case, Draw::with_both_curves)
    }),
    family("two-assets-american", PlainSolver, 10, |d| Case {
        tol: 2e-3,
        ..d.two_assets().american()
    }),
    family("two-assets-bermudan", PlainSolver, 10, |d| {
        d.chain(Draw::two_assets, &[Draw::bermudan, loosely])
    }),
    family("two-assets-limits", OwnPrice, 20, |d| Case {
        tol: 1e-2,
        ..d.chain(Draw::extreme_two_assets, &[early])
    }),
];

/// The plain solver's dense jump term, or its second spot, limits how sharp its references can be.
fn loosely(_: &mut Draw, case: Case) -> Case {
    Case { tol: 1e-3, ..case }
}

fn american(_: &mut Draw, case: Case) -> Case {
    case.american()
}

fn early(draw: &mut Draw, case: Case) -> Case {
    draw.pick(&[american, american, Draw::with_window, Draw::bermudan])(draw, case)
}

fn at_times_digital(draw: &mut Draw, case: Case) -> Case {
    draw.maybe(0.3, case, Draw::digital)
}

fn at_times_curves(draw: &mut Draw, case: Case) -> Case {
    draw.maybe(0.5, case, Draw::with_curves)
}

fn escrowed(draw: &mut Draw, case: Case) -> Case {
    Case { escrowed: true, ..draw.with_dividends(case) }
}

fn spot_dividends(draw: &mut Draw, case: Case) -> Case {
    Case { escrowed: false, ..draw.with_dividends(case) }
}

fn one_touch(draw: &mut Draw, case: Case) -> Case {
    let strike = case.spot * (case.sign() * draw.between(0.01, 2.0) * case.deviation()).exp();
    let (rate, carry) = (case.rate.map(f64::abs), case.carry.map(f64::abs));
    draw.digital(Case { strike, rate, carry, ..case.american() })
}

fn knock_out(draw: &mut Draw, case: Case) -> Case {
    Case { knock: Knock::Out, monitoring: Observation::Continuous, ..draw.with_barrier(case) }
}

fn knock_in(draw: &mut Draw, case: Case) -> Case {
    Case { knock: Knock::In, ..knock_out(draw, case) }
}

fn dated_barrier(draw: &mut Draw, case: Case) -> Case {
    Case { monitoring: Observation::Dates(draw.pick(&[2, 3, 6, 12])), ..draw.with_barrier(case) }
}

/// Keeps a barrier to what the method of images covers.
fn with_images(draw: &mut Draw, case: Case) -> Case {
    let is_double_out = case.lower.and(case.upper).is_some() && case.knock == Knock::Out;
    let rebate = if is_double_out { 0.0 } else { case.rebate };
    at_times_digital(draw, Case { rate: case.rate.map(f64::abs), rebate, ..case })
}
