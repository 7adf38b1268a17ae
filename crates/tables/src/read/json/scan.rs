//! Cuts a JSON array or JSON Lines into records without parsing them, so that a long file
//! streams and a broken record costs no other.

use crate::limits::{MAX_JSON_DOCUMENT_BYTES, MAX_LINE_BYTES};
use crate::read::ReadError;
use crate::read::text::Text;

pub(super) struct Scanner {
    pub(super) text: Text,
    pub(super) is_array: bool,
    is_array_open: bool,
    is_first: bool,
    line: u64,
}

impl Scanner {
    pub(super) fn new(text: Text) -> Self {
        let is_array = super::unfenced(text.window()).starts_with('[');
        Self { text, is_array, is_array_open: false, is_first: true, line: 1 }
    }

    /// The next record's line and text. Anything that stands between objects is a record too.
    pub(super) fn next_record(&mut self) -> Result<Option<(u64, String)>, ReadError> {
        loop {
            let window = self.text.window();
            let is_between = |byte: &u8| byte.is_ascii_whitespace() || b",[]\x1e\0".contains(byte);
            let gap = window.bytes().take_while(is_between).count();
            for byte in window[..gap].bytes() {
                self.line += u64::from(byte == b'\n');
                self.is_array_open = byte == b'[' || (self.is_array_open && byte != b']');
            }
            self.text.consume(gap);

            let (window, is_complete) = (self.text.window(), self.text.is_complete());
            if window.is_empty() && is_complete {
                // An array that never closes was cut short, and its last records are lost.
                return Ok(
                    std::mem::take(&mut self.is_array_open).then(|| (self.line, String::new()))
                );
            }
            let may_wrap = self.is_first && !self.is_array;
            let end = match window.starts_with('{') {
                true => object_end(window.as_bytes(), !self.is_array && !self.is_first),
                false if super::is_remark(window) => window.find('\n'),
                false => window.find(['\n', '{']),
            };
            let limit = if may_wrap { MAX_JSON_DOCUMENT_BYTES } else { MAX_LINE_BYTES };
            if end.unwrap_or(window.len()) > limit {
                let (line, limit) = (self.line, limit >> 20);
                return Err(ReadError::new(format!(
                    "the object at line {line} is larger than the limit of {limit} MiB; write an array of rows, or one row to a line"
                )));
            }
            let Some(end) = end.or(is_complete.then_some(window.len())) else {
                self.text.extend()?;
                continue;
            };
            let (line, record) = (self.line, window[..end].to_owned());
            self.line += record.matches('\n').count() as u64;
            self.text.consume(end);
            if !super::is_remark(&record) {
                self.is_first = false;
                return Ok(Some((line, record)));
            }
        }
    }
}

/// The end of the object that `text` starts with, or of as much as can belong to it.
fn object_end(text: &[u8], is_one_to_a_line: bool) -> Option<usize> {
    let (mut depth, mut in_string, mut is_escaped, mut last) = (0_usize, false, false, b' ');
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'\n' if in_string => return Some(at),
            _ if std::mem::take(&mut is_escaped) => {}
            b'\\' if in_string => is_escaped = true,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            // An object where no value can stand is the next record.
            b'{' if depth == 1 && last != b':' => return Some(at),
            b'{' if depth > 0 && is_one_to_a_line && text[at - 1] == b'\n' => return Some(at),
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth == 1 => return Some(at + 1),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
        if !byte.is_ascii_whitespace() {
            last = byte;
        }
    }
    None
}
