//! Times of day and their zones, and the time that passes between two of them.

use jiff::civil::{Date, Time};
use jiff::tz::{Offset, TimeZone};

use super::field::narrow;

pub(crate) const NEW_YORK: &str = "America/New_York";

/// A region, and its abbreviations: for any season, and then for standard and for summer time,
/// with the minutes by which standard time leads UTC.
const ABBREVIATIONS: [(&str, [&str; 3], i32); 11] = [
    (NEW_YORK, ["ET", "EST", "EDT"], -300),
    ("America/Chicago", ["CT", "CST", "CDT"], -360),
    ("America/Denver", ["MT", "MST", "MDT"], -420),
    ("America/Los_Angeles", ["PT", "PST", "PDT"], -480),
    ("Europe/London", ["", "", "BST"], 0),
    ("Europe/Berlin", ["", "CET", "CEST"], 60),
    ("Asia/Kolkata", ["", "IST", ""], 330),
    ("Asia/Hong_Kong", ["", "HKT", ""], 480),
    ("Asia/Singapore", ["", "SGT", ""], 480),
    ("Asia/Tokyo", ["", "JST", ""], 540),
    ("Australia/Sydney", ["", "AEST", "AEDT"], 600),
];

/// A time of day.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Clock {
    pub(crate) time: Time,
    pub(crate) zone: Option<TimeZone>,
    /// The offset that was written, which holds whatever the zone's season.
    offset: Option<Offset>,
}

impl Clock {
    pub(crate) fn new(time: Time, zone: Option<TimeZone>) -> Self {
        Self { time, zone, offset: None }
    }

    /// Reads `16:00`, `4:15 PM EST`, `4pm`, `08:00:00.5Z`, `21:00-05:00` or `16:00 Asia/Tokyo`.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let text: String = text.trim().chars().map(narrow).collect();
        let end = text.find(|c: char| !c.is_ascii_digit() && !":.".contains(c));
        let (figures, rest) = text.split_at(end.unwrap_or(text.len()));
        let rest = rest.trim_start();
        let half = ["am", "pm", "a.m.", "p.m."].into_iter().find(|half| {
            rest.split_at_checked(half.len()).is_some_and(|(start, after)| {
                start.eq_ignore_ascii_case(half) && !after.starts_with(char::is_alphabetic)
            })
        });
        let mut parts = figures.split(':');
        let hour: i8 = parts.next()?.parse().ok()?;
        let minute: i8 = parts.next().or(half.map(|_| "0"))?.parse().ok()?;
        let seconds: f64 = parts.next().unwrap_or("0").parse().ok()?;
        let hour = match half {
            Some(_) if !(1..=12).contains(&hour) => return None,
            Some(half) => hour % 12 + if half.starts_with('p') { 12 } else { 0 },
            None => hour,
        };
        let time = Time::new(hour, minute, seconds as i8, (seconds.fract() * 1e9) as i32).ok()?;
        let (zone, offset) = zone(rest[half.map_or(0, str::len)..].trim())?;
        parts.next().is_none().then_some(Self { time, zone, offset })
    }

    /// The years of 365 days from this time on `today` until `later` on `date`. A time without a
    /// zone is in the other's.
    pub(crate) fn years_until(&self, today: Date, later: &Self, date: Date) -> f64 {
        let offset = |clock: &Self, date: Date, other: &Self| {
            let zone = clock.zone.as_ref().or(other.zone.as_ref());
            let in_zone = || {
                let zone = zone?;
                Some(zone.to_offset(zone.to_timestamp(date.to_datetime(clock.time)).ok()?))
            };
            f64::from(clock.offset.or_else(in_zone).map_or(0, Offset::seconds))
        };
        let wall = date.to_datetime(later.time).duration_since(today.to_datetime(self.time));
        let seconds = wall.as_secs_f64() + offset(self, today, later) - offset(later, date, self);
        seconds / (365.0 * 86_400.0)
    }
}

/// The zone that `text` names, if it names any, and the offset that it pins.
pub(crate) fn zone(text: &str) -> Option<(Option<TimeZone>, Option<Offset>)> {
    if text.is_empty() {
        return Some((None, None));
    }
    // As in `-04:00[America/New_York]` and `GMT-0400 (Eastern Daylight Time)`.
    if let Some((offset, name)) = text.split_once(['[', '(']) {
        let named = zone(name.trim_end_matches([']', ')'])).and_then(|it| it.0);
        let (fixed, offset) = zone(offset.trim())?;
        return Some((Some(named.or(fixed)?), offset));
    }
    for (region, names, minutes) in ABBREVIATIONS {
        if let Some(season) = names.iter().position(|name| name.eq_ignore_ascii_case(text)) {
            let offset = Offset::from_seconds(60 * (minutes + 60 * (season as i32 - 1))).ok();
            return Some((TimeZone::get(region).ok(), offset.filter(|_| season > 0)));
        }
    }
    let upper = text.to_ascii_uppercase();
    let shift = ["UTC", "GMT", "Z"].iter().find_map(|name| upper.strip_prefix(name));
    let (sign, digits) = match shift.unwrap_or(&upper).trim_start().split_at_checked(1) {
        None if shift == Some("") => return Some((Some(TimeZone::UTC), None)),
        Some(("+", digits)) => (60, digits),
        Some(("-", digits)) => (-60, digits),
        _ => return Some((Some(TimeZone::get(text).ok()?), None)),
    };
    let compact = || digits.split_at_checked(2).filter(|_| digits.len() == 4);
    let (hours, minutes) = digits.split_once(':').or_else(compact).unwrap_or((digits, "0"));
    let minutes =
        60 * i32::from(hours.parse::<u8>().ok()?) + i32::from(minutes.parse::<u8>().ok()?);
    let offset = Offset::from_seconds(sign * minutes).ok()?;
    Some((Some(TimeZone::fixed(offset)), Some(offset)))
}
