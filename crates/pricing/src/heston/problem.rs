//! A contract on one grid, as the march sees it: a payoff, edges, an obstacle and exercise dates.
//!
//! Values are in strikes and are compounded to expiry, so discounting is exact.

use thetagrid_solvers::Error;

use super::domain::Domain;
use super::operator::Operator;
use super::schedule::Stretch;
use crate::march::{Problem, Stepper, march};
use crate::{Contract, Exercise, Market};

/// What exercise pays, as a straight line in the mesh's price. It is negative out of the money.
#[derive(Clone, Copy, Default)]
pub(super) struct Exercised {
    pub(super) slope: f64,
    pub(super) intercept: f64,
}

impl Exercised {
    pub(super) fn at(self, price: f64) -> f64 {
        self.slope * price + self.intercept
    }
}

/// What changes from one step to the next.
#[derive(Clone, Copy, Default)]
pub(super) struct Step {
    pub(super) length: f64,
    /// The growth rate of the forward, less that of the frame.
    pub(super) carry: f64,
    /// The new values at the lowest and the highest price, for every variance.
    pub(super) edges: [f64; 2],
    pub(super) obstacle: Option<Exercised>,
    /// How many steps have been taken since the values last had a kink.
    pub(super) since_kink: usize,
}

/// The steps of one stretch.
pub(super) struct Backward<'a> {
    terms: Terms<'a>,
    stretch: Stretch,
    step: Step,
}

/// A contract, its market, and the grid that it is priced on.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub(super) contract: &'a Contract,
    pub(super) market: &'a Market,
    pub(super) domain: &'a Domain,
    pub(super) operator: &'a Operator,
}

impl<'a> Terms<'a> {
    /// Today's values, in the layout of [`Operator::stride`].
    pub(super) fn solve(
        self,
        stretches: &[Stretch],
        stepper: &mut impl Stepper<Backward<'a>>,
    ) -> Result<Vec<f64>, Error> {
        let (prices, stride) = (self.operator.prices.nodes(), self.operator.stride());
        let expiry = self.contract.expiry;
        let mut row = vec![0.0; stride];
        take_larger(&mut row, prices, self.exercised(expiry, expiry));
        [row[0], row[prices.len() - 1]] = self.edges(expiry, expiry);
        let mut values = row.repeat(self.operator.shape().1);
        for &stretch in stretches {
            let mut problem = Backward { terms: self, stretch, step: Step::default() };
            march(&mut problem, stepper, &mut values)?;
            if stretch.start > 0.0 {
                let exercised = self.exercised(stretch.start, stretch.start);
                values.chunks_mut(stride).for_each(|row| take_larger(row, prices, exercised));
            }
        }
        Ok(values)
    }

    /// The mesh's price of one unit of spot at `time`.
    pub(super) fn frame(&self, time: f64) -> f64 {
        match self.domain.follows_forward {
            true => (self.market.drift(self.contract.expiry) - self.market.drift(time)).exp(),
            false => 1.0,
        }
    }

    /// What one unit of cash at `time` has grown to by expiry.
    pub(super) fn compounding(&self, time: f64) -> f64 {
        (self.market.rate.integral(self.contract.expiry) - self.market.rate.integral(time)).exp()
    }

    /// The value at `time` of a promise to exercise at `date`.
    fn exercised(&self, time: f64, date: f64) -> Exercised {
        let scale = self.contract.option_type.sign() * self.compounding(date);
        let growth = (self.market.drift(date) - self.market.drift(time)).exp();
        Exercised { slope: scale * growth / self.frame(time), intercept: -scale }
    }

    /// A barrier pays its rebate. A far edge is valued as if the spot had no vol.
    fn edges(&self, time: f64, next_date: f64) -> [f64; 2] {
        let prices = self.operator.prices.nodes();
        let promises = [next_date, self.contract.expiry].map(|date| self.exercised(time, date));
        [(0, prices[0]), (1, prices[prices.len() - 1])].map(|(side, price)| {
            let held = match self.domain.rebates[side] {
                Some(rebate) => rebate * self.compounding(time),
                None => promises[0].at(price).max(promises[1].at(price)).max(0.0),
            };
            self.obstacle(time).map_or(held, |obstacle| held.max(obstacle.at(price)))
        })
    }

    fn obstacle(&self, time: f64) -> Option<Exercised> {
        (self.contract.exercise == Exercise::American).then(|| self.exercised(time, time))
    }
}

impl Problem for Backward<'_> {
    type Value = f64;
    type Step = Step;

    fn step_count(&self) -> usize {
        self.stretch.steps
    }

    fn step(&mut self, index: usize) -> &Step {
        let (time, length) = self.stretch.step(index);
        let Terms { market, domain, .. } = self.terms;
        let carry = match (market.rate.flat(), market.dividend_yield.flat()) {
            _ if domain.follows_forward => 0.0,
            (Some(rate), Some(dividend_yield)) => rate - dividend_yield,
            _ => (market.drift(time + length) - market.drift(time)) / length,
        };
        let (edges, obstacle) =
            (self.terms.edges(time, self.stretch.end), self.terms.obstacle(time));
        self.step = Step { length, carry, edges, obstacle, since_kink: index };
        &self.step
    }

    fn observe(&mut self, _: usize, _: &[f64]) {}
}

/// Replaces the interior of `row` with the larger of itself and the exercise value.
///
/// Sampling a kink would leave an error that depends on where it falls between two nodes, and so
/// defeat extrapolation. Those two get the correction that makes sums over the nodes right to
/// fourth order, after Kreiss, Thomee and Widlund (1970).
fn take_larger(row: &mut [f64], prices: &[f64], exercised: Exercised) {
    let last = prices.len() - 1;
    let edges = [row[0], row[last]];
    let mut gain_below = exercised.at(prices[0]) - row[0];
    for node in 1..=last {
        let gain = exercised.at(prices[node]) - row[node];
        row[node] += gain.max(0.0);
        if (gain < 0.0) != (gain_below < 0.0) {
            let jump = (gain - gain_below).abs();
            let correction =
                |nearness: f64| jump * nearness * (2.0 * nearness * nearness - 1.0) / 12.0;
            row[node - 1] += correction(gain.abs() / jump);
            row[node] += correction(gain_below.abs() / jump);
        }
        gain_below = gain;
    }
    [row[0], row[last]] = edges;
}
