//! From cells, by field, to a pricing request. Nothing here needs a file.

pub(crate) mod clock;
pub(crate) mod date;
mod error;
pub(crate) mod field;
pub(crate) mod listing;
pub(crate) mod lists;
mod literal;
mod market;
pub(crate) mod number;
mod quote;
mod range;
pub(crate) mod request;
mod scalars;
mod scheme;
mod second_asset;
pub(crate) mod session;
mod surface;
pub(crate) mod symbol;
mod tenor;
mod time;
pub(crate) mod unit;

pub use date::DateOrder;
pub use error::FieldError;
pub(crate) use error::excerpt;
pub use field::{Field, Purpose};
pub use number::DecimalMark;
pub use range::expand_range;

use field::Bits;
use number::Marks;
use thetagrid_pricing::LocalVol;
use unit::Unit;

/// What a cell or a flag holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// Nothing.
    Empty,
    /// A number that needs no reading.
    Number(f64),
    /// Text, spelt as in a file.
    Text(&'a str),
    /// A local vol that no text spells, such as a table.
    LocalVol(&'a LocalVol),
}

impl From<f64> for Value<'_> {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl<'a> From<&'a str> for Value<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

/// How one source of values spells them.
#[derive(Clone, Debug)]
pub(crate) struct Conventions {
    pub(crate) marks: Marks,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) units: [Unit; Field::ALL.len()],
    pub(crate) exchange: Exchange,
}

/// What a vendor's files leave unsaid, because it always holds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exchange {
    /// The zone in which Unix times fall on their dates.
    pub(crate) zone: Option<&'static str>,
    /// The time of day of the quotes, where the file gives only their date.
    pub(crate) quote_time: Option<&'static str>,
    /// The time of day of an expiry that is only a date.
    pub(crate) expiry_time: Option<&'static str>,
    /// Whether the underlying's price is the forward to each row's expiry.
    pub(crate) spot_is_forward: bool,
}

impl Exchange {
    pub(crate) const UNKNOWN: Self =
        Self { zone: None, quote_time: None, expiry_time: None, spot_is_forward: false };
}

impl Conventions {
    /// Those of flags and of a program's arguments.
    pub(crate) const PLAIN: Self = Self {
        marks: Marks::LikelyPoint,
        date_order: None,
        units: [Unit::Natural; _],
        exchange: Exchange::UNKNOWN,
    };
}

/// One contract's values, by field. It checks their spelling and that they belong together; their
/// ranges are for the pricer to check.
///
/// ```
/// use thetagrid_tables::{Field, Fields, Purpose};
///
/// let mut fields = Fields::new(Purpose::Price);
/// fields.set(Field::Type, "P");
/// fields.set(Field::Spot, 100.0);
/// fields.set(Field::Strike, "$95.50");
/// fields.set(Field::Expiry, "6m");
/// fields.set(Field::Rate, "0.25:3% 1:4%");
/// fields.set(Field::Vol, 20.0);
/// assert!(fields.request().unwrap_err().to_string().contains("write 0.2 or 20%"));
/// fields.set(Field::Vol, "20%");
/// assert_eq!(fields.request()?.contract().expiry(), 0.5);
/// # Ok::<(), thetagrid_tables::FieldError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fields<'a> {
    purpose: Purpose,
    values: [Value<'a>; Field::ALL.len()],
    /// The fields that are not empty, a bit each.
    filled: Bits,
    /// The fields that come from a table's cells. The others come from flags.
    in_cells: Bits,
    cells: &'a Conventions,
    flags: &'a Conventions,
}

impl<'a> Fields<'a> {
    /// No values yet.
    pub fn new(purpose: Purpose) -> Self {
        Self::spelt(purpose, &Conventions::PLAIN, &Conventions::PLAIN)
    }

    /// Sets the order of day and month in dates such as 03/04/2027.
    #[must_use]
    pub fn with_date_order(self, order: DateOrder) -> Self {
        const fn ordered(order: DateOrder) -> Conventions {
            Conventions { date_order: Some(order), ..Conventions::PLAIN }
        }
        let flags = match order {
            DateOrder::DayFirst => &const { ordered(DateOrder::DayFirst) },
            DateOrder::MonthFirst => &const { ordered(DateOrder::MonthFirst) },
        };
        Self { flags, ..self }
    }

    #[inline]
    pub(crate) fn spelt(purpose: Purpose, cells: &'a Conventions, flags: &'a Conventions) -> Self {
        Self { purpose, values: [Value::Empty; _], filled: 0, in_cells: 0, cells, flags }
    }

    /// Makes them as [`spelt`](Self::spelt) does.
    #[inline]
    pub(crate) fn reset(
        &mut self,
        purpose: Purpose,
        cells: &'a Conventions,
        flags: &'a Conventions,
    ) {
        while self.filled != 0 {
            self.values[self.filled.trailing_zeros() as usize] = Value::Empty;
            self.filled &= self.filled - 1;
        }
        (self.purpose, self.in_cells, self.cells, self.flags) = (purpose, 0, cells, flags);
    }

    /// Gives a field its value. An empty value leaves the field as it was, so defaults go first.
    #[inline]
    pub fn set(&mut self, field: Field, value: impl Into<Value<'a>>) {
        if self.fill(field, value.into()) {
            self.in_cells &= !field.bit();
        }
    }

    /// As [`set`](Self::set), for a value that follows the table's conventions.
    #[inline]
    pub(crate) fn set_cell(&mut self, field: Field, value: Value<'a>) {
        if self.fill(field, value) {
            self.in_cells |= field.bit();
        }
    }

    #[inline]
    fn fill(&mut self, field: Field, value: Value<'a>) -> bool {
        let slot = &mut self.values[field as usize];
        match value {
            Value::Empty | Value::Text("") => return false,
            Value::Number(number) => *slot = Value::Number(number),
            Value::LocalVol(_) => *slot = value,
            Value::Text(text) if is_tidy(text) => *slot = Value::Text(text),
            Value::Text(text) => match tidied(field, text) {
                Some(text) => *slot = Value::Text(text),
                None => return false,
            },
        }
        self.filled |= field.bit();
        true
    }

    /// Whether the field has a value.
    #[inline]
    pub fn is_filled(&self, field: Field) -> bool {
        self.filled & field.bit() != 0
    }

    /// The field's text, if it is text.
    #[inline]
    pub fn text(&self, field: Field) -> Option<&'a str> {
        match self.values[field as usize] {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// An error that names the field and its value, and then gives `remedy`.
    #[cold]
    pub fn refuse(&self, field: Field, remedy: impl std::fmt::Display) -> FieldError {
        let value = match self.values[field as usize] {
            Value::Empty => "missing".into(),
            Value::Number(number) => error::spelt(number),
            Value::Text(text) if text.len() < 30 && text.parse::<f64>().is_ok() => text.into(),
            Value::Text(text) => excerpt(text),
            Value::LocalVol(_) => "a table of vols".into(),
        };
        FieldError::new(Some(field), format!("{field} is {value}: {remedy}"))
    }

    #[inline]
    pub(crate) fn is_in_cell(&self, field: Field) -> bool {
        self.in_cells & field.bit() != 0
    }

    #[inline]
    fn conventions(&self, field: Field) -> &'a Conventions {
        if self.is_in_cell(field) { self.cells } else { self.flags }
    }
}

/// Whether `text` is plainly a value, with nothing to trim: the usual case, decided quickly.
#[inline]
fn is_tidy(text: &str) -> bool {
    let bytes = text.as_bytes();
    bytes.first().is_some_and(|&first| first.is_ascii_alphanumeric() && first | 0x20 != b'n')
        && bytes.last().is_some_and(u8::is_ascii_alphanumeric)
}

/// `text` without padding or a spreadsheet's text marker, or nothing if it only says "nothing".
fn tidied(field: Field, text: &str) -> Option<&str> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{200b}' | '\u{feff}');
    let text = text.trim_matches(is_padding).trim_matches('\'');
    let says_nothing = ["-", "--", "–", "—", "na", "n/a", "null", "none", "nil"]
        .iter()
        .any(|marker| text.eq_ignore_ascii_case(marker));
    // For these, "not available" means that a number was needed and not found.
    let is_needed = {
        use Field::{Expiry, Rate, Spot, Strike, Yield, Yield2};
        matches!(field, Spot | Strike | Expiry | Rate | Yield | Yield2)
    };
    (!text.is_empty() && (is_needed || !says_nothing)).then_some(text)
}
