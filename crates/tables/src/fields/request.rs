//! Assembles the request and its contract, refusing any value that would have no effect.

use thetagrid_pricing::{
    Barrier, Contract, DividendModel, Exercise, Knock, Market, Observation, OptionType, Payoff,
    Request,
};

use super::date::years_between;
use super::field::Bits;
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
    OneTouch,
    NoTouch,
    Spread,
    Basket,
    Max,
    Min,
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
        ("one-touch", Pays::OneTouch), ("no-touch", Pays::NoTouch),
        ("spread", Pays::Spread), ("basket", Pays::Basket), ("max", Pays::Max), ("min", Pays::Min),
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
pub(super) const ORDINARY: Bits = {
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
        // All is read before the request is made, which spares it several moves.
        Ok(match (self.contract()?, market(self)?, self.number(Field::Tol)?) {
            (contract, market, None) => Request::new(contract, market),
            (contract, market, Some(tol)) => Request::new(contract, market).with_tolerance(tol),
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
                let cause = match field.is_of_model() {
                    true => "an implied vol is a Black-Scholes vol",
                    false => "only `thetagrid scheme` takes a grid or a solver for each row",
                };
                let remedy = match self.is_in_cell(field) {
                    true => format!("{cause}; empty it, or give --ignore {field}"),
                    false => format!("{cause}; leave {field} out"),
                };
                return Err(self.refuse(field, remedy));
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
        let (option_type, strike) = match self.is_touch() {
            true => self.terms_of_a_touch()?,
            false => (self.option_type()?, self.strike()?),
        };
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
        let contract = self.with_window(self.with_past(contract.with_payoff(self.payoff()?))?)?;
        Ok(match self.barrier()? {
            Some(barrier) => contract.with_barrier(barrier),
            None => contract,
        })
    }

    #[inline]
    pub(crate) fn is_touch(&self) -> bool {
        matches!(self.word(Field::Payoff, words::PAYOFFS), Ok(Some(Pays::OneTouch | Pays::NoTouch)))
    }

    /// Whether the payoff is a spread, a basket, a max or a min.
    #[doc(hidden)]
    pub fn has_two_assets(&self) -> bool {
        let pays = self.word(Field::Payoff, words::PAYOFFS);
        matches!(pays, Ok(Some(Pays::Spread | Pays::Basket | Pays::Max | Pays::Min)))
    }

    pub(crate) fn is_asian(&self) -> bool {
        self.word(Field::Payoff, words::PAYOFFS) == Ok(Some(Pays::Asian))
    }

    pub(crate) fn is_american(&self) -> bool {
        self.word(Field::Exercise, words::STYLES) == Ok(Some(Style::American))
    }

    /// A type and a strike that mean nothing. A flag that is there for a book's other rows is let be.
    fn terms_of_a_touch(&self) -> Result<(OptionType, f64), FieldError> {
        let is_meant = |&field: &Field| {
            self.is_filled(field) && (self.is_in_cell(field) || !self.is_in_cell(Field::Payoff))
        };
        let symbol = self.symbol().map(|_| Field::Symbol);
        match [Field::Type, Field::Strike].into_iter().find(is_meant).or(symbol) {
            Some(field) => Err(self.refuse(
                field,
                "a touch has no type and no strike, only lower_barrier or upper_barrier; leave it out",
            )),
            None => Ok((OptionType::Put, 1.0)),
        }
    }

    /// `contract` with the time from which it may be exercised.
    fn with_window(&self, contract: Contract) -> Result<Contract, FieldError> {
        let Some(from) = self.time(Field::ExerciseFrom)? else { return Ok(contract) };
        // A book of trades may give every row its first date of exercise.
        let first = match contract.exercise() {
            Exercise::European => contract.expiry(),
            Exercise::Bermudan(times) => times.iter().copied().fold(contract.expiry(), f64::min),
            _ => return Ok(contract.with_exercise_from(from)),
        };
        if from != first && from > 0.0 {
            self.forbid(Field::ExerciseFrom, "exercise american")?;
        }
        Ok(contract)
    }

    /// `contract` with the fixings that it has had.
    fn with_past(&self, contract: Contract) -> Result<Contract, FieldError> {
        use Field::{PastAverage, PastFixings};
        match (self.count(PastFixings)?, self.number(PastAverage)?) {
            (Some(0), _) | (None, None) => Ok(contract),
            (Some(count), Some(average)) => Ok(contract.with_past_fixings(count, average)),
            (Some(_), None) => Err(self.refuse(
                PastFixings,
                "it needs past_average, the mean of those fixings; add that, or leave it empty",
            )),
            (None, Some(_)) => Err(self.refuse(
                PastAverage,
                "it needs past_fixings, the number of fixings in it; add that, or leave it empty",
            )),
        }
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
        if !matches!(pays, Pays::Cash | Pays::OneTouch | Pays::NoTouch) {
            self.forbid(Field::Cash, "payoff cash")?;
        }
        if pays != Pays::Asian {
            self.forbid(Field::Fixings, "payoff asian")?;
        }
        if pays != Pays::Basket {
            self.refuse_idle(Field::BasketWeight.bit() | Field::BasketWeight2.bit(), "basket")?;
        }
        let cash = self.number(Field::Cash)?.unwrap_or(1.0);
        let weight = |field| Ok(self.number(field)?.unwrap_or(0.5));
        Ok(match pays {
            Pays::Vanilla => Payoff::Vanilla,
            Pays::Cash => Payoff::Cash(cash),
            Pays::OneTouch => Payoff::OneTouch(cash),
            Pays::NoTouch => Payoff::NoTouch(cash),
            Pays::Asset => Payoff::Asset,
            Pays::Asian => Payoff::Asian(self.observation(Field::Fixings)?),
            Pays::Spread => Payoff::Spread,
            Pays::Basket => {
                Payoff::Basket(weight(Field::BasketWeight)?, weight(Field::BasketWeight2)?)
            }
            Pays::Max => Payoff::Max,
            Pays::Min => Payoff::Min,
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
}
