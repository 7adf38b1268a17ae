//! Splits delimited text into rows.
//!
//! It follows RFC 4180, and also takes any line end and spaces around a quoted cell. It is not a
//! general CSV parser because of one need: a quote that is never closed must cost its own row, and
//! not swallow the rows below.

use memchr::{memchr, memchr2, memchr2_iter, memchr3};

use super::records::{Records, Source};
use super::text::Text;
use super::{ReadError, ReadOptions, header};
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES, MAX_TITLE_LINES};

/// In order of preference. A space stands for any run of them.
const SEPARATORS: [u8; 5] = *b",;\t| ";

pub(super) struct Delimited {
    text: Text,
    shape: Shape,
    line: u64,
}

#[derive(Clone, Copy)]
struct Shape {
    separator: u8,
    /// The most cells in a row near the top.
    width: usize,
}

impl Shape {
    /// Whether the text between two quotes is whole rows, so that the quotes are two strays.
    fn is_rows(self, quoted: &str) -> bool {
        let lines = line_ends(quoted);
        let separators = || quoted.bytes().filter(|&byte| byte == self.separator).count();
        lines > 0 && self.width > 3 && separators() >= lines * (self.width - 1)
    }
}

fn line_ends(text: &str) -> usize {
    let bytes = text.as_bytes();
    memchr2_iter(b'\n', b'\r', bytes).filter(|&at| !bytes[at..].starts_with(b"\r\n")).count()
}

/// The bytes and the lines that a row took up.
type Extent = (usize, u64);

impl Delimited {
    /// Picks the separator under which the top of the file has the most convincing header.
    pub(super) fn new(mut text: Text, options: &ReadOptions) -> Result<Self, ReadError> {
        while !text.is_complete() && memchr2(b'\n', b'\r', text.window().as_bytes()).is_none() {
            if text.window().len() > MAX_LINE_BYTES {
                return Err(ReadError::new(format!("line 1 {}", too_long())));
            }
            text.extend()?;
        }
        let mut best = (0, SEPARATORS[0]);
        for separator in SEPARATORS {
            let (mut top, mut rest) = (Records::default(), text.window());
            while top.len() <= MAX_TITLE_LINES && !rest.is_empty() {
                let extent = split_row(rest, true, Shape { separator, width: 0 }, 0, &mut top);
                rest = &rest[extent.map_or(rest.len(), |it| it.0)..];
            }
            let score = header::find(&top, options).map_or(0, |header| header.score);
            // Any title has spaces in it, and so do names such as `Strike Price`.
            if score > best.0 && (separator != b' ' || (best.0 < 2 && score >= 2)) {
                best = (score, separator);
            }
            if score >= header::CONVINCING {
                break;
            }
        }
        Ok(Self { text, shape: Shape { separator: best.1, width: 0 }, line: 1 })
    }

    /// Whether cells could hold decimal commas without quotes.
    pub(super) fn leaves_commas_free(&self) -> bool {
        self.shape.separator != b','
    }

    fn skip_line(&mut self) -> Result<(), ReadError> {
        loop {
            let window = self.text.window().as_bytes();
            let end = memchr2(b'\n', b'\r', window);
            self.text.consume(end.unwrap_or(window.len()));
            if self.text.window().len() < "\r\n".len() {
                self.text.extend()?;
            }
            if end.is_some() || self.text.window().is_empty() {
                self.text.consume(line_end(self.text.window().as_bytes(), 0, true).unwrap_or(0));
                return Ok(());
            }
        }
    }
}

impl Source for Delimited {
    #[inline]
    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError> {
        loop {
            let window = self.text.window();
            let is_complete = self.text.is_complete();
            if window.is_empty() && is_complete {
                return Ok(false);
            }
            if window.len() > MAX_LINE_BYTES
                && memchr2(b'\n', b'\r', &window.as_bytes()[..=MAX_LINE_BYTES]).is_none()
            {
                records.start_row(self.line);
                records.fail_row(format!("the line {}", too_long()));
                self.line += 1;
                return self.skip_line().map(|()| true);
            }
            // A quoted cell may run over line ends, but not beyond the limit.
            let is_all = is_complete || window.len() > MAX_LINE_BYTES + 2;
            if let Some((bytes, lines)) = split_row(window, is_all, self.shape, self.line, records)
            {
                if self.line <= MAX_TITLE_LINES as u64 {
                    self.shape.width = self.shape.width.max(records.get(records.len() - 1).len());
                }
                self.text.consume(bytes);
                self.line += lines;
                return Ok(true);
            }
            self.text.extend()?;
        }
    }

    fn progress(&self, size: Option<u64>) -> Option<f64> {
        self.text.progress(size)
    }

    fn take_warning(&mut self) -> Option<String> {
        self.text.take_warning()
    }
}

fn too_long() -> String {
    format!("is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20)
}

/// The place after the line end at `at`, or `None` if the text to come could change that.
#[inline]
fn line_end(text: &[u8], at: usize, is_all: bool) -> Option<usize> {
    match text[at..] {
        [b'\r', b'\n', ..] => Some(at + 2),
        [b'\r'] | [] if !is_all => None,
        [] => Some(at),
        _ => Some(at + 1),
    }
}

/// Adds the first row of `text` to `records`, unless more text is needed to find its end.
#[inline]
fn split_row(
    text: &str,
    is_all: bool,
    shape: Shape,
    line: u64,
    records: &mut Records,
) -> Option<Extent> {
    let (bytes, separator) = (text.as_bytes(), shape.separator);
    let stop = memchr3(b'\n', b'\r', b'"', bytes).unwrap_or(bytes.len());
    if bytes.get(stop) != Some(&b'"') && separator != b' ' {
        let end = line_end(bytes, stop, is_all)?;
        records.push_line(line, &text[..stop], separator);
        return Some((end, 1));
    }
    records.start_row(line);
    let extent = split_quoted_row(text, is_all, shape, records);
    if extent.is_none() {
        records.pop_row();
    }
    extent
}

fn split_quoted_row(
    text: &str,
    is_all: bool,
    shape: Shape,
    records: &mut Records,
) -> Option<Extent> {
    let (bytes, separator) = (text.as_bytes(), shape.separator);
    let cell_end = |from: usize| {
        from + memchr3(separator, b'\n', b'\r', &bytes[from..]).unwrap_or(bytes.len() - from)
    };
    let (mut at, mut lines) = (0, 1);
    for column in 0.. {
        at += bytes[at..].iter().take_while(|&&byte| byte == b' ').count();
        let mut end = cell_end(at);
        if column > MAX_COLUMNS {
            end = at + memchr2(b'\n', b'\r', &bytes[at..]).unwrap_or(bytes.len() - at);
        } else if bytes.get(at) == Some(&b'"') {
            match closing_quote(bytes, at + 1) {
                None if !is_all => return None,
                Some(close)
                    if text[close + 1..cell_end(close)].trim().is_empty()
                        && !shape.is_rows(&text[at..close]) =>
                {
                    let cell = &text[at + 1..close];
                    lines += line_ends(cell) as u64;
                    records.push_cell(&cell.replace("\"\"", "\""), false);
                    end = cell_end(close);
                }
                // As in `"Big" trade`, typed without a thought for quoting.
                Some(close) if close < end => records.push_cell(&text[at..end], false),
                _ => {
                    records.push_cell(&text[at..end], false);
                    records.fail_row(format!(
                        "the quote that opens cell {} is not closed; close it or remove it",
                        column + 1
                    ));
                }
            }
        } else if at < end || separator != b' ' {
            records.push_cell(&text[at..end], false);
        }
        if bytes.get(end) != Some(&separator) {
            return Some((line_end(bytes, end, is_all)?, lines));
        }
        at = end + 1;
    }
    None
}

/// The first quote from `from` that is not one of a doubled pair.
fn closing_quote(bytes: &[u8], mut from: usize) -> Option<usize> {
    loop {
        let quote = from + memchr(b'"', &bytes[from..])?;
        if bytes.get(quote + 1) != Some(&b'"') {
            return Some(quote);
        }
        from = quote + 2;
    }
}
