//! One sheet of an `.xlsx` workbook as rows, with its dates and percentages as they are shown.

use std::io::{Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::opened::{Exhausted, FileKind, Opened};
use super::records::Records;
use super::{ReadError, ReadOptions, header, merged};
use crate::fields::excerpt;
use crate::limits::{MAX_COLUMNS, MAX_SHEET_CELLS, MAX_TITLE_LINES, MAX_WORKBOOK_BYTES};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// Stands for a formula that was saved without its result, so that it is not taken for empty.
const UNCALCULATED: &str = "#UNCALCULATED";

/// Reads a workbook from an archive that [`archive::read`](super::archive::read) has checked.
pub(super) fn open(bytes: &[u8], options: &ReadOptions) -> Result<Opened, ReadError> {
    // The parser trusts the sizes and indices in the file, and a damaged one can make it panic.
    let read = std::panic::catch_unwind(|| read_workbook(bytes, options));
    read.unwrap_or_else(|_| Err(damaged("its parts do not agree")))
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> ReadError {
    ReadError::new(format!(
        "it is not a sound .xlsx workbook ({cause}); save it again as .xlsx or as CSV"
    ))
}

pub(super) fn too_large(limit: String) -> ReadError {
    ReadError::new(format!(
        "the workbook is beyond the limit of {limit}; save the sheet as CSV, which streams"
    ))
}

fn read_workbook(bytes: &[u8], options: &ReadOptions) -> Result<Opened, ReadError> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut warnings = Vec::new();
    let name = choose_sheet(&mut workbook, options, &mut warnings)?;
    let (mut top, has_empties) = read_sheet(&mut workbook, &name, usize::MAX)?;
    let is_stale = awaits_calculation(bytes);
    if (has_empties || is_stale) && mark_uncalculated(&mut workbook, &name, is_stale, &mut top)? {
        warnings.push(format!("formulas saved without their results read as {UNCALCULATED}; open the workbook in a spreadsheet and save it"));
    }
    let regions = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
    if !regions.is_empty() {
        top = merged::spread(&top, regions).ok_or_else(too_many_cells)?;
    }
    Ok(Opened {
        kind: FileKind::Workbook,
        top,
        rest: Box::new(Exhausted),
        warnings,
        is_unpacked: true,
    })
}

fn too_many_cells() -> ReadError {
    too_large(format!("{MAX_SHEET_CELLS} cells in a sheet"))
}

/// Whether the workbook asks to be calculated when it is opened, as one does that a library wrote.
fn awaits_calculation(bytes: &[u8]) -> bool {
    let settings = || {
        let (mut archive, mut text) =
            (zip::ZipArchive::new(Cursor::new(bytes)).ok()?, String::new());
        archive.by_name("xl/workbook.xml").ok()?.read_to_string(&mut text).ok()?;
        Some(text.replace('\'', "\""))
    };
    // In its manual mode XlsxWriter drops the request, and says that it has not calculated.
    let marks = ["fullCalcOnLoad=\"1\"", "fullCalcOnLoad=\"true\"", "calcOnSave=\"0\""];
    settings().is_some_and(|text| marks.iter().any(|mark| text.contains(mark)))
}

/// The sheet that was asked for, or else the first visible one with a header as good as any.
fn choose_sheet(
    workbook: &mut Workbook<'_>,
    options: &ReadOptions,
    warnings: &mut Vec<String>,
) -> Result<String, ReadError> {
    let sheets =
        workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let sheets: Vec<_> =
        sheets.map(|it| (it.name.clone(), it.visible == SheetVisible::Visible)).collect();
    if let Some(wanted) = &options.sheet {
        let found = sheets.iter().find(|(name, _)| name.to_lowercase() == wanted.to_lowercase());
        return found.map(|sheet| sheet.0.clone()).ok_or_else(|| {
            let names: Vec<_> = sheets.iter().map(|sheet| excerpt(&sheet.0)).collect();
            ReadError::new(format!("--sheet {wanted}: the sheets are {}", names.join(", ")))
        });
    }
    let mut scored = Vec::new();
    for (name, _) in sheets.into_iter().filter(|sheet| sheet.1) {
        let (top, _) = read_sheet(workbook, &name, MAX_TITLE_LINES + 1)?;
        let score = header::find(&top, options).map_or(0, |header| header.score);
        scored.push((score.min(header::CONVINCING), name));
    }
    let best = scored.iter().map(|sheet| sheet.0).max().unwrap_or(0);
    let mut tables = scored.into_iter().filter(|sheet| sheet.0 == best).map(|sheet| sheet.1);
    let first = tables
        .next()
        .ok_or_else(|| ReadError::new("it has no visible sheet; name one with --sheet"))?;
    let others: Vec<_> = tables.map(|name| excerpt(&name)).collect();
    if best > 0 && !others.is_empty() {
        warnings.push(format!(
            "sheet {} is read, and {} left out; choose with --sheet",
            excerpt(&first),
            others.join(", ")
        ));
    }
    Ok(first)
}

/// At most `rows` of the sheet's rows, and whether any cell is present but without a value.
fn read_sheet(
    workbook: &mut Workbook<'_>,
    name: &str,
    rows: usize,
) -> Result<(Records, bool), ReadError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let percent = |style: &calamine::Style| percent_in(&style.number_format.as_ref()?.format_code);
    let percents: Vec<Option<Percent>> = cells.styles().iter().map(percent).collect();
    let (mut records, mut has_empties) = (Records::default(), false);
    let (mut current_row, mut width) = (None, 0);
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let (row, column) = cell.get_position();
        let is_empty = *cell.get_value() == DataRef::Empty;
        has_empties |= is_empty;
        if column as usize >= MAX_COLUMNS {
            // A whole row can be given a colour, and that makes it no wider.
            if is_empty {
                continue;
            }
            return Err(too_large(format!("{MAX_COLUMNS} columns")));
        }
        if current_row != Some(row) {
            if records.len() == rows {
                break;
            }
            records.start_row(u64::from(row) + 1);
            (current_row, width) = (Some(row), 0);
        }
        if column < width {
            return Err(damaged("its cells are out of order"));
        }
        (width..column).for_each(|_| records.push_cell("", false));
        let (text, is_typed) = spelt(cell.get_value(), percents.get(style).copied().flatten());
        records.push_cell(&text, is_typed);
        width = column + 1;
        if records.size().1 > MAX_SHEET_CELLS || records.bytes() as u64 > MAX_WORKBOOK_BYTES {
            return Err(too_many_cells());
        }
    }
    Ok((records, has_empties))
}

/// Marks the cells whose formula has no saved result, and tells whether there are any. In a stale
/// workbook a result of 0 or of no text is none: XlsxWriter stores that for every formula.
fn mark_uncalculated(
    workbook: &mut Workbook<'_>,
    name: &str,
    is_stale: bool,
    records: &mut Records,
) -> Result<bool, ReadError> {
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let numbers: Vec<u64> = records.iter().map(|row| row.number()).collect();
    let mut has_any = false;
    while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
        let (row, column) =
            (numbers.binary_search(&(u64::from(cell.pos.0) + 1)), cell.pos.1 as usize);
        let is_unsaved = match &cell.value {
            DataRef::Empty => true,
            DataRef::Int(0) | DataRef::Float(0.0) => is_stale,
            DataRef::DateTime(moment) => is_stale && moment.as_f64() == 0.0,
            DataRef::String(text) => is_stale && matches!(text.as_str(), "" | "0"),
            _ => false,
        };
        if let (Some(_), true, Ok(row)) = (&cell.formula, is_unsaved, row)
            && column < records.get(row).len()
        {
            records.set_cell(row, column, UNCALCULATED);
            has_any = true;
        }
    }
    Ok(has_any)
}

/// How a number format comes by its percent sign.
#[derive(Clone, Copy, PartialEq)]
enum Percent {
    /// `0.0%` shows 0.05 as 5.0%.
    Scaled,
    /// `0.0"%"` and `0.0\%` show 5 as 5.0%.
    Literal,
}

/// The percent sign that a format shows, if any. After `_` or `*` one only sets a width.
fn percent_in(format_code: &str) -> Option<Percent> {
    let (mut codes, mut found) = (format_code.chars(), None);
    while let Some(code) = codes.next() {
        let shown: String = match code {
            '%' => return Some(Percent::Scaled),
            '"' => codes.by_ref().take_while(|&it| it != '"').collect(),
            '\\' => codes.next().into_iter().collect(),
            '_' | '*' | '[' => {
                codes.find(|&it| code != '[' || it == ']');
                continue;
            }
            _ => continue,
        };
        found = found.or(shown.contains('%').then_some(Percent::Literal));
    }
    found
}

/// A cell's text, and whether the sheet holds it as a typed value.
fn spelt(value: &DataRef<'_>, percent: Option<Percent>) -> (String, bool) {
    let number = |number: f64| match percent {
        // The digits are shifted, since 0.07 times 100 is not 7.
        Some(Percent::Scaled) => format!("{}%", format!("{number}e2").parse().unwrap_or(number)),
        Some(Percent::Literal) => format!("{number}%"),
        None => number.to_string(),
    };
    match value {
        DataRef::Int(whole) => (number(*whole as f64), true),
        DataRef::Float(float) => (number(*float), true),
        // Under a day it may be a time of day, and is spelt as one.
        DataRef::DateTime(moment) if moment.is_duration() && moment.as_f64() >= 1.0 => {
            (format!("{}d", moment.as_f64()), true)
        }
        DataRef::DateTime(moment) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            let (date, clock) = (
                format!("{year}-{month:02}-{day:02}"),
                format!("{hour:02}:{minute:02}:{second:02}"),
            );
            match (moment.is_duration() || moment.as_f64() < 1.0, clock == "00:00:00") {
                (true, _) => (clock, false),
                (false, true) => (date, false),
                (false, false) => (format!("{date} {clock}"), false),
            }
        }
        DataRef::SharedString(text) => ((*text).into(), false),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            (text.clone(), false)
        }
        DataRef::Bool(truth) => (if *truth { "TRUE" } else { "FALSE" }.into(), false),
        DataRef::Error(error) => (error.to_string(), false),
        DataRef::Empty => (String::new(), false),
    }
}
