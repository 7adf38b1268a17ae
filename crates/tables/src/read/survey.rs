//! Works out all that is decided once for a file, from its header and a sample of its rows.

use super::body::Body;
use super::chain::{self, Chain};
use super::evidence::Evidence;
use super::header::{self, Header};
use super::open::{FileKind, Opened};
use super::records::{Record, Records};
use super::row::{Echo, Layout};
use super::surprises::{column_surprises, unread_title};
use super::{ReadError, ReadOptions};
use crate::fields::number::Marks;
use crate::fields::symbol::Symbol;
use crate::limits::MAX_COLUMNS;
use crate::{Columns, DateOrder, Field, Purpose};

/// The rows that settle the conventions, and the most that are tried if those leave a doubt.
const SAMPLE_ROWS: usize = 256;
const DOUBTFUL_SAMPLE_ROWS: usize = 50_000;

/// A file ready to stream: its layout, the rows sampled, and the rows after them.
pub(super) fn survey(
    file: Opened,
    options: &ReadOptions,
) -> Result<(Layout, Records, Body), ReadError> {
    let kind = file.kind;
    let header = match kind {
        FileKind::Json | FileKind::JsonLines => Header { row: 0, is_written: true, score: 0 },
        _ => header::find(&file.top, options).ok_or_else(|| header::not_found(&file.top))?,
    };
    let mut body = body(file, header, options.purpose)?;
    let mut sample = Records::default();
    body.fill(&mut sample, SAMPLE_ROWS)?;

    let names = body.chain.as_ref().map_or(&body.header, |chain| &chain.names).clone();
    let is_symbol = |column| {
        sample.len() == 0 || sample.iter().any(|row| Symbol::parse(row.cell(column)).is_some())
    };
    let mut columns = Columns::matched(names, options, is_symbol)?;
    let mut evidence = Evidence::gather(&columns, sample.iter());
    if evidence.wants_more() {
        body.fill(&mut sample, DOUBTFUL_SAMPLE_ROWS)?;
        evidence = Evidence::gather(&columns, sample.iter());
    }
    let is_cboe = body.chain.as_ref().is_some_and(|chain| chain.is_cboe);
    if options.decimal.is_none() {
        let is_open = kind == FileKind::Delimited { leaves_commas_free: true };
        columns.cells.marks =
            evidence.marks(if is_open { Marks::Unknown } else { Marks::LikelyPoint });
    }
    let usual_order = is_cboe.then_some(DateOrder::MonthFirst);
    columns.cells.date_order = options.date_order.or(evidence.date_order(usual_order));

    let titles = body.top.0.iter().take(header.row);
    if is_cboe {
        // They go first, so that a flag replaces them.
        columns.defaults.splice(0..0, chain::cboe_title_fields(titles, columns.cells.marks));
    } else {
        let unread: Vec<_> =
            titles.filter_map(|title| unread_title(title, &columns, kind)).collect();
        columns.warnings.extend(unread);
    }
    columns.warnings.extend(column_surprises(&columns, &sample, options));
    if let Err(error) = columns.check_required() {
        let mut lines = vec![error.to_string()];
        lines.extend(columns.warnings.iter().map(|warning| format!("  note: {warning}")));
        return Err(ReadError::new(lines.join("\n")));
    }

    let echoes = echoes(&columns, &body, options.purpose);
    let echoes_input =
        echoes.iter().enumerate().all(|(column, &echo)| echo == Echo::Column(column));
    let is_typed = !matches!(kind, FileKind::Delimited { .. });
    Ok((Layout { columns, echoes, echoes_input, place: kind.place(), is_typed }, sample, body))
}

fn body(file: Opened, header: Header, purpose: Purpose) -> Result<Body, ReadError> {
    let Opened { kind, top, rest, mut warnings } = file;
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
    let chain = Chain::recognise(&names, top.iter().take(header.row));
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
        place: kind.place(),
        warnings,
    })
}

/// A book's columns as they came. A chain leads with its contracts' terms in standard spelling.
fn echoes(columns: &Columns, body: &Body, purpose: Purpose) -> Vec<Echo> {
    let has = |field| columns.position(field).is_some();
    let is_chain =
        body.chain.is_some() || (has(Field::Symbol) && !(has(Field::Type) && has(Field::Expiry)));
    let carried = if body.chain.is_some() { 0..columns.names.len() } else { body.used.clone() };
    let quote = (purpose == Purpose::Implied).then_some(Field::Quote);
    if !is_chain {
        let derived = quote.filter(|_| !columns.supplies(Field::Quote));
        return carried.map(Echo::Column).chain(derived.map(Echo::Term)).collect();
    }
    let terms: Vec<Field> =
        [Field::Type, Field::Strike, Field::Expiry].into_iter().chain(quote).collect();
    let others =
        carried.filter(|&column| terms.iter().all(|&term| columns.position(term) != Some(column)));
    terms.iter().copied().map(Echo::Term).chain(others.map(Echo::Column)).collect()
}
