//! Any contract, restated as a put.
//!
//! With `y = ln(S / K)` and `u = V` for a put, and `y = ln(K / S)` and `u = V K / S` for a call,
//!
//! ```text
//! u_tau = D u_yy + (r - q - D) u_y - r u,      D = vol^2 / 2,
//! ```
//!
//! under Black-Scholes, where `(r, q)` is (rate, yield) for a put and (yield, rate) for a call. This is put-call
//! symmetry (McDonald and Schroder 1998): every payoff is bounded, and is paid where `y < 0`.

use super::affine::Affine;
use super::coefficients::Coefficients;
use super::interval::{Interval, Today};
use crate::contract::{Contract, Date, Exercise, Knock, OptionType, Payoff, SAME_TIME};
use crate::error::PricingError;
use crate::market::Market;

/// The two sides of a line in `y`, and the direction of each.
pub(crate) const BELOW: usize = 0;
pub(crate) const ABOVE: usize = 1;
pub(crate) const OUTWARD: [f64; 2] = [-1.0, 1.0];

/// The barriers, below and above in `y`. A missing one stands at infinity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Barriers {
    pub(crate) levels: [f64; 2],
    /// What leaving by each side pays, or for a knock-in what never leaving pays.
    pub(crate) rebates: [Affine; 2],
    pub(crate) knock: Knock,
    pub(crate) continuous: bool,
    /// Where the lower level is a digital's strike: a barrier beyond it, at which nothing is paid.
    pub(crate) void_below: f64,
}

/// Everything that the equation needs to know of a contract and its market.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub(crate) option_type: OptionType,
    pub(crate) strike: f64,
    /// Today's spot, less the escrow account.
    pub(crate) spot: f64,
    /// What exercise pays where `y` is below `paid_below`: zero, or for a no-touch infinity.
    pub(crate) payoff: Affine,
    pub(crate) paid_below: f64,
    /// Whether the holder may exercise at any time from `exercise_from` on.
    pub(crate) american: bool,
    pub(crate) exercise_from: f64,
    pub(crate) exercisable_today: bool,
    pub(crate) barriers: Option<Barriers>,
    pub(crate) intervals: Vec<Interval>,
    pub(crate) today: Today,
    /// The standard deviation of `y` at expiry.
    pub(crate) deviation: f64,
    /// The order of magnitude of `u`.
    pub(crate) size: f64,
}

impl Claim {
    /// The claim of a valid request whose payoff is not Asian.
    #[inline(always)]
    pub(crate) fn new(contract: &Contract, market: &Market) -> Result<Self, PricingError> {
        // A touch has no type and no strike, so any will do.
        let is_touch = contract.payoff.is_touch();
        let (option_type, strike) = if is_touch {
            (OptionType::Put, market.spot)
        } else {
            (contract.option_type, contract.strike)
        };
        let intervals = Interval::all(contract, option_type, market);
        let escrow = intervals[0].escrow_at(0.0);
        if escrow >= market.spot {
            let remedy = "escrowed dividends must be worth less than the spot; use the spot model";
            return Err(PricingError::invalid("dividends", format_args!("worth {escrow}"), remedy));
        }
        let mut claim = Self {
            option_type,
            strike,
            spot: market.spot - escrow,
            payoff: Affine::ZERO,
            paid_below: if let Payoff::NoTouch(_) = contract.payoff { f64::INFINITY } else { 0.0 },
            american: contract.exercise == Exercise::American,
            exercise_from: contract.exercise_from,
            exercisable_today: match &contract.exercise {
                Exercise::European => false,
                Exercise::American => contract.exercise_from <= 0.0,
                Exercise::Bermudan(times) => times.contains(&0.0),
            },
            barriers: None,
            today: Today::of(&intervals[0]),
            deviation: intervals
                .iter()
                .map(|part| part.vol * part.vol * part.length())
                .sum::<f64>()
                .sqrt(),
            intervals,
            size: 0.0,
        };
        let sign = contract.option_type.sign();
        claim.payoff = match contract.payoff {
            Payoff::Cash(amount) | Payoff::NoTouch(amount) => claim.portfolio(amount, 0.0),
            Payoff::OneTouch(_) => Affine::ZERO,
            Payoff::Asset => claim.portfolio(0.0, 1.0),
            _ => claim.portfolio(-sign * contract.strike, sign),
        };
        if let Some(barrier) = contract.barrier {
            let continuous = barrier.is_continuous();
            let rebate = if let Payoff::OneTouch(amount) = contract.payoff {
                amount
            } else {
                barrier.rebate
            };
            let knocked = continuous && barrier.is_reached(market.spot);
            let [low, high] =
                [barrier.lower.unwrap_or(0.0), barrier.upper.unwrap_or(f64::INFINITY)]
                    .map(|level| claim.position(level));
            claim.barriers = (!knocked || barrier.knock == Knock::Out).then_some(Barriers {
                levels: [low.min(high), low.max(high)],
                rebates: [claim.portfolio(rebate, 0.0); 2],
                knock: barrier.knock,
                continuous,
                void_below: f64::NEG_INFINITY,
            });
            claim.exercisable_today &= !claim.knocks_in();
        }
        claim.size = claim.measure_size();
        Ok(claim)
    }

    /// Drops the dates at which the holder and the barriers do nothing and no cash is paid. Under
    /// Black-Scholes, only the integrals of the coefficients matter across them, unless something is
    /// watched at every instant.
    pub(crate) fn merge_intervals(&mut self) {
        if self.intervals.len() == 1
            || self.american
            || self.barriers.is_some_and(|it| it.continuous)
        {
            return;
        }
        let option_type = self.option_type;
        self.intervals.dedup_by(|later, earlier| {
            let Date { cash, released, monitored, bermudan, .. } = earlier.date;
            let is_quiet = cash + released == 0.0 && !monitored && !bermudan;
            is_quiet.then(|| *earlier = earlier.merged(later, option_type)).is_some()
        });
    }

    /// The sign of `y` as a function of `ln(S / K)`.
    pub(crate) fn orientation(&self) -> f64 {
        -self.option_type.sign()
    }

    /// The `y` of a spot.
    pub(crate) fn position(&self, spot: f64) -> f64 {
        self.orientation() * (spot / self.strike).ln()
    }

    /// `exp(y)` at a spot.
    pub(crate) fn moneyness(&self, spot: f64) -> f64 {
        match self.option_type {
            OptionType::Put => spot / self.strike,
            OptionType::Call => self.strike / spot,
        }
    }

    /// Whether it is a vanilla with no barrier, and no date before expiry.
    pub(crate) fn is_plain(&self) -> bool {
        matches!(&self.intervals[..], [only] if !only.date.pays_dividend())
            && self.barriers.is_none()
            && !self.is_digital()
    }

    /// The spot at a `y`.
    pub(crate) fn spot_at(&self, y: f64) -> f64 {
        self.strike * (self.orientation() * y).exp()
    }

    /// The `u` of an amount of cash and a number of shares.
    pub(crate) fn portfolio(&self, cash: f64, shares: f64) -> Affine {
        match self.option_type {
            OptionType::Put => Affine::new(cash, shares * self.strike),
            OptionType::Call => Affine::new(shares * self.strike, cash),
        }
    }

    /// The `V` of a `u` that is affine, at a spot that may be zero.
    pub(crate) fn worth(&self, affine: Affine, spot: f64) -> f64 {
        match self.option_type {
            OptionType::Put => affine.at_exp(spot / self.strike),
            OptionType::Call => affine.constant * (spot / self.strike) + affine.exponential,
        }
    }

    /// `V / u` at a spot.
    pub(crate) fn numeraire(&self, spot: f64) -> f64 {
        match self.option_type {
            OptionType::Put => 1.0,
            OptionType::Call => spot / self.strike,
        }
    }

    /// What an escrow account adds to the payoff of a vanilla, whose holder trades the whole spot.
    pub(crate) fn escrow_payoff(&self, escrow: f64) -> Affine {
        self.portfolio(self.option_type.sign() * escrow, 0.0)
    }

    /// What exercise pays at `time`, which lies in `interval`.
    pub(crate) fn exercise_value(&self, interval: &Interval, time: f64) -> Affine {
        self.payoff + self.escrow_payoff(interval.escrow_at(time))
    }

    /// The same, if the holder may exercise at any time.
    pub(crate) fn obstacle(&self, interval: &Interval, time: f64) -> Option<Affine> {
        (self.is_american_at(interval.start) && !self.knocks_in())
            .then(|| self.exercise_value(interval, time))
    }

    /// What exercise pays just after the date that ends `interval`.
    pub(crate) fn exercise_value_after(&self, interval: &Interval) -> Affine {
        self.payoff + self.escrow_payoff(interval.escrow - interval.date.released)
    }

    /// Whether the holder may exercise at `time` and at any time after.
    pub(crate) fn is_american_at(&self, time: f64) -> bool {
        self.american && self.exercise_from <= time + SAME_TIME * self.expiry()
    }

    /// Whether the payoff jumps at the strike.
    pub(crate) fn is_digital(&self) -> bool {
        self.payoff.at_exp(1.0) != 0.0
    }

    pub(crate) fn knocks_in(&self) -> bool {
        self.barriers.is_some_and(|barriers| barriers.knock == Knock::In)
    }

    pub(crate) fn has_barrier_among_dates(&self) -> bool {
        self.barriers.is_some() && self.intervals.len() > 1
    }

    /// Whether the holder may exercise before expiry, knocked in or not.
    pub(crate) fn has_early_exercise(&self) -> bool {
        self.american || self.intervals.iter().any(|interval| interval.date.bermudan)
    }

    /// Whether a dividend takes cash out of the spot.
    pub(crate) fn pays_cash(&self) -> bool {
        self.intervals.iter().any(|interval| interval.date.cash > 0.0)
    }

    /// Whether exercise can be optimal inside `interval`, above `lowest`: somewhere in the money, it
    /// must earn something.
    pub(crate) fn may_exercise_in(&self, interval: &Interval, lowest: f64) -> bool {
        let gain = interval.coefficients.exercise_gain(self.payoff);
        self.is_american_at(interval.start)
            && !self.knocks_in()
            && (gain.at_exp(1.0) > 0.0 || gain.at(lowest) > 0.0)
    }

    /// Whether the exercise region may have a lower boundary too, as it can with a barrier, or with
    /// a negative rate and a yield below it.
    pub(crate) fn may_have_double_boundary(&self) -> bool {
        let any = |is: fn(&Coefficients) -> bool| {
            self.intervals.iter().any(|part| is(&part.coefficients))
        };
        self.barriers.is_some() || any(|c| c.rate < 0.0) && any(|c| c.dividend_yield < 0.0)
    }

    /// Whether the date that ends interval `index` may put a kink or a jump in the value.
    pub(crate) fn leaves_kink(&self, index: usize) -> bool {
        let date = &self.intervals[index].date;
        let exercised_before_dividend = self.american && self.orientation() < 0.0;
        index + 1 == self.intervals.len()
            || date.bermudan
            || self.barriers.is_some() && date.monitored
            || date.pays_dividend() && (exercised_before_dividend || self.barriers.is_some())
    }

    /// The value on a knock-out's barrier: its rebate, or what exercise just before it pays.
    pub(crate) fn value_on_barrier(
        &self,
        barriers: &Barriers,
        interval: &Interval,
        side: usize,
    ) -> f64 {
        let level = barriers.levels[side];
        let exercised = if self.is_american_at(interval.start) && level <= 0.0 {
            self.payoff.at(level)
        } else {
            0.0
        };
        barriers.rebates[side].at(level).max(exercised)
    }

    /// The reason why the nodes of its mesh round to one number.
    pub(crate) fn too_narrow(&self) -> PricingError {
        let levels = self.barriers.map(|barriers| barriers.levels.map(|y| self.spot_at(y)));
        let remedy = "the barriers are too close together to put a mesh between them";
        match levels.map(|[a, b]| a.max(b)).filter(|upper| upper.is_finite()) {
            Some(upper) => PricingError::invalid("upper_barrier", upper, remedy),
            None => PricingError::Overflow,
        }
    }

    /// What a knock-in becomes. It keeps the monitoring dates, so that the two marches meet there.
    pub(crate) fn underlying(&self) -> Self {
        Self { barriers: None, ..self.clone() }
    }

    pub(crate) fn expiry(&self) -> f64 {
        self.intervals[self.intervals.len() - 1].date.time
    }

    /// The order of magnitude of the payoff and the rebates, grown by any negative rate.
    fn measure_size(&self) -> f64 {
        let size = |part: Affine| part.constant.abs().max(part.exponential.abs());
        let largest =
            size(self.payoff).max(self.barriers.map_or(0.0, |barriers| size(barriers.rebates[0])));
        let growth = |part: &Interval| (-part.coefficients.rate).max(0.0) * part.length();
        let growth: f64 = self.intervals.iter().map(growth).sum();
        if growth > 0.0 { largest * growth.exp() } else { largest }
    }
}
