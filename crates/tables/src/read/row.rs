//! Rows as callers see them: fields to price, and cells to pass through.

use std::sync::Arc;

use super::records::{Record, Records};
use crate::fields::number::Marks;
use crate::fields::symbol::Symbol;
use crate::write::is_formula;
use crate::{Cell, Columns, DecimalMark, Field, FieldError, Fields, Rows, Value};

/// One column of the output that comes from the input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Echo {
    /// An input column as it came.
    Column(usize),
    /// A field in its standard spelling, wherever the input had it.
    Term(Field),
}

/// What all the rows of a file share.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) columns: Columns,
    pub(super) echoes: Vec<Echo>,
    /// Whether the echoes are the input's first columns, in order.
    pub(super) echoes_input: bool,
    /// What a row's number counts: lines, rows or records. Empty if there is no file.
    pub(super) place: &'static str,
    /// Whether any cell can be typed.
    pub(super) is_typed: bool,
}

/// Consecutive rows of a file, which can be sent to another thread.
#[derive(Debug)]
pub struct Batch {
    pub(super) records: Records,
    pub(super) layout: Arc<Layout>,
}

impl Batch {
    /// The rows, in the file's order.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row { record, layout: &self.layout })
    }
}

/// One contract's row.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    record: Record<'a>,
    layout: &'a Layout,
}

impl<'a> Row<'a> {
    /// The row's values over the defaults. It is an error if the row has the wrong shape.
    pub fn fields(&self) -> Result<Fields<'a>, FieldError> {
        let mut fields = self.layout.columns.no_fields();
        self.read_into(&mut fields).map(|()| fields)
    }

    /// The same in place of another row's, since they are over a kilobyte to make and to move.
    #[doc(hidden)]
    pub fn read_into(&self, fields: &mut Fields<'a>) -> Result<(), FieldError> {
        let (record, columns) = (self.record, &self.layout.columns);
        if let Some(fault) = record.fault() {
            return Err(FieldError::new(None, fault));
        }
        fields.reset(columns.purpose, &columns.cells, &columns.flags);
        columns.fill(fields, |column| Value::Text(record.cell(column)));
        if self.layout.is_typed {
            retype(fields, columns, record);
        }
        Ok(())
    }

    /// The name of the row's underlying, from a column such as `ticker` or else from its symbol.
    pub fn underlying(&self) -> Option<&'a str> {
        underlying(&self.layout.columns, self.record)
    }

    /// `message`, led by the row's place in its file and, if the file has its own name for
    /// `field`, by that column.
    pub fn locate(&self, field: Option<Field>, message: impl std::fmt::Display) -> String {
        let Layout { columns, place, .. } = self.layout;
        let column = field.and_then(|field| {
            let name = &columns.names[columns.position(field)?];
            (!name.eq_ignore_ascii_case(field.name())).then_some(name)
        });
        match (*place, column) {
            ("", _) => message.to_string(),
            (_, None) => format!("{place} {}: {message}", self.record.number()),
            (_, Some(name)) => {
                format!("{place} {}, column {name}: {message}", self.record.number())
            }
        }
    }

    /// Starts a row of output with the type, the strike and the expiry in their standard spellings.
    #[doc(hidden)]
    pub fn echo_contract(&self, rows: &mut Rows) {
        let fields = self.fields();
        for field in [Field::Type, Field::Strike, Field::Expiry] {
            match &fields {
                Ok(fields) => fields.write_term(field, rows),
                Err(_) => rows.push(Cell::Empty),
            }
        }
    }

    /// Starts a row of output with this row's own cells, as
    /// [`Reader::output_columns`](super::Reader::output_columns) names them.
    pub fn echo(&self, rows: &mut Rows) {
        let (record, layout) = (self.record, self.layout);
        if layout.echoes_input
            && record.len() == layout.echoes.len()
            && let Some(line) = record.plain_csv()
            && (record.starts_plainly() || !record.cells().any(is_formula))
            && rows.try_start_with_csv(line, record.len())
        {
            return;
        }
        let mut fields = None;
        // Among decimal commas, 1.250 is not the number that JSON would take it for.
        let has_commas = layout.columns.cells.marks == Marks::Known(DecimalMark::Comma);
        for &echo in &layout.echoes {
            match echo {
                Echo::Column(column) => rows.push(match record.cell(column) {
                    text if has_commas && !record.is_typed(column) && text.contains('.') => {
                        Cell::Text(text)
                    }
                    text => Cell::Given(text),
                }),
                Echo::Term(field) => match fields.get_or_insert_with(|| self.fields()) {
                    Ok(fields) => fields.write_term(field, rows),
                    Err(_) => {
                        rows.push(layout.columns.position(field).map(|it| record.cell(it)).into())
                    }
                },
            }
        }
    }
}

/// Sets the fields whose cells were typed in the file, and so do not follow its conventions.
pub(super) fn retype<'a>(fields: &mut Fields<'a>, columns: &Columns, record: Record<'a>) {
    for &(field, column) in columns.bound.iter().filter(|bound| record.is_typed(bound.1)) {
        match record.cell(column).parse() {
            Ok(number) => fields.set_cell(field, Value::Number(number)),
            // A percentage or a list that we spelt.
            Err(_) => fields.set(field, record.cell(column)),
        }
    }
}

pub(super) fn underlying<'a>(columns: &Columns, record: Record<'a>) -> Option<&'a str> {
    let named = columns.underlying.map(|column| record.cell(column)).filter(|it| !it.is_empty());
    named.or_else(|| {
        Some(Symbol::parse(record.cell(columns.position(Field::Symbol)?))?.underlying())
    })
}
