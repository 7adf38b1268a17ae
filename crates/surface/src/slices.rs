//! A chain's quotes, checked and sorted by expiry and strike, each with the band that it allows.

use crate::chain::{Chain, Omission, Quote};
use crate::error::FitError;

/// The fit's time grows as the cube of the number of expiries.
const MOST_EXPIRIES: usize = 200;
/// The years to an expiry: from half a minute to a century.
const EXPIRIES: std::ops::RangeInclusive<f64> = 1e-6..=100.0;
/// Strikes and prices, as the pricer limits them.
const AMOUNTS: std::ops::RangeInclusive<f64> = 1e-30..=1e30;
/// Single prices are used if they outnumber the spreads so many times.
const PRICES_PER_SPREAD: usize = 4;
/// The least half spread, and that of a single price: shares of the price and of the strike.
const LEAST_HALF_SPREAD: [f64; 2] = [5e-4, 2e-7];
const ASSUMED_HALF_SPREAD: [f64; 2] = [5e-3, 1e-5];

/// The prices that a quote allows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Band {
    pub(crate) mid: f64,
    pub(crate) half: f64,
    /// Whether there is an ask alone.
    pub(crate) is_cap: bool,
}

/// One expiry, and its quotes' places in the chain in order of strike.
#[derive(Clone, Debug)]
pub(crate) struct Slice {
    pub(crate) expiry: f64,
    pub(crate) members: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Slices<'a> {
    pub(crate) chain: &'a Chain,
    pub(crate) slices: Vec<Slice>,
    pub(crate) bands: Vec<Result<Band, Omission>>,
    pub(crate) uses_single_prices: bool,
}

impl<'a> Slices<'a> {
    pub(crate) fn of(chain: &'a Chain) -> Result<Self, FitError> {
        let quotes = &chain.quotes;
        let spreads = quotes.iter().filter(|it| it.is_two_sided()).count();
        let prices = quotes.iter().filter(|it| it.ask == 0.0 && it.price > 0.0).count();
        let uses_single_prices = prices > PRICES_PER_SPREAD * spreads;
        let bands: Vec<_> = quotes.iter().map(|it| band(it, uses_single_prices)).collect();

        let mut order: Vec<usize> = (0..quotes.len())
            .filter(|&it| !matches!(bands[it], Err(Omission::Expired | Omission::Invalid)))
            .collect();
        order.sort_by(|&a, &b| {
            let (a, b) = (&quotes[a], &quotes[b]);
            a.expiry.total_cmp(&b.expiry).then(a.strike.total_cmp(&b.strike))
        });
        let slices: Vec<Slice> = order
            .chunk_by(|&a, &b| quotes[b].expiry - quotes[a].expiry < 0.01 * EXPIRIES.start())
            .map(|members| {
                let (expiry, mut members) = (quotes[members[0]].expiry, members.to_vec());
                members.sort_by(|&a, &b| quotes[a].strike.total_cmp(&quotes[b].strike));
                Slice { expiry, members }
            })
            .collect();
        if slices.len() > MOST_EXPIRIES {
            return Err(FitError::TooManyExpiries(slices.len(), MOST_EXPIRIES));
        }
        let usable = bands.iter().flatten().filter(|band| !band.is_cap).count();
        if usable == 0 {
            return Err(too_few(0, 1, bands.iter().map(|band| band.err())));
        }
        Ok(Self { chain, slices, bands, uses_single_prices })
    }

    /// A slice's quotes, a strike at a time.
    pub(crate) fn strikes<'s>(&'s self, slice: &'s Slice) -> impl Iterator<Item = &'s [usize]> {
        let quotes = &self.chain.quotes;
        slice.members.chunk_by(|&a, &b| quotes[a].strike == quotes[b].strike)
    }

    /// A quote's band, if that has two sides.
    pub(crate) fn two_sided(&self, index: usize) -> Option<Band> {
        self.bands[index].ok().filter(|band| !band.is_cap)
    }

    /// Every quote that has a slice, with the slice's place.
    pub(crate) fn members(&self) -> impl Iterator<Item = (usize, usize)> {
        let slices = self.slices.iter().enumerate();
        slices.flat_map(|(place, slice)| slice.members.iter().map(move |&index| (place, index)))
    }

    pub(crate) fn expiries(&self) -> Vec<f64> {
        self.slices.iter().map(|slice| slice.expiry).collect()
    }

    pub(crate) fn has_americans(&self) -> bool {
        self.chain.quotes.iter().any(|quote| quote.is_american)
    }

    /// Whether Black's formula on the forward is the flat-vol price of every quote.
    pub(crate) fn is_plain(&self) -> bool {
        !self.has_americans() && self.chain.dividends.iter().all(|it| it.amount() == 0.0)
    }
}

fn band(quote: &Quote, uses_single_prices: bool) -> Result<Band, Omission> {
    let Quote { strike, expiry, bid, ask, price, .. } = *quote;
    let is_price = |price: f64| price == 0.0 || AMOUNTS.contains(&price);
    let around = |mid: f64, half: f64, [of_price, of_strike]: [f64; 2], is_cap| {
        Ok(Band { mid, half: half.max(of_price * mid + of_strike * strike), is_cap })
    };
    if expiry < *EXPIRIES.start() {
        Err(Omission::Expired)
    } else if !(EXPIRIES.contains(&expiry)
        && AMOUNTS.contains(&strike)
        && [bid, ask, price].into_iter().all(is_price))
    {
        Err(Omission::Invalid)
    } else if ask > 0.0 && bid > ask {
        Err(Omission::Crossed)
    } else if ask > 0.0 {
        around(bid.midpoint(ask), 0.5 * (ask - bid), LEAST_HALF_SPREAD, bid == 0.0)
    } else if price == 0.0 {
        Err(Omission::NoQuote)
    } else if uses_single_prices {
        around(price, 0.0, ASSUMED_HALF_SPREAD, false)
    } else {
        Err(Omission::NoSpread)
    }
}

/// The error for a chain with so few usable quotes, whose quotes have these omissions.
pub(crate) fn too_few(
    usable: usize,
    needed: usize,
    omissions: impl ExactSizeIterator<Item = Option<Omission>>,
) -> FitError {
    let quotes = omissions.len();
    let mut reasons: Vec<Omission> = omissions.flatten().collect();
    reasons.sort();
    let commonest = reasons.chunk_by(PartialEq::eq).max_by_key(|alike| alike.len());
    let commonest = commonest
        .map_or_else(String::new, |alike| format!("for {} of them, {}; ", alike.len(), alike[0]));
    FitError::TooFewQuotes { usable, quotes, needed, commonest }
}
