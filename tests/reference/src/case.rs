//! A contract and its market as plain data, which the pricer and the references both read.

use approx::abs_diff_eq;
use thetagrid_pricing::{
    Barrier, Contract, Dividend, DividendModel, Exercise, Greeks, Knock, Market, Observation,
    OptionType, Payoff, Pricer, PricingError, Request, Valuation,
};

use crate::{Heston, Jumps, Model, Second, Steps, flat, flat_vol};

/// A dividend: the spot loses `fraction` of itself, or `cash`.
#[derive(Clone, Copy, Debug)]
pub struct Payout {
    /// Years from today.
    pub time: f64,
    /// The amount lost.
    pub cash: f64,
    /// The share lost.
    pub fraction: f64,
}

/// A cash dividend.
pub fn cash(time: f64, cash: f64) -> Payout {
    Payout { time, cash, fraction: 0.0 }
}

/// A proportional dividend.
pub fn share(time: f64, fraction: f64) -> Payout {
    Payout { time, cash: 0.0, fraction }
}

/// One contract in one market, under any model.
#[derive(Clone, Debug)]
pub struct Case {
    /// Call or put.
    pub side: OptionType,
    /// When the holder may exercise.
    pub exercise: Exercise,
    /// The time from which an American may be.
    pub exercise_from: f64,
    /// What exercise pays.
    pub payoff: Payoff,
    /// Today's spot.
    pub spot: f64,
    /// The strike.
    pub strike: f64,
    /// Years to expiry.
    pub expiry: f64,
    /// The forward rate of interest.
    pub rate: Steps,
    /// The dividend yield.
    pub carry: Steps,
    /// How the spot diffuses.
    pub model: Model,
    /// How it jumps.
    pub jumps: Option<Jumps>,
    /// The other asset of a spread, a basket, a max or a min.
    pub second: Option<Second>,
    /// Discrete dividends, on top of the yield.
    pub dividends: Vec<Payout>,
    /// Whether cash dividends come out of an escrow account, or out of the spot.
    pub escrowed: bool,
    /// The lower barrier.
    pub lower: Option<f64>,
    /// The upper barrier.
    pub upper: Option<f64>,
    /// What reaching a barrier does.
    pub knock: Knock,
    /// Paid at a knock-out, or at expiry for want of a knock-in.
    pub rebate: f64,
    /// When the barriers are watched.
    pub monitoring: Observation,
    /// The error allowed in the price.
    pub tol: f64,
}

/// A one-year European put at the money, from which tests state their differences.
pub fn put() -> Case {
    Case {
        side: OptionType::Put,
        exercise: Exercise::European,
        exercise_from: 0.0,
        payoff: Payoff::Vanilla,
        spot: 100.0,
        strike: 100.0,
        expiry: 1.0,
        rate: flat(0.05),
        carry: flat(0.02),
        model: flat_vol(0.25),
        jumps: None,
        second: None,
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

/// The call with the terms of [`put`].
pub fn call() -> Case {
    Case { side: OptionType::Call, ..put() }
}

impl Case {
    /// The same case with American exercise.
    pub fn american(&self) -> Self {
        Self { exercise: Exercise::American, ..self.clone() }
    }

    /// The same case with European exercise.
    pub fn european(&self) -> Self {
        Self { exercise: Exercise::European, exercise_from: 0.0, ..self.clone() }
    }

    /// The same case with no barrier.
    pub fn without_barrier(&self) -> Self {
        Self { lower: None, upper: None, ..self.clone() }
    }

    /// The vol of a case that must be under Black-Scholes.
    #[track_caller]
    pub fn vol(&self) -> &Steps {
        let Model::BlackScholes(vol) = &self.model else { panic!("{self} has no vol curve") };
        vol
    }

    /// The same case with each value of its [`vol`](Self::vol) changed.
    pub fn map_vol(&self, change: impl Fn(f64) -> f64) -> Self {
        Self { model: Model::BlackScholes(self.vol().map(change)), ..self.clone() }
    }

    /// The parameters of a case that must be under Heston.
    #[track_caller]
    pub fn heston(&self) -> Heston {
        let Model::Heston(model) = self.model else { panic!("{self} is not under Heston") };
        model
    }

    /// The same case under Heston with these parameters.
    pub fn under(&self, model: Heston) -> Self {
        Self { model: Model::Heston(model), ..self.clone() }
    }

    /// 1 for a call and -1 for a put.
    pub fn sign(&self) -> f64 {
        if self.side == OptionType::Call { 1.0 } else { -1.0 }
    }

    /// Whether there is a barrier on either side.
    pub fn has_barrier(&self) -> bool {
        self.lower.or(self.upper).is_some()
    }

    /// Whether `spot` has reached a barrier.
    pub fn is_beyond_barrier(&self, spot: f64) -> bool {
        self.lower.is_some_and(|level| spot <= level)
            || self.upper.is_some_and(|level| spot >= level)
    }

    /// The dividends that are still to be paid within the option's life.
    pub fn live_dividends(&self) -> impl Iterator<Item = &Payout> {
        self.dividends.iter().filter(|payout| payout.time > 0.0 && payout.time <= self.expiry)
    }

    /// Whether a cash dividend falls within the option's life.
    pub fn pays_cash(&self) -> bool {
        self.live_dividends().any(|payout| payout.cash > 0.0)
    }

    /// The root of the variance that the log of the spot is expected to gather by expiry.
    pub fn deviation(&self) -> f64 {
        let of_jumps = self.jumps.map_or(0.0, |jumps| jumps.intensity * jumps.size().powi(2));
        (self.model.total_variance(self.expiry) + of_jumps * self.expiry).sqrt()
    }

    /// The times at which a curve changes its value.
    pub(crate) fn knots(&self) -> Vec<f64> {
        let vol = if let Model::BlackScholes(vol) = &self.model { Some(vol) } else { None };
        let second = self.second.iter().flat_map(|second| [&second.vol, &second.carry]);
        let curves = [&self.rate, &self.carry].into_iter().chain(vol).chain(second);
        curves.flat_map(|steps| &steps.0[..steps.0.len() - 1]).map(|knot| knot.0).collect()
    }

    /// The value at `from` of 1 paid at `to`.
    pub fn discount(&self, from: f64, to: f64) -> f64 {
        (-self.rate.integral(from, to)).exp()
    }

    /// The escrow account at `time`, once that instant's dividends are paid.
    pub fn escrow(&self, time: f64) -> f64 {
        let to_come = self.live_dividends().filter(|payout| self.escrowed && payout.time > time);
        to_come.map(|payout| payout.cash * self.discount(time, payout.time)).sum()
    }

    /// The mean of the spot at `time`, unless a cash dividend can take it to zero.
    pub fn forward(&self, time: f64) -> f64 {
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
    pub fn intrinsic(&self, spot: f64) -> f64 {
        let depth = self.sign() * (spot - self.strike);
        match self.payoff {
            _ if depth < 0.0 => 0.0,
            Payoff::Cash(amount) => amount,
            Payoff::Asset => spot,
            _ => depth,
        }
    }

    /// The contract, in the pricer's types.
    pub fn contract(&self) -> Contract {
        let mut contract = Contract::new(self.side, self.strike, self.expiry)
            .with_exercise(self.exercise.clone())
            .with_exercise_from(self.exercise_from)
            .with_payoff(self.payoff);
        let barrier = match (self.lower, self.upper) {
            (Some(lower), Some(upper)) => Some(Barrier::double(lower, upper)),
            (lower, upper) => lower.map(Barrier::lower).or(upper.map(Barrier::upper)),
        };
        if let Some(barrier) = barrier {
            let barrier = barrier.with_knock(self.knock).with_rebate(self.rebate);
            contract = contract.with_barrier(barrier.with_monitoring(self.monitoring));
        }
        contract
    }

    /// The market, in the pricer's types.
    pub fn market(&self) -> Market {
        let dividends = self.dividends.iter().map(|payout| match payout.fraction {
            0.0 => Dividend::cash(payout.time, payout.cash),
            fraction => Dividend::proportional(payout.time, fraction),
        });
        let model = if self.escrowed { DividendModel::Escrowed } else { DividendModel::Spot };
        let market = Market::new(self.spot)
            .with_rate(self.rate.curve())
            .with_dividend_yield(self.carry.curve())
            .with_dividends(dividends)
            .with_dividend_model(model);
        let second = self.second.iter().map(Second::for_pricer);
        let market = second.fold(self.model.apply_to(market), Market::with_second_asset);
        self.jumps.iter().fold(market, |market, jumps| market.with_jumps(jumps.for_pricer()))
    }

    /// The question for the pricer.
    pub fn request(&self) -> Request {
        Request::new(self.contract(), self.market()).with_tolerance(self.tol)
    }

    /// The pricer's answer.
    pub fn outcome(&self) -> Result<Valuation, PricingError> {
        Pricer::new().price(&self.request())
    }

    /// The pricer's price, which must reach its tolerance.
    pub fn price(&self) -> f64 {
        self.outcome().unwrap_or_else(|error| panic!("{self}: {error}")).price
    }

    /// The pricer's greeks.
    pub fn greeks(&self) -> Greeks {
        let outcome = Pricer::new().with_greeks(true).price(&self.request());
        outcome.unwrap_or_else(|error| panic!("{self}: {error}")).greeks.expect("asked for")
    }

    /// Holds the price to `want`, which must be exact or nearly.
    #[track_caller]
    pub fn assert_worth(&self, want: f64) {
        let got = self.price();
        assert!(abs_diff_eq!(got, want, epsilon = self.tol), "{self}: got {got}, want {want}");
    }
}

/// The valuation, whether or not it reached its tolerance.
#[track_caller]
pub fn best_effort(outcome: Result<Valuation, PricingError>) -> Valuation {
    *outcome.as_ref().map_or_else(PricingError::best_effort, Some).expect("a price")
}
