//! A fitted surface, and how it meets each quote.

use crate::chain::{Chain, Omission, Quote};
use crate::forwards::Forwards;
use crate::slices::Slices;
use crate::surface::Surface;

/// One quote beside the fit. Its vols are flat ones for its own exercise style, as `implied` gives.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedQuote {
    /// The quote as it was given.
    pub quote: Quote,
    /// The place of its expiry among [`Forwards::expiries`], unless it is expired or invalid.
    pub expiry: Option<usize>,
    /// The vol of its mid.
    pub implied_vol: Option<f64>,
    /// The vol of the fitted price.
    pub fitted_vol: Option<f64>,
    /// The model's price.
    pub fitted_price: Option<f64>,
    /// Why it had no part in the fit.
    pub omission: Option<Omission>,
}

impl FittedQuote {
    /// The names of its [numbers](Fit::numbers) in a table.
    #[doc(hidden)]
    pub const COLUMNS: &[&str] = &[
        "years",
        "bid",
        "ask",
        "forward",
        "discount",
        "implied_vol",
        "fitted_vol",
        "fitted_price",
    ];

    /// What is wrong with the quote or with its fitted price, if anything.
    pub fn fault(&self) -> Option<String> {
        match (self.omission.filter(|it| it.is_fault()), self.fitted_price) {
            (Some(why), _) => Some(format!("left out: {why}")),
            (None, None) => Some("the pricer could not price it within its spread".into()),
            (None, Some(_)) => None,
        }
    }

    /// Whether the fitted price is between the bid and the ask.
    pub fn is_inside(&self) -> bool {
        self.fitted_price.is_some_and(|price| (self.quote.bid..=self.quote.ask).contains(&price))
    }
}

/// How well some quotes are met.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// How many have two sides and are out of the money, whether or not they were used.
    pub two_sided: usize,
    /// How many of those have the fitted price inside their spread.
    pub inside: usize,
    /// The root mean square of the fitted vol less the mid's, over the quotes that were used.
    pub misfit: f64,
}

/// The fitted smile at one strike.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SmilePoint {
    /// The log of the strike over the forward, in standard deviations at the money.
    pub deviations: f64,
    /// The strike.
    pub strike: f64,
    /// Black's vol on the forward, or NaN if the option is all but worthless.
    pub vol: f64,
    /// The risk-neutral density, per standard deviation.
    pub density: f64,
}

/// A model fitted to a chain.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) surface: Surface,
    pub(crate) forwards: Forwards,
    pub(crate) quotes: Vec<FittedQuote>,
    pub(crate) smiles: Vec<Vec<SmilePoint>>,
    pub(crate) warnings: Vec<String>,
}

impl Fit {
    /// The fitted market.
    pub fn surface(&self) -> &Surface {
        &self.surface
    }

    /// What parity found.
    pub fn forwards(&self) -> &Forwards {
        &self.forwards
    }

    /// The chain's quotes, in its order.
    pub fn quotes(&self) -> &[FittedQuote] {
        &self.quotes
    }

    /// One quote's row of a table, as [`FittedQuote::COLUMNS`] names it.
    #[doc(hidden)]
    pub fn numbers(&self, fitted: &FittedQuote) -> impl Iterator<Item = Option<f64>> + use<> {
        let FittedQuote { quote, implied_vol, fitted_vol, fitted_price, .. } = *fitted;
        let expiry = fitted.expiry.and_then(|it| self.forwards.expiries.get(it));
        let (forward, discount) = expiry.map(|it| (it.forward, it.discount)).unzip();
        let (bid, ask) = (quote.bid + quote.ask > 0.0).then_some((quote.bid, quote.ask)).unzip();
        [Some(quote.expiry), bid, ask, forward, discount, implied_vol, fitted_vol, fitted_price]
            .into_iter()
    }

    /// For each expiry, the fitted smile at the same numbers of standard deviations.
    pub fn smiles(&self) -> &[Vec<SmilePoint>] {
        &self.smiles
    }

    /// What a user should hear before trusting the surface. Parity's warnings are among them.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// How well the whole chain is met.
    pub fn summary(&self) -> Summary {
        self.summary_of(&self.quotes)
    }

    /// How well some of its quotes are met.
    #[doc(hidden)]
    pub fn summary_of<'a>(&self, quotes: impl IntoIterator<Item = &'a FittedQuote>) -> Summary {
        let (mut summary, mut squares, mut count) = (Summary::default(), 0.0, 0.0_f64);
        for fitted in quotes {
            let Some(expiry) = fitted.expiry.and_then(|it| self.forwards.expiries.get(it)) else {
                continue;
            };
            if fitted.quote.is_two_sided() && fitted.quote.is_out_of_the_money(expiry.forward) {
                summary.two_sided += 1;
                summary.inside += usize::from(fitted.is_inside());
            }
            if let (None, Some(mid), Some(vol)) =
                (fitted.omission, fitted.implied_vol, fitted.fitted_vol)
            {
                (squares, count) = (squares + (vol - mid).powi(2), count + 1.0);
            }
        }
        Summary { misfit: (squares / count.max(1.0)).sqrt(), ..summary }
    }

    /// The vols of each quote's bid and of its ask, where it was fitted to or found stale.
    #[doc(hidden)]
    pub fn spread_vols(&self) -> Vec<[Option<f64>; 2]> {
        let chain = Chain::new(self.quotes.iter().map(|it| it.quote))
            .with_dividends(self.forwards.market.dividends().iter().copied());
        let Ok(slices) = Slices::of(&chain) else { return Vec::new() };
        let [bids, asks] = [Quote::bid, Quote::ask].map(|side| {
            slices.implied_vols(&self.forwards.market, |index| {
                let FittedQuote { quote, omission, .. } = &self.quotes[index];
                let is_shown = matches!(omission, None | Some(Omission::Stale));
                (is_shown && quote.is_two_sided()).then(|| side(quote))
            })
        });
        bids.into_iter().zip(asks).map(Into::into).collect()
    }
}
