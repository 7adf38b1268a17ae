//! The values that a table holds.

/// One value in a table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Cell<'a> {
    /// No value: blank, or `null` in JSON.
    Empty,
    /// A number. [`Format::Table`](crate::Format::Table) shows ten digits of it.
    Number(f64),
    /// An error or a timing, of which [`Format::Table`](crate::Format::Table) shows three digits.
    Rough(f64),
    /// A count.
    Count(u64),
    /// Text, which never becomes a formula.
    Text(&'a str),
    /// Text as a user gave it: a number if it is spelt as one, and otherwise text.
    Given(&'a str),
}

impl From<f64> for Cell<'_> {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<usize> for Cell<'_> {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl<'a, T: Into<Cell<'a>>> From<Option<T>> for Cell<'a> {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

/// Whether a spreadsheet would run `text`: it starts as a formula does, and is not just a number.
pub(crate) fn is_formula(text: &str) -> bool {
    if text.as_bytes().first().is_none_or(u8::is_ascii_alphanumeric) {
        return false;
    }
    let shown = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    match shown.chars().next() {
        Some('=' | '@' | '＝' | '＠' | '＋' | '－') => true,
        Some('+' | '-') => shown.len() > 1 && !is_magnitude(&shown[1..]),
        _ => text.starts_with(['\t', '\r']),
    }
}

/// Whether `text` is an unsigned number in any country's spelling, perhaps a percentage.
fn is_magnitude(text: &str) -> bool {
    let text = text.trim_end_matches(['%', ' ', '\u{a0}']);
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    digits.contains(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_digit() || ".,\u{a0}\u{202f}".contains(c))
        && exponent.parse::<i32>().is_ok()
}

/// Whether `text` can stand in JSON as a number and lose nothing, unlike `007` or a long id.
pub(super) fn is_json_number(text: &str) -> bool {
    let is_digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    let unsigned = text.strip_prefix('-').unwrap_or(text);
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, "0"));
    is_digits(whole)
        && is_digits(fraction)
        && (whole == "0" || !whole.starts_with('0'))
        && whole.len() <= 15
        && exponent.parse::<i32>().is_ok_and(|power| (-300..=290).contains(&power))
}

/// `value` to `digits` significant digits, with an exponent outside `plain`.
pub(super) fn rounded(value: f64, digits: usize, plain: std::ops::Range<f64>) -> String {
    let value: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value);
    if value == 0.0 || plain.contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}
