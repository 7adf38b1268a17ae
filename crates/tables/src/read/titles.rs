//! Fields that a download gives above its header or below its rows.

use super::records::Record;
use crate::fields::clock::Clock;
use crate::fields::date;
use crate::fields::field::Kind;
use crate::fields::number::{self, Marks};
use crate::{DateOrder, Field};

/// The spot and the date in CBOE's title lines, new or old:
///
/// ```text
/// Example Index,Last: 5210.37,Change: 12.41      SPX (S&P 500 INDEX),2684.79,+2.17,
/// "Date: March 2 2026, 4:15 PM EST",Bid: 0       Dec 28 2017 @ 11:12 ET,Bid,0
/// ```
pub(super) fn cboe_title_fields<'a>(
    titles: impl Iterator<Item = Record<'a>> + Clone,
    marks: Marks,
) -> impl Iterator<Item = (Field, String)> {
    let number = |text: &str, is_typed: bool| {
        let marks = if is_typed { Marks::LikelyPoint } else { marks };
        let read = |marks| number::parse(text, Kind::Money, marks, 0).ok();
        read(Marks::Unknown).or_else(|| read(marks))
    };
    let mut cells = titles.clone().flat_map(Record::cells);
    let labelled_spot = cells.find_map(|cell| number(after_label(cell, "last:")?, false));
    let old_title = |row: &Record<'_>| row.cell(0).ends_with(')');
    let spot = labelled_spot.or_else(|| {
        titles.clone().filter(old_title).find_map(|row| number(row.cell(1), row.is_typed(1)))
    });

    let date_in = |row: Record<'_>| {
        let first = after_label(row.cell(0), "date:").unwrap_or(row.cell(0));
        // Unquoted, `March 2, 2026, 4:15 PM EST` falls into several cells.
        let rest = (1..3).map(|it| row.cell(it)).take_while(|it| it.starts_with(char::is_numeric));
        let whole = [first].into_iter().chain(rest).collect::<Vec<_>>().join(" ");
        moment(&whole)
            .or_else(|| moment(first))
            .or_else(|| moment(&format!("{first} {}", row.cell(1))))
    };
    // The quotes' own date is the line nearest the header, below any that an export added.
    let date = titles.filter_map(date_in).last();
    let spot = spot.map(|spot| (Field::Spot, spot.to_string()));
    spot.into_iter().chain(date.map(|date| (Field::Date, date)))
}

fn after_label<'a>(cell: &'a str, label: &str) -> Option<&'a str> {
    let (start, rest) = cell.split_at_checked(label.len())?;
    start.eq_ignore_ascii_case(label).then_some(rest.trim())
}

/// The date in Barchart's last line, `Downloaded from Barchart.com as of 03-02-2026 05:00am CST`.
pub(super) fn footer_date(footer: &str) -> Option<String> {
    moment(footer.split_once(" as of ")?.1)
}

/// An American date, and any time of day after it, as a flag would spell them.
fn moment(text: &str) -> Option<String> {
    let date = date::parse(text, Some(DateOrder::MonthFirst)).ok()?;
    let clock = date::split_clock(text).1;
    Some(Clock::parse(clock).map_or_else(|| date.to_string(), |_| format!("{date} {clock}")))
}
