//! A contract and its market as plain data, which the pricer and the references both read.

use std::fmt;

use thetagrid_pricing::{
    Barrier, Contract, Curve, Dividend, DividendModel, Exercise, Greeks, Knock, Market,
    Observation, OptionType, Payoff, Pricer, PricingError, Request, Valuation,
};

/// `(time, value)` pairs. Each value holds up to its time, and the last one beyond.
#[derive(Clone, Debug)]
pub(crate) struct Steps(pub(crate) Vec<(f64, f64)>);

pub(crate) fn flat(value: f64) -> Steps {
    Steps(vec![(1.0, value)])
}

impl Steps {
    pub(crate) fn at(&self, time: f64) -> f64 {
        self.0.iter().find(|knot| time <= knot.0).unwrap_or(&self.0[self.0.len() - 1]).1
    }

    pub(crate) fn integral(&self, from: f64, to: f64) -> f64 {
        let inner = self.0.iter().map(|knot| knot.0).filter(|&time| from < time && time < to);
        let cuts: Vec<f64> = [from].into_iter().chain(inner).chain([to]).collect();
        cuts.windows(2).map(|cut| self.at(0.5 * (cut[0] + cut[1])) * (cut[1] - cut[0])).sum()
    }

    pub(crate) fn map(&self, change: impl Fn(f64) -> f64) -> Self {
        Self(self.0.iter().map(|&(time, value)| (time, change(value))).collect())
    }

    fn curve(&self) -> Curve {
        match self.0[..] {
            [(_, value)] => value.into(),
            _ => Curve::piecewise(self.0.iter().copied()),
        }
    }
}

/// A dividend: the spot loses `fraction` of itself, or `cash`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Payout {
    pub(crate) time: f64,
    pub(crate) cash: f64,
    pub(crate) fraction: f64,
}

pub(crate) fn cash(time: f64, cash: f64) -> Payout {
    Payout { time, cash, fraction: 0.0 }
}

pub(crate) fn share(time: f64, fraction: f64) -> Payout {
    Payout { time, cash: 0.0, fraction }
}

#[derive(Clone, Debug)]
pub(crate) struct Case {
    pub(crate) side: OptionType,
    pub(crate) exercise: Exercise,
    pub(crate) payoff: Payoff,
    pub(crate) spot: f64,
    pub(crate) strike: f64,
    pub(crate) expiry: f64,
    pub(crate) rate: Steps,
    pub(crate) carry: Steps,
    pub(crate) vol: Steps,
    pub(crate) dividends: Vec<Payout>,
    pub(crate) escrowed: bool,
    pub(crate) lower: Option<f64>,
    pub(crate) upper: Option<f64>,
    pub(crate) knock: Knock,
    pub(crate) rebate: f64,
    pub(crate) monitoring: Observation,
    pub(crate) tol: f64,
}

/// A one-year European put at the money, from which tests state their differences.
pub(crate) fn put() -> Case {
    Case {
        side: OptionType::Put,
        exercise: Exercise::European,
        payoff: Payoff::Vanilla,
        spot: 100.0,
        strike: 100.0,
        expiry: 1.0,
        rate: flat(0.05),
        carry: flat(0.02),
        vol: flat(0.25),
        dividends: Vec::new(),
        escrowed: false,
        lower: None,
        upper: None,
        knock: Knock::Out,
        rebate: 0.0,
        monitoring: Observation::Continuous,
        tol: 1e-4,
    }
}

pub(crate) fn call() -> Case {
    Case { side: OptionType::Call, ..put() }
}

impl Case {
    pub(crate) fn american(&self) -> Self {
        Self { exercise: Exercise::American, ..self.clone() }
    }

    pub(crate) fn european(&self) -> Self {
        Self { exercise: Exercise::European, ..self.clone() }
    }

    pub(crate) fn without_barrier(&self) -> Self {
        Self { lower: None, upper: None, ..self.clone() }
    }

    pub(crate) fn sign(&self) -> f64 {
        if self.side == OptionType::Call { 1.0 } else { -1.0 }
    }

    pub(crate) fn has_barrier(&self) -> bool {
        self.lower.or(self.upper).is_some()
    }

    pub(crate) fn is_beyond_barrier(&self, spot: f64) -> bool {
        self.lower.is_some_and(|level| spot <= level)
            || self.upper.is_some_and(|level| spot >= level)
    }

    /// The dividends that are still to be paid within the option's life.
    pub(crate) fn live_dividends(&self) -> impl Iterator<Item = &Payout> {
        self.dividends.iter().filter(|payout| payout.time > 0.0 && payout.time <= self.expiry)
    }

    pub(crate) fn pays_cash(&self) -> bool {
        self.live_dividends().any(|payout| payout.cash > 0.0)
    }

    /// The standard deviation of the log of the spot at expiry.
    pub(crate) fn deviation(&self) -> f64 {
        self.vol.map(|vol| vol * vol).integral(0.0, self.expiry).sqrt()
    }

    pub(crate) fn discount(&self, from: f64, to: f64) -> f64 {
        (-self.rate.integral(from, to)).exp()
    }

    /// The escrow account at `time`, once that instant's dividends are paid.
    pub(crate) fn escrow(&self, time: f64) -> f64 {
        let to_come = self.live_dividends().filter(|payout| self.escrowed && payout.time > time);
        to_come.map(|payout| payout.cash * self.discount(time, payout.time)).sum()
    }

    /// The mean of the spot at `time`, unless a cash dividend can take it to zero.
    pub(crate) fn forward(&self, time: f64) -> f64 {
        let growth = |from| {
            let shares = self.live_dividends().filter(|p| from < p.time && p.time <= time);
            let kept: f64 = shares.map(|payout| 1.0 - payout.fraction).product();
            kept * (self.rate.integral(from, time) - self.carry.integral(from, time)).exp()
        };
        let paid = self.live_dividends().filter(|payout| !self.escrowed && payout.time <= time);
        let lost: f64 = paid.map(|payout| payout.cash * growth(payout.time)).sum();
        (self.spot - self.escrow(0.0)) * growth(0.0) - lost + self.escrow(time)
    }

    /// What exercise pays at `spot`.
    pub(crate) fn intrinsic(&self, spot: f64) -> f64 {
        let depth = self.sign() * (spot - self.strike);
        match self.payoff {
            _ if depth < 0.0 => 0.0,
            Payoff::Cash(amount) => amount,
            Payoff::Asset => spot,
            _ => depth,
        }
    }

    pub(crate) fn request(&self) -> Request {
        let mut contract = Contract::new(self.side, self.strike, self.expiry)
            .with_exercise(self.exercise.clone())
            .with_payoff(self.payoff);
        let barrier = match (self.lower, self.upper) {
            (Some(lower), Some(upper)) => Some(Barrier::double(lower, upper)),
            (lower, upper) => lower.map(Barrier::lower).or(upper.map(Barrier::upper)),
        };
        if let Some(barrier) = barrier {
            let barrier = barrier.with_knock(self.knock).with_rebate(self.rebate);
            contract = contract.with_barrier(barrier.with_monitoring(self.monitoring));
        }
        let dividends = self.dividends.iter().map(|payout| match payout.fraction {
            0.0 => Dividend::cash(payout.time, payout.cash),
            fraction => Dividend::proportional(payout.time, fraction),
        });
        let model = if self.escrowed { DividendModel::Escrowed } else { DividendModel::Spot };
        let market = Market::new(self.spot)
            .with_rate(self.rate.curve())
            .with_dividend_yield(self.carry.curve())
            .with_vol(self.vol.curve())
            .with_dividends(dividends)
            .with_dividend_model(model);
        Request::new(contract, market).with_tolerance(self.tol)
    }

    pub(crate) fn outcome(&self) -> Result<Valuation, PricingError> {
        Pricer::new().price(&self.request())
    }

    pub(crate) fn price(&self) -> f64 {
        self.outcome().unwrap_or_else(|error| panic!("{self}: {error}")).price
    }

    pub(crate) fn greeks(&self) -> Greeks {
        let outcome = Pricer::new().with_greeks(true).price(&self.request());
        outcome.unwrap_or_else(|error| panic!("{self}: {error}")).greeks.expect("asked for")
    }

    /// Holds the price to `want`, which must be exact or nearly.
    #[track_caller]
    pub(crate) fn assert_worth(&self, want: f64) {
        let got = self.price();
        assert!((got - want).abs() <= self.tol, "{self}: got {got}, want {want}");
    }
}

/// The valuation, whether or not it reached its tolerance.
#[track_caller]
pub(crate) fn best_effort(outcome: Result<Valuation, PricingError>) -> Valuation {
    *outcome.as_ref().map_or_else(PricingError::best_effort, Some).expect("a price")
}

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    format!("'{}'", items.iter().map(show).collect::<Vec<_>>().join(" "))
}

impl fmt::Display for Steps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0[..] {
            [(_, value)] => write!(f, "{value:?}"),
            _ => f.write_str(&list(&self.0, |(time, value)| format!("{time:?}:{value:?}"))),
        }
    }
}

/// The command that prices the case, so that a failure can be repeated.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { side, spot, strike, expiry, rate, carry, vol, tol, .. } = self;
        let side = format!("{side:?}").to_lowercase();
        write!(f, "thetagrid price --type {side} --spot {spot:?} --strike {strike:?}")?;
        write!(f, " --expiry {expiry:?} --rate {rate} --yield {carry} --vol {vol} --tol {tol:e}")?;
        match &self.exercise {
            Exercise::American => write!(f, " --exercise american")?,
            Exercise::Bermudan(times) => {
                write!(f, " --exercise bermudan --exercise-times {}", list(times, f64::to_string))?;
            }
            _ => {}
        }
        match self.payoff {
            Payoff::Cash(amount) => write!(f, " --payoff cash --cash {amount:?}")?,
            Payoff::Asset => write!(f, " --payoff asset")?,
            Payoff::Asian(Observation::Dates(n)) => write!(f, " --payoff asian --fixings {n}")?,
            Payoff::Asian(_) => write!(f, " --payoff asian")?,
            _ => {}
        }
        if !self.dividends.is_empty() {
            let show = |payout: &Payout| match payout.fraction {
                0.0 => format!("{:?}:{:?}", payout.time, payout.cash),
                fraction => format!("{:?}:{}%", payout.time, 100.0 * fraction),
            };
            write!(f, " --dividends {}", list(&self.dividends, show))?;
        }
        if self.escrowed {
            write!(f, " --dividend-model escrowed")?;
        }
        self.lower.map_or(Ok(()), |level| write!(f, " --lower-barrier {level:?}"))?;
        self.upper.map_or(Ok(()), |level| write!(f, " --upper-barrier {level:?}"))?;
        if self.has_barrier() {
            let knock = format!("{:?}", self.knock).to_lowercase();
            write!(f, " --knock {knock} --rebate {:?}", self.rebate)?;
            if let Observation::Dates(count) = self.monitoring {
                write!(f, " --monitoring {count}")?;
            }
        }
        Ok(())
    }
}
