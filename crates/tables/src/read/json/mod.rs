//! JSON and JSON Lines as rows.
//!
//! A key may first appear in the last record, and must be a column from the first. So one pass
//! gathers the keys while it spools the records, and the rows then come from the spool.

mod keys;
mod nest;
mod object;
mod scan;

use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use keys::Keys;
use nest::{Finder, Piece};
use object::Object;
use scan::Scanner;
use tempfile::SpooledTempFile;

use super::opened::FileKind;
use super::records::{Records, Source};
use super::text::Text;
use super::{ReadError, ReadOptions};
use crate::fields::excerpt;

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

pub(super) struct Json {
    kind: FileKind,
    keys: Keys,
    bulky: Vec<String>,
    /// A line for each [`Piece`]: a row's number or a mark, a space, and its text.
    spool: BufReader<SpooledTempFile>,
    count: u64,
    /// The rows yielded, of which the first is the header.
    yielded: u64,
    warning: Option<String>,
}

/// The first pass.
struct Spooler {
    kind: FileKind,
    finder: Finder,
    keys: Keys,
    spool: BufWriter<SpooledTempFile>,
    count: u64,
    first_fault: Option<String>,
}

impl Spooler {
    /// Adds a piece from this line. It is searched for rows unless it was found by a search.
    fn add(&mut self, line: u64, piece: Piece, may_nest: bool) -> Result<(), ReadError> {
        let on_one_line = |text: String| text.replace(['\n', '\r'], " ");
        let record = match piece {
            Piece::Row(record) => repaired(on_one_line(record)),
            Piece::Open { members, is_usual } => {
                self.keys.open(&members, is_usual);
                let mark = if is_usual { "usual" } else { "open" };
                return Ok(writeln!(self.spool, "{mark} {}", on_one_line(members))?);
            }
            Piece::Close => {
                self.keys.close();
                return Ok(writeln!(self.spool, "close ")?);
            }
        };
        match Object::parse(&record) {
            Ok(object) => {
                let inner = if may_nest { self.finder.in_record(&object, 0) } else { Vec::new() };
                if !inner.is_empty() {
                    return inner.into_iter().try_for_each(|piece| self.add(line, piece, false));
                }
                self.keys.gather(&object)?;
            }
            Err(error) => {
                let fault = || format!("line {line}: {}", fault(&record, &error));
                self.first_fault.get_or_insert_with(fault);
            }
        }
        self.count += 1;
        let number = if self.kind == FileKind::Json { self.count } else { line };
        Ok(writeln!(self.spool, "{number} {record}")?)
    }
}

impl Json {
    pub(super) fn new(text: Text, options: &ReadOptions) -> Result<Self, ReadError> {
        let (mut scanner, finder) = (Scanner::new(text), Finder::new(options));
        let (first, second) = (scanner.next_record()?, scanner.next_record()?);
        let document = first.as_ref().filter(|_| second.is_none() && !scanner.is_array);
        let wrapped = document.and_then(|(_, text)| finder.in_document(&repaired(text.clone())));
        let is_whole = scanner.is_array || wrapped.is_some();
        let kind = if is_whole { FileKind::Json } else { FileKind::JsonLines };
        let spool = BufWriter::new(SpooledTempFile::new(SPOOL_BYTES));
        let mut pass =
            Spooler { kind, finder, keys: Keys::default(), spool, count: 0, first_fault: None };
        match wrapped {
            Some(pieces) => pieces.into_iter().try_for_each(|piece| pass.add(0, piece, false))?,
            None => {
                let rest = std::iter::from_fn(|| scanner.next_record().transpose());
                for record in first.into_iter().chain(second).map(Ok).chain(rest) {
                    let (line, record) = record?;
                    pass.add(line, Piece::Row(record), true)?;
                }
            }
        }

        let Spooler { mut keys, spool, count, first_fault, .. } = pass;
        if keys.is_empty() {
            return Err(ReadError::new(first_fault.unwrap_or_else(|| "it is empty".into())));
        }
        keys.settle(options)?;
        let mut spool = spool.into_inner().map_err(std::io::IntoInnerError::into_error)?;
        spool.rewind()?;
        let (bulky, warning) = (keys.bulky(), scanner.text.take_warning());
        Ok(Self { kind, keys, bulky, spool: BufReader::new(spool), count, yielded: 0, warning })
    }

    pub(super) fn kind(&self) -> FileKind {
        self.kind
    }

    fn read_record(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        loop {
            let mut line = String::new();
            self.spool.read_line(&mut line)?;
            match line.split_once(' ') {
                None => return Ok(false),
                Some(("close", _)) => self.keys.close(),
                Some((mark @ ("open" | "usual"), members)) => {
                    self.keys.open(members, mark == "usual")
                }
                Some((number, record)) => {
                    records.start_row(number.parse().unwrap_or_default());
                    match Object::parse(record) {
                        Ok(object) => self.keys.push(&object, records),
                        Err(error) => records.fail_row(fault(record, &error)),
                    }
                    return Ok(true);
                }
            }
        }
    }
}

impl Source for Json {
    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        if self.yielded == 0 {
            records.start_row(0);
            self.keys.names().for_each(|name| records.push_cell(name, false));
        } else if !self.read_record(records)? {
            return Ok(false);
        }
        self.yielded += 1;
        Ok(true)
    }

    fn bulky_columns(&self) -> &[String] {
        &self.bulky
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
