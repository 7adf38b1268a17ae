//! What a user can say about a file that the file does not say itself.

use crate::{DateOrder, DecimalMark, Field, Purpose};

/// How to read a table. Whatever is not set is found from the file, or reported as ambiguous.
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub(crate) purpose: Purpose,
    pub(crate) defaults: Vec<(Field, String)>,
    pub(crate) mappings: Vec<(Field, String)>,
    pub(crate) units: Vec<(Field, String)>,
    pub(crate) ignored: Vec<String>,
    pub(crate) decimal: Option<DecimalMark>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) encoding: Option<String>,
    pub(crate) sheet: Option<String>,
    pub(crate) needs_market: bool,
}

impl ReadOptions {
    /// Options for a table that describes this kind of thing.
    pub fn new(purpose: Purpose) -> Self {
        Self {
            purpose,
            defaults: Vec::new(),
            mappings: Vec::new(),
            units: Vec::new(),
            ignored: Vec::new(),
            decimal: None,
            date_order: None,
            encoding: None,
            sheet: None,
            needs_market: true,
        }
    }

    /// Fills `field` wherever its column is missing or its cell is empty.
    #[must_use]
    pub fn with_default(mut self, field: Field, text: impl Into<String>) -> Self {
        self.defaults.push((field, text.into()));
        self
    }

    /// Reads `field` from the column with this name, or at a place such as `#3`.
    #[must_use]
    pub fn with_column(mut self, field: Field, name: impl Into<String>) -> Self {
        self.mappings.push((field, name.into()));
        self
    }

    /// Reads the bare numbers of `field` in a unit such as `days`, `percent`, `thousandths` or
    /// `coins`, whatever the column's name or its values suggest.
    #[must_use]
    pub fn with_unit(mut self, field: Field, unit: impl Into<String>) -> Self {
        self.units.push((field, unit.into()));
        self
    }

    /// Passes the column with this name through without reading it.
    #[must_use]
    pub fn with_ignored(mut self, name: impl Into<String>) -> Self {
        self.ignored.push(name.into());
        self
    }

    /// Sets the decimal mark of the cells. Defaults are always spelt with a point.
    #[must_use]
    pub fn with_decimal(self, mark: DecimalMark) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// Sets the order of day and month.
    #[must_use]
    pub fn with_date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Sets the encoding of a file without a byte-order mark, by a label such as `windows-1251`.
    #[must_use]
    pub fn with_encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// Lets the table lack a spot, a rate and a vol, since parity or a surface will supply them.
    #[must_use]
    pub fn without_market(self) -> Self {
        Self { needs_market: false, ..self }
    }

    /// Sets the sheet of a workbook.
    #[must_use]
    pub fn with_sheet(self, name: impl Into<String>) -> Self {
        Self { sheet: Some(name.into()), ..self }
    }
}
