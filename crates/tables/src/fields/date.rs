//! Dates in their common spellings.

use jiff::civil::Date;

use super::field::narrow;

/// Which comes first in a date such as 03/04/2027.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// 3 April.
    DayFirst,
    /// March 4.
    MonthFirst,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum DateFault {
    NotADate,
    /// The date with the day first, and with the month first.
    Ambiguous(Date, Date),
    /// It can only be in this order, and its neighbours are in the other.
    Against(DateOrder),
}

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 7] = ["st", "nd", "rd", "th", "of", "at", "t"];

/// Reads the calendar date in `text`, leaving out any weekday, time of day and zone.
pub(crate) fn parse(text: &str, order: Option<DateOrder>) -> Result<Date, DateFault> {
    use DateOrder::{DayFirst, MonthFirst};
    match (readings(text).unwrap_or_default(), order) {
        ((None, None), _) => Err(DateFault::NotADate),
        ((Some(date), _), Some(DayFirst)) | ((_, Some(date)), Some(MonthFirst)) => Ok(date),
        ((Some(day), Some(month)), None) if day != month => Err(DateFault::Ambiguous(day, month)),
        ((Some(date), _) | (_, Some(date)), None) => Ok(date),
        ((Some(_), None), Some(MonthFirst)) => Err(DateFault::Against(DayFirst)),
        ((None, Some(_)), Some(DayFirst)) => Err(DateFault::Against(MonthFirst)),
    }
}

/// The order that `text` shows, if it is a date in only one of them.
pub(crate) fn evidence(text: &str) -> Option<DateOrder> {
    match readings(text)? {
        (Some(_), None) => Some(DateOrder::DayFirst),
        (None, Some(_)) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

/// Whether `text` names a time of day after midnight.
pub(crate) fn has_clock(text: &str) -> bool {
    let clock = split_clock(text).1.chars().take_while(|&c| c.is_ascii_digit() || c == ':');
    clock.into_iter().any(|c| matches!(c, '1'..='9'))
}

/// The date and the time of day, which starts with the hour before the first colon.
fn split_clock(text: &str) -> (&str, &str) {
    let Some(colon) = text.find(':') else { return (text, "") };
    text.split_at(text[..colon].trim_end_matches(|c: char| c.is_ascii_digit()).len())
}

/// The date with the day first, and with the month first: the same unless it is all in figures.
fn readings(text: &str) -> Option<(Option<Date>, Option<Date>)> {
    if let [b'1'..=b'2', _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes() {
        let date = text.parse().ok();
        return Some((date, date));
    }
    let text: String = text.chars().map(|c| narrow(c).to_ascii_lowercase()).collect();
    let day_part = split_clock(&text).0;
    let mut named_month = None;
    for word in day_part.split(|c: char| !c.is_ascii_alphabetic()).filter(|word| !word.is_empty()) {
        let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(word);
        match MONTHS.iter().position(abbreviates) {
            Some(month) if named_month.is_none() => named_month = Some((month + 1).to_string()),
            None if WEEKDAYS.iter().any(abbreviates) || FILLERS.contains(&word) => {}
            _ => return None,
        }
    }
    let figures = day_part.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty());
    let date = match (named_month.as_deref(), figures.collect::<Vec<_>>().as_slice()) {
        (Some(month), &[year, day]) if year.len() == 4 => civil(year, month, day),
        (Some(month), &[day, year]) => civil(year, month, day),
        (None, &[all]) if all.len() == 8 => civil(&all[..4], &all[4..6], &all[6..]),
        (None, &[all]) if all == text => unix_midnight(all),
        (None, &[year, month, day]) if year.len() == 4 => civil(year, month, day),
        // In 26-06-18 the year could be at either end.
        (None, &[first, second, year]) if year.len() == 4 || !day_part.contains('-') => {
            return Some((civil(year, second, first), civil(year, first, second)));
        }
        _ => None,
    };
    Some((date, date))
}

/// The date of a Unix time in seconds or, as pandas writes it, in milliseconds. Any other time
/// than midnight would need a zone.
fn unix_midnight(digits: &str) -> Option<Date> {
    let day = match digits.len() {
        10 => 86_400,
        13 => 86_400_000,
        _ => return None,
    };
    let time = digits.parse::<i64>().ok().filter(|time| time % day == 0)?;
    Date::constant(1970, 1, 1).checked_add(jiff::Span::new().days(time / day)).ok()
}

/// A date from its figures, where a year of two digits is in this century.
pub(crate) fn civil(year: &str, month: &str, day: &str) -> Option<Date> {
    let century = match year.len() {
        2 => 2000,
        4 => 0,
        _ => return None,
    };
    let year = year.parse::<i16>().ok()? + century;
    Date::new(year, month.parse().ok()?, day.parse().ok()?).ok().filter(|_| year >= 1900)
}

/// ACT/365: the days from `today` to `date`, over 365.
pub(crate) fn years_between(today: Date, date: Date) -> f64 {
    (date.duration_since(today).as_hours() / 24) as f64 / 365.0
}
