//! Lengths of time that are not just a number and a unit.

use jiff::{SignedDuration, Span, SpanRelativeTo};

use super::unit::Unit;

/// The years in a fraction (`133/252`), or in a duration as pandas writes it to CSV
/// (`30 days 06:00:00`) or to JSON (`P30DT6H0M0S`). A fraction is of `unit`.
pub(super) fn years(text: &str, unit: Unit) -> Option<f64> {
    let duration = if let Some((top, bottom)) = text.split_once('/') {
        return fraction(top.trim(), bottom.trim()).map(|fraction| unit.in_years(fraction));
    } else if text.starts_with('P') {
        text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?
    } else {
        let (days, clock) = text.split_once(" days").or_else(|| text.split_once(" day"))?;
        let clock: SignedDuration = clock.trim_start_matches([',', ' ', '+']).parse().ok()?;
        clock.checked_add(SignedDuration::from_hours(24 * i64::from(days.parse::<i32>().ok()?)))?
    };
    Some(duration.as_secs_f64() / (365.0 * 86_400.0))
}

/// Only what divides a year is a denominator: `6/18` and `6/2027` are dates that lack a part.
fn fraction(top: &str, bottom: &str) -> Option<f64> {
    let is_padded = top.starts_with('0') && !top.contains('.') && top.len() > 1;
    let (top, parts): (f64, f64) = (top.parse().ok()?, bottom.parse().ok()?);
    let divides = [2.0, 3.0, 4.0, 12.0].contains(&parts)
        || (parts > 31.0 && !(1900.0..2200.0).contains(&parts));
    let is_sound = top.is_finite() && parts.is_finite() && !bottom.starts_with('0');
    (divides && is_sound && !is_padded).then_some(top / parts)
}
