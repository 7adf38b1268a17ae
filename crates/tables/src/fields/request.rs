//! Assembles the contract and the market, refusing any value that would have no effect.

use thetagrid_pricing::{
    Barrier, Contract, DividendModel, Exercise, Heston, Knock, Market, Observation, OptionType,
    Payoff, Request,
};

use super::date::years_between;
use super::symbol::Symbol;
use super::{Field, FieldError, Fields, Purpose};

#[derive(Clone, Copy, PartialEq)]
enum Style {
    European,
    American,
    Bermudan,
}

#[derive(Clone, Copy, PartialEq)]
enum Pays {
    Vanilla,
    Cash,
    Asset,
    Asian,
}

#[rustfmt::skip]
pub(crate) mod words {
    use super::{DividendModel, Knock, OptionType, OptionType::*, Pays, Style, Style::*};

    pub(crate) const TYPES: &[(&str, OptionType)] = &[
        ("call", Call), ("put", Put), ("c", Call), ("p", Put), ("calls", Call), ("puts", Put),
        ("ce", Call), ("pe", Put),
    ];
    pub(super) const STYLES: &[(&str, Style)] = &[
        ("european", European), ("american", American), ("bermudan", Bermudan),
        ("e", European), ("eu", European), ("eur", European), ("euro", European),
        ("a", American), ("am", American), ("amer", American), ("b", Bermudan), ("bermuda", Bermudan),
    ];
    pub(super) const PAYOFFS: &[(&str, Pays)] = &[
        ("vanilla", Pays::Vanilla), ("cash", Pays::Cash), ("asset", Pays::Asset), ("asian", Pays::Asian),
        ("cash-or-nothing", Pays::Cash), ("asset-or-nothing", Pays::Asset),
    ];
    pub(super) const KNOCKS: &[(&str, Knock)] = &[
        ("out", Knock::Out), ("in", Knock::In), ("knock-out", Knock::Out), ("knock-in", Knock::In),
        ("ko", Knock::Out), ("ki", Knock::In),
    ];
    pub(crate) const DIVIDEND_MODELS: &[(&str, DividendModel)] = &[
        ("spot", DividendModel::Spot), ("escrowed", DividendModel::Escrowed),
    ];
}

/// The fields of an ordinary option. A row that has no others skips the checks for them.
const ORDINARY: u64 = {
    use Field::{Exercise, Expiry, Quote, Rate, Spot, Strike, Tol, Type, Vol, Yield};
    Type.bit()
        | Exercise.bit()
        | Spot.bit()
        | Strike.bit()
        | Expiry.bit()
        | Rate.bit()
        | Yield.bit()
        | Vol.bit()
        | Quote.bit()
        | Tol.bit()
};

impl Fields<'_> {
    /// The contract, its market and its tolerance. For [`Purpose::Implied`] there is no vol.
    pub fn request(&self) -> Result<Request, FieldError> {
        self.request_in(Self::market)
    }

    #[inline]
    pub(super) fn request_in(
        &self,
        market: impl FnOnce(&Self) -> Result<Market, FieldError>,
    ) -> Result<Request, FieldError> {
        self.refuse_hindrances()?;
        let request = Request::new(self.contract()?, market(self)?);
        Ok(match self.number(Field::Tol)? {
            Some(tolerance) => request.with_tolerance(tolerance),
            None => request,
        })
    }

    /// The vol, if it is filled in: a single number, as at one point of a smile.
    pub fn flat_vol(&self) -> Result<Option<f64>, FieldError> {
        if self.has_pairs(Field::Vol) {
            return Err(self.refuse(Field::Vol, "write one number here, not a curve"));
        }
        Ok(self.curve(Field::Vol)?.map(|curve| curve.at(0.0)))
    }

    pub(super) fn refuse_hindrances(&self) -> Result<(), FieldError> {
        let mut unusual = self.filled & !ORDINARY;
        while unusual != 0 {
            let field = Field::ALL[unusual.trailing_zeros() as usize];
            unusual &= unusual - 1;
            if field.hinders(self.purpose) {
                let cause = match field.is_of_heston() {
                    true => "an implied vol is a Black-Scholes vol",
                    false => "only `thetagrid scheme` takes a grid or a solver for each row",
                };
                return Err(
                    self.refuse(field, format!("{cause}; empty it, or give --ignore {field}"))
                );
            }
        }
        Ok(())
    }

    /// Refuses `field` if it is filled in, for want of `needs`.
    #[inline]
    fn forbid(&self, field: Field, needs: &str) -> Result<(), FieldError> {
        match self.is_filled(field) {
            true => {
                Err(self
                    .refuse(field, format!("it needs {needs}; add that, or leave {field} empty")))
            }
            false => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn symbol(&self) -> Option<Symbol<'_>> {
        Symbol::parse(self.text(Field::Symbol)?)
    }

    /// The symbol, if it is to supply `field`. A cell comes before it, and a flag after.
    #[inline]
    pub(super) fn symbol_for(&self, field: Field) -> Option<Symbol<'_>> {
        let outranked =
            self.is_in_cell(field) || (self.is_filled(field) && !self.is_in_cell(Field::Symbol));
        if outranked { None } else { self.symbol() }
    }

    /// The option's root. A flag comes before the symbol, and a cell after.
    pub(crate) fn root(&self) -> Option<&str> {
        let stated = self.text(Field::Root).map(|root| root.trim_start_matches(['^', '$']));
        let flag = stated.filter(|_| !self.is_in_cell(Field::Root));
        flag.or_else(|| Some(self.symbol()?.root)).or(stated)
    }

    /// The years to the symbol's expiry, if the expiry field is far from it. A few days apart is a
    /// weekend or a holiday, and a tenth is another day count.
    pub(crate) fn rival_expiry(&self) -> Option<f64> {
        const DAYS: f64 = 4.5 / 365.0;
        let symbol = self.symbol().filter(|_| self.symbol_for(Field::Expiry).is_none())?;
        let today = self.moment(Field::Date).ok()??.date;
        let (years, rival) = (self.expiry().ok()??, years_between(today, symbol.expiry));
        let slack = if self.expiry_moment().is_some() { DAYS } else { DAYS + 0.1 * rival };
        ((years - rival).abs() > slack).then_some(rival)
    }

    /// The error for a field that neither its own value nor the symbol supplies.
    fn missing_term(&self, field: Field) -> FieldError {
        if self.is_filled(Field::Symbol) {
            let remedy = format!("write an OCC symbol such as XYZ260618P00175000, or give {field}");
            return self.refuse(Field::Symbol, remedy);
        }
        FieldError::missing(field)
    }

    #[inline]
    pub(crate) fn option_type(&self) -> Result<OptionType, FieldError> {
        match self.symbol_for(Field::Type) {
            Some(symbol) => Ok(symbol.option_type),
            None => {
                self.word(Field::Type, words::TYPES)?.ok_or_else(|| self.missing_term(Field::Type))
            }
        }
    }

    /// The strike, from its own field or from the symbol.
    #[inline]
    pub fn strike(&self) -> Result<f64, FieldError> {
        match self.symbol_for(Field::Strike) {
            Some(symbol) => Ok(symbol.strike),
            None => self.number(Field::Strike)?.ok_or_else(|| self.missing_term(Field::Strike)),
        }
    }

    #[inline]
    pub(super) fn contract(&self) -> Result<Contract, FieldError> {
        let (option_type, strike) = (self.option_type()?, self.strike()?);
        if let Some(symbol) = self.symbol() {
            let differs = |field, what: &str| {
                Err(self.refuse(field, format!("the symbol has {what}; correct one of them")))
            };
            if symbol.option_type != option_type {
                return differs(Field::Type, "the other type");
            } else if (symbol.strike - strike).abs() > 1e-3 {
                return differs(Field::Strike, &symbol.strike.to_string());
            } else if self.purpose == Purpose::Implied && self.rival_expiry().is_some() {
                return differs(Field::Expiry, &symbol.expiry.to_string());
            }
        }
        let expiry = self.expiry()?.ok_or_else(|| self.missing_term(Field::Expiry))?;
        let contract = Contract::new(option_type, strike, expiry).with_exercise(self.exercise()?);
        if self.filled & !ORDINARY == 0 {
            return Ok(contract);
        }
        let contract = contract.with_payoff(self.payoff()?);
        Ok(match self.barrier()? {
            Some(barrier) => contract.with_barrier(barrier),
            None => contract,
        })
    }

    #[inline]
    fn exercise(&self) -> Result<Exercise, FieldError> {
        let exercise = match self.word(Field::Exercise, words::STYLES)? {
            None | Some(Style::European) => Exercise::European,
            Some(Style::American) => Exercise::American,
            Some(Style::Bermudan) if self.is_filled(Field::ExerciseTimes) => {
                return Ok(Exercise::Bermudan(self.exercise_times()?));
            }
            Some(Style::Bermudan) => return Err(FieldError::missing(Field::ExerciseTimes)),
        };
        self.forbid(Field::ExerciseTimes, "exercise bermudan")?;
        Ok(exercise)
    }

    #[inline]
    fn payoff(&self) -> Result<Payoff, FieldError> {
        let pays = self.word(Field::Payoff, words::PAYOFFS)?.unwrap_or(Pays::Vanilla);
        if pays != Pays::Cash {
            self.forbid(Field::Cash, "payoff cash")?;
        }
        if pays != Pays::Asian {
            self.forbid(Field::Fixings, "payoff asian")?;
        }
        Ok(match pays {
            Pays::Vanilla => Payoff::Vanilla,
            Pays::Cash => Payoff::Cash(self.number(Field::Cash)?.unwrap_or(1.0)),
            Pays::Asset => Payoff::Asset,
            Pays::Asian => Payoff::Asian(self.observation(Field::Fixings)?),
        })
    }

    fn observation(&self, field: Field) -> Result<Observation, FieldError> {
        if self.text(field).is_some_and(|text| text.eq_ignore_ascii_case("continuous")) {
            return Ok(Observation::Continuous);
        }
        Ok(self.count(field)?.map_or(Observation::Continuous, Observation::Dates))
    }

    #[inline]
    fn barrier(&self) -> Result<Option<Barrier>, FieldError> {
        let rebate = self.number(Field::Rebate)?.unwrap_or(0.0);
        let barrier = match (self.number(Field::LowerBarrier)?, self.number(Field::UpperBarrier)?) {
            (Some(lower), Some(upper)) => Barrier::double(lower, upper),
            (Some(lower), None) => Barrier::lower(lower),
            (None, Some(upper)) => Barrier::upper(upper),
            (None, None) => {
                const NEEDS: &str = "lower_barrier or upper_barrier";
                if rebate != 0.0 {
                    self.forbid(Field::Rebate, NEEDS)?;
                }
                self.forbid(Field::Knock, NEEDS)?;
                self.forbid(Field::Monitoring, NEEDS)?;
                return Ok(None);
            }
        };
        let knock = self.word(Field::Knock, words::KNOCKS)?.unwrap_or_default();
        let monitoring = self.observation(Field::Monitoring)?;
        Ok(Some(barrier.with_knock(knock).with_rebate(rebate).with_monitoring(monitoring)))
    }

    #[inline]
    fn market(&self) -> Result<Market, FieldError> {
        let spot = self.required(Field::Spot)?;
        let rate = self.curve(Field::Rate)?.ok_or_else(|| FieldError::missing(Field::Rate))?;
        let dividend_yield = match self.curve(Field::Yield)? {
            Some(dividend_yield) => dividend_yield,
            // A forward has no drift.
            None if self.spot_is_forward() => rate.clone(),
            None => 0.0.into(),
        };
        let mut market = Market::new(spot).with_rate(rate).with_dividend_yield(dividend_yield);
        if self.is_filled(Field::Dividends) {
            market = market.with_dividends(self.dividends()?);
        }
        if let Some(model) = self.word(Field::DividendModel, words::DIVIDEND_MODELS)? {
            market = market.with_dividend_model(model);
        }
        if self.purpose == Purpose::Implied {
            return Ok(market);
        }
        let heston_fields = (Field::HestonRho.bit() << 1) - Field::HestonV0.bit();
        match (self.curve(Field::Vol)?, self.filled & heston_fields != 0) {
            (Some(vol), false) => Ok(market.with_vol(vol)),
            (None, true) => Ok(market.with_heston(self.heston()?)),
            (None, false) => Err(FieldError::missing(Field::Vol)),
            (Some(_), true) => {
                Err(self.refuse(Field::Vol, "the heston_* fields take its place; give one model"))
            }
        }
    }

    #[inline]
    pub(super) fn spot_is_forward(&self) -> bool {
        self.cells.exchange.spot_is_forward && self.is_in_cell(Field::Spot)
    }

    fn heston(&self) -> Result<Heston, FieldError> {
        Ok(Heston::new(self.required(Field::HestonV0)?)
            .with_reversion(self.required(Field::HestonKappa)?, self.required(Field::HestonTheta)?)
            .with_vol_of_vol(self.required(Field::HestonXi)?)
            .with_correlation(self.required(Field::HestonRho)?))
    }
}
