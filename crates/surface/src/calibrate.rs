//! From a chain to a fit: parity, then the model, then each quote's price under it.
//!
//! The models are fitted to Europeans, so a quote first loses its premium under a flat vol. A local
//! vol is then fitted again, to the quotes less the premiums that the pricer finds under it.

use thetagrid_pricing::{Market, Pricer, Request};

use crate::black;
use crate::chain::{Chain, Omission};
use crate::error::FitError;
use crate::fit::{Fit, FittedQuote, SmilePoint};
use crate::forwards::Forwards;
use crate::local::{LocalFit, Table};
use crate::slices::{Slices, too_few};
use crate::stochastic::StochasticFit;
use crate::surface::{Model, Surface};
use crate::targets::Smile;

/// A quote is called stale if a local vol's price is so many half spreads from its mid.
const STALE: f64 = 3.0;
/// A local vol with less than this share of the quotes inside their spreads is worth a warning.
const POOR: f64 = 0.8;

/// A premium below this share of a half spread is taken to be the same under a local vol.
const SLIGHT: f64 = 0.3;
/// Smiles are drawn at these multiples of so many standard deviations.
const DRAWN: std::ops::RangeInclusive<i32> = -41..=26;
const DRAWN_STEP: f64 = 0.1;

/// A model in its market, with what it makes of each quote.
struct Priced {
    forwards: Forwards,
    market: Market,
    table: Option<Table>,
    prices: Vec<Option<f64>>,
    omissions: Vec<Option<Omission>>,
    smiles: Vec<Vec<SmilePoint>>,
}

impl Chain {
    /// Fits `model`, on all of rayon's threads. The result does not depend on how many there are.
    ///
    /// # Errors
    /// If too few quotes are usable, or nothing tells the forward.
    pub fn fit(&self, model: Model) -> Result<Fit, FitError> {
        self.fit_with_progress(model, |_| ())
    }

    /// As [`fit`](Self::fit). Now and then `progress` hears roughly what share of the work is done.
    ///
    /// # Errors
    /// As for [`fit`](Self::fit).
    pub fn fit_with_progress(&self, model: Model, progress: impl Fn(f64)) -> Result<Fit, FitError> {
        Slices::of(self)?.fit(model, &progress)
    }
}

impl Slices<'_> {
    fn fit(&self, model: Model, progress: &dyn Fn(f64)) -> Result<Fit, FitError> {
        let forwards = self.forwards()?;
        let premiums = self.flat_premiums(&forwards.market, |_| true);
        let Priced { forwards, market, table, prices, omissions, smiles } = match model {
            Model::LocalVol => self.fit_local(forwards, &premiums, progress)?,
            _ => self.fit_stochastic(model == Model::Bates, forwards, &premiums, progress)?,
        };
        let mids = self.implied_vols(&forwards.market, |it| Some(self.two_sided(it)?.mid));
        let vols = self.implied_vols(&forwards.market, |it| prices[it]);
        let fitted = |(index, &quote)| FittedQuote {
            quote,
            expiry: None,
            implied_vol: mids[index],
            fitted_vol: vols[index],
            fitted_price: prices[index],
            omission: omissions[index],
        };
        let mut quotes: Vec<FittedQuote> =
            self.chain.quotes.iter().enumerate().map(fitted).collect();
        self.members().for_each(|(slice, index)| quotes[index].expiry = Some(slice));

        let surface = Surface { origin: self.chain.origin.clone(), market, table };
        let mut fit =
            Fit { surface, warnings: forwards.warnings.clone(), forwards, quotes, smiles };
        fit.warnings.extend(self.warnings(&fit));
        Ok(fit)
    }

    fn warnings(&self, fit: &Fit) -> impl Iterator<Item = String> + use<> {
        let (summary, is_local) = (fit.summary(), fit.surface.model() == Model::LocalVol);
        let warnings = [
            (
                self.uses_single_prices,
                "the chain has hardly any spreads, so single prices are fitted",
            ),
            (
                self.slices.len() == 1,
                "there is one expiry, so vols at other times are extrapolated",
            ),
            (
                is_local && (summary.inside as f64) < POOR * summary.two_sided as f64,
                "many fitted prices are outside their spreads; check the exercise style and the \
                 dividends, and that the quotes are all of one moment",
            ),
        ];
        warnings.into_iter().filter(|it| it.0).map(|it| it.1.into())
    }

    /// The smiles, if they have at least `needed` quotes with two sides.
    fn enough_smiles(
        &self,
        market: &Market,
        premiums: &[f64],
        needed: usize,
    ) -> Result<(Vec<Smile>, Vec<Option<Omission>>), FitError> {
        let (smiles, omissions) = self.smiles(market, premiums);
        match smiles.iter().flat_map(Smile::two_sided).count() {
            usable if usable < needed => Err(too_few(usable, needed, omissions.into_iter())),
            _ => Ok((smiles, omissions)),
        }
    }

    fn fit_local(
        &self,
        forwards: Forwards,
        premiums: &[f64],
        progress: &dyn Fn(f64),
    ) -> Result<Priced, FitError> {
        let round = |forwards: Forwards, premiums: &[f64], progress: &dyn Fn(f64)| {
            let (smiles, omissions) = self.enough_smiles(&forwards.market, premiums, 3)?;
            let fit = LocalFit::new(&forwards.market, &smiles, progress);
            let vol = fit.table.local_vol()?;
            let (prices, smiles) = self.europeans(&smiles, |ratios| fit.time_values(&vol, ratios));
            let market = forwards.market.clone().with_local_vol(vol);
            Ok::<_, FitError>(Priced {
                forwards,
                market,
                table: Some(fit.table),
                prices,
                omissions,
                smiles,
            })
        };
        let is_slight =
            |it: usize| self.bands[it].is_ok_and(|band| premiums[it].abs() < SLIGHT * band.half);
        // The prices of the quotes that are `wanted`, each with its premium under the local vol.
        let with_premiums = |priced: &Priced, wanted: &dyn Fn(usize) -> bool| {
            let is_priced = |it| wanted(it) && !is_slight(it);
            let mut prices = self.prices(|it| is_priced(it).then(|| priced.market.clone()));
            for (index, price) in prices.iter_mut().enumerate().filter(|it| is_slight(it.0)) {
                *price = priced.prices[index].map(|european| european + premiums[index]);
            }
            prices
        };
        let mut priced = if self.is_plain() {
            round(forwards, premiums, progress)?
        } else {
            let first = round(forwards, premiums, &|share| progress(0.2 + 0.1 * share))?;
            let is_paired = self.paired();
            let is_used = |it: usize| is_paired[it] || first.omissions[it].is_none();
            let exact = with_premiums(&first, &|it| is_used(it) && premiums[it].is_finite());
            let premium = |it: usize| Some(exact[it]? - first.prices[it]?);
            let better: Vec<_> =
                (0..exact.len()).map(|it| premium(it).unwrap_or(premiums[it])).collect();
            let forwards = self.forwards_without(&better)?;
            let second = round(forwards, &better, &|share| progress(0.5 + 0.1 * share))?;
            Priced { prices: with_premiums(&second, &|_| true), ..second }
        };
        for (index, omission) in priced.omissions.iter_mut().enumerate() {
            if let (None, Ok(band), Some(price)) =
                (*omission, self.bands[index], priced.prices[index])
                && (price - band.mid).abs() > STALE * band.half
            {
                *omission = Some(Omission::Stale);
            }
        }
        Ok(priced)
    }

    fn fit_stochastic(
        &self,
        has_jumps: bool,
        forwards: Forwards,
        premiums: &[f64],
        progress: &dyn Fn(f64),
    ) -> Result<Priced, FitError> {
        let needed = if has_jumps { 8 } else { 5 };
        let (smiles, omissions) = self.enough_smiles(&forwards.market, premiums, needed)?;
        let fit = StochasticFit::new(&smiles, has_jumps, progress);
        let (mut prices, drawn) =
            self.europeans(&smiles, |it| fit.time_values(&self.expiries(), it));
        if !self.is_plain() {
            // The premium goes back on as it came off, under a flat vol.
            let mut vols = vec![None; prices.len()];
            for (slice, index) in self.members() {
                let vol = |price| smiles[slice].terms.vol(&self.chain.quotes[index], price);
                vols[index] = prices[index].map(|price| vol(price).unwrap_or(smiles[slice].vol));
            }
            prices = self.prices(|index| Some(forwards.market.clone().with_vol(vols[index]?)));
        }
        let market = fit.model_in(forwards.market.clone());
        Ok(Priced { forwards, market, table: None, prices, omissions, smiles: drawn })
    }

    /// Each quote's price as a European, and each smile as it is drawn, from the time values at each
    /// expiry's strikes over its forward.
    fn europeans(
        &self,
        smiles: &[Smile],
        time_values: impl FnOnce(&[Vec<f64>]) -> Vec<Vec<f64>>,
    ) -> (Vec<Option<f64>>, Vec<Vec<SmilePoint>>) {
        let (quotes, slices) = (&self.chain.quotes, || self.slices.iter().zip(smiles));
        let ratios = slices().map(|(slice, smile)| {
            let quoted = self.strikes(slice).map(|it| quotes[it[0]].strike / smile.terms.forward);
            DRAWN.map(|step| drawn_ratio(smile, step)).chain(quoted).collect()
        });
        let (mut prices, mut curves) = (vec![None; quotes.len()], Vec::new());
        for ((slice, smile), values) in slices().zip(time_values(&ratios.collect::<Vec<_>>())) {
            let (for_drawing, quoted) = values.split_at(DRAWN.count());
            curves.push(drawn(smile, for_drawing));
            for (alike, &value) in self.strikes(slice).zip(quoted) {
                alike
                    .iter()
                    .for_each(|&it| prices[it] = Some(smile.terms.price(&quotes[it], value)));
            }
        }
        (prices, curves)
    }

    /// The pricer's price of each quote, in the market that is given for it.
    fn prices(&self, market: impl Fn(usize) -> Option<Market>) -> Vec<Option<f64>> {
        let (asked, book): (Vec<usize>, Vec<Request>) =
            self.members().filter_map(|(_, it)| Some((it, self.request(it, market(it)?)))).unzip();
        let mut prices = vec![None; self.bands.len()];
        for (index, result) in asked.into_iter().zip(Pricer::new().price_book(&book)) {
            prices[index] = result.ok().map(|valuation| valuation.price);
        }
        prices
    }
}

fn drawn_ratio(smile: &Smile, step: i32) -> f64 {
    (f64::from(step) * DRAWN_STEP * smile.vol * smile.expiry.sqrt()).exp()
}

/// A smile from its time values at the drawn strikes. The outer two serve only the density.
fn drawn(smile: &Smile, values: &[f64]) -> Vec<SmilePoint> {
    let point = |(step, values): (i32, &[f64])| {
        let ratios = [-1, 0, 1].map(|offset| drawn_ratio(smile, step + offset));
        let put = |it: usize| values[it] + (ratios[it] - 1.0).max(0.0);
        let chance_below = |it: usize| (put(it + 1) - put(it)) / (ratios[it + 1] - ratios[it]);
        let deviation =
            black::deviation(ratios[1], values[1]).filter(|_| values[1] > black::NEGLIGIBLE);
        SmilePoint {
            deviations: f64::from(step) * DRAWN_STEP,
            strike: ratios[1] * smile.terms.forward,
            vol: deviation.map_or(f64::NAN, |it| it / smile.expiry.sqrt()),
            density: (chance_below(1) - chance_below(0)) / DRAWN_STEP,
        }
    };
    DRAWN.skip(1).zip(values.windows(3)).map(point).collect()
}
