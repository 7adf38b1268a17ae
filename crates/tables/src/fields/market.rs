//! Assembles the market and its model, refusing two fields that stand for the same thing.

use std::cell::RefCell;

use thetagrid_pricing::{Curve, Heston, Jumps, LocalVol, Market, PricingError};

use super::field::{Bits, Kind, narrow};
use super::number::NumberFault;
use super::request::{ORDINARY, words};
use super::scalars::read;
use super::unit::Unit;
use super::{Field, FieldError, Fields, Purpose, Value};

const HESTON: Bits = Field::HestonV0.through(Field::HestonRho);
const MERTON: Bits = Field::JumpMean.through(Field::JumpVol);
const KOU: Bits = Field::JumpUpChance.through(Field::JumpDownRate);
const JUMP_SIZES: &str = "jump_mean and jump_vol (Merton), or jump_up_chance, jump_up_rate and \
                          jump_down_rate (Kou)";

impl Fields<'_> {
    #[inline]
    pub(super) fn market(&self) -> Result<Market, FieldError> {
        let mut market = match self.is_filled(Field::FuturesPrice) {
            true => self.future()?,
            false => self.asset()?,
        };
        if self.is_filled(Field::Dividends) {
            market = market.with_dividends(self.dividends()?);
        }
        if let Some(model) = self.word(Field::DividendModel, words::DIVIDEND_MODELS)? {
            market = market.with_dividend_model(model);
        }
        if self.purpose == Purpose::Implied {
            return Ok(market);
        }
        match self.curve(Field::Vol)? {
            Some(vol) if self.filled & !ORDINARY == 0 => Ok(market.with_vol(vol)),
            vol => self.with_second_asset(self.with_model(market, vol)?),
        }
    }

    #[inline]
    fn asset(&self) -> Result<Market, FieldError> {
        let (spot, rate) = (self.required(Field::Spot)?, self.rate()?);
        let dividend_yield = match self.curve(Field::Yield)? {
            Some(dividend_yield) => dividend_yield,
            // A forward has no drift.
            None if self.spot_is_forward() => rate.clone(),
            None => 0.0.into(),
        };
        Ok(Market::new(spot).with_rate(rate).with_dividend_yield(dividend_yield))
    }

    #[inline]
    pub(super) fn spot_is_forward(&self) -> bool {
        self.cells.exchange.spot_is_forward && self.is_in_cell(Field::Spot)
    }

    fn future(&self) -> Result<Market, FieldError> {
        self.give_way(Field::Spot, Field::FuturesPrice)?;
        if self.curve(Field::Yield)?.is_some_and(|it| it != 0.0.into()) {
            let remedy =
                "a futures_price has no drift, and so no yield; leave it out, or give spot";
            return Err(self.refuse(Field::Yield, remedy));
        }
        Ok(Market::futures(self.required(Field::FuturesPrice)?).with_rate(self.rate()?))
    }

    #[inline]
    pub(super) fn rate(&self) -> Result<Curve, FieldError> {
        let field = match self.is_filled(Field::ZeroRates) {
            true => self.give_way(Field::Rate, Field::ZeroRates).map(|()| Field::ZeroRates)?,
            false => Field::Rate,
        };
        if field == Field::ZeroRates && self.has_pairs(field) {
            return Curve::from_zero_rates(self.knots(field)?).map_err(|it| of_pricer(field, &it));
        }
        self.curve(field)?.ok_or_else(|| FieldError::missing(field))
    }

    /// Refuses `field` if it is filled in, since `rival` is.
    fn give_way(&self, field: Field, rival: Field) -> Result<(), FieldError> {
        let remedy = || format!("{rival} takes its place; give one of the two");
        if self.is_filled(field) { Err(self.refuse(field, remedy())) } else { Ok(()) }
    }

    /// The first of these fields that is filled in.
    pub(super) fn first_of(&self, bits: Bits) -> Option<Field> {
        Field::ALL.get((self.filled & bits).trailing_zeros() as usize).copied()
    }

    fn with_model(&self, market: Market, vol: Option<Curve>) -> Result<Market, FieldError> {
        let market = match (vol, self.is_filled(Field::LocalVol), self.filled & HESTON != 0) {
            (Some(vol), false, false) => market.with_vol(vol),
            (None, false, false) => return Err(FieldError::missing(Field::Vol)),
            (None, false, true) => market.with_heston(self.heston()?),
            (_, true, false) => {
                self.give_way(Field::Vol, Field::LocalVol)?;
                market.with_local_vol(self.local_vol()?)
            }
            (vol, _, true) => {
                let field = if vol.is_some() { Field::Vol } else { Field::LocalVol };
                return Err(
                    self.refuse(field, "the heston_* fields take its place; give one model")
                );
            }
        };
        Ok(self.jumps()?.into_iter().fold(market, Market::with_jumps))
    }

    fn heston(&self) -> Result<Heston, FieldError> {
        Ok(Heston::new(self.required(Field::HestonV0)?)
            .with_reversion(self.required(Field::HestonKappa)?, self.required(Field::HestonTheta)?)
            .with_vol_of_vol(self.required(Field::HestonXi)?)
            .with_correlation(self.required(Field::HestonRho)?))
    }

    fn jumps(&self) -> Result<Option<Jumps>, FieldError> {
        use Field::{JumpDownRate, JumpIntensity, JumpMean, JumpUpChance, JumpUpRate, JumpVol};
        let size = |field| {
            let missing = || self.refuse(field, format!("jumps need {JUMP_SIZES}; fill it in"));
            self.number(field)?.ok_or_else(missing)
        };
        match (self.number(JumpIntensity)?, self.first_of(MERTON), self.first_of(KOU)) {
            (None | Some(0.0), None, None) => Ok(None),
            (_, Some(merton), Some(kou)) => Err(self.refuse(
                kou,
                format!("it is for Kou's jumps, and {merton} is for Merton's; give one kind"),
            )),
            (None, Some(field), _) | (None, _, Some(field)) => Err(self.refuse(
                field,
                "it needs jump_intensity, the jumps a year; add that, or leave it empty",
            )),
            (Some(_), None, None) => {
                Err(self.refuse(JumpIntensity, format!("the jumps have no size; add {JUMP_SIZES}")))
            }
            (Some(intensity), Some(_), None) => {
                Ok(Some(Jumps::merton(intensity, size(JumpMean)?, size(JumpVol)?)))
            }
            (Some(intensity), None, Some(_)) => {
                let (up, down) = (size(JumpUpRate)?, size(JumpDownRate)?);
                Ok(Some(Jumps::kou(intensity, size(JumpUpChance)?, up, down)))
            }
        }
    }

    /// Whether the local vol is more than one number.
    pub(crate) fn has_formula(&self) -> bool {
        self.is_filled(Field::LocalVol) && self.flat_local_vol() == Ok(None)
    }

    /// The local vol if it is one number, which is spelt as a vol is.
    fn flat_local_vol(&self) -> Result<Option<f64>, FieldError> {
        let field = Field::LocalVol;
        let measure = match self.values[field as usize] {
            Value::Number(number) if number.is_finite() => Ok((number, None)),
            Value::Number(_) => Err(NumberFault::NotFinite),
            // Brackets are a formula's here, and no accountant's minus.
            Value::Text(text) if !text.contains('(') => {
                read(text, Kind::Fraction, self.conventions(field).marks, Unit::Natural)
            }
            _ => return Ok(None),
        };
        match measure {
            Ok(measure) => self.not_a_percentage(field, measure).map(Some),
            Err(NumberFault::NotANumber) => Ok(None),
            Err(fault) => Err(self.refuse(field, self.number_remedy(field, fault))),
        }
    }

    fn local_vol(&self) -> Result<LocalVol, FieldError> {
        let field = Field::LocalVol;
        if let Value::LocalVol(vol) = self.values[field as usize] {
            return Ok(vol.clone());
        }
        let text = match self.flat_local_vol()? {
            Some(flat) => format!("{flat:?}"),
            None => self.text(field).unwrap_or_default().chars().map(narrow).collect(),
        };
        // `min(0,2*s; 1,5)` fails by itself, but `min(0,2*s, 1,5)` would be read as zero.
        let is_in_number =
            |it: &[u8]| it[0].is_ascii_digit() && it[1] == b',' && it[2].is_ascii_digit();
        if !self.conventions(field).marks.favour_point()
            && !text.contains('.')
            && text.as_bytes().windows(3).any(is_in_number)
        {
            let remedy = "a formula takes decimal points, whatever the file does; write 0.2, and a \
                          space after a comma that parts arguments";
            return Err(self.refuse(field, remedy));
        }
        parsed(text).map_err(|error| of_pricer(field, &error))
    }
}

/// A book tends to repeat its formula from row to row, so each thread keeps its last.
fn parsed(formula: String) -> Result<LocalVol, PricingError> {
    thread_local!(static LAST: RefCell<Option<(String, LocalVol)>> = const { RefCell::new(None) });
    LAST.with_borrow_mut(|last| match last {
        Some((text, vol)) if *text == formula => Ok(vol.clone()),
        _ => {
            let vol = LocalVol::formula(&formula)?;
            *last = Some((formula, vol.clone()));
            Ok(vol)
        }
    })
}

fn of_pricer(field: Field, error: &PricingError) -> FieldError {
    FieldError::new(Some(field), error.to_string())
}
