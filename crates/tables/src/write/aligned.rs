//! Lines up a table's columns for a terminal: text to the left, numbers on their decimal points.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

/// Starts a cell of text.
pub(super) const TEXT: char = '\u{1}';
/// Starts a cell that holds a number.
pub(super) const NUMBER: char = '\u{2}';

/// Rows wait until this many bytes of them have set the widths, which afterwards only grow.
const HELD_BYTES: usize = 1 << 20;
/// One long text does not widen its column beyond this.
const WIDEST_TEXT: usize = 60;

#[derive(Clone, Copy, Debug, Default)]
struct Width {
    text: usize,
    whole: usize,
    fraction: usize,
}

/// Takes rows of marked cells, the header first, and writes them padded.
#[derive(Debug, Default)]
pub(super) struct Aligner {
    held: Vec<u8>,
    widths: Vec<Width>,
}

impl Aligner {
    pub(super) fn write(&mut self, rows: &[u8], sink: &mut impl Write) -> io::Result<()> {
        self.held.extend_from_slice(rows);
        if self.held.len() >= HELD_BYTES { self.flush(sink) } else { Ok(()) }
    }

    pub(super) fn flush(&mut self, sink: &mut impl Write) -> io::Result<()> {
        let held = std::mem::take(&mut self.held);
        let held = String::from_utf8_lossy(&held);
        held.lines().for_each(|row| self.measure(row));
        let mut page = String::new();
        for row in held.lines() {
            for ((is_number, text), width) in cells(row).zip(&self.widths) {
                let number_width = width.whole + width.fraction;
                let full = width.text.max(number_width);
                let before = match is_number {
                    true => full - width.fraction - whole_length(text),
                    false if number_width > 0 => full.saturating_sub(text.width()),
                    false => 0,
                };
                page.extend(std::iter::repeat_n(' ', before));
                page.push_str(text);
                page.extend(std::iter::repeat_n(
                    ' ',
                    full.saturating_sub(before + text.width()) + 2,
                ));
            }
            page.truncate(page.trim_end_matches(' ').len());
            page.push('\n');
        }
        sink.write_all(page.as_bytes())
    }

    fn measure(&mut self, row: &str) {
        for (column, (is_number, text)) in cells(row).enumerate() {
            if column == self.widths.len() {
                self.widths.push(Width::default());
            }
            let width = &mut self.widths[column];
            if is_number {
                width.whole = width.whole.max(whole_length(text));
                width.fraction = width.fraction.max(text.len() - whole_length(text));
            } else {
                width.text = width.text.max(text.width().min(WIDEST_TEXT));
            }
        }
    }
}

/// Each cell's text, and whether it is a number.
fn cells(row: &str) -> impl Iterator<Item = (bool, &str)> {
    let kinds = row.matches([TEXT, NUMBER]).map(|marker| marker.starts_with(NUMBER));
    kinds.zip(row.split([TEXT, NUMBER]).skip(1))
}

fn whole_length(number: &str) -> usize {
    number.find(['.', 'e', 'E']).unwrap_or(number.len())
}
