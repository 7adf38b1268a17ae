//! Option symbols, which carry a root, a type, an expiry and a strike.

use jiff::civil::Date;
use thetagrid_pricing::OptionType;

use super::date::{self, civil};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Symbol<'a> {
    pub(crate) root: &'a str,
    pub(crate) option_type: OptionType,
    pub(crate) expiry: Date,
    pub(crate) strike: f64,
    /// Whether it is spelt as the exchanges for options on coins spell theirs.
    pub(crate) is_crypto: bool,
}

impl<'a> Symbol<'a> {
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        let spellings = [Self::occ, Self::old_cboe, Self::crypto, Self::ameritrade, Self::barchart];
        text.is_ascii().then(|| spellings.iter().find_map(|read| read(text)))?
    }

    /// The root without the marks of a weekly, a mini or an adjusted contract.
    pub(crate) fn underlying(&self) -> &'a str {
        let root = self.root.trim_end_matches(|c: char| c.is_ascii_digit());
        root.strip_suffix(['W', 'P', 'Q']).filter(|it| settles_in_the_morning(it)).unwrap_or(root)
    }

    fn new(root: &'a str, letter: &str, expiry: Date, strike: f64) -> Option<Self> {
        let option_type = match letter {
            "C" | "c" => OptionType::Call,
            "P" | "p" => OptionType::Put,
            _ => return None,
        };
        // Polygon puts `O:` in front, and others a dot or a dash.
        let root = root.rsplit(':').next()?.trim_matches([' ', '.', '-', '_', '^', '$']);
        strike.is_finite().then_some(Self { root, option_type, expiry, strike, is_crypto: false })
    }

    /// `XYZ260618P00175000`: a root, the date, `C` or `P`, and the strike in thousandths.
    fn occ(text: &'a str) -> Option<Self> {
        let (root, tail) = text.split_at(text.len().checked_sub(15)?);
        let (date, letter, strike) = (&tail[..6], &tail[6..7], &tail[7..]);
        if !date.bytes().chain(strike.bytes()).all(|b| b.is_ascii_digit()) {
            return None;
        }
        let expiry = civil(&date[..2], &date[2..4], &date[4..])?;
        Self::new(root, letter, expiry, strike.parse::<f64>().ok()? / 1000.0)
    }

    /// `18 Dec 100.00 (SPX1821L100-E)`: in the brackets a root, the year, the day, and a letter
    /// for the month, A to L for calls and M to X for puts.
    fn old_cboe(text: &'a str) -> Option<Self> {
        let (description, code) = text.strip_suffix(')')?.split_once('(')?;
        let strike = description.split_whitespace().nth(2)?.parse().ok()?;
        let code =
            code.split('-').next()?.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let (root, tail) = code.split_at(code.len().checked_sub(5)?);
        let (letter, month) = match tail.as_bytes()[4] {
            letter @ b'A'..=b'L' => ("C", letter - b'A' + 1),
            letter @ b'M'..=b'X' => ("P", letter - b'M' + 1),
            _ => return None,
        };
        Self::new(root, letter, civil(&tail[..2], &month.to_string(), &tail[2..4])?, strike)
    }

    /// `BTC-29MAY26-50000-C` or `BTC-USD-260529-50000-C`. A `d` in the strike is its point.
    fn crypto(text: &'a str) -> Option<Self> {
        let mut parts = text.strip_suffix("-USDT").unwrap_or(text).rsplitn(4, '-');
        let (letter, strike, day, root) =
            (parts.next()?, parts.next()?, parts.next()?, parts.next()?);
        let expiry = match day.len() == 6 && day.bytes().all(|b| b.is_ascii_digit()) {
            true => civil(&day[..2], &day[2..4], &day[4..])?,
            false => date::parse(day, None).ok()?,
        };
        let symbol = Self::new(root, letter, expiry, strike.replace('d', ".").parse().ok()?)?;
        Some(Self { is_crypto: true, ..symbol })
    }

    /// `XYZ_061826P175`, with the month first.
    fn ameritrade(text: &'a str) -> Option<Self> {
        let (root, tail) = text.split_once('_').filter(|it| it.1.len() > 7)?;
        let expiry = civil(&tail[4..6], &tail[..2], &tail[2..4])?;
        Self::new(root, &tail[6..7], expiry, tail[7..].parse().ok()?)
    }

    /// `XYZ|20260618|175.00P`
    fn barchart(text: &'a str) -> Option<Self> {
        let (root, tail) = text.split_once('|')?;
        let (day, tail) = tail.split_once('|')?;
        let (strike, letter) = tail.split_at(tail.len().checked_sub(1)?);
        let strike = strike.trim_end_matches('W').replace(',', "").parse().ok()?;
        Self::new(root, letter, date::parse(day, None).ok()?, strike)
    }
}

/// Whether options with this root settle on the opening prices of their last day. Their weeklies
/// (`SPXW`, `NDXP`, `RUTW`) settle on the close, but for those on the VIX.
pub(crate) fn settles_in_the_morning(root: &str) -> bool {
    ["SPX", "NDX", "RUT", "DJX", "VIX", "VIXW"].iter().any(|it| it.eq_ignore_ascii_case(root))
}

/// The ordinary root, if this is that of a contract adjusted for a split, a merger or a special
/// dividend. The OCC marks those with a digit, but 7 marks a mini option, which is priced as usual.
pub(crate) fn unadjusted(root: &str) -> Option<&str> {
    let ordinary = root.strip_suffix(|c: char| c.is_ascii_digit() && c != '7' && c != '0')?;
    (!ordinary.is_empty() && ordinary.bytes().all(|b| b.is_ascii_alphabetic())).then_some(ordinary)
}
