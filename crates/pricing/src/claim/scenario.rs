//! A request as a claim, in its own market or in a bumped one, and the way back to its price.

use super::asian::{self, Average};
use super::bounds::Discounts;
use super::coefficients::SMALL_DEVIATION;
use super::derivatives::Derivatives;
use super::pair::Pair;
use super::perpetual::Perpetual;
use super::put::{ABOVE, BELOW, Claim};
use super::{bounds, deterministic, touch};
use crate::contract::{Contract, Knock, Payoff};
use crate::error::PricingError;
use crate::market::Market;
use crate::model::Model;
use crate::request::Request;
use crate::sensitivity::{Bump, Quantities, Quantity, spot_step};

/// Where a claim's value is wanted.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) spot: f64,
    pub(crate) y: f64,
}

/// One market in which the contract is valued.
#[derive(Clone, Debug)]
pub(crate) struct Scenario {
    pub(crate) claim: Claim,
    pub(crate) bump: Option<Bump>,
    pub(crate) perpetual: Option<Perpetual>,
    discounts: Discounts,
    is_lognormal: bool,
    /// Whether a convex payoff has a convex price, which jumps on top of a local vol can undo.
    keeps_convexity: bool,
    average: Option<Box<Average>>,
    /// With two assets, all that the claim does not say.
    pub(crate) pair: Option<Box<Pair>>,
}

impl Scenario {
    /// The scenario of a valid request. `refinement` multiplies a continuous average's fixings.
    #[inline]
    pub(crate) fn new(
        request: &Request,
        bump: Option<Bump>,
        refinement: usize,
    ) -> Result<Self, PricingError> {
        let bumped = bump.map(|bump| bump.apply(&request.market));
        Self::in_market(
            &request.contract,
            bumped.as_ref().unwrap_or(&request.market),
            bump,
            refinement,
        )
    }

    /// The request as it stands.
    #[inline]
    pub(crate) fn of(request: &Request) -> Result<Self, PricingError> {
        Self::in_market(&request.contract, &request.market, None, 1)
    }

    fn in_market(
        contract: &Contract,
        market: &Market,
        bump: Option<Bump>,
        refinement: usize,
    ) -> Result<Self, PricingError> {
        if market.model == Model::Unknown {
            let remedy = "give a vol, a local vol or a Heston model";
            return Err(PricingError::invalid("vol", format_args!("missing"), remedy));
        }
        let restated = |claim, average, pair| {
            let (discounts, is_lognormal, keeps_convexity) = (Discounts::of(&claim), true, true);
            Ok(Self {
                claim,
                bump,
                perpetual: None,
                discounts,
                is_lognormal,
                keeps_convexity,
                average,
                pair,
            })
        };
        if let Payoff::Asian(observation) = contract.payoff {
            let (claim, average) = asian::restate(contract, market, observation, refinement)?;
            return restated(claim, Some(Box::new(average)), None);
        } else if let Some(second) = &market.second {
            let (claim, pair) = Pair::restate(contract, market, second)?;
            return restated(claim, None, Some(Box::new(pair)));
        }
        let (mut claim, is_lognormal) =
            (Claim::new(contract, market)?, market.beyond_black_scholes().is_none());
        touch::end_at_strike(&mut claim, is_lognormal)?;
        if claim.intervals[0].escrow > 0.0
            && (claim.barriers.is_some() || claim.is_digital() && claim.has_early_exercise())
        {
            let (with, remedy) =
                ("a barrier or an early-exercise digital", "set dividend_model to spot");
            return Err(PricingError::unsupported("escrowed cash dividends", with, remedy));
        }
        if is_lognormal {
            claim.merge_intervals();
        } else if let Some(jumps) = market.live_jumps() {
            claim.deviation = claim.deviation.hypot((jumps.variance() * contract.expiry).sqrt());
        }
        let keeps_convexity = market.model.scales() || market.jumps.is_none();
        let perpetual = if is_lognormal { Perpetual::of(&claim) } else { None };
        Ok(Self {
            discounts: Discounts::of(&claim),
            claim,
            bump,
            perpetual,
            is_lognormal,
            keeps_convexity,
            average: None,
            pair: None,
        })
    }

    pub(crate) fn point(&self, spot: f64) -> Point {
        Point { spot, y: self.claim.position(spot) }
    }

    /// The point of a market's spot, which counts the escrow account.
    pub(crate) fn point_at(&self, spot: f64) -> Point {
        self.point(spot - self.claim.intervals[0].escrow_at(0.0))
    }

    /// Whether it is a vanilla on one lognormal asset, with constant coefficients.
    fn is_plain(&self) -> bool {
        let is_restated = self.average.is_some() || self.pair.is_some();
        self.is_lognormal && !is_restated && self.claim.is_plain()
    }

    pub(crate) fn is_plain_american(&self) -> bool {
        self.claim.is_american_at(0.0) && self.is_plain()
    }

    pub(crate) fn is_plain_european(&self) -> bool {
        !self.claim.has_early_exercise() && !self.claim.exercisable_today && self.is_plain()
    }

    /// Whether the price depends on the strike only through the spot over it, and a factor.
    pub(crate) fn scales_with_strike(&self) -> bool {
        let claim = &self.claim;
        let has_cash = claim.pays_cash() || claim.intervals[0].escrow > 0.0;
        self.average.is_none() && claim.barriers.is_none() && !has_cash && claim.size > 0.0
    }

    /// The price that one unit of `u` stands for.
    pub(crate) fn unit(&self, spot: f64) -> f64 {
        self.claim.numeraire(spot) * self.average.as_ref().map_or(1.0, |average| average.discount)
    }

    /// A point just beside `point`, away from an ordinary exercise region, and how much higher the
    /// market's spot is there.
    pub(crate) fn beside(&self, point: Point) -> (Point, f64) {
        let share = self.claim.orientation() * spot_step(self.claim.deviation);
        let rise = self.average.as_ref().map_or(point.spot, |it| -it.spot / (1.0 + share));
        (self.point(point.spot * (1.0 + share)), share * rise)
    }

    /// The contract's quantities from the claim's at `spot`.
    #[inline(always)]
    fn present(&self, quantities: Quantities, spot: f64) -> Quantities {
        let scale = self.claim.spot / spot;
        self.average.as_ref().map_or(quantities, |it| it.present(&quantities, spot, scale))
    }

    /// The quantities at `point`, from the value there of holding on.
    #[inline(always)]
    pub(crate) fn quantities(&self, Point { spot, y }: Point, mut held: Derivatives) -> Quantities {
        let claim = &self.claim;
        if claim.exercisable_today && !held.exercised && (y < 0.0 || !claim.is_digital()) {
            let exercise = claim.exercise_value(&claim.intervals[0], 0.0);
            if claim.worth(exercise, spot) > held.value * claim.numeraire(spot) {
                held = Derivatives::of_affine(exercise, y, true);
            }
        }
        self.present(held.quantities(claim, spot), spot)
    }

    /// The least and the greatest price at `spot` that allow no arbitrage.
    pub(crate) fn price_range(&self, spot: f64) -> [f64; 2] {
        if let Some(pair) = &self.pair {
            return pair.price_range(&self.claim);
        }
        let range = bounds::price_range(&self.claim, &self.discounts, spot);
        self.average
            .as_ref()
            .map_or(range, |average| range.map(|inner| average.price(inner).max(0.0)))
    }

    /// Gives extrapolated greeks the signs that they must have. A NaN stays, to be reported.
    pub(crate) fn confine_greeks(&self, quantities: &mut Quantities) {
        if let Some(pair) = &self.pair {
            pair.confine_greeks(quantities);
        } else if quantities[Quantity::Gamma] < 0.0
            && self.keeps_convexity
            && bounds::is_convex(&self.claim)
        {
            quantities[Quantity::Gamma] = 0.0;
        }
        // With nothing changing, an American option can only lose by the passing of time.
        if quantities[Quantity::Theta] > 0.0 && self.perpetual.is_some() {
            quantities[Quantity::Theta] = 0.0;
        }
    }

    /// The quantities of a contract that ends today: knocked out, or so deep in the money that even
    /// a perpetual option would be exercised.
    pub(crate) fn immediate(&self, Point { spot, y }: Point) -> Option<Quantities> {
        let claim = &self.claim;
        if let Some(pair) = &self.pair {
            return (claim.expiry() == 0.0).then(|| pair.exercised(pair.spots));
        }
        let paid = match claim.barriers {
            Some(barriers) if barriers.continuous && barriers.knock == Knock::Out => {
                let reached = [y <= barriers.levels[BELOW], y >= barriers.levels[ABOVE]];
                barriers.rebates[reached.iter().position(|&reached| reached)?]
            }
            _ if claim.size == 0.0 => claim.payoff,
            _ => self.perpetual.filter(|bound| bound.exercises_at(y)).map(|_| claim.payoff)?,
        };
        let mut quantities = Derivatives::of_affine(paid, y, true).quantities(claim, spot);
        quantities[Quantity::Price] = claim.worth(paid, spot);
        Some(quantities)
    }

    /// The quantities as if the vol were zero. A grid in two assets reaches that limit itself, so for
    /// them this is only the least price, whose error is the whole range.
    pub(crate) fn zero_vol_limit(&self) -> Quantities {
        if let Some(pair) = &self.pair {
            return Quantities::new(pair.price_range(&self.claim)[0], 0.0, 0.0, 0.0);
        }
        let claim = &self.claim;
        let mut limit = self.present(deterministic::quantities(claim), claim.spot);
        if limit.is_held() {
            let (today, spot) =
                self.average.as_ref().map_or((claim.today, claim.spot), |it| (it.today, it.spot));
            limit[Quantity::Charm] =
                today.charm(spot, [Quantity::Delta, Quantity::Gamma].map(|it| limit[it]));
        }
        limit
    }

    /// The error in the price of that limit.
    pub(crate) fn zero_vol_error(&self) -> f64 {
        if let Some([least, most]) = self.pair.as_ref().map(|it| it.price_range(&self.claim)) {
            return most - least;
        }
        let (claim, discount) = (&self.claim, self.average.as_ref().map_or(1.0, |it| it.discount));
        // Under any other model the deviation says little of the tails, unless it is all but zero.
        let in_tails = if claim.deviation < SMALL_DEVIATION { claim.deviation } else { 1.0 };
        let in_tails =
            if self.is_lognormal { 0.0 } else { in_tails * claim.size * self.unit(claim.spot) };
        in_tails + discount * deterministic::error(claim)
    }
}
