//! Numbers as different countries and spreadsheets spell them.

use super::field::{Kind, narrow};

/// The character between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecimalMark {
    /// `1,234.5`
    Point,
    /// `1.234,5`
    Comma,
}

/// What is known of the decimal mark where a number comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marks {
    /// It was stated, or other numbers show it.
    Known(DecimalMark),
    /// Nothing shows it, but the point is usual there: `1.234` is read and `1,234` is not.
    LikelyPoint,
    /// Only numbers that can be read one way are read.
    Unknown,
}

impl Marks {
    pub(crate) fn favour_point(self) -> bool {
        matches!(self, Self::Known(DecimalMark::Point) | Self::LikelyPoint)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NumberFault {
    NotANumber,
    NotFinite,
    /// Its value with a decimal point, and with a decimal comma.
    Ambiguous(f64, f64),
    /// It has this mark, and its neighbours have the other.
    Against(DecimalMark),
}

const CURRENCIES: [&str; 14] =
    ["$", "€", "£", "¥", "₹", "₩", "USD", "EUR", "GBP", "JPY", "INR", "CHF", "CAD", "AUD"];

/// Reads a number as Rust spells it. Most are short decimals, whose digits and power of ten are
/// both exact as floats, so that one division rounds correctly (Clinger 1990).
#[inline]
pub(crate) fn plain(text: &str) -> Option<f64> {
    const POWERS: [f64; 15] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14];
    if !(1..=POWERS.len()).contains(&text.len()) {
        return text.parse().ok();
    }
    let (mut digits, mut point) = (0_i64, None);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits = 10 * digits + i64::from(byte - b'0'),
            b'.' if at > 0 && point.is_none() => point = Some(at),
            _ => return text.parse().ok(),
        }
    }
    Some(digits as f64 / POWERS[point.map_or(0, |at| text.len() - 1 - at)])
}

/// Reads `text` times ten to the `power`. Scaling the digits, and not the value, makes `5.72%`
/// the very same number as `0.0572`.
pub(crate) fn parse(text: &str, kind: Kind, marks: Marks, power: i32) -> Result<f64, NumberFault> {
    use DecimalMark::{Comma, Point};
    let value = match (readings(text, kind, power), marks) {
        ((None, None), _) if text.parse::<f64>().is_ok() => return Err(NumberFault::NotFinite),
        ((None, None), _) => return Err(NumberFault::NotANumber),
        ((Some(point), Some(comma)), _) if point == comma => point,
        ((Some(point), _), Marks::Known(Point)) | ((_, Some(point)), Marks::Known(Comma)) => point,
        ((Some(point), _), Marks::LikelyPoint) if text.contains('.') => point,
        ((Some(point), Some(comma)), _) => return Err(NumberFault::Ambiguous(point, comma)),
        ((Some(_), None), Marks::Known(Comma)) => return Err(NumberFault::Against(Point)),
        ((None, Some(_)), Marks::Known(Point) | Marks::LikelyPoint) => {
            return Err(NumberFault::Against(Comma));
        }
        ((Some(value), None) | (None, Some(value)), _) => value,
    };
    if value.is_finite() { Ok(value) } else { Err(NumberFault::NotFinite) }
}

/// The decimal mark that `text` shows, if it can be read with only one of them.
pub(crate) fn evidence(text: &str, kind: Kind) -> Option<DecimalMark> {
    match readings(text.trim_end_matches('%'), kind, 0) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// The value of `text` with a decimal point, and with a decimal comma.
fn readings(text: &str, kind: Kind, power: i32) -> (Option<f64>, Option<f64>) {
    let text: String = text.chars().map(narrow).collect();
    let text = text.trim();
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    let (sign, text) = match text.strip_prefix('-').or(text.strip_suffix('-')).or_else(bracketed) {
        Some(magnitude) => ("-", magnitude),
        None => ("", text.strip_prefix('+').unwrap_or(text)),
    };
    let bare = |unit: &&str| text.strip_prefix(*unit).or_else(|| text.strip_suffix(*unit));
    let text =
        CURRENCIES.iter().find_map(bare).filter(|_| kind == Kind::Money).unwrap_or(text).trim();

    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let Ok(exponent) = exponent.parse::<i32>() else { return (None, None) };
    let may_group = matches!(kind, Kind::Money | Kind::Count) && digits.len() == text.len();
    let read = |mark, separator| {
        let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
        let whole = if may_group { ungrouped(whole, separator)? } else { whole.to_owned() };
        let exponent = exponent.saturating_add(power);
        let is_digits = whole.bytes().chain(fraction.bytes()).all(|b| b.is_ascii_digit());
        is_digits.then(|| format!("{sign}{whole}.{fraction}e{exponent}").parse().ok())?
    };
    (read('.', ','), read(',', '.'))
}

/// `whole` without its separators, if they fall at the thousands or at India's lakhs and crores.
fn ungrouped(whole: &str, separator: char) -> Option<String> {
    let is_separator = |c: char| c == separator || c.is_whitespace() || "'’_".contains(c);
    let groups: Vec<&str> = whole.split(is_separator).collect();
    if let [first, middle @ .., last] = groups.as_slice() {
        let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
        let are_all = |length| middle.iter().all(|group| group.len() == length);
        if !(leads && (are_all(3) || are_all(2)) && last.len() == 3) {
            return None;
        }
    }
    Some(groups.concat())
}
