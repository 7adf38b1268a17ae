//! Dates in their common spellings.

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;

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

/// The date and the time of day, which starts with the hour before the first colon.
pub(crate) fn split_clock(text: &str) -> (&str, &str) {
    let Some(colon) = text.find([':', '：']) else { return (text, "") };
    let (day, clock) = text.split_at(text[..colon].trim_end_matches(char::is_numeric).len());
    // In 2026-06-18+02:00 the colon is an offset's.
    (day, if day.ends_with(['+', '-']) { "" } else { clock })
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
        (None, &[_] | &[_, _]) => {
            unix(&text).map(|instant| TimeZone::UTC.to_datetime(instant).date())
        }
        (None, &[year, month, day]) if year.len() == 4 => civil(year, month, day),
        // In 26-06-18 the year could be at either end.
        (None, &[first, second, year]) if year.len() == 4 || !day_part.contains('-') => {
            return Some((civil(year, second, first), civil(year, first, second)));
        }
        _ => None,
    };
    Some((date, date))
}

/// A Unix time since 2001, in seconds or in their thousandths, millionths or billionths.
pub(crate) fn unix(text: &str) -> Option<Timestamp> {
    let (digits, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_digits = digits.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit());
    if !(matches!(digits.len(), 10 | 13 | 16 | 19) && is_digits) || digits.starts_with('0') {
        return None;
    }
    let nanoseconds = digits.parse::<i128>().ok()? * 10_i128.pow(19 - digits.len() as u32);
    Timestamp::from_nanosecond(nanoseconds).ok()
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
