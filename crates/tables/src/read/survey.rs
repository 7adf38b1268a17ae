//! Works out all that is decided once for a file, from its header and a sample of its rows.

use super::body::Body;
use super::chain::Chain;
use super::evidence::Evidence;
use super::header::{self, Header};
use super::opened::{FileKind, Opened};
use super::records::{BATCH_BYTES, Record, Records};
use super::row::{Echo, Layout};
use super::sample::Sample;
use super::{ReadError, ReadOptions, disagreements, idle, surprises, titles, units};
use crate::columns::vendor::{CBOE, Vendor};
use crate::fields::field::key;
use crate::fields::number::Marks;
use crate::fields::unit::Unit;
use crate::limits::MAX_COLUMNS;
use crate::{Columns, DateOrder, Field, Purpose, Value};

/// The rows that settle the conventions, and the most that are tried if those leave a doubt.
const SAMPLE_ROWS: usize = 256;
const DOUBTFUL_SAMPLE_ROWS: usize = 50_000;

impl Columns {
    /// As [`new`](Self::new), for a table whose rows are at hand. Like a file's, they show the
    /// decimal mark, the order of dates and the units, and may give cause for
    /// [`warnings`](Self::warnings). `cell` takes a row, which is below `rows`, and a column. A few
    /// hundred rows from all over the table are enough.
    #[doc(hidden)]
    pub fn surveyed<'a>(
        names: &[impl AsRef<str>],
        rows: usize,
        cell: impl Fn(usize, usize) -> Value<'a>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        let mut records = Records::default();
        for row in (0..rows).step_by(rows.div_ceil(DOUBTFUL_SAMPLE_ROWS).max(1)) {
            records.start_row(row as u64);
            for column in 0..names.len() {
                match cell(row, column) {
                    Value::Number(number) => records.push_cell(&number.to_string(), true),
                    Value::Text(text) => records.push_cell(text, false),
                    Value::LocalVol(_) => records.push_cell("a table of vols", false),
                    Value::Empty => records.push_cell("", false),
                }
            }
            if records.bytes() > BATCH_BYTES {
                break;
            }
        }
        let names = names.iter().map(|name| name.as_ref().to_owned()).collect();
        let sample = Sample::of(&records);
        let mut columns = Self::matched(names, options, &sample.contents())?;
        let evidence = Evidence::gather(&columns, records.iter());
        columns.learn(&evidence, Marks::LikelyPoint, None, options);
        columns.audit(&sample, options)?;
        Ok(columns)
    }

    /// Takes up the conventions that the rows show, where the user has stated none.
    fn learn(
        &mut self,
        evidence: &Evidence,
        marks: Marks,
        order: Option<DateOrder>,
        options: &ReadOptions,
    ) {
        if options.decimal.is_none() {
            self.cells.marks = evidence.marks(marks);
        }
        let usual = order.or(self.vendor.and_then(|vendor| vendor.date_order));
        self.cells.date_order = options.date_order.or(evidence.date_order(usual));
        if usual.is_some() && options.date_order.is_none() && evidence.leaves_order_open() {
            let (first, other) = match usual {
                Some(DateOrder::DayFirst) => ("day", "mdy"),
                _ => ("month", "dmy"),
            };
            self.warnings.push(format!(
                "no date shows its order, so the {first} is read first, as this layout has it; if \
                 a spreadsheet has turned them round, give --date-order {other}"
            ));
        }
    }

    /// Finds the units, says what is doubtful, and refuses a table that lacks a field.
    fn audit(&mut self, sample: &Sample<'_>, options: &ReadOptions) -> Result<(), ReadError> {
        idle::set_aside(self, sample, options);
        units::infer(self, sample, options);
        let surprises = surprises::of_columns(self, sample, options);
        self.warnings.extend(surprises);
        if let Err(error) = self.check_required(&sample.contents()) {
            let mut lines = vec![error.to_string()];
            lines.extend(self.warnings.iter().map(|warning| format!("  note: {warning}")));
            return Err(ReadError::new(lines.join("\n")));
        }
        let disagreements = disagreements::find(self, sample, options);
        self.warnings.extend(disagreements);
        Ok(())
    }
}

/// A file ready to stream: its layout, the rows sampled, and the rows after them.
pub(super) fn survey(
    file: Opened,
    options: &ReadOptions,
) -> Result<(Layout, Records, Body), ReadError> {
    let kind = file.kind;
    let header = match kind {
        FileKind::Json | FileKind::JsonLines | FileKind::Parquet => {
            Header { row: 0, is_written: true, score: 0 }
        }
        _ => header::find(&file.top, options).ok_or_else(|| header::not_found(&file.top))?,
    };
    let mut body = body(file, header, options.purpose)?;
    let mut sample = Records::default();
    // A chain starts with its shortest expiry and its farthest strikes, which show little.
    let is_chain = options.purpose == Purpose::Implied;
    body.fill(&mut sample, if is_chain { DOUBTFUL_SAMPLE_ROWS } else { SAMPLE_ROWS })?;

    let names = body.chain.as_ref().map_or(&body.header, |chain| &chain.names).clone();
    let is_cboe = body.chain.is_some() && names.iter().any(|name| key(name) == "lastsale");
    let mut columns = Columns::matched(names, options, &Sample::of(&sample).contents())?;
    let mut evidence = Evidence::gather(&columns, sample.iter());
    if evidence.wants_more() && !is_chain {
        body.fill(&mut sample, DOUBTFUL_SAMPLE_ROWS)?;
        evidence = Evidence::gather(&columns, sample.iter());
    }
    if is_cboe {
        columns.follow(&CBOE);
    }
    let is_open = kind == FileKind::Delimited { leaves_commas_free: true };
    let marks = if is_open { Marks::Unknown } else { Marks::LikelyPoint };
    let signed = body.footer.as_deref().and_then(titles::footer_date);
    columns.learn(&evidence, marks, signed.as_ref().map(|_| DateOrder::MonthFirst), options);

    // The file's own defaults go first, so that a flag replaces them.
    let above = body.top.0.iter().take(header.row);
    columns.defaults.splice(0..0, signed.map(|date| (Field::Date, date)));
    if is_cboe {
        columns.defaults.splice(0..0, titles::cboe_title_fields(above, columns.cells.marks));
    } else {
        let unread: Vec<_> =
            above.filter_map(|title| surprises::unread_title(title, &columns, kind)).collect();
        columns.warnings.extend(unread);
    }
    columns.audit(&Sample::of(&sample), options)?;

    let mut echoes = echoes(&columns, &body, options.purpose);
    for name in body.source.bulky_columns() {
        echoes.retain(|echo| !matches!(*echo, Echo::Column(it) if columns.names[it] == *name));
        let name = crate::fields::excerpt(name);
        columns
            .warnings
            .push(format!("{name} is read for every row, but is too long to repeat in the output"));
    }
    let echoes_input =
        echoes.iter().enumerate().all(|(column, &echo)| echo == Echo::Column(column));
    let is_typed = !matches!(kind, FileKind::Delimited { .. });
    Ok((Layout { columns, echoes, echoes_input, place: kind.place(), is_typed }, sample, body))
}

fn body(file: Opened, header: Header, purpose: Purpose) -> Result<Body, ReadError> {
    let Opened { kind, top, rest, mut warnings, .. } = file;
    let (mut names, first_row) = header.names(&top, purpose);
    let rows = (first_row..top.len()).map(|row| top.get(row)).filter(|row| !row.is_blank());
    let is_delimited = matches!(kind, FileKind::Delimited { .. });
    if !is_delimited {
        names.resize(rows.clone().map(Record::len).fold(names.len(), usize::max), String::new());
    }
    if names.len() > MAX_COLUMNS {
        return Err(ReadError::new(format!("it has more than the limit of {MAX_COLUMNS} columns")));
    }
    let used = header::used_columns(&names, rows.clone());

    // Some programs end each row with a separator, though not the header.
    let is_overhung =
        |row: &Record<'_>| row.len() == names.len() + 1 && row.cell(names.len()).is_empty();
    let overhangs =
        is_delimited && rows.clone().next().is_some() && rows.clone().all(|row| is_overhung(&row));
    if overhangs {
        warnings.push(
            "every row has one cell more than the header, an empty last one, which is left out"
                .into(),
        );
    }
    let widths = match is_delimited {
        true => used.end..=names.len() + usize::from(overhangs),
        false => 0..=names.len(),
    };
    let is_json = matches!(kind, FileKind::Json | FileKind::JsonLines);
    let mut chain = Chain::recognise(&names, top.iter().take(header.row));
    chain.iter_mut().for_each(|chain| chain.drops_empty_sides = is_json);
    let futures_in = Vendor::of(&names).filter(|vendor| !vendor.futures_in.is_empty());
    let futures_in =
        futures_in.and_then(|it| names.iter().position(|name| key(name) == it.futures_in));
    if chain.as_ref().is_some_and(|chain| !chain.is_labelled) {
        warnings.push(
            "the prices come twice on each row; the first are read as calls and the second as puts"
                .into(),
        );
    }
    Ok(Body {
        source: rest,
        top: (top, first_row),
        header: names,
        used,
        widths,
        chain,
        futures_in,
        has_futures: false,
        footer: None,
        place: kind.place(),
        warnings,
    })
}

/// A book's columns as they came. A chain leads with its contracts' terms in standard spelling.
fn echoes(columns: &Columns, body: &Body, purpose: Purpose) -> Vec<Echo> {
    let has = |field| columns.has(field);
    let is_rewritten = columns.unit(Field::Strike) == Unit::Thousandths;
    let is_download =
        purpose == Purpose::Implied && (columns.is_download || columns.vendor.is_some());
    let is_chain =
        body.chain.is_some() || (has(Field::Symbol) && !(has(Field::Type) && has(Field::Expiry)));
    let carried = if body.chain.is_some() { 0..columns.names.len() } else { body.used.clone() };
    let quote = (purpose == Purpose::Implied).then_some(Field::Quote);
    if !(is_chain || is_download || is_rewritten) {
        let derived = quote.filter(|_| !columns.supplies(Field::Quote));
        return carried.map(Echo::Column).chain(derived.map(Echo::Term)).collect();
    }
    let terms: Vec<Field> =
        [Field::Type, Field::Strike, Field::Expiry].into_iter().chain(quote).collect();
    // A download of one contract to a row keeps its own columns, but for those of the same name.
    let is_replaced = |column: usize| {
        let is_same = |term: Field| is_chain || columns.names[column] == term.name();
        terms.iter().any(|&term| columns.position(term) == Some(column) && is_same(term))
    };
    let others = carried.filter(|&column| !is_replaced(column));
    terms.iter().copied().map(Echo::Term).chain(others.map(Echo::Column)).collect()
}
