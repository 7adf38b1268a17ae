//! Python's columns, as the fields of one contract after another.

use std::collections::HashMap;
use std::sync::Arc;

use numpy::{PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use thetagrid_tables::{
    Columns, DateOrder, DecimalMark, Field, Fields, Purpose, ReadOptions, Value,
};

use crate::refusal;

/// Contracts by row, copied out of Python.
#[pyclass(frozen, module = "thetagrid._core")]
pub(crate) struct Table(pub(crate) Arc<Book>);

#[pymethods]
impl Table {
    /// A call's arguments, by field. A column of one value serves every row.
    #[staticmethod]
    fn of_arguments(
        purpose: &str,
        rows: usize,
        arguments: Vec<(String, Column)>,
        date_order: Option<&str>,
    ) -> PyResult<Self> {
        let (names, columns): (Vec<_>, _) = arguments.into_iter().unzip();
        let layout = Layout::Arguments {
            purpose: purpose_named(purpose)?,
            fields: names.iter().map(|name| field(name)).collect::<PyResult<_>>()?,
            date_order: date_order.map(date_order_named).transpose()?,
        };
        Ok(Self(Arc::new(Book { layout, columns, rows })))
    }

    /// A frame's columns, matched to fields by their names and a `sample` of so many of their rows.
    /// `fetch` gives a whole column by its position, and is asked only for those that are read.
    #[staticmethod]
    fn of_frame(
        purpose: &str,
        rows: usize,
        names: Vec<String>,
        sample: (usize, Vec<Column>),
        fetch: &Bound<'_, PyAny>,
        reading: Reading,
    ) -> PyResult<Self> {
        let needs_market = reading.needs_market;
        let options = reading.over(ReadOptions::new(purpose_named(purpose)?))?;
        let cell = |row, column: usize| sample.1[column].value(row);
        let matched = Columns::surveyed(&names, sample.0, cell, &options).map_err(refusal)?;
        let mut columns: Vec<_> = names.iter().map(|_| Column::Numbers(Vec::new())).collect();
        let underlying = matched.underlying_position().filter(|_| !needs_market);
        for position in matched.positions().chain(underlying) {
            columns[position] = fetch.call1((position,))?.extract()?;
        }
        Ok(Self(Arc::new(Book { layout: Layout::Frame(Box::new(matched)), columns, rows })))
    }

    /// What the caller should hear before trusting the results.
    fn warnings(&self) -> Vec<String> {
        match &self.0.layout {
            Layout::Frame(matched) => matched.warnings().to_vec(),
            Layout::Arguments { .. } => Vec::new(),
        }
    }
}

/// A table of local vols, checked.
#[pyclass(frozen, module = "thetagrid._core")]
pub(crate) struct LocalVol(thetagrid_pricing::LocalVol);

#[pymethods]
impl LocalVol {
    #[new]
    fn new(spots: Vec<f64>, times: Vec<f64>, vols: Vec<Vec<f64>>) -> PyResult<Self> {
        thetagrid_pricing::LocalVol::table(&spots, &times, &vols).map(Self).map_err(refusal)
    }
}

pub(crate) struct Book {
    layout: Layout,
    columns: Vec<Column>,
    pub(crate) rows: usize,
}

enum Layout {
    Arguments { purpose: Purpose, fields: Vec<Field>, date_order: Option<DateOrder> },
    Frame(Box<Columns>),
}

impl Book {
    pub(crate) fn fields(&self, row: usize) -> Fields<'_> {
        match &self.layout {
            Layout::Frame(matched) => matched.fields(|column| self.columns[column].value(row)),
            Layout::Arguments { purpose, fields, date_order } => {
                let blank = Fields::new(*purpose);
                let mut filled = date_order.iter().copied().fold(blank, Fields::with_date_order);
                for (&field, column) in fields.iter().zip(&self.columns) {
                    filled.set(field, column.value(row));
                }
                filled
            }
        }
    }

    /// The row's underlying, in a frame that was read as a chain.
    pub(crate) fn underlying(&self, row: usize) -> Option<&str> {
        let Layout::Frame(matched) = &self.layout else { return None };
        match self.columns[matched.underlying_position()?].value(row) {
            Value::Text(name) => Some(name),
            _ => None,
        }
    }

    /// Whether any row can be on two assets.
    pub(crate) fn has_second_asset(&self) -> bool {
        match &self.layout {
            Layout::Arguments { fields, .. } => fields.contains(&Field::Spot2),
            Layout::Frame(matched) => matched.has_second_asset(),
        }
    }

    /// Whether any row can have this field.
    pub(crate) fn may_have(&self, field: Field) -> bool {
        match &self.layout {
            Layout::Arguments { fields, .. } => fields.contains(&field),
            Layout::Frame(matched) => {
                matched.position(field).is_some()
                    || matched.fields(|_| Value::Empty).is_filled(field)
            }
        }
    }
}

/// Numbers never pass through text, and each distinct word or list is copied once.
enum Column {
    Constant(Cell),
    Numbers(Vec<f64>),
    /// Each row's position among the cells. A negative one means empty, as in pandas.
    Coded(Vec<Cell>, Vec<i64>),
}

#[derive(FromPyObject)]
enum Cell {
    Number(f64),
    Text(String),
    LocalVol(Py<LocalVol>),
}

impl Column {
    fn value(&self, row: usize) -> Value<'_> {
        let cell = match self {
            Self::Numbers(numbers) => return Value::Number(numbers[row]),
            Self::Constant(cell) => cell,
            Self::Coded(cells, codes) => match usize::try_from(codes[row]) {
                Ok(code) => &cells[code],
                Err(_) => return Value::Empty,
            },
        };
        match cell {
            Cell::Number(number) => Value::Number(*number),
            Cell::Text(text) => Value::Text(text),
            Cell::LocalVol(vol) => Value::LocalVol(&vol.get().0),
        }
    }
}

impl FromPyObject<'_, '_> for Column {
    type Error = PyErr;

    fn extract(column: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if column.is_instance_of::<pyo3::types::PyTuple>() {
            let (cells, codes): (_, PyReadonlyArray1<'_, i64>) = column.extract()?;
            Ok(Self::Coded(cells, codes.to_vec()?))
        } else if let Ok(numbers) = column.extract::<PyReadonlyArray1<'_, f64>>() {
            Ok(Self::Numbers(numbers.to_vec()?))
        } else {
            column.extract().map(Self::Constant)
        }
    }
}

/// What a caller says about a frame, as flags do about a file.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Reading {
    defaults: HashMap<String, String>,
    columns: Vec<(String, String)>,
    units: Vec<(String, String)>,
    ignore: Vec<String>,
    decimal: Option<String>,
    date_order: Option<String>,
    needs_market: bool,
}

impl Reading {
    fn over(self, mut options: ReadOptions) -> PyResult<ReadOptions> {
        if !self.needs_market {
            options = options.without_market();
        }
        for (name, text) in self.defaults {
            options = options.with_default(field(&name)?, text);
        }
        for (name, column) in self.columns {
            options = options.with_column(field(&name)?, column);
        }
        for (name, unit) in self.units {
            options = options.with_unit(field(&name)?, unit);
        }
        if let Some(order) = self.date_order {
            options = options.with_date_order(date_order_named(&order)?);
        }
        options = match self.decimal.as_deref() {
            None => options,
            Some("point") => options.with_decimal(DecimalMark::Point),
            Some("comma") => options.with_decimal(DecimalMark::Comma),
            Some(other) => return Err(refusal(format!("decimal is {other}: use point or comma"))),
        };
        Ok(self.ignore.into_iter().fold(options, ReadOptions::with_ignored))
    }
}

/// The name and the meaning of each field that serves `purpose`.
#[pyfunction]
pub(crate) fn fields(purpose: &str) -> PyResult<Vec<(&'static str, &'static str)>> {
    let purpose = purpose_named(purpose)?;
    let served = Field::ALL.iter().filter(|field| field.serves(purpose));
    Ok(served.map(|field| (field.name(), field.meaning())).collect())
}

/// The field for which `name` is a usual alias.
#[pyfunction]
pub(crate) fn field_named(name: &str) -> Option<&'static str> {
    Field::from_name(name).map(Field::name)
}

fn field(name: &str) -> PyResult<Field> {
    Field::from_name(name).ok_or_else(|| refusal(format!("there is no field {name}")))
}

fn purpose_named(name: &str) -> PyResult<Purpose> {
    match name {
        "price" => Ok(Purpose::Price),
        "implied" => Ok(Purpose::Implied),
        "scheme" => Ok(Purpose::Scheme),
        _ => Err(refusal(format!("there is no purpose {name}"))),
    }
}

fn date_order_named(name: &str) -> PyResult<DateOrder> {
    match name {
        "dmy" => Ok(DateOrder::DayFirst),
        "mdy" => Ok(DateOrder::MonthFirst),
        _ => Err(refusal(format!("date_order is {name}: use dmy or mdy"))),
    }
}
