//! What a model is fitted to: at each expiry, bands of European time values.

use thetagrid_pricing::Market;

use crate::black;
use crate::chain::Omission;
use crate::flat::Terms;
use crate::least_squares::median;
use crate::parallel;
use crate::slices::{Slice, Slices};

/// The vol at the money is the median of so many quotes', since one may be stale.
const CENTRAL_QUOTES: usize = 5;
/// No quote is believed whose strike is beyond this factor from the forward.
const FURTHEST: f64 = 1e3;

/// One quote, undiscounted and in units of the forward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Target {
    /// The strike over the forward.
    pub(crate) ratio: f64,
    pub(crate) mid: f64,
    pub(crate) half: f64,
    /// Black's deviation for the mid, or none for an ask alone.
    pub(crate) deviation: Option<f64>,
}

/// One expiry's targets, in order of strike.
#[derive(Clone, Debug)]
pub(crate) struct Smile {
    pub(crate) expiry: f64,
    pub(crate) terms: Terms,
    pub(crate) targets: Vec<Target>,
    /// The vol at the money, roughly. An expiry without quotes has its neighbour's.
    pub(crate) vol: f64,
}

impl Smile {
    /// The targets that have two sides, each with its deviation.
    pub(crate) fn two_sided(&self) -> impl Iterator<Item = (&Target, f64)> {
        self.targets.iter().filter_map(|target| Some((target, target.deviation?)))
    }
}

impl Slices<'_> {
    /// A smile for each slice, and for each quote why it is in none.
    pub(crate) fn smiles(
        &self,
        market: &Market,
        premiums: &[f64],
    ) -> (Vec<Smile>, Vec<Option<Omission>>) {
        let (mut smiles, left_out): (Vec<Smile>, Vec<_>) =
            parallel::map(self.slices.len(), |row| self.smile(&self.slices[row], market, premiums))
                .into_iter()
                .unzip();
        let mut omissions: Vec<_> = self.bands.iter().map(|band| band.err()).collect();
        left_out.into_iter().flatten().for_each(|(index, why)| omissions[index] = Some(why));
        let mut known = smiles.iter().map(|it| it.vol).find(|vol| vol.is_finite());
        for smile in &mut smiles {
            known = Some(smile.vol).filter(|vol| vol.is_finite()).or(known);
            smile.vol = known.unwrap_or(f64::NAN);
        }
        (smiles, omissions)
    }

    fn smile(
        &self,
        slice: &Slice,
        market: &Market,
        premiums: &[f64],
    ) -> (Smile, Vec<(usize, Omission)>) {
        let (terms, quotes) = (Terms::at(market, slice.expiry), &self.chain.quotes);
        let is_out = |index: usize| quotes[index].is_out_of_the_money(terms.forward);
        let (mut targets, mut left_out) = (Vec::new(), Vec::new());
        for alike in self.strikes(slice) {
            let has_better = alike.iter().any(|&it| is_out(it) && self.two_sided(it).is_some());
            for (index, band) in alike.iter().filter_map(|&it| Some((it, self.bands[it].ok()?))) {
                let ratio = quotes[index].strike / terms.forward;
                let mid = terms.time_value(&quotes[index], band.mid - premiums[index]);
                let half = band.half / (terms.discount * terms.forward);
                let deviation = || black::deviation(ratio, mid);
                let found = match is_out(index) {
                    false if has_better => Err(Omission::InTheMoney),
                    false if mid + half < 0.0 => Err(Omission::Arbitrage),
                    false if band.is_cap || mid.is_nan() || mid <= half => {
                        Err(Omission::NoTimeValue)
                    }
                    _ if ratio.max(ratio.recip()) > FURTHEST => Err(Omission::Invalid),
                    true if band.is_cap && mid > 0.0 => Ok(None),
                    true if mid.is_nan() || mid < black::NEGLIGIBLE => Err(Omission::NoTimeValue),
                    _ => deviation().map(Some).ok_or(Omission::Arbitrage),
                };
                match found {
                    Ok(deviation) => targets.push(Target { ratio, mid, half, deviation }),
                    Err(why) => left_out.push((index, why)),
                }
            }
        }
        let mut central: Vec<_> =
            targets.iter().filter_map(|it| Some((it.ratio.ln().abs(), it.deviation?))).collect();
        central.sort_by(|a, b| a.0.total_cmp(&b.0));
        let deviation = median(central.iter().take(CENTRAL_QUOTES).map(|it| it.1));
        let vol = deviation.map_or(f64::NAN, |it| it / slice.expiry.sqrt());
        (Smile { expiry: slice.expiry, terms, targets, vol }, left_out)
    }
}
