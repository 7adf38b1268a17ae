//! Rows of cells as every kind of file yields them: one text, and spans into it.

use std::ops::Range;

use super::ReadError;

/// A batch ends once it holds this much text, however few its rows.
pub(super) const BATCH_BYTES: usize = 4 << 20;

/// A file that yields rows.
pub(super) trait Source: Send {
    /// Adds one row to `records`, or returns false at the end of the file.
    fn read(&mut self, records: &mut Records) -> Result<bool, ReadError>;

    /// The share of a file of `size` bytes that has been read.
    fn progress(&self, size: Option<u64>) -> Option<f64>;

    /// Something to tell the user about the rows so far. Each thing is said once.
    fn take_warning(&mut self) -> Option<String> {
        None
    }

    /// The columns in which one long value stands for very many rows.
    fn bulky_columns(&self) -> &[String] {
        &[]
    }
}

#[derive(Clone, Copy, Debug)]
struct Span {
    start: u32,
    end: u32,
    /// The file held a typed value, and this spelling of it is ours, not the user's.
    is_typed: bool,
}

#[derive(Clone, Debug)]
struct Entry {
    number: u64,
    spans: Range<u32>,
    /// The cells stand in the text with one comma between them, and need no quotes.
    is_plain_csv: bool,
    fault: Option<Box<str>>,
}

/// A run of rows, with no allocation for each cell or row.
#[derive(Debug, Default)]
pub(super) struct Records {
    text: String,
    spans: Vec<Span>,
    entries: Vec<Entry>,
}

/// One row of [`Records`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Record<'a> {
    text: &'a str,
    spans: &'a [Span],
    entry: &'a Entry,
}

impl Records {
    /// Room for `rows` rows like those that came to `size`, which saves growing step by step.
    pub(super) fn sized_like(size: (usize, usize, usize), rows: usize) -> Self {
        let [text, spans] = [size.0, size.1].map(|total| total.div_ceil(size.2.max(1)));
        let rows = rows.min(BATCH_BYTES / (text + (spans + 1) * size_of::<Span>()));
        Self {
            text: String::with_capacity(rows * (text + text / 8)),
            spans: Vec::with_capacity(rows * spans),
            entries: Vec::with_capacity(rows),
        }
    }

    pub(super) fn size(&self) -> (usize, usize, usize) {
        (self.text.len(), self.spans.len(), self.entries.len())
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    /// The memory that the rows take, roughly.
    pub(super) fn bytes(&self) -> usize {
        self.text.len() + self.spans.len() * size_of::<Span>()
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Record<'_> {
        let entry = &self.entries[index];
        let spans = &self.spans[entry.spans.start as usize..entry.spans.end as usize];
        Record { text: &self.text, spans, entry }
    }

    pub(super) fn iter(&self) -> impl ExactSizeIterator<Item = Record<'_>> + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Starts a row, to which the next cells belong. `number` is its line, from 1.
    #[inline]
    pub(super) fn start_row(&mut self, number: u64) {
        let at = self.spans.len() as u32;
        self.entries.push(Entry { number, spans: at..at, is_plain_csv: false, fault: None });
    }

    pub(super) fn push_cell(&mut self, text: &str, is_typed: bool) {
        let span = self.stored(text, is_typed);
        self.spans.push(span);
        self.last_entry().spans.end += 1;
    }

    /// Replaces a cell of an earlier row.
    pub(super) fn set_cell(&mut self, row: usize, column: usize, text: &str) {
        let span = self.stored(text, false);
        self.spans[self.entries[row].spans.start as usize + column] = span;
    }

    fn stored(&mut self, text: &str, is_typed: bool) -> Span {
        let start = self.text.len() as u32;
        self.text.push_str(text.trim());
        Span { start, end: self.text.len() as u32, is_typed }
    }

    /// Adds a line that has no quotes as a whole row: the fast path.
    #[inline]
    pub(super) fn push_line(&mut self, number: u64, line: &str, separator: u8) {
        let (base, first) = (self.text.len(), self.spans.len());
        self.text.push_str(line);
        let mut start = base as u32;
        let is_tidy = scan(line.as_bytes(), separator, |at| {
            let end = (base + at) as u32;
            self.spans.push(Span { start, end, is_typed: false });
            start = end + 1;
        });
        self.spans.push(Span { start, end: self.text.len() as u32, is_typed: false });
        let mut is_plain_csv = separator == b',';
        if !is_tidy {
            for span in &mut self.spans[first..] {
                let cell = &self.text[span.start as usize..span.end as usize];
                span.start += (cell.len() - cell.trim_start().len()) as u32;
                span.end = span.start + cell.trim().len() as u32;
                is_plain_csv &= cell.trim().len() == cell.len() && !cell.contains([';', '\t']);
            }
        }
        let spans = first as u32..self.spans.len() as u32;
        self.entries.push(Entry { number, spans, is_plain_csv, fault: None });
    }

    /// Adds a copy of a row from elsewhere.
    pub(super) fn push_copy(&mut self, record: Record<'_>) {
        match record.plain_csv() {
            Some(line) => self.push_line(record.number(), line, b','),
            None => {
                self.start_row(record.number());
                (0..record.len())
                    .for_each(|it| self.push_cell(record.cell(it), record.is_typed(it)));
            }
        }
        self.last_entry().fault.clone_from(&record.entry.fault);
    }

    /// Marks the last row as unreadable, unless it already is.
    pub(super) fn fail_row(&mut self, fault: impl Into<Box<str>>) {
        self.last_entry().fault.get_or_insert_with(|| fault.into());
    }

    /// Drops the last row, and its text if it is the last text.
    pub(super) fn pop_row(&mut self) {
        let Some(entry) = self.entries.pop() else { return };
        if let Some(first) = self.spans.get(entry.spans.start as usize) {
            self.text.truncate(first.start as usize);
        }
        self.spans.truncate(entry.spans.start as usize);
    }

    fn last_entry(&mut self) -> &mut Entry {
        self.entries.last_mut().expect("a row is started before it is filled")
    }
}

impl<'a> Record<'a> {
    pub(super) fn number(self) -> u64 {
        self.entry.number
    }

    pub(super) fn len(self) -> usize {
        self.spans.len()
    }

    /// The cell's trimmed text, which is empty beyond the row's end.
    #[inline]
    pub(super) fn cell(self, column: usize) -> &'a str {
        self.spans.get(column).map_or("", |span| &self.text[span.start as usize..span.end as usize])
    }

    pub(super) fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.len()).map(move |column| self.cell(column))
    }

    #[inline]
    pub(super) fn is_typed(self, column: usize) -> bool {
        self.spans.get(column).is_some_and(|span| span.is_typed)
    }

    pub(super) fn is_blank(self) -> bool {
        self.entry.fault.is_none() && self.spans.iter().all(|span| span.start == span.end)
    }

    pub(super) fn fault(self) -> Option<&'a str> {
        self.entry.fault.as_deref()
    }

    /// Whether every cell is empty or starts with a letter or a digit.
    #[inline]
    pub(super) fn starts_plainly(self) -> bool {
        let bytes = self.text.as_bytes();
        self.spans.iter().all(|span| {
            span.start == span.end || bytes[span.start as usize].is_ascii_alphanumeric()
        })
    }

    /// The whole row, if it is already spelt as CSV.
    #[inline]
    pub(super) fn plain_csv(self) -> Option<&'a str> {
        let (first, last) = (self.spans.first()?, self.spans.last()?);
        self.entry.is_plain_csv.then(|| &self.text[first.start as usize..last.end as usize])
    }
}

/// Calls `found` with the place of each separator, eight bytes at a time, since cells are too
/// short to repay a call to `memchr`. Returns whether the line is free of spaces, control
/// characters, semicolons and anything beyond ASCII, so that no cell needs a second look.
#[inline]
fn scan(line: &[u8], separator: u8, mut found: impl FnMut(usize)) -> bool {
    const ONES: u64 = u64::MAX / 255;
    const LOW: u64 = ONES * 0x7f;
    // The top bit of each byte of `word` that equals `byte`.
    let equal = |word: u64, byte: u8| {
        let difference = word ^ (ONES * u64::from(byte));
        !(((difference & LOW) + LOW) | difference | LOW)
    };
    let (words, rest) = line.as_chunks::<8>();
    let mut tail = [b'0'; 8];
    tail[..rest.len()].copy_from_slice(rest);
    let mut untidy = 0;
    for (index, word) in words.iter().chain([&tail]).enumerate() {
        let word = u64::from_le_bytes(*word);
        let mut separators = equal(word, separator);
        let is_printable = ((word & LOW) + ONES * u64::from(0x80 - b'!')) & !word;
        untidy |= (!is_printable | equal(word, b';')) & !LOW & !separators;
        while separators != 0 {
            found(index * 8 + separators.trailing_zeros() as usize / 8);
            separators &= separators - 1;
        }
    }
    untidy == 0
}
