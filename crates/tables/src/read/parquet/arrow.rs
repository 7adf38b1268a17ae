//! What Parquet's own types cannot say, and Arrow and pandas note beside them: that an integer is a
//! duration, and the zone of a timestamp. Arrow's note is a FlatBuffer (its `Schema.fbs`) in base 64.

use jiff::tz::TimeZone;

use crate::fields::clock;
use crate::parquet::thrift::{Node, little_endian};

pub(super) enum Hint {
    /// With the ticks in a second.
    Duration(i64),
    Zone(TimeZone),
}

/// The hints in a file's pairs of keys and values, by column.
pub(super) fn hints(notes: &[Node<'_>]) -> Vec<(String, Hint)> {
    let note = |name: &[u8]| notes.iter().find(|it| it.bytes(1) == Some(name))?.bytes(2);
    let of_arrow = note(b"ARROW:schema").and_then(|text| of_arrow(&from_base64(text)));
    of_arrow.or_else(|| of_pandas(note(b"pandas")?)).unwrap_or_default()
}

fn zone(name: &str) -> Option<Hint> {
    clock::zone(name)?.0.map(Hint::Zone)
}

fn of_pandas(json: &[u8]) -> Option<Vec<(String, Hint)>> {
    let note: serde_json::Value = serde_json::from_slice(json).ok()?;
    let hint = |column: &serde_json::Value| {
        Some((column["name"].as_str()?.into(), zone(column["metadata"]["timezone"].as_str()?)?))
    };
    Some(note["columns"].as_array()?.iter().filter_map(hint).collect())
}

fn of_arrow(message: &[u8]) -> Option<Vec<(String, Hint)>> {
    const TIMESTAMP: u64 = 10;
    const DURATION: u64 = 18;
    let buffer = Buffer(message.strip_prefix(&[0xff; 4]).unwrap_or(message).get(4..)?);
    let schema = buffer.child(buffer.follow(0)?, 2)?;
    let fields = buffer.child(schema, 1)?;
    let hint = |index: usize| {
        let field = buffer.follow(fields + 4 + 4 * index)?;
        let details = buffer.child(field, 3)?;
        let hint = match buffer.int(buffer.slot(field, 2)?, 1)? {
            TIMESTAMP => zone(buffer.text(details, 1)?)?,
            DURATION => {
                let unit = buffer.slot(details, 0).map_or(Some(1), |at| buffer.int(at, 2))?;
                Hint::Duration(1000_i64.pow(unit.min(3) as u32))
            }
            _ => return None,
        };
        Some((buffer.text(field, 0)?.into(), hint))
    };
    let count = (buffer.int(fields, 4)? as usize).min(crate::limits::MAX_COLUMNS);
    Some((0..count).filter_map(hint).collect())
}

/// A FlatBuffer, whose tables are known by their places in it.
struct Buffer<'a>(&'a [u8]);

impl Buffer<'_> {
    fn int(&self, at: usize, bytes: usize) -> Option<u64> {
        self.0.get(at..)?.get(..bytes).map(little_endian)
    }

    fn follow(&self, at: usize) -> Option<usize> {
        at.checked_add(self.int(at, 4)? as usize).filter(|&it| it < self.0.len())
    }

    /// The place of a table's member, unless it has its default.
    fn slot(&self, table: usize, member: usize) -> Option<usize> {
        let layout = usize::try_from(table as i64 - i64::from(self.int(table, 4)? as i32)).ok()?;
        let entry = Some(4 + 2 * member).filter(|&it| Some(it as u64) < self.int(layout, 2))?;
        Some(table + self.int(layout + entry, 2).filter(|&offset| offset > 0)? as usize)
    }

    fn child(&self, table: usize, member: usize) -> Option<usize> {
        self.follow(self.slot(table, member)?)
    }

    fn text(&self, table: usize, member: usize) -> Option<&str> {
        let at = self.child(table, member)?;
        let length = self.int(at, 4).filter(|&length| length < 1 << 12)?;
        std::str::from_utf8(self.0.get(at + 4..)?.get(..length as usize)?).ok()
    }
}

fn from_base64(text: &[u8]) -> Vec<u8> {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let (mut bytes, mut held, mut bits) = (Vec::new(), 0_usize, 0);
    for digit in text.iter().filter_map(|&byte| memchr::memchr(byte, DIGITS)) {
        (held, bits) = (held << 6 | digit, bits + 6);
        if bits >= 8 {
            bits -= 8;
            bytes.push((held >> bits) as u8);
        }
    }
    bytes
}
