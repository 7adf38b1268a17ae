//! The text of a file: its lines, and the numbers on them.

use std::io::{self, BufRead, BufReader, Read};

use super::{ReadError, decode::decode};

/// The format allows 1,024 characters on a line. This only stops a file that is not text.
const LONGEST_LINE: usize = 1 << 20;

/// Lines that end in LF, CRLF or CR.
pub(super) struct Lines<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    bytes: Vec<u8>,
    text: String,
    number: usize,
    after_cr: bool,
}

impl<'a> Lines<'a> {
    pub(super) fn new(input: impl Read + 'a) -> io::Result<Self> {
        let input = BufReader::with_capacity(1 << 16, decode(input)?);
        Ok(Self { input, bytes: Vec::new(), text: String::new(), number: 0, after_cr: false })
    }

    /// Moves to the next line that is not blank, and returns whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool, ReadError> {
        while self.read_line()? {
            // Comments may be in any encoding. DOS ends a file with Ctrl-Z.
            let text = String::from_utf8_lossy(&self.bytes);
            text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{FEFF}' | '\u{1A}'))
                .clone_into(&mut self.text);
            if !self.text.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Moves to the next line that holds more than a comment, and cuts any comment off it.
    pub(super) fn advance_to_data(&mut self) -> Result<bool, ReadError> {
        while self.advance()? {
            // A % that touches a number is a percentage, which must not pass for a comment.
            let comment = self
                .text
                .find('%')
                .filter(|&at| self.text[..at].chars().next_back().is_none_or(char::is_whitespace));
            self.text.truncate(comment.unwrap_or(self.text.len()));
            if !self.text.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_line(&mut self) -> Result<bool, ReadError> {
        self.bytes.clear();
        if std::mem::take(&mut self.after_cr) && self.input.fill_buf()?.first() == Some(&b'\n') {
            self.input.consume(1);
        }
        loop {
            let chunk = self.input.fill_buf()?;
            if chunk.is_empty() {
                self.number += usize::from(!self.bytes.is_empty());
                return Ok(!self.bytes.is_empty());
            }
            let end = chunk.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let length = end.unwrap_or(chunk.len());
            self.bytes.extend_from_slice(&chunk[..length]);
            self.after_cr = chunk.get(length) == Some(&b'\r');
            self.input.consume(length + usize::from(end.is_some()));
            if end.is_some() {
                self.number += 1;
                return Ok(true);
            }
            if self.bytes.len() > LONGEST_LINE {
                self.number += 1;
                return Err(
                    self.error("the line is over 1 MiB long, so this is not Matrix Market text")
                );
            }
        }
    }

    pub(super) fn text(&self) -> &str {
        &self.text
    }

    pub(super) fn error(&self, problem: impl Into<String>) -> ReadError {
        ReadError::Format { line: self.number.max(1), problem: problem.into() }
    }

    /// The words of the line, of which there must be exactly N.
    pub(super) fn words<const N: usize>(&self, expected: &str) -> Result<[&str; N], ReadError> {
        let mut words = self.text.split_whitespace();
        let found = [(); N].map(|()| words.next().unwrap_or(""));
        if found.contains(&"") || words.next().is_some() {
            return Err(
                self.error(format!("expected {expected}, but found {}", quoted(&self.text)))
            );
        }
        Ok(found)
    }

    /// A whole number, which may have been printed as a real one.
    pub(super) fn count(&self, word: &str, what: &str) -> Result<usize, ReadError> {
        let whole = |value: &f64| value.fract() == 0.0 && (0.0..1e15).contains(value);
        let parsed = word.parse().ok().or_else(|| real(word).filter(whole).map(|v| v as usize));
        let range = "is not a whole number from 0 to 2^64";
        parsed.ok_or_else(|| self.error(format!("the {what} {} {range}", quoted(word))))
    }

    /// A finite number.
    pub(super) fn value(&self, word: &str) -> Result<f64, ReadError> {
        let problem = match real(word) {
            Some(value) if value.is_finite() => return Ok(value),
            Some(_) => "is not finite, or is too large for double precision",
            None if word.contains(',') => "has a comma; write it with a decimal point only",
            None => "is not a number",
        };
        Err(self.error(format!("the value {} {problem}", quoted(word))))
    }
}

/// Also takes Fortran's `1.5D+03`, and its `1.5-103` for an exponent of three digits.
fn real(word: &str) -> Option<f64> {
    word.parse().ok().or_else(|| word.replacen(['D', 'd'], "e", 1).parse().ok()).or_else(|| {
        let (mantissa, exponent) = word.split_at_checked(word.len().checked_sub(4)?)?;
        let is_fortran = mantissa.contains('.') && exponent.starts_with(['+', '-']);
        is_fortran.then(|| format!("{mantissa}e{exponent}").parse().ok())?
    })
}

/// Text from the file, made short and safe to print.
pub(super) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(60).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}
