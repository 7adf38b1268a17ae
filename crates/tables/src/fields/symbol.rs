//! Option symbols, which carry a type, an expiry and a strike.

use jiff::civil::Date;
use thetagrid_pricing::OptionType;

use super::date::civil;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Symbol {
    pub(crate) option_type: OptionType,
    pub(crate) expiry: Date,
    pub(crate) strike: f64,
}

impl Symbol {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        text.is_ascii().then(|| Self::occ(text).or_else(|| Self::old_cboe(text)))?
    }

    /// `XYZ260618P00175000`: a root, the date, `C` or `P`, and the strike in thousandths.
    fn occ(text: &str) -> Option<Self> {
        let tail = &text[text.len().checked_sub(15)?..];
        let (date, letter, strike) = (&tail[..6], &tail[6..7], &tail[7..]);
        let option_type = match letter {
            "C" | "c" => OptionType::Call,
            "P" | "p" => OptionType::Put,
            _ => return None,
        };
        if !date.bytes().chain(strike.bytes()).all(|b| b.is_ascii_digit()) {
            return None;
        }
        let expiry = civil(&date[..2], &date[2..4], &date[4..])?;
        Some(Self { option_type, expiry, strike: strike.parse::<f64>().ok()? / 1000.0 })
    }

    /// `18 Dec 100.00 (SPX1821L100-E)`: in the brackets a root, the year, the day, and a letter
    /// for the month, A to L for calls and M to X for puts.
    fn old_cboe(text: &str) -> Option<Self> {
        let (description, code) = text.strip_suffix(')')?.split_once('(')?;
        let strike = description.split_whitespace().nth(2)?.parse().ok()?;
        let code =
            code.split('-').next()?.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let tail = &code[code.len().checked_sub(5)?..];
        let (option_type, month) = match tail.as_bytes()[4] {
            letter @ b'A'..=b'L' => (OptionType::Call, letter - b'A' + 1),
            letter @ b'M'..=b'X' => (OptionType::Put, letter - b'M' + 1),
            _ => return None,
        };
        let expiry = civil(&tail[..2], &month.to_string(), &tail[2..4])?;
        Some(Self { option_type, expiry, strike })
    }
}
