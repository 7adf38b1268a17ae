//! Contracts on two assets: their terms, their draws, and their prices by quadrature and by a change
//! of numeraire.

use thetagrid_pricing::{Payoff, SecondAsset};

use crate::draw::short;
use crate::formulas::partial_mean;
use crate::{Case, Draw, Model, Steps, flat, flat_vol};

/// The second asset of a [`Case`].
#[derive(Clone, Debug)]
pub struct Second {
    /// Today's spot.
    pub spot: f64,
    /// Its vol.
    pub vol: Steps,
    /// Its dividend yield.
    pub carry: Steps,
    /// The correlation of its returns with the first's.
    pub correlation: f64,
}

impl Second {
    pub(crate) fn for_pricer(&self) -> SecondAsset {
        SecondAsset::new(self.spot)
            .with_vol(self.vol.curve())
            .with_dividend_yield(self.carry.curve())
            .with_correlation(self.correlation)
    }
}

impl Case {
    /// The second asset of a case that must have one.
    #[track_caller]
    pub fn second(&self) -> &Second {
        self.second.as_ref().unwrap_or_else(|| panic!("{self} has one asset"))
    }

    /// The same case with its second asset changed.
    pub fn map_second(&self, change: impl FnOnce(Second) -> Second) -> Self {
        Self { second: Some(change(self.second().clone())), ..self.clone() }
    }

    /// What exercise pays at two spots.
    pub fn intrinsic_of_two(&self, first: f64, second: f64) -> f64 {
        let underlying = match self.payoff {
            Payoff::Basket(a, b) => a * first + b * second,
            Payoff::Max => first.max(second),
            Payoff::Min => first.min(second),
            _ => first - second,
        };
        (self.sign() * (underlying - self.strike)).max(0.0)
    }

    /// The variance of each log at expiry, and their covariance.
    pub(crate) fn covariance(&self) -> [f64; 3] {
        let (first, second) = (self.vol(), &self.second().vol);
        let product = |a: &Steps, b: &Steps| a.zip(b, |a, b| a * b).integral(0.0, self.expiry);
        let both = self.second().correlation * product(first, second);
        [product(first, first), product(second, second), both]
    }

    /// The option on the ratio of the two spots that is worth as much as a spread struck at zero,
    /// whenever they may be exercised (Margrabe 1978; Bjerksund and Stensland 1993).
    pub fn in_second_asset(&self) -> Self {
        let Second { spot, vol, carry, correlation } = self.second().clone();
        let ratio = |a: f64, b: f64| (a * a + b * b - 2.0 * correlation * a * b).max(0.0).sqrt();
        let model = Model::BlackScholes(self.vol().zip(&vol, ratio));
        let (payoff, second) = (Payoff::Vanilla, None);
        Self { payoff, second, model, strike: spot, rate: carry, ..self.clone() }
    }
}

/// A European. Given the second spot, the first is lognormal and the payoff is piecewise affine in
/// it, so only the second needs a numerical integral.
pub fn european(case: &Case) -> f64 {
    let ([first, second, both], other) = (case.covariance(), case.second());
    let growth = case.rate.integral(0.0, case.expiry) - other.carry.integral(0.0, case.expiry);
    let loading = if second > 0.0 { both / second.sqrt() } else { 0.0 };
    let (left, forward) = ((first - loading * loading).max(0.0).sqrt(), case.forward(case.expiry));
    let integrand = |z: f64| {
        let spot = other.spot * (growth + second.sqrt() * z - 0.5 * second).exp();
        let forward = forward * (loading * (z - 0.5 * loading)).exp();
        (-0.5 * z * z).exp() * given_second(case, spot, forward, left)
    };
    let reach = 8.5 + first.max(second).sqrt();
    let panels = (0..128).map(|panel| {
        let [from, to] = [panel, panel + 1].map(|end| reach * (f64::from(end) / 64.0 - 1.0));
        let values = [from, from.midpoint(to), to].map(integrand);
        simpson(&integrand, [from, to], values, 1e-13 * case.spot.max(other.spot))
    });
    case.discount(0.0, case.expiry) * panels.sum::<f64>() / std::f64::consts::TAU.sqrt()
}

/// The mean payoff when the `second` spot is known, and the first has this forward and deviation.
fn given_second(case: &Case, second: f64, forward: f64, deviation: f64) -> f64 {
    let paid = |first: f64| case.intrinsic_of_two(first, second);
    if deviation < 1e-7 {
        return paid(forward);
    }
    let mut cuts = match case.payoff {
        Payoff::Basket(a, b) => vec![(case.strike - b * second) / a],
        Payoff::Spread => vec![case.strike + second],
        _ => vec![second, case.strike],
    };
    cuts.retain(|cut| *cut > 0.0 && cut.is_finite());
    cuts.extend([0.0, f64::INFINITY]);
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let piece = |ends: &[f64]| {
        let (low, high) = (ends[0], ends[1].min(2.0 * ends[0] + forward));
        let shares = (paid(high) - paid(low)) / (high - low);
        partial_mean([paid(low) - shares * low, shares], [ends[0], ends[1]], forward, deviation)
    };
    cuts.windows(2).map(piece).sum()
}

/// Simpson's rule, which halves its panels until each agrees with its halves.
fn simpson(
    f: &dyn Fn(f64) -> f64,
    [from, to]: [f64; 2],
    [a, b, c]: [f64; 3],
    accuracy: f64,
) -> f64 {
    let (middle, length) = (from.midpoint(to), to - from);
    let [left, right] = [from, to].map(|end| f(end.midpoint(middle)));
    let whole = length * (a + 4.0 * b + c) / 6.0;
    let halves = length * (a + 4.0 * left + 2.0 * b + 4.0 * right + c) / 12.0;
    if (halves - whole).abs() <= accuracy || length < 1e-9 {
        return halves + (halves - whole) / 15.0;
    }
    simpson(f, [from, middle], [a, left, b], accuracy)
        + simpson(f, [middle, to], [b, right, c], accuracy)
}

impl Draw {
    /// A European spread, basket, max or min, like those that are traded.
    pub fn two_assets(&mut self) -> Case {
        let first = self.vanilla();
        let second = Second {
            spot: self.level(&first, -1.0, 1.0),
            vol: flat(self.between(0.1, 0.6)),
            carry: self.vanilla().carry,
            correlation: self.between(-0.95, 0.95),
        };
        self.on_both(first, second)
    }

    /// The same from a day to fifteen years, at times with a vol of zero or a perfect correlation, and
    /// with spots that are far apart.
    pub fn extreme_two_assets(&mut self) -> Case {
        let expiry = self.scale(0.003, 15.0);
        let mut vol = || self.scale(0.02, (1.2 / expiry.sqrt()).min(1.5));
        let (vol, other) = (vol(), vol());
        let first = Case { expiry, model: flat_vol(vol), ..self.vanilla() };
        let (near_one, any) = (1.0 - self.scale(1e-4, 0.05), self.between(-1.0, 1.0));
        let second = Second {
            spot: if self.chance(0.2) {
                self.scale(20.0, 500.0)
            } else {
                self.level(&first, -1.0, 1.0)
            },
            vol: flat(self.pick(&[other, other, other, vol, 0.0])),
            carry: self.vanilla().carry,
            correlation: self.pick(&[-1.0, 1.0, near_one, -near_one, any, any]),
        };
        let case = self.on_both(first, second);
        Case { tol: 1e-3, ..if self.chance(0.1) { case.map_vol(|_| 0.0) } else { case } }
    }

    /// Any payoff, struck within about a deviation of the money.
    fn on_both(&mut self, first: Case, second: Second) -> Case {
        let weight = self.between(0.1, 0.9);
        let basket = Payoff::Basket(weight, self.between(0.9 - weight, 1.1 - weight));
        let payoff = self.pick(&[Payoff::Spread, basket, Payoff::Max, Payoff::Min]);
        let level = self.level(&first, -1.0, 1.0);
        let strike = match payoff {
            Payoff::Spread => level - second.spot,
            Payoff::Basket(a, b) => (a + b * second.spot / first.spot) * level,
            _ => level,
        };
        Case { payoff, strike: short(strike), second: Some(second), ..first }
    }

    /// Bends the rate, and each asset's vol and yield.
    pub fn with_both_curves(&mut self, case: Case) -> Case {
        let Second { vol, carry, .. } = case.second().clone();
        let bent =
            self.with_curves(Case { model: Model::BlackScholes(vol), carry, ..case.clone() });
        let (vol, carry) = (bent.vol().clone(), bent.carry);
        self.with_curves(case).map_second(|second| Second { vol, carry, ..second })
    }

    /// Makes it the right to exchange one asset for the other.
    pub fn exchange(&mut self, case: Case) -> Case {
        Case { payoff: Payoff::Spread, strike: 0.0, tol: 1e-3, ..case }
    }
}
