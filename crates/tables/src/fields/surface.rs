//! A contract in the market of a fitted surface.

use thetagrid_pricing::Request;
use thetagrid_surface::Surface;

use super::{Field, FieldError, Fields};

impl Fields<'_> {
    /// The contract and its tolerance, with the date, the curves, the dividends and the model of
    /// `surface`. A spot moves the underlying and leaves the rest; other market fields are refused.
    pub fn request_on(&self, surface: &Surface) -> Result<Request, FieldError> {
        let is_supplied = |it: &&Field| {
            use Field::{DividendModel, Dividends, FuturesPrice, Rate, Vol, Yield, ZeroRates};
            matches!(it, Rate | ZeroRates | Yield | FuturesPrice | Vol | Dividends | DividendModel)
                || it.is_of_model()
        };
        if let Some(&field) = Field::ALL.iter().filter(is_supplied).find(|&&it| self.is_filled(it))
        {
            return Err(self.refuse_beside_surface(field, "the surface supplies the market"));
        }
        if self.has_two_assets() {
            return Err(
                self.refuse(Field::Payoff, "a surface has one asset; leave the surface out")
            );
        }
        let (mut fields, origin) = (self.clone(), surface.origin());
        if let Some(date) = &origin.date {
            fields.set(Field::Date, date.as_str());
            let day = |fields: &Fields<'_>| Ok(fields.moment(Field::Date)?.map(|it| it.date));
            if self.is_filled(Field::Date) && day(self)? != day(&fields)? {
                let cause = format!("times count from the surface's date, {date}");
                return Err(self.refuse_beside_surface(Field::Date, &cause));
            }
        }
        if let Some(time) =
            origin.expiry_time.as_ref().filter(|_| !self.is_filled(Field::ExpiryTime))
        {
            fields.set(Field::ExpiryTime, time.as_str());
        }
        fields.request_in(|fields| {
            let market = fields.with_second_asset(surface.market().clone())?;
            Ok(fields.number(Field::Spot)?.into_iter().fold(market, |it, spot| it.with_spot(spot)))
        })
    }

    fn refuse_beside_surface(&self, field: Field, cause: &str) -> FieldError {
        match self.is_in_cell(field) {
            true => self.refuse(field, format!("{cause}; empty it, or --ignore its column")),
            false => self.refuse(field, format!("{cause}; leave {field} out")),
        }
    }
}
