//! A request restated as a claim, and the same again with the vol and with the rate nudged.
//!
//! Vega and rho are differences between solves on one plan, whose errors cancel.

use super::asian::{self, Average};
use super::claim::Claim;
use super::quote::Quote;
use super::touch;
use crate::lognormal::layout::exercise::Perpetual;
use crate::lognormal::values::reading::Reading;
use crate::market::Model;
use crate::{Curve, Knock, Payoff, PricingError, Request};

/// One market in which the contract is valued.
#[derive(Clone, Debug)]
pub(crate) struct Scenario {
    pub(crate) claim: Claim,
    pub(crate) perpetual: Option<Perpetual>,
    average: Option<Box<Average>>,
    /// By how much the vol or the rate was nudged.
    pub(crate) nudge: f64,
}

impl Scenario {
    /// The request as it stands, then if `greeks` with a higher vol and with a higher rate.
    /// `refinement` matters only to a continuous average.
    pub(crate) fn all(
        request: &Request,
        greeks: bool,
        refinement: usize,
    ) -> Result<Vec<Self>, PricingError> {
        let Model::BlackScholes(vol) = &request.market.model else {
            return Err(PricingError::invalid(
                "vol",
                format_args!("missing"),
                "give a vol or a Heston model",
            ));
        };
        let base = Self::new(request, vol, refinement, 0.0)?;
        if !greeks {
            return Ok(vec![base]);
        }
        // Small enough for a one-sided difference, and large enough to stand clear of rounding.
        let (expiry, deviation) =
            (request.contract.expiry.max(1e-9), base.claim.deviation.clamp(1e-4, 1.0));
        let (vol_nudge, rate_nudge) =
            (1e-5 * deviation / expiry.sqrt(), 1e-5 * deviation / expiry.max(0.01));
        let mut dearer = request.clone();
        dearer.market.rate = request.market.rate.shifted(rate_nudge);
        let wilder = Self::new(request, &vol.shifted(vol_nudge), refinement, vol_nudge)?;
        let dearer = Self::new(&dearer, vol, refinement, rate_nudge)?;
        Ok(vec![base, wilder, dearer])
    }

    #[inline(always)]
    fn new(
        request: &Request,
        vol: &Curve,
        refinement: usize,
        nudge: f64,
    ) -> Result<Self, PricingError> {
        if let Payoff::Asian(fixings) = request.contract.payoff {
            let (claim, average) = asian::restate(request, vol, fixings, refinement)?;
            return Ok(Self { claim, perpetual: None, average: Some(Box::new(average)), nudge });
        }
        let mut claim = Claim::new(request, vol)?;
        touch::end_at_strike(&mut claim)?;
        if claim.intervals[0].escrow > 0.0
            && (claim.corridor.is_some() || claim.is_digital() && claim.has_early_exercise())
        {
            let (with, remedy) =
                ("a barrier or an early-exercise digital", "set dividend_model to spot");
            return Err(PricingError::unsupported("escrowed cash dividends", with, remedy));
        }
        Ok(Self { perpetual: Perpetual::of(&claim), claim, average: None, nudge })
    }

    /// The price that one unit of `u` stands for.
    pub(crate) fn unit(&self, spot: f64) -> f64 {
        self.claim.numeraire(spot) * self.average.as_ref().map_or(1.0, |average| average.discount)
    }

    /// The contract's quote from the claim's.
    pub(crate) fn present(&self, quote: Quote) -> Quote {
        self.average.as_ref().map_or(quote, |average| average.quote(&quote, self.claim.spot))
    }

    /// The quote at `spot`, whose `y` is given too, from the value there of holding on.
    pub(crate) fn quote(&self, spot: f64, y: f64, mut reading: Reading) -> Quote {
        let claim = &self.claim;
        if claim.exercisable_today && !reading.exercised && (y < 0.0 || !claim.is_digital()) {
            let exercise = claim.exercise_value(&claim.intervals[0], 0.0);
            if claim.worth(exercise, spot) > reading.derivatives[0] * claim.numeraire(spot) {
                reading = Reading::of_affine(exercise, y, true);
            }
        }
        self.present(Quote::new(claim, spot, &reading))
    }

    /// The least that the price and gamma can be, and the most that theta can.
    pub(crate) fn bounds(&self, spot: f64) -> [f64; 3] {
        let claim = &self.claim;
        let exercise = claim.worth(claim.exercise_value(&claim.intervals[0], 0.0), spot);
        // A dividend that takes the whole spot bends a put the other way.
        let may_ruin =
            claim.orientation() > 0.0 && claim.intervals.iter().any(|part| part.date.cash > 0.0);
        let is_convex = !claim.is_digital() && claim.corridor.is_none() && !may_ruin;
        let price =
            if claim.exercisable_today && !claim.is_digital() { exercise.max(0.0) } else { 0.0 };
        // With nothing changing, an American option can only lose by the passing of time.
        let only_loses = self.perpetual.is_some();
        [
            price,
            if is_convex { 0.0 } else { f64::NEG_INFINITY },
            if only_loses { 0.0 } else { f64::INFINITY },
        ]
    }

    /// The quote of a contract that ends today: knocked out, or so deep in the money that even a
    /// perpetual option would be exercised.
    pub(crate) fn immediate(&self, y: f64) -> Option<Quote> {
        let claim = &self.claim;
        let paid = match claim.corridor {
            Some(corridor) if corridor.continuous && corridor.knock == Knock::Out => {
                let side = [y <= corridor.levels[0], y >= corridor.levels[1]]
                    .iter()
                    .position(|&reached| reached)?;
                corridor.rebates[side]
            }
            _ if claim.size == 0.0 => claim.payoff,
            _ => self.perpetual.filter(|bound| bound.exercises_at(y)).map(|_| claim.payoff)?,
        };
        let quote = Quote::new(claim, claim.spot, &Reading::of_affine(paid, y, true));
        Some(Quote { price: claim.worth(paid, claim.spot), ..quote })
    }
}
