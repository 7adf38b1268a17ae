//! Units, in a column's name or after a value.

use super::field::Kind;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Unit {
    /// The field's own: money, years, or a fraction per year.
    #[default]
    Natural,
    Percent,
    BasisPoints,
    /// Of money, as OptionMetrics gives its strikes.
    Thousandths,
    /// Of the underlying, as Deribit gives its premiums.
    Coins,
    Milliseconds,
    Minutes,
    Hours,
    Days,
    Weeks,
    Months,
}

impl Unit {
    /// The unit that `word` names, if a field of this kind can be in it.
    pub(crate) fn named(word: &str, kind: Kind) -> Option<Self> {
        let word = word.trim().trim_matches(['(', ')', '[', ']']).to_lowercase();
        let word = word.strip_prefix("in ").unwrap_or(&word);
        let word = word.trim_end_matches("p.a.").trim_end_matches("per year").trim();
        let is_fraction = matches!(kind, Kind::Fraction | Kind::Curve);
        Some(match word {
            "" | "-" => Self::Natural,
            "%" | "％" | "pct" | "percent" if is_fraction => Self::Percent,
            "bp" | "bps" if is_fraction => Self::BasisPoints,
            "decimal" | "fraction" | "annual" | "annualised" | "annualized" if is_fraction => {
                Self::Natural
            }
            "y" | "yr" | "yrs" | "year" | "years" | "date" if kind == Kind::Time => Self::Natural,
            "m" | "mo" | "month" | "months" if kind == Kind::Time => Self::Months,
            "w" | "wk" | "week" | "weeks" if kind == Kind::Time => Self::Weeks,
            "d" | "day" | "days" if kind == Kind::Time => Self::Days,
            "h" | "hr" | "hrs" | "hour" | "hours" if kind == Kind::Time => Self::Hours,
            "min" | "mins" | "minutes" if kind == Kind::Time => Self::Minutes,
            "ms" | "milliseconds" if kind == Kind::Time => Self::Milliseconds,
            "thousandths" if kind == Kind::Money => Self::Thousandths,
            "coins" if kind == Kind::Money => Self::Coins,
            "money" | "$" | "€" | "£" | "¥" | "₹" | "usd" | "eur" | "gbp" | "jpy" | "inr"
            | "chf" | "cad" | "aud"
                if kind == Kind::Money =>
            {
                Self::Natural
            }
            _ => return None,
        })
    }

    /// The units that a field of this kind can be in, for a message.
    pub(crate) fn choices(kind: Kind) -> &'static str {
        match kind {
            Kind::Time => "years, months, weeks, days, hours, minutes or ms",
            Kind::Fraction | Kind::Curve => "fraction, percent or bp",
            Kind::Money => "money, thousandths, or for a quote coins",
            _ => "none",
        }
    }

    /// Splits a unit off the end of a value such as `5 %` or `30d`.
    pub(crate) fn split(text: &str, kind: Kind) -> Option<(&str, Self)> {
        let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '%' || c == '％');
        let unit = match &text[number.len()..] {
            "" => return None,
            "%" if kind == Kind::Fraction => Self::Percent,
            word => Self::named(word, kind)?,
        };
        (kind != Kind::Money).then_some((number.trim_end(), unit))
    }

    /// The power of ten by which a value's digits are shifted.
    pub(crate) fn power(self) -> i32 {
        match self {
            Self::Percent => -2,
            Self::Thousandths => -3,
            Self::BasisPoints => -4,
            _ => 0,
        }
    }

    /// `value` in years, if this is a unit of time.
    pub(crate) fn in_years(self, value: f64) -> f64 {
        match self {
            Self::Milliseconds => value / (365.0 * 86_400_000.0),
            Self::Minutes => value / (365.0 * 1440.0),
            Self::Hours => value / (365.0 * 24.0),
            Self::Days => value / 365.0,
            Self::Weeks => value * 7.0 / 365.0,
            Self::Months => value / 12.0,
            _ => value,
        }
    }
}
