//! Stored values as the text of cells.

use std::fmt::Write;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::arrow::Hint;
use crate::parquet::thrift::{Node, little_endian};
use crate::parquet::{converted, physical};

/// What a column's values mean. Times have their ticks in a second.
pub(super) enum Spelling {
    Boolean,
    Integer {
        is_signed: bool,
    },
    Float,
    /// With its decimal places, and whether its bytes start with the most significant.
    Decimal(i64, bool),
    Text,
    Binary,
    Date,
    Time(i64),
    Duration(i64),
    Timestamp(i64, Option<TimeZone>),
    /// Nanoseconds and then a Julian day, as Spark and Impala store a timestamp.
    Julian,
}

const DAY: i64 = 86_400;

impl Spelling {
    pub(super) fn new(element: &Node<'_>, hint: Option<&Hint>) -> Self {
        use physical::{BOOLEAN, BYTE_ARRAY, DOUBLE, FLOAT, INT32, INT64, INT96};
        let logical = |id| element.get(10)?.get(id);
        let ticks = |time: &Node<'_>| {
            let unit = (1..=3).find(|&unit| time.get(2).is_some_and(|it| it.get(unit).is_some()));
            1000_i64.pow(unit.unwrap_or(1) as u32)
        };
        let zone = match hint {
            Some(Hint::Zone(zone)) => Some(zone.clone()),
            _ => None,
        };
        let (stored, annotation) = (element.int(1).unwrap_or(-1), element.int(6));
        if let Some(time) = logical(8) {
            let is_instant = time.int(1) == Some(1);
            return Self::Timestamp(ticks(time), zone.or(is_instant.then_some(TimeZone::UTC)));
        } else if let Some(time) = logical(7) {
            return Self::Time(ticks(time));
        } else if logical(5).is_some() || annotation == Some(converted::DECIMAL) {
            let places = logical(5).and_then(|it| it.int(1)).or(element.int(7)).unwrap_or(0);
            return Self::Decimal(places.clamp(0, 100), stored >= BYTE_ARRAY);
        }
        match (stored, annotation, hint) {
            (INT64, _, Some(&Hint::Duration(ticks))) => Self::Duration(ticks),
            (INT32, ..) if logical(6).is_some() || annotation == Some(converted::DATE) => {
                Self::Date
            }
            (INT32, Some(converted::TIME_MILLIS), _) => Self::Time(1_000),
            (INT64, Some(converted::TIME_MICROS), _) => Self::Time(1_000_000),
            (INT64, Some(converted::TIMESTAMP_MILLIS), _) => Self::Timestamp(1_000, zone),
            (INT64, Some(converted::TIMESTAMP_MICROS), _) => Self::Timestamp(1_000_000, zone),
            (INT32 | INT64, ..) => Self::Integer {
                is_signed: !matches!(annotation, Some(converted::UINT_32 | converted::UINT_64)),
            },
            (BOOLEAN, ..) => Self::Boolean,
            (INT96, ..) => Self::Julian,
            (FLOAT | DOUBLE, ..) => Self::Float,
            (BYTE_ARRAY, ..) => Self::Text,
            _ => Self::Binary,
        }
    }

    /// Whether the spelling is ours, and so owes nothing to the file's decimal mark.
    pub(super) fn is_typed(&self) -> bool {
        matches!(self, Self::Integer { .. } | Self::Float | Self::Decimal(..) | Self::Duration(_))
    }

    /// Adds the text of a value in the plain encoding. What cannot be read comes out in hexadecimal.
    pub(super) fn write(&self, value: &[u8], out: &mut String) {
        if self.try_write(value, out).is_none() {
            out.push_str("0x");
            out.extend(value.iter().map(|byte| format!("{byte:02x}")));
        }
    }

    fn try_write(&self, value: &[u8], out: &mut String) -> Option<()> {
        let int = || match value.len() {
            4 => Some(i64::from(little_endian(value) as i32)),
            8 => Some(little_endian(value) as i64),
            _ => None,
        };
        let instant = |ticks: i64| {
            let nanoseconds = i128::from(int()?) * i128::from(1_000_000_000 / ticks);
            Timestamp::from_duration(SignedDuration::from_nanos_i128(nanoseconds)).ok()
        };
        let written = match self {
            Self::Boolean => write!(out, "{}", value == [1]),
            Self::Integer { is_signed: true } => write!(out, "{}", int()?),
            Self::Integer { is_signed: false } => write!(out, "{}", little_endian(value)),
            Self::Float => {
                // A single is spelt by its own shortest digits, so that its 0.2 is 0.2.
                let (mut buffer, bits) = (zmij::Buffer::new(), little_endian(value));
                let digits = match value.len() {
                    4 => buffer.format(f32::from_bits(bits as u32)),
                    _ => buffer.format(f64::from_bits(bits)),
                };
                out.write_str(digits.strip_suffix(".0").unwrap_or(digits))
            }
            Self::Decimal(places, is_big_endian) => {
                let digits = if *is_big_endian { big_endian(value)? } else { int()?.into() };
                let places = *places as usize;
                let figures = format!("{:01$}", digits.unsigned_abs(), places + 1);
                let (whole, fraction) = figures.split_at(figures.len() - places);
                let (sign, point) =
                    (if digits < 0 { "-" } else { "" }, if places > 0 { "." } else { "" });
                write!(out, "{sign}{whole}{point}{fraction}")
            }
            Self::Text => out.write_str(&String::from_utf8_lossy(value)),
            Self::Binary => return None,
            Self::Date => return moment(Timestamp::from_second(int()? * DAY).ok()?, None, out),
            // fastparquet stores a duration as a time.
            Self::Time(ticks) if (0..DAY * ticks).contains(&int()?) => {
                write!(out, "{}", TimeZone::UTC.to_datetime(instant(*ticks)?).time())
            }
            Self::Time(ticks) | Self::Duration(ticks) => {
                write!(out, "{}d", int()? as f64 / (DAY * ticks) as f64)
            }
            Self::Timestamp(ticks, zone) => return moment(instant(*ticks)?, zone.as_ref(), out),
            Self::Julian => {
                const EPOCH: i64 = 2_440_588;
                let (time, day) = value.split_at_checked(8)?;
                let midnight =
                    Timestamp::from_second((little_endian(day) as i64 - EPOCH) * DAY).ok()?;
                let time = SignedDuration::from_nanos(little_endian(time) as i64);
                return moment(midnight.checked_add(time).ok()?, None, out);
            }
        };
        written.ok()
    }
}

/// A date, and its time and offset unless it is a midnight without a zone.
fn moment(instant: Timestamp, zone: Option<&TimeZone>, out: &mut String) -> Option<()> {
    let written = match zone {
        Some(zone) => write!(out, "{}", instant.display_with_offset(zone.to_offset(instant))),
        None => match TimeZone::UTC.to_datetime(instant) {
            it if it.time() == jiff::civil::Time::midnight() => write!(out, "{}", it.date()),
            it => write!(out, "{it}"),
        },
    };
    written.ok()
}

/// A two's-complement integer of any length, if it fits.
fn big_endian(bytes: &[u8]) -> Option<i128> {
    let (first, rest) = bytes.split_first()?;
    let push = |value: i128, &byte: &u8| value.checked_mul(256)?.checked_add(byte.into());
    rest.iter().try_fold((*first as i8).into(), push)
}
