//! Option chains with a call and a put on each row, as CBOE and NSE publish them.

use super::records::{Record, Records};
use crate::columns::heading::Heading;
use crate::fields::date;
use crate::fields::field::{Kind, key};
use crate::fields::number::{self, Marks};
use crate::{DateOrder, Field};

/// How one two-sided row becomes two rows of one contract each.
#[derive(Debug)]
pub(super) struct Chain {
    /// The unfolded columns, `type` first.
    pub(super) names: Vec<String>,
    /// For each column after `type`, where the call's cell is and where the put's.
    sources: Vec<[usize; 2]>,
    pub(super) is_cboe: bool,
    /// Whether anything in the file says which side is the calls.
    pub(super) is_labelled: bool,
}

/// The side, 0 for calls and 1 for puts, and the rest of a name such as `call_bid` or `P Ask`.
pub(super) fn side_prefixed(name: &str) -> Option<(usize, &str)> {
    let (word, rest) = name.split_once([' ', '_', '.'])?;
    Some((side_named(word)?, rest))
}

fn side_named(word: &str) -> Option<usize> {
    let sides = [["call", "calls", "c", "ce"], ["put", "puts", "p", "pe"]];
    sides.iter().position(|names| names.iter().any(|name| name.eq_ignore_ascii_case(word)))
}

impl Chain {
    /// A chain, if the header has no `type` and has its prices twice.
    pub(super) fn recognise<'a>(
        header: &[String],
        titles: impl Iterator<Item = Record<'a>>,
    ) -> Option<Self> {
        let field = |name: &str| Heading::parse(name).map(|heading| heading.field);
        if header.iter().any(|name| field(name) == Some(Field::Type)) {
            return None;
        }
        let labelled: Vec<(Option<usize>, &str)> = header
            .iter()
            .map(|name| match (side_named(name), side_prefixed(name)) {
                (Some(side), _) if name.len() > 2 => (Some(side), "symbol"),
                (_, Some((side, rest))) => (Some(side), rest),
                _ => (None, name.as_str()),
            })
            .collect();
        let keys: Vec<String> = labelled.iter().map(|(_, name)| key(name)).collect();
        let title_sides =
            titles.flat_map(Record::cells).filter(|it| it.len() > 2).filter_map(side_named);
        let first_side = labelled.iter().filter_map(|it| it.0).chain(title_sides).next();

        let mut names = vec!["type".to_owned()];
        let mut sources: Vec<[usize; 2]> = Vec::new();
        for (column, &(side, name)) in labelled.iter().enumerate() {
            if name.is_empty() || sources.iter().any(|pair| pair.contains(&column)) {
                continue;
            }
            let twin = (column + 1..keys.len()).find(|&other| keys[other] == keys[column]);
            let mut pair = [column, twin.unwrap_or(column)];
            if side.or(first_side) == Some(1) {
                pair.reverse();
            }
            sources.push(pair);
            names.push(match twin {
                // Beside a bid and an ask, `Vol` is the volume.
                Some(_) if keys[column] == "vol" => "Volume".into(),
                Some(_) => name.into(),
                None => header[column].clone(),
            });
        }
        let is_price =
            |name: &String| matches!(field(name), Some(Field::Bid | Field::Last | Field::Quote));
        let has_two_prices = names[1..]
            .iter()
            .zip(&sources)
            .any(|(name, [call, put])| call != put && is_price(name));
        let is_cboe = keys.iter().any(|key| key == "lastsale");
        has_two_prices.then_some(Self {
            names,
            sources,
            is_cboe,
            is_labelled: first_side.is_some(),
        })
    }

    pub(super) fn unfold(&self, row: Record<'_>, into: &mut Records) {
        for (side, option_type) in ["call", "put"].into_iter().enumerate() {
            into.start_row(row.number());
            into.push_cell(option_type, false);
            for source in &self.sources {
                into.push_cell(row.cell(source[side]), row.is_typed(source[side]));
            }
            if let Some(fault) = row.fault() {
                into.fail_row(fault);
            }
        }
    }
}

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
        let read = |text: &str| date::parse(text, Some(DateOrder::MonthFirst)).ok();
        // Unquoted, `March 2, 2026` falls into two cells.
        read(first).or_else(|| read(&format!("{first} {}", row.cell(1))))
    };
    // The quotes' own date is the line nearest the header, below any that an export added.
    let date = titles.filter_map(date_in).last();
    let spot = spot.map(|spot| (Field::Spot, spot.to_string()));
    spot.into_iter().chain(date.map(|date| (Field::Date, date.to_string())))
}

fn after_label<'a>(cell: &'a str, label: &str) -> Option<&'a str> {
    let (start, rest) = cell.split_at_checked(label.len())?;
    start.eq_ignore_ascii_case(label).then_some(rest.trim())
}
