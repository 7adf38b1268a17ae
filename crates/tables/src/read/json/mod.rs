//! JSON and JSON Lines as rows.
//!
//! A key may first appear in the last record, and must be a column from the first. So one pass
//! gathers the keys while it spools the records, and the rows then come from the spool.

mod object;
mod scan;

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use object::{Object, elements};
use scan::Scanner;
use tempfile::SpooledTempFile;

use super::ReadError;
use super::open::FileKind;
use super::records::{Records, Source};
use super::text::Text;
use crate::fields::excerpt;
use crate::fields::field::key;
use crate::limits::MAX_COLUMNS;

/// A spool larger than this moves from memory to a temporary file.
const SPOOL_BYTES: usize = 8 << 20;

/// Whether the text starts as JSON does, unlike a title such as `[Draft]`.
pub(super) fn is_json(text: &str) -> bool {
    let mut tokens = unfenced(text).chars().filter(|c| !c.is_whitespace());
    matches!(
        (tokens.next(), tokens.next()),
        (Some('{'), Some('"' | '\'' | '}')) | (Some('['), Some('{' | '[' | ']'))
    )
}

/// `text` after any blank lines and remarks.
fn unfenced(text: &str) -> &str {
    let mut text = text.trim_start();
    while let Some((_, rest)) = text.split_once('\n').filter(|_| is_remark(text)) {
        text = rest.trim_start();
    }
    text
}

/// Whether a line is a comment or a Markdown code fence.
fn is_remark(line: &str) -> bool {
    ["```", "//", "#"].iter().any(|mark| line.starts_with(mark))
}

/// The columns, in the order first met. A key is the same in any letter case.
#[derive(Default)]
struct Keys {
    names: Vec<String>,
    by_name: HashMap<String, usize>,
}

impl Keys {
    /// Adds the keys of one record.
    fn gather(&mut self, record: &Object<'_>) -> Result<(), ReadError> {
        for (name, _) in &record.0 {
            if self.by_name.contains_key(name) {
                continue;
            }
            if self.by_name.len() == MAX_COLUMNS {
                return Err(ReadError::new(format!(
                    "it has more than the limit of {MAX_COLUMNS} keys"
                )));
            }
            let is_same = |known: &String| {
                known.trim().eq_ignore_ascii_case(name.trim())
                    && record.0.iter().all(|it| it.0 != *known)
            };
            let column = self.names.iter().position(is_same).unwrap_or_else(|| {
                self.names.push(name.clone());
                self.names.len() - 1
            });
            self.by_name.insert(name.clone(), column);
        }
        Ok(())
    }
}

pub(super) struct Json {
    kind: FileKind,
    keys: Keys,
    /// A line for each record: its number, a space, and its text.
    spool: BufReader<SpooledTempFile>,
    count: u64,
    /// The rows yielded, of which the first is the header.
    yielded: u64,
    warning: Option<String>,
}

impl Json {
    pub(super) fn new(text: Text) -> Result<Self, ReadError> {
        let mut scanner = Scanner::new(text);
        let (first, second) = (scanner.next_record()?, scanner.next_record()?);
        let document = first.as_ref().filter(|_| second.is_none() && !scanner.is_array);
        let wrapped = document.and_then(|(_, text)| Object::parse(text).ok()?.wrapped_rows());
        let kind = if scanner.is_array || wrapped.is_some() {
            FileKind::Json
        } else {
            FileKind::JsonLines
        };
        let mut in_hand = match wrapped {
            Some(rows) => rows.into_iter().map(|row| (0, row)).collect(),
            None => Vec::from_iter(first.into_iter().chain(second)),
        }
        .into_iter();

        let (mut keys, mut count, mut first_fault) = (Keys::default(), 0, None);
        let mut spool = BufWriter::new(SpooledTempFile::new(SPOOL_BYTES));
        while let Some((line, record)) =
            in_hand.next().map_or_else(|| scanner.next_record(), |it| Ok(Some(it)))?
        {
            count += 1;
            let record = repaired(record.replace(['\n', '\r'], " "));
            match Object::parse(&record) {
                Ok(object) => keys.gather(&object)?,
                Err(error) => {
                    _ = first_fault
                        .get_or_insert_with(|| format!("line {line}: {}", fault(&record, &error)))
                }
            }
            writeln!(spool, "{} {record}", if kind == FileKind::Json { count } else { line })?;
        }
        if keys.names.is_empty() {
            return Err(ReadError::new(first_fault.unwrap_or_else(|| "it is empty".into())));
        }
        let mut spool = spool.into_inner().map_err(std::io::IntoInnerError::into_error)?;
        spool.rewind()?;
        Ok(Self {
            kind,
            keys,
            spool: BufReader::new(spool),
            count,
            yielded: 0,
            warning: scanner.text.take_warning(),
        })
    }

    pub(super) fn kind(&self) -> FileKind {
        self.kind
    }

    fn push_object(&self, object: &Object<'_>, records: &mut Records) {
        let mut values = vec![None; self.keys.names.len()];
        for (name, value) in &object.0 {
            if values[self.keys.by_name[name]].replace(*value).is_some() {
                records.fail_row(format!("the key {} comes twice; remove one", excerpt(name)));
            }
        }
        for value in values {
            let value = value.unwrap_or("null");
            records.push_cell(&cell(value, &[" ", ":"]), !value.starts_with('"'));
        }
    }
}

impl Source for Json {
    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        if self.yielded == 0 {
            records.start_row(0);
            self.keys.names.iter().for_each(|name| records.push_cell(name, false));
        } else {
            let mut line = String::new();
            self.spool.read_line(&mut line)?;
            let Some((number, record)) = line.split_once(' ') else { return Ok(false) };
            records.start_row(number.parse().unwrap_or_default());
            match Object::parse(record) {
                Ok(object) => self.push_object(&object, records),
                Err(error) => records.fail_row(fault(record, &error)),
            }
        }
        self.yielded += 1;
        Ok(true)
    }

    fn progress(&self, _: Option<u64>) -> Option<f64> {
        Some(self.yielded as f64 / (self.count + 1) as f64)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }
}

/// Mends two things that JSON does not allow: a comma before the closing brace, and Python's bare
/// `NaN` and `Infinity`. These become text, since to read `NaN` as an empty yield would be a guess.
fn repaired(mut record: String) -> String {
    if let Some(members) = record.strip_suffix('}').and_then(|it| it.trim_end().strip_suffix(',')) {
        record = format!("{members}}}");
    }
    if !(record.contains("NaN") || record.contains("Infinity")) || Object::parse(&record).is_ok() {
        return record;
    }
    let quoted = |text: String, token| {
        text.replace(&format!("\": {token}"), &format!("\":{token}"))
            .replace(&format!("\":{token}"), &format!("\":\"{token}\""))
    };
    ["NaN", "Infinity", "-Infinity"].into_iter().fold(record, quoted)
}

fn fault(record: &str, error: &serde_json::Error) -> String {
    if record.trim().is_empty() {
        return "the array is never closed, so the file is probably cut short".into();
    }
    let cause = error.to_string();
    let cause = cause.split(" at line ").next().unwrap_or_default();
    format!("{} is not a JSON object: {cause}", excerpt(record.trim()))
}

/// A value as a cell spells it. Arrays are joined by the first of `joins`, and arrays within
/// them by the next, so that `[[0.25, 1.2], [0.75, "2%"]]` is `0.25:1.2 0.75:2%`.
fn cell<'a>(value: &'a str, joins: &[&str]) -> Cow<'a, str> {
    let joined = |parts: Vec<&str>| {
        parts.into_iter().map(|it| cell(it, &joins[1..])).collect::<Vec<_>>().join(joins[0])
    };
    let spelt = match value.as_bytes().first() {
        Some(b'n') => return "".into(),
        Some(b'"') => serde_json::from_str(value).ok(),
        Some(b'[') if !joins.is_empty() => elements(value).map(joined),
        Some(b'{') if joins.len() == 1 => timed_pair(value).map(joined),
        _ => None,
    };
    spelt.map_or(value.into(), Cow::Owned)
}

/// The time and the amount of `{"time": 0.25, "amount": 1.2}`.
fn timed_pair(value: &str) -> Option<Vec<&str>> {
    let object = Object::parse(value).ok().filter(|object| object.0.len() == 2)?;
    let named = |names: &[&str]| {
        object.0.iter().find(|it| names.contains(&key(&it.0).as_str())).map(|it| it.1)
    };
    Some(vec![named(&["time", "t", "date", "exdate"])?, named(&["amount", "cash", "value"])?])
}
