//! Which column of a table holds which field, and how its values are spelt.

pub(crate) mod contents;
pub(crate) mod guess;
pub(crate) mod heading;
mod hints;
pub(crate) mod matching;
pub(crate) mod vendor;

use contents::Contents;
use matching::Matcher;
use vendor::Vendor;

use crate::fields::number::Marks;
use crate::fields::unit::Unit;
use crate::fields::{Conventions, excerpt};
use crate::{Field, Fields, Purpose, ReadError, ReadOptions, Value};

/// A table's columns, matched to fields. A [`Reader`](crate::Reader) makes its own; this is for a
/// table that is already in memory.
///
/// ```
/// use thetagrid_tables::{Columns, Field, Purpose, ReadOptions, Value};
///
/// let options = ReadOptions::new(Purpose::Price).with_default(Field::Type, "put");
/// let columns = Columns::new(&["S0", "K", "T", "r", "vol (%)", "dividens"], &options)?;
/// assert!(columns.warnings()[0].contains("dividends"));
///
/// let row = [100.0, 95.0, 0.5, 0.04, 20.0, 0.0];
/// let request = columns.fields(|column| Value::Number(row[column])).request()?;
/// assert_eq!(request.market().vol().unwrap().at(0.0), 0.2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Columns {
    pub(crate) purpose: Purpose,
    pub(crate) names: Vec<String>,
    pub(crate) bound: Vec<(Field, usize)>,
    /// Columns that fill a field where its own cell is empty, the best last.
    spares: Vec<(Field, usize)>,
    /// The underlying's bid and ask, where their mid is the only spot.
    spot_sides: Option<[usize; 2]>,
    /// The table's own implied vols, which are only compared with.
    pub(crate) given_vol: Option<usize>,
    /// The column that names the underlying.
    pub(crate) underlying: Option<usize>,
    pub(crate) vendor: Option<&'static Vendor>,
    /// Whether the terms are under names that only a vendor would give them.
    pub(crate) is_download: bool,
    needs_market: bool,
    /// Whether every row in sight is a touch, which has no type and no strike.
    has_only_touches: bool,
    pub(crate) defaults: Vec<(Field, String)>,
    pub(crate) cells: Conventions,
    pub(crate) flags: Conventions,
    pub(crate) warnings: Vec<String>,
}

impl Columns {
    /// Matches `names` to fields. It is an error if two columns claim one field, or if a required
    /// field has neither a column nor a default.
    pub fn new(names: &[impl AsRef<str>], options: &ReadOptions) -> Result<Self, ReadError> {
        let names: Vec<String> = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let columns = Self::matched(names, options, &Contents::default())?;
        columns.check_required(&Contents::default())?;
        Ok(columns)
    }

    /// The fields of the row whose cell in each column is given by `cell`.
    #[inline]
    pub fn fields<'a>(&'a self, cell: impl Fn(usize) -> Value<'a>) -> Fields<'a> {
        let mut fields = self.no_fields();
        self.fill(&mut fields, cell);
        fields
    }

    #[inline]
    pub(crate) fn no_fields(&self) -> Fields<'_> {
        Fields::spelt(self.purpose, &self.cells, &self.flags)
    }

    /// [`fields`](Self::fields) in place, since they are a kilobyte to move.
    #[inline]
    pub(crate) fn fill<'a>(&'a self, fields: &mut Fields<'a>, cell: impl Fn(usize) -> Value<'a>) {
        for (field, text) in &self.defaults {
            fields.set(*field, text.as_str());
        }
        for columns in [&self.spares, &self.bound] {
            columns.iter().for_each(|&(field, column)| fields.set_cell(field, cell(column)));
        }
        if let Some(sides) = self.spot_sides {
            Self::fill_spot(fields, sides.map(cell));
        }
    }

    #[cold]
    fn fill_spot<'a>(fields: &mut Fields<'a>, sides: [Value<'a>; 2]) {
        let mut sum = 0.0;
        for side in sides {
            let mut alone = fields.clone();
            alone.set_cell(Field::Spot, side);
            match alone.number(Field::Spot) {
                Ok(Some(price)) if price > 0.0 => sum += price,
                // The row then fails on this value.
                _ => return fields.set_cell(Field::Spot, side),
            }
        }
        fields.set_cell(Field::Spot, Value::Number(0.5 * sum));
    }

    /// The columns whose cells [`fields`](Self::fields) asks for.
    #[doc(hidden)]
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        let read = self.spares.iter().chain(&self.bound).map(|it| it.1);
        read.chain(self.spot_sides.into_iter().flatten())
    }

    /// The column that names each row's underlying.
    #[doc(hidden)]
    pub fn underlying_position(&self) -> Option<usize> {
        self.underlying
    }

    /// The column that holds `field`.
    pub fn position(&self, field: Field) -> Option<usize> {
        self.bound.iter().find(|bound| bound.0 == field).map(|bound| bound.1)
    }

    /// Whether any row can be on two assets.
    #[doc(hidden)]
    pub fn has_second_asset(&self) -> bool {
        use Field::{Correlation, Payoff, Spot2, Vol2};
        [Payoff, Spot2, Vol2, Correlation].into_iter().all(|field| self.supplies(field))
    }

    /// Whether a column could be meant as `field`. Only beside a payoff is `spot2` a second asset's,
    /// and only beside that are `correlation` and the like.
    pub(crate) fn could_need(&self, field: Field) -> bool {
        match field {
            Field::Spot2 => self.supplies(Field::Payoff),
            _ => !field.is_of_second_asset() || self.supplies(Field::Spot2),
        }
    }

    /// What a user should hear before trusting the results, such as a name that looks misspelt.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// No columns: every value is a default.
    pub(crate) fn of_defaults(options: &ReadOptions) -> Self {
        let flags = Conventions { date_order: options.date_order, ..Conventions::PLAIN };
        let marks = options.decimal.map_or(flags.marks, Marks::Known);
        Self {
            purpose: options.purpose,
            names: Vec::new(),
            bound: Vec::new(),
            spares: Vec::new(),
            spot_sides: None,
            given_vol: None,
            underlying: None,
            vendor: None,
            is_download: false,
            needs_market: options.needs_market,
            has_only_touches: options
                .defaults
                .iter()
                .any(|(field, text)| *field == Field::Payoff && is_touch(text)),
            defaults: options.defaults.clone(),
            cells: Conventions { marks, ..flags.clone() },
            flags,
            warnings: Vec::new(),
        }
    }

    pub(crate) fn matched(
        names: Vec<String>,
        options: &ReadOptions,
        contents: &Contents<'_>,
    ) -> Result<Self, ReadError> {
        Matcher::run(names, options, contents)
    }

    pub(crate) fn follow(&mut self, vendor: &'static Vendor) {
        (self.vendor, self.cells.exchange) = (Some(vendor), vendor.exchange);
    }

    pub(crate) fn has(&self, field: Field) -> bool {
        self.position(field).is_some()
    }

    pub(crate) fn supplies(&self, field: Field) -> bool {
        self.has(field)
            || self.defaults.iter().any(|default| default.0 == field)
            || (field == Field::Spot && self.spot_sides.is_some())
    }

    /// The name of the column that holds `field`, as a message shows it.
    pub(crate) fn shown(&self, field: Field) -> Option<String> {
        Some(excerpt(&self.names[self.position(field)?]))
    }

    pub(crate) fn unit(&self, field: Field) -> Unit {
        self.cells.units[field as usize]
    }

    /// The unit of the quote is that of the bid, the ask and the last price too.
    pub(crate) fn set_unit(&mut self, field: Field, unit: Unit) {
        let is_meant = |it: &&Field| **it == field || (field == Field::Quote && it.is_of_quote());
        Field::ALL.iter().filter(is_meant).for_each(|&it| self.cells.units[it as usize] = unit);
    }

    /// The required fields that have neither a column nor a default.
    pub(crate) fn missing(&self) -> Vec<Field> {
        use Field::*;
        let mut contract: Vec<&[Field]> = vec![
            &[Type, Symbol],
            &[Spot, FuturesPrice],
            &[Strike, Symbol],
            &[Expiry, Symbol],
            &[Rate, ZeroRates],
        ];
        contract.retain(|choices| !(self.has_only_touches && matches!(choices[0], Type | Strike)));
        let needs: Vec<&[Field]> = match self.purpose {
            Purpose::Smile => vec![&[Strike], &[Vol]],
            Purpose::Implied => [&contract[..], &[&[Quote, Bid, Last]]].concat(),
            Purpose::Price | Purpose::Scheme => {
                [&contract[..], &[&[Vol, HestonV0, LocalVol]]].concat()
            }
        };
        let unmet =
            needs.iter().filter(|choices| !choices.iter().any(|&field| self.supplies(field)));
        let is_needed = |it: &Field| self.needs_market || !matches!(it, Spot | Rate | Vol);
        unmet.map(|choices| choices[0]).filter(is_needed).collect()
    }

    pub(crate) fn check_required(&self, contents: &Contents<'_>) -> Result<(), ReadError> {
        let missing = self.missing();
        if missing.is_empty() {
            return Ok(());
        }
        let names = missing.iter().map(|field| field.name()).collect::<Vec<_>>().join(", ");
        let flags = missing.iter().map(|field| field.flag()).collect::<Vec<_>>().join(", ");
        if self.names.is_empty() {
            return Err(ReadError::new(format!(
                "missing {names}: give {flags}, or a file that has them (- for standard input)"
            )));
        }
        let offer = |&field: &Field| {
            let fitting =
                (0..self.names.len()).filter(|&it| hints::could_hold(self, it, field, contents));
            let names = listed(fitting.map(|column| &self.names[column]));
            (!names.is_empty()).then(|| format!("--column {field}=NAME with one of {names}"))
        };
        let remedy = match (self.purpose, missing.iter().find_map(offer)) {
            (Purpose::Smile, _) => "a smile needs the columns strike and vol".into(),
            (_, None) => format!("add it, or give {flags}"),
            (_, Some(offer)) => format!("give {flags}, or {offer}"),
        };
        Err(ReadError::new(format!("no column for {names}: {remedy}")))
    }
}

fn is_touch(payoff: &str) -> bool {
    let mut fields = Fields::new(Purpose::Price);
    fields.set(Field::Payoff, payoff);
    fields.is_touch()
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    names
        .filter(|name| !name.is_empty())
        .take(30)
        .map(|name| excerpt(name))
        .collect::<Vec<_>>()
        .join(", ")
}
