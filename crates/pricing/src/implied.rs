//! Implied vols: a root search over the pricer, with every quote advancing one step a round so that
//! the solves share batches.
//!
//! The price is modelled as Black's formula plus a premium that is linear in the vol. The premium is
//! small and smooth, so a few coarse solves and one accurate one are usually enough.

use crate::closed_form::Black;
use crate::validate::{MAX_DEVIATION, validate};
use crate::{Exercise, ImpliedVol, OptionType, Payoff, Pricer, PricingError, Request, Valuation};

/// Enough for bisection alone to reach the limit of floating point.
const MOST_ROUNDS: usize = 60;
/// No search goes above a vol of 2,000%.
const MOST_VOL: f64 = 20.0;

type Outcome = Result<ImpliedVol, PricingError>;

pub(crate) fn implied_vols(pricer: &Pricer, quotes: &[(Request, f64)]) -> Vec<Outcome> {
    let plain = pricer.clone().with_greeks(false);
    let mut trials: Vec<Request> = quotes.iter().map(|(request, _)| at_vol(request, 0.0)).collect();
    let mut outcomes = vec![Err(PricingError::Overflow); quotes.len()];
    let mut searches = Vec::new();
    for (index, (floor, (request, quote))) in
        plain.price_book(&trials).into_iter().zip(quotes).enumerate()
    {
        match check(request, *quote)
            .and(floor)
            .and_then(|floor| Search::new(request, *quote, floor.price))
        {
            Ok(search) => searches.push((index, search)),
            Err(error) => outcomes[index] = Err(error),
        }
    }

    while !searches.is_empty() {
        trials.clear();
        trials.extend(searches.iter().map(|(index, search)| {
            at_vol(&quotes[*index].0, search.vol).with_tolerance(search.accuracy)
        }));
        let mut prices = plain.price_book(&trials).into_iter();
        searches.retain_mut(|(index, search)| {
            let found = prices.next().and_then(|price| search.advance(price).transpose());
            found
                .map(|vol| outcomes[*index] = vol.map(|vol| ImpliedVol { vol, greeks: None }))
                .is_none()
        });
    }

    if pricer.greeks {
        let found = outcomes.iter().zip(quotes).filter_map(|(outcome, (request, _))| {
            Some(at_vol(request, outcome.as_ref().ok()?.vol))
        });
        let valuations = pricer.price_book(&found.collect::<Vec<_>>());
        for (outcome, valuation) in
            outcomes.iter_mut().filter(|outcome| outcome.is_ok()).zip(valuations)
        {
            *outcome = outcome
                .clone()
                .and_then(|implied| Ok(ImpliedVol { greeks: valuation?.greeks, ..implied }));
        }
    }
    outcomes
}

fn at_vol(request: &Request, vol: f64) -> Request {
    Request {
        market: request.market.clone().with_vol(vol),
        contract: request.contract.clone(),
        ..*request
    }
}

fn check(request: &Request, quote: f64) -> Result<(), PricingError> {
    let refuse = |with, remedy| Err(PricingError::unsupported("an implied vol", with, remedy));
    if request.contract.payoff != Payoff::Vanilla {
        return refuse("a digital or Asian payoff", "quote a vanilla option");
    }
    if request.contract.barrier.is_some() {
        return refuse("a barrier", "several vols may fit such a quote; quote a vanilla option");
    }
    if request.market.heston().is_some() {
        return refuse("a Heston model", "leave the Heston parameters out");
    }
    validate(request)?;
    if request.contract.expiry == 0.0 {
        return Err(PricingError::invalid(
            "expiry",
            0.0,
            "an option that expires now has no implied vol",
        ));
    }
    if quote >= 0.0 && quote.is_finite() {
        Ok(())
    } else {
        Err(PricingError::invalid("quote", quote, "it must be a price of zero or more"))
    }
}

/// What the option is worth at infinite vol, or more: the strike or the share, at its best time.
fn cap(request: &Request) -> f64 {
    let (contract, market) = (&request.contract, &request.market);
    let (amount, rates) = match contract.option_type {
        OptionType::Put => (contract.strike, &market.rate),
        OptionType::Call => (market.spot, &market.dividend_yield),
    };
    let early = rates.knots.iter().map(|knot| knot.0.clamp(0.0, contract.expiry)).chain([0.0]);
    let times = early.filter(|_| contract.exercise != Exercise::European).chain([contract.expiry]);
    times.map(|time| amount * (-rates.integral(time)).exp()).fold(0.0, f64::max)
}

/// One solve's verdict on a vol.
#[derive(Clone, Copy)]
struct Trial {
    vol: f64,
    price: f64,
    error: f64,
    /// The price less Black's.
    premium: f64,
}

struct Search {
    quote: f64,
    /// The quote less the price at zero vol.
    time_value: f64,
    tolerance: f64,
    black: Black,
    /// Vols that are known to lie below and above the answer, and the highest that may be tried.
    bracket: [f64; 2],
    most_vol: f64,
    /// The next vol to try, and the tolerance to try it at.
    vol: f64,
    accuracy: f64,
    /// The last trial, and the premium's slope with its relative uncertainty.
    last: Option<Trial>,
    slope: (f64, f64),
    rounds: usize,
}

impl Search {
    fn new(request: &Request, quote: f64, floor: f64) -> Result<Self, PricingError> {
        let (time_value, asked) = (quote - floor, request.tolerance());
        let negligible = (0.1 * asked).min(1e-6 * request.market.spot);
        if time_value < -negligible {
            return Err(PricingError::QuoteBelowFloor { quote, floor });
        } else if time_value <= negligible {
            return Err(PricingError::QuoteAtFloor { quote, floor });
        } else if quote >= cap(request) {
            return Err(PricingError::QuoteAboveCap { quote, cap: cap(request) });
        }
        // A time value near the tolerance would leave the vol all but undetermined.
        let tolerance = asked.min((0.01 * time_value).max(0.1 * negligible));
        let most_vol = (0.999 * MAX_DEVIATION / request.contract.expiry.sqrt()).min(MOST_VOL);
        let black = Black::of(request);
        let bracket = [0.0, most_vol];
        let mut search = Self {
            quote,
            time_value,
            tolerance,
            black,
            bracket,
            most_vol,
            vol: 0.0,
            accuracy: 0.0,
            last: None,
            slope: (0.0, 1.0),
            rounds: 0,
        };
        search.vol = search.solve_model(search.black.first_guess(quote), 0.0);
        let exact =
            request.contract.exercise == Exercise::European && request.market.dividends.is_empty();
        search.expect(if exact { 0.0 } else { time_value });
        Ok(search)
    }

    /// Sets the accuracy of the next trial, whose miss is likely to be about `miss`.
    fn expect(&mut self, miss: f64) {
        let coarse = (0.01 * self.time_value).min(300.0 * self.tolerance);
        let fine = 0.75 * self.tolerance;
        self.accuracy =
            if miss < 10.0 * self.tolerance { fine } else { miss.min(coarse).max(fine) };
    }

    /// The vol in the bracket at which the model meets the quote, if its premium at `vol` is
    /// `premium`: Newton's method, kept safe by bisection.
    fn solve_model(&self, vol: f64, premium: f64) -> f64 {
        let [mut low, mut high] = self.bracket;
        let mut next = vol.clamp(low, high);
        for _ in 0..MOST_ROUNDS {
            let (price, vega) = self.black.price_and_vega(next);
            let miss = price + premium + self.slope.0 * (next - vol) - self.quote;
            *(if miss > 0.0 { &mut high } else { &mut low }) = next;
            let newton = next - miss / (vega + self.slope.0);
            let is_inside = newton >= low && newton <= high;
            if is_inside
                && miss.abs()
                    < 1e-3 * self.tolerance.max(1e-3 * self.time_value.min(1e4 * self.tolerance))
            {
                return newton;
            }
            next = if is_inside { newton } else { (0.5 * (low + high)).min(2.0 * low + 0.5) };
        }
        next
    }

    /// Takes the price at the vol that was to be tried. Returns the answer, if it is now known.
    fn advance(
        &mut self,
        outcome: Result<Valuation, PricingError>,
    ) -> Result<Option<f64>, PricingError> {
        let Valuation { price, error, .. } = outcome?;
        let (vol, miss) = (self.vol, price - self.quote);
        let trial = Trial { vol, price, error, premium: price - self.black.price_and_vega(vol).0 };
        if miss < -error && vol >= 0.99 * self.most_vol {
            return Err(PricingError::QuoteAboveCap { quote: self.quote, cap: price });
        }
        if miss.abs() > error {
            self.bracket[usize::from(miss > 0.0)] = vol;
        }
        // Two prices give a slope only if they differ by more than their errors do.
        let last = self.last.replace(trial);
        if let Some(last) = last.filter(|last| (price - last.price).abs() > last.error + error) {
            let change = (price - last.price).abs();
            let doubt =
                2.0 * (change + miss.abs()) / self.time_value + (last.error + error) / change;
            self.slope =
                ((trial.premium - last.premium) / (vol - last.vol), doubt.clamp(0.02, 1.0));
        }

        let next = self.solve_model(vol, trial.premium);
        let [low, high] = self.bracket;
        if error + miss.abs() * self.slope.1 <= self.tolerance {
            // An uncertain slope could send a step anywhere, and the vol just tried will do.
            return Ok(Some(if self.slope.1 < 1.0 || (next - vol).abs() < 0.01 * vol {
                next
            } else {
                vol
            }));
        }
        self.rounds += 1;
        if self.rounds == MOST_ROUNDS {
            return Err(PricingError::invalid(
                "quote",
                self.quote,
                "no vol gives it to within tol; ask for a larger tol",
            ));
        }
        let stalled =
            self.rounds > 5 && self.rounds.is_multiple_of(2) || next <= low || next >= high;
        self.vol = if stalled { (0.5 * (low + high)).min(2.0 * low.max(vol)) } else { next };
        let accuracy = self.accuracy;
        self.expect(
            miss.abs() * self.slope.1.min(0.1 + 3.0 * miss.abs() / self.time_value).min(1.0),
        );
        self.accuracy = self
            .accuracy
            .min(if miss.abs() <= error { 0.1 * accuracy } else { accuracy })
            .max(0.75 * self.tolerance);
        Ok(None)
    }
}
