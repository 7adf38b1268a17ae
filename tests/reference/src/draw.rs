//! Seeded random contracts.
//!
//! `THETAGRID_DRAWS=50 cargo test --test pricing` multiplies the number of draws in every test, and
//! `THETAGRID_SEED` changes them.

use thetagrid_pricing::{Exercise, Knock, Observation, OptionType, Payoff};

use crate::{Case, Heston, Jumps, Model, Sizes, Smile, Steps, cash, flat, flat_vol, put, share};

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a whole number"))
}

/// The seed that the environment gives to every test.
pub fn seed() -> u64 {
    setting("THETAGRID_SEED", 0)
}

/// A test's `count` things, from its own `stream` and the environment's settings.
pub fn draws<T>(stream: u64, count: u64, make: impl Fn(&mut Draw) -> T) -> Vec<T> {
    let seed = stream.wrapping_add(seed().wrapping_mul(1000));
    Draw::many(seed, count * setting("THETAGRID_DRAWS", 1), make)
}

/// Four significant digits keep a failing command short.
pub(crate) fn short(value: f64) -> f64 {
    format!("{value:.3e}").parse().expect("a number")
}

/// The SplitMix64 generator (Steele, Lea and Flood 2014).
pub struct Draw(u64);

/// Adds something to a case.
type Feature = fn(&mut Draw, Case) -> Case;

impl Draw {
    /// `count` things, each made from a generator of its own.
    pub(crate) fn many<T>(seed: u64, count: u64, make: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut seeds = Self(seed);
        (0..count).map(|_| make(&mut Self(seeds.bits()))).collect()
    }

    /// Draws a `base`, and adds each of `features` in turn.
    pub fn chain(&mut self, base: fn(&mut Self) -> Case, features: &[Feature]) -> Case {
        features.iter().fold(base(self), |case, add| add(self, case))
    }

    /// The next 64 bits.
    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mix = |z: u64, shift: u32, factor: u64| (z ^ (z >> shift)).wrapping_mul(factor);
        mix(mix(mix(self.0, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }

    fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Uniform.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        short(low + (high - low) * self.unit())
    }

    /// Uniform in the logarithm.
    pub fn scale(&mut self, low: f64, high: f64) -> f64 {
        short(low * (high / low).powf(self.unit()))
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// One of `choices`, each as likely.
    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[(self.bits() % choices.len() as u64) as usize].clone()
    }

    /// A level between `low` and `high` standard deviations from the spot.
    pub fn level(&mut self, case: &Case, low: f64, high: f64) -> f64 {
        short(case.spot * (self.between(low, high) * case.deviation()).exp())
    }

    /// Up to `most` distinct times inside the option's life, in order.
    pub fn times(&mut self, case: &Case, most: u64) -> Vec<f64> {
        let count = 1 + self.bits() % most;
        let mut times: Vec<f64> =
            (0..count).map(|_| self.between(0.01 * case.expiry, 0.99 * case.expiry)).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    /// A European vanilla like those that are listed, at times with a negative rate or yield.
    pub fn vanilla(&mut self) -> Case {
        let case = Case {
            side: self.pick(&[OptionType::Call, OptionType::Put]),
            expiry: self.scale(0.02, 3.0),
            rate: flat(self.between(-0.02, 0.1)),
            carry: flat(if self.chance(0.3) { 0.0 } else { self.between(-0.02, 0.08) }),
            model: flat_vol(self.between(0.08, 0.6)),
            ..put()
        };
        Case { strike: self.level(&case, -1.5, 1.5), ..case }
    }

    /// A European vanilla from six hours to three years, out to four deviations and a yield of 30%.
    pub fn wide_vanilla(&mut self) -> Case {
        let case = Case {
            expiry: self.scale(0.25 / 365.0, 3.0),
            rate: flat(self.scale(5e-4, 0.15)),
            carry: flat(if self.chance(0.3) { 0.0 } else { self.scale(1e-3, 0.3) }),
            model: flat_vol(self.scale(0.05, 1.5)),
            ..self.vanilla()
        };
        Case { strike: self.level(&case, -4.0, 4.0), ..case }
    }

    /// A European vanilla from an hour to thirty years, at a vol from 2% to 200%.
    pub fn extreme_vanilla(&mut self) -> Case {
        let expiry = self.scale(1e-4, 30.0);
        let case = Case {
            expiry,
            rate: flat(self.between(-0.05, 0.15)),
            carry: flat(self.between(-0.05, 0.15)),
            model: flat_vol(self.scale(0.02, (2.5 / expiry.sqrt()).min(2.0))),
            ..self.vanilla()
        };
        Case { strike: self.level(&case, -2.0, 2.0), ..case }
    }

    /// A European vanilla under Heston, from the ranges that markets calibrate to.
    pub fn heston_vanilla(&mut self) -> Case {
        let ranges = [(0.1, 2.0), (0.009, 0.27), (0.5, 4.0), (0.02, 0.15), (0.2, 1.0)];
        let rho = self.between(-0.9, 0.3);
        Case { tol: 1e-3, ..self.under_heston(ranges, rho) }
    }

    /// A European vanilla under Heston, from far beyond those ranges.
    pub fn extreme_heston_vanilla(&mut self) -> Case {
        let ranges = [(0.003, 15.0), (1e-4, 1.0), (0.1, 15.0), (0.005, 0.4), (0.03, 2.0)];
        let rho = self.between(-1.3, 0.9).max(-0.95);
        Case { tol: 3e-3, ..self.under_heston(ranges, rho) }
    }

    fn under_heston(&mut self, ranges: [(f64, f64); 5], rho: f64) -> Case {
        let [expiry, v0, kappa, theta, xi] = ranges.map(|(low, high)| self.scale(low, high));
        let case = Case {
            side: self.pick(&[OptionType::Call, OptionType::Put]),
            expiry,
            rate: flat(self.between(-0.01, 0.08)),
            carry: flat(self.between(0.0, 0.06)),
            ..put().under(Heston { v0, kappa, theta, xi, rho })
        };
        Case { strike: self.level(&case, -1.5, 1.5), ..case }
    }

    /// A European vanilla under a skew, or under CEV, that may fade.
    pub fn local_vanilla(&mut self) -> Case {
        let (case, is_cev) = (self.vanilla(), self.chance(0.3));
        let smile = Smile {
            centre: self.level(&case, -0.5, 0.5),
            level: case.vol().at(0.0),
            skew: if is_cev { 0.0 } else { self.between(-0.2, 0.5) },
            steepness: self.scale(0.5, 5.0),
            power: if is_cev { self.between(-1.0, -0.1) } else { 0.0 },
            fading: if self.chance(0.3) { 0.0 } else { self.between(-0.4, 0.5) },
        };
        Case { model: Model::LocalVol(smile), tol: 2e-4, ..case }
    }

    /// Merton's jumps or Kou's, from one in ten years to three a year.
    pub fn with_jumps(&mut self, case: Case) -> Case {
        let merton = Sizes::Merton(self.between(-0.5, 0.15), self.scale(0.03, 0.45));
        let kou = Sizes::Kou(self.between(0.1, 0.6), self.scale(4.0, 40.0), self.scale(3.0, 30.0));
        let jumps = Jumps { intensity: self.scale(0.1, 3.0), sizes: self.pick(&[merton, kou]) };
        Case { jumps: Some(jumps), tol: case.tol.max(2e-4), ..case }
    }

    /// American exercise, from some time on.
    pub fn with_window(&mut self, case: Case) -> Case {
        Case { exercise_from: self.times(&case, 1)[0], ..case.american() }
    }

    /// Bends the rate, the yield and a Black-Scholes vol.
    pub fn with_curves(&mut self, case: Case) -> Case {
        let mut bend = |steps: &Steps, change: fn(f64, f64) -> f64| {
            let times = self.times(&case, 3).into_iter().chain([case.expiry]);
            Steps(times.map(|t| (t, short(change(steps.at(t), self.between(-1.0, 1.0))))).collect())
        };
        Case {
            rate: bend(&case.rate, |rate, shock| rate + 0.04 * shock),
            carry: bend(&case.carry, |carry, shock| carry + 0.02 * shock),
            model: match &case.model {
                Model::BlackScholes(vol) => {
                    Model::BlackScholes(bend(vol, |vol, shock| vol * (1.0 + 0.6 * shock)))
                }
                other => other.clone(),
            },
            ..case
        }
    }

    /// Up to four dividends, of up to 6% each.
    pub fn with_proportional_dividends(&mut self, case: Case) -> Case {
        let times = self.times(&case, 4).into_iter();
        Case { dividends: times.map(|t| share(t, self.scale(0.002, 0.06))).collect(), ..case }
    }

    /// Mostly cash dividends, in either model, the last at times on the day of expiry.
    pub fn with_dividends(&mut self, case: Case) -> Case {
        let mut times = self.times(&case, 4);
        times.extend(self.chance(0.1).then_some(case.expiry));
        let payout = |time| match self.scale(0.002, 0.06) {
            size if self.chance(0.2) => share(time, size),
            size => cash(time, short(size * case.spot)),
        };
        let dividends = times.into_iter().map(payout).collect();
        Case { dividends, escrowed: self.chance(0.3), ..case }
    }

    /// One barrier or two, in or out, watched always or on dates.
    pub fn with_barrier(&mut self, case: Case) -> Case {
        let (below, above) = self.pick(&[(true, false), (false, true), (true, true)]);
        let dates = Observation::Dates(self.pick(&[1, 2, 4, 12, 26]));
        Case {
            lower: below.then(|| self.level(&case, -2.0, -0.05).min(0.9999 * case.spot)),
            upper: above.then(|| self.level(&case, 0.05, 2.0).max(1.0001 * case.spot)),
            knock: self.pick(&[Knock::Out, Knock::In]),
            rebate: if self.chance(0.4) { self.between(0.5, 5.0) } else { 0.0 },
            monitoring: self.pick(&[Observation::Continuous, dates]),
            escrowed: false,
            ..case
        }
    }

    /// Up to six exercise dates.
    pub fn bermudan(&mut self, case: Case) -> Case {
        Case { exercise: Exercise::Bermudan(self.times(&case, 6)), ..case }
    }

    /// A cash or an asset payoff.
    pub fn digital(&mut self, case: Case) -> Case {
        Case { payoff: self.pick(&[Payoff::Cash(case.spot), Payoff::Asset]), ..case }
    }

    /// A continuous average, or one on dates.
    pub fn asian(&mut self, case: Case) -> Case {
        let dates = Observation::Dates(self.pick(&[1, 2, 5, 12, 52]));
        let payoff = Payoff::Asian(self.pick(&[Observation::Continuous, dates]));
        Case { payoff, escrowed: case.pays_cash(), ..case }
    }

    /// Adds a feature with probability `odds`.
    pub fn maybe(&mut self, odds: f64, case: Case, add: Feature) -> Case {
        if self.chance(odds) { add(self, case) } else { case }
    }

    /// A vanilla, at times with curves and dividends.
    pub fn in_any_market(&mut self, case: Case) -> Case {
        let case = self.maybe(0.3, case, Self::with_curves);
        self.maybe(0.4, case, Self::with_dividends)
    }

    /// European, American or Bermudan.
    pub fn with_any_exercise(&mut self, case: Case) -> Case {
        match self.bits() % 5 {
            0 | 1 => case,
            2 | 3 => case.american(),
            _ => self.bermudan(case),
        }
    }

    /// Any mixture of features on top of a vanilla, which the pricer may refuse.
    pub fn with_anything(&mut self, case: Case) -> Case {
        let case = self.in_any_market(case);
        let is_lognormal = matches!((&case.model, case.jumps), (Model::BlackScholes(_), None));
        if self.chance(0.1) && is_lognormal {
            return self.asian(case);
        }
        let case = self.with_any_exercise(case);
        let case = self.maybe(0.3, case, Self::digital);
        self.maybe(0.5, case, Self::with_barrier)
    }

    /// Any mixture of features that the pricer takes, under Black-Scholes.
    pub fn contract(&mut self) -> Case {
        self.chain(Self::vanilla, &[Self::with_any_terms])
    }

    /// The same in the model of a vanilla.
    pub fn with_any_terms(&mut self, vanilla: Case) -> Case {
        let case = self.with_anything(vanilla);
        let is_digital = matches!(case.payoff, Payoff::Cash(_) | Payoff::Asset);
        match case.exercise {
            Exercise::American if is_digital => Case {
                rate: case.rate.map(f64::abs),
                carry: case.carry.map(f64::abs),
                knock: Knock::Out,
                rebate: 0.0,
                monitoring: Observation::Continuous,
                escrowed: false,
                ..case
            },
            Exercise::Bermudan(_) if is_digital => Case { escrowed: false, ..case },
            _ => case,
        }
    }
}
