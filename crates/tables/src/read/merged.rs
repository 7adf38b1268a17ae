//! Merged cells, whose value a sheet keeps only in the first. pandas merges a repeated index value.

use calamine::Dimensions;

use super::records::Records;
use crate::limits::{MAX_COLUMNS, MAX_SHEET_CELLS, MAX_WORKBOOK_BYTES};

/// The rows with each region's value in all its cells, or nothing if they come to too many. Text
/// is spread across columns only in rows that hold figures: elsewhere it is a title or a remark.
pub(super) fn spread(records: &Records, mut regions: Vec<Dimensions>) -> Option<Records> {
    regions.sort_by_key(|region| region.start);
    let (mut waiting, mut open) = (regions.iter().peekable(), Vec::new());
    let (mut spread, mut work) = (Records::default(), 0);
    for row in records.iter() {
        let index = row.number() - 1;
        let mut cells: Vec<_> = (0..row.len()).map(|it| (row.cell(it), row.is_typed(it))).collect();
        let has_figures = cells.iter().any(|cell| cell.1);
        while let Some(region) = waiting.next_if(|region| u64::from(region.start.0) <= index) {
            let first = region.start.1 as usize;
            let value = cells.get(first).filter(|_| u64::from(region.start.0) == index);
            let is_total = |text: &str| text.to_lowercase().contains("total");
            if let Some(&value) = value.filter(|value| !value.0.is_empty()) {
                let is_wide = has_figures && !is_total(value.0);
                let last = if is_wide { region.end.1 as usize } else { first };
                open.push((u64::from(region.end.0), first..=last.min(MAX_COLUMNS - 1), value));
            }
        }
        open.retain(|region| region.0 >= index);
        // A blank row under a merged cell is still no contract.
        for (_, columns, value) in open.iter().filter(|_| !row.is_blank()) {
            cells.resize(cells.len().max(columns.end() + 1), ("", false));
            cells.get_mut(columns.clone()).unwrap_or_default().fill(*value);
            work += columns.clone().count();
        }
        spread.start_row(row.number());
        cells.into_iter().for_each(|(text, is_typed)| spread.push_cell(text, is_typed));
        work += open.len();
        if work.max(spread.size().1) > MAX_SHEET_CELLS || spread.bytes() as u64 > MAX_WORKBOOK_BYTES
        {
            return None;
        }
    }
    Some(spread)
}
