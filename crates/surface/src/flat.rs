//! Quotes under a flat vol: their implied vols, and what they are worth beyond Black's formula on
//! the forward. That premium is for early exercise, and for the spot's falls at cash dividends.

use thetagrid_pricing::{Contract, Exercise, Market, Pricer, Request};

use crate::chain::Quote;
use crate::parallel;
use crate::slices::Slices;
use crate::{black, carry};

/// The pricer's tolerance, as a share of a quote's half spread, within these shares of the spot.
const TOLERANCE: f64 = 0.1;
const TOLERANCES: [f64; 2] = [2e-6, 1e-4];

/// The forward and the discount factor of one expiry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub(crate) forward: f64,
    pub(crate) discount: f64,
}

impl Terms {
    pub(crate) fn at(market: &Market, expiry: f64) -> Self {
        Self { forward: carry::forward(market, expiry), discount: carry::discount(market, expiry) }
    }

    /// The time value in a European's price, undiscounted and in units of the forward.
    pub(crate) fn time_value(self, quote: &Quote, price: f64) -> f64 {
        (price / self.discount - quote.intrinsic(self.forward)) / self.forward
    }

    /// The price of a European with such a time value.
    pub(crate) fn price(self, quote: &Quote, time_value: f64) -> f64 {
        self.discount * (time_value * self.forward + quote.intrinsic(self.forward))
    }

    /// Black's vol for a European's price.
    pub(crate) fn vol(self, quote: &Quote, price: f64) -> Option<f64> {
        let value = Some(self.time_value(quote, price)).filter(|&it| it > black::NEGLIGIBLE)?;
        Some(black::deviation(quote.strike / self.forward, value)? / quote.expiry.sqrt())
    }
}

impl Slices<'_> {
    pub(crate) fn terms(&self, market: &Market) -> Vec<Terms> {
        self.slices.iter().map(|slice| Terms::at(market, slice.expiry)).collect()
    }

    /// A quote's contract, to be priced well within its spread.
    pub(crate) fn request(&self, index: usize, market: Market) -> Request {
        let quote = &self.chain.quotes[index];
        let exercise = if quote.is_american { Exercise::American } else { Exercise::European };
        let contract = Contract::new(quote.option_type, quote.strike, quote.expiry);
        let [least, most] = TOLERANCES.map(|share| share * market.spot());
        let tolerance = self.bands[index].map_or(most, |band| TOLERANCE * band.half);
        Request::new(contract.with_exercise(exercise), market)
            .with_tolerance(tolerance.clamp(least, most))
    }

    /// The implied vol of each quote for which `price` gives a price.
    pub(crate) fn implied_vols(
        &self,
        market: &Market,
        price: impl Fn(usize) -> Option<f64>,
    ) -> Vec<Option<f64>> {
        let (terms, quotes) = (self.terms(market), &self.chain.quotes);
        let asked: Vec<(usize, usize, f64)> =
            self.members().filter_map(|(slice, it)| Some((slice, it, price(it)?))).collect();
        let found: Vec<Option<f64>> = if self.is_plain() {
            parallel::map(asked.len(), |row| {
                let (slice, quote, price) = asked[row];
                terms[slice].vol(&quotes[quote], price)
            })
        } else {
            let book = asked.iter().map(|it| (self.request(it.1, market.clone()), it.2));
            let vols = Pricer::new().implied_vols(&book.collect::<Vec<_>>());
            vols.into_iter().map(|it| Some(it.ok()?.vol).filter(|&vol| vol > 0.0)).collect()
        };
        let mut vols = vec![None; quotes.len()];
        asked.iter().zip(found).for_each(|(asked, vol)| vols[asked.1] = vol);
        vols
    }

    /// The premium in each quote that is `wanted`, at the vol of its mid, or NaN if it has no vol.
    /// An ask alone that is out of the money keeps all of its price.
    pub(crate) fn flat_premiums(
        &self,
        market: &Market,
        wanted: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let mut premiums = vec![0.0; self.bands.len()];
        if self.is_plain() {
            return premiums;
        }
        let mid = |index| Some(self.two_sided(index).filter(|_| wanted(index))?.mid);
        let (vols, terms) = (self.implied_vols(market, mid), self.terms(market));
        for (slice, index) in self.members() {
            let (quote, terms) = (&self.chain.quotes[index], terms[slice]);
            if self.two_sided(index).is_none() && quote.is_out_of_the_money(terms.forward) {
                continue;
            }
            premiums[index] = mid(index).zip(vols[index]).map_or(f64::NAN, |(mid, vol)| {
                let deviation = vol * quote.expiry.sqrt();
                mid - terms
                    .price(quote, black::time_value(quote.strike / terms.forward, deviation).0)
            });
        }
        premiums
    }
}
