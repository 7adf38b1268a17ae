//! One column of one row group, a page at a time.

use std::io::Read;

use super::decode::{self, counted, hybrid};
use super::schema::Leaf;
use super::{Store, damaged, too_large};
use crate::ReadError;
use crate::limits::MAX_LINE_BYTES;
use crate::parquet::thrift::{Node, take};
use crate::parquet::{codec, encoding, page};

/// The most memory that a value takes beside its text, with its levels and while it is decoded.
const VALUE_BYTES: usize = 16;

/// Where a column's pages are, and how many values they have yet to give.
pub(super) struct Chunk {
    start: u64,
    values: usize,
    codec: i64,
}

impl Chunk {
    pub(super) fn new(chunk: &Node<'_>) -> Result<Self, ReadError> {
        if chunk.bytes(1).is_some_and(|path| !path.is_empty()) {
            return Err(ReadError::new("it only describes other Parquet files; name one of those"));
        }
        let read = || {
            let metadata = chunk.get(3)?;
            let starts = [9, 11].into_iter().filter_map(|id| metadata.size(id));
            let start = starts.filter(|&start| start > 0).min().unwrap_or(0) as u64;
            Some(Self { start, values: metadata.size(5)?, codec: metadata.int(4)? })
        };
        let chunk = read().ok_or_else(damaged)?;
        if !matches!(
            chunk.codec,
            codec::UNCOMPRESSED | codec::SNAPPY | codec::GZIP | codec::ZSTD | codec::LZ4_RAW
        ) {
            return Err(ReadError::new(
                "it is compressed with Brotli, LZO or Hadoop's LZ4; save it with Snappy, Zstandard or gzip",
            ));
        }
        Ok(chunk)
    }
}

#[derive(Default)]
struct Texts {
    text: String,
    ends: Vec<u32>,
}

impl Texts {
    fn read(
        input: &[u8],
        code: i64,
        leaf: &Leaf,
        count: usize,
        allowance: usize,
    ) -> Result<Self, ReadError> {
        let mut texts = Self::default();
        let outcome = decode::values(input, code, leaf, count, &mut |value| {
            leaf.spelling.write(value, &mut texts.text);
            texts.ends.push(texts.text.len() as u32);
            (texts.text.len() <= allowance).then_some(())
        });
        match outcome {
            Some(()) => Ok(texts),
            None if texts.text.len() > allowance => Err(too_large()),
            None => Err(damaged()),
        }
    }

    fn get(&self, index: usize) -> Option<&str> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        Some(&self.text[start as usize..end as usize])
    }
}

/// A page of data. Levels that can only be zero are left empty.
#[derive(Default)]
struct Page {
    count: usize,
    repetitions: Vec<u32>,
    definitions: Vec<u32>,
    texts: Texts,
    /// The values' places in the dictionary, if they are not in `texts`.
    indices: Option<Vec<u32>>,
    /// The next level and the next value.
    level: usize,
    value: usize,
}

impl Page {
    fn bytes(&self) -> usize {
        self.count * VALUE_BYTES + self.texts.text.len()
    }
}

pub(super) struct Pages {
    chunk: Chunk,
    dictionary: Texts,
    page: Page,
}

pub(super) fn too_long() -> ReadError {
    ReadError::new(format!("a row is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20))
}

impl Pages {
    pub(super) fn new(chunk: Chunk) -> Self {
        Self { chunk, dictionary: Texts::default(), page: Page::default() }
    }

    /// The next value's text, which is empty for a null.
    pub(super) fn next(&mut self, leaf: &Leaf, store: &mut Store) -> Result<&str, ReadError> {
        if !self.has_more(leaf, store)? {
            return Err(damaged());
        }
        let page = &mut self.page;
        page.level += 1;
        if page.definitions.get(page.level - 1).is_some_and(|&level| level < leaf.definition) {
            return Ok("");
        }
        page.value += 1;
        let text = match &page.indices {
            Some(indices) => {
                indices.get(page.value - 1).and_then(|&it| self.dictionary.get(it as usize))
            }
            None => page.texts.get(page.value - 1),
        };
        text.ok_or_else(damaged)
    }

    /// The entries of the next row's list. Those of a list within it are joined by colons.
    pub(super) fn next_list(
        &mut self,
        leaf: &Leaf,
        store: &mut Store,
    ) -> Result<Vec<String>, ReadError> {
        let (mut entries, mut bytes) = (Vec::<String>::new(), 0);
        while self.has_more(leaf, store)? {
            let Page { repetitions, definitions, level, .. } = &self.page;
            let (repetition, is_entry) =
                (repetitions[*level], definitions[*level] >= leaf.entry_definition);
            if repetition == 0 && bytes > 0 {
                break;
            }
            let text = self.next(leaf, store)?;
            // A gap in a list must not close up unnoticed.
            let text = if text.is_empty() {
                "null"
            } else {
                text.strip_suffix("T00:00:00").unwrap_or(text)
            };
            bytes += text.len();
            match entries.last_mut() {
                _ if bytes > MAX_LINE_BYTES => return Err(too_long()),
                Some(entry) if repetition > 1 => entry.extend([":", text]),
                _ => entries.extend(is_entry.then(|| text.to_owned())),
            }
        }
        if bytes == 0 { Err(damaged()) } else { Ok(entries) }
    }

    #[inline]
    fn has_more(&mut self, leaf: &Leaf, store: &mut Store) -> Result<bool, ReadError> {
        while self.page.level == self.page.count {
            if self.chunk.values == 0 {
                return Ok(false);
            }
            self.turn(leaf, store)?;
        }
        Ok(true)
    }

    /// Reads the next page, of whichever kind.
    fn turn(&mut self, leaf: &Leaf, store: &mut Store) -> Result<(), ReadError> {
        store.allowance += std::mem::take(&mut self.page).bytes();
        let head = self.read_header(store)?;
        let header = Node::read(&mut head.as_slice()).ok_or_else(damaged)?;
        let sizes = header.size(2).zip(header.size(3));
        let (size, stored_size) = sizes.ok_or_else(damaged)?;
        let details = [5, 7, 8].into_iter().find_map(|id| header.get(id)).ok_or_else(damaged)?;
        let count = details.size(1).ok_or_else(damaged)?;
        let needs = count.saturating_mul(VALUE_BYTES).saturating_add(size.max(stored_size));
        let allowance = store.allowance.checked_sub(needs).ok_or_else(too_large)?;
        let stored = store.read(self.chunk.start + head.len() as u64, stored_size)?;
        self.chunk.start += (head.len() + stored_size) as u64;
        if header.int(4).is_some_and(|sum| sum as u32 != checksum(&stored)) {
            return Err(damaged());
        }

        let codec = self.chunk.codec;
        let levels = |bytes: Option<&[u8]>, most: u32| match most {
            0 => Ok(Vec::new()),
            _ => bytes
                .and_then(|it| hybrid(it, most.ilog2() as usize + 1, count))
                .ok_or_else(damaged),
        };
        let (repetitions, definitions, code, values) = match header.int(1) {
            Some(page::DICTIONARY) => {
                let plain = inflated(&stored, codec, size)?;
                self.dictionary = Texts::read(&plain, encoding::PLAIN, leaf, count, allowance)?;
                store.allowance -= count * VALUE_BYTES + self.dictionary.text.len();
                return Ok(());
            }
            Some(page::DATA) => {
                let mut plain = inflated(&stored, codec, size)?;
                let mut rest = plain.as_slice();
                let mut next =
                    |most| levels((most > 0).then(|| counted(&mut rest)).flatten(), most);
                let (repetitions, definitions) = (next(leaf.repetition)?, next(leaf.definition)?);
                plain.drain(..plain.len() - rest.len());
                (repetitions, definitions, details.int(2), plain)
            }
            Some(page::DATA_V2) => {
                let mut rest = stored.as_slice();
                let mut next =
                    |id, most| levels(details.size(id).and_then(|it| take(&mut rest, it)), most);
                let (repetitions, definitions) =
                    (next(6, leaf.repetition)?, next(5, leaf.definition)?);
                let size = size.checked_sub(stored.len() - rest.len()).ok_or_else(damaged)?;
                let codec = if details.int(7) == Some(0) { codec::UNCOMPRESSED } else { codec };
                (repetitions, definitions, details.int(4), inflated(rest, codec, size)?)
            }
            _ => return Err(damaged()),
        };

        let present = count - definitions.iter().filter(|&&level| level < leaf.definition).count();
        let mut page = Page { count, repetitions, definitions, ..Page::default() };
        match code.ok_or_else(damaged)? {
            _ if present == 0 => {}
            encoding::PLAIN_DICTIONARY | encoding::RLE_DICTIONARY => {
                let (&width, runs) = values.split_first().ok_or_else(damaged)?;
                page.indices = Some(hybrid(runs, width.into(), present).ok_or_else(damaged)?);
            }
            code => page.texts = Texts::read(&values, code, leaf, present, allowance)?,
        }
        self.chunk.values = self.chunk.values.checked_sub(count).ok_or_else(damaged)?;
        store.allowance -= page.bytes();
        self.page = page;
        Ok(())
    }

    /// The bytes of the next page's header, whose length is known only once it has been parsed.
    fn read_header(&self, store: &mut Store) -> Result<Vec<u8>, ReadError> {
        let left = store.length.saturating_sub(self.chunk.start);
        for length in [1 << 9, 1 << 14, 4 * MAX_LINE_BYTES as u64] {
            let mut bytes = store.read(self.chunk.start, length.min(left) as usize)?;
            let mut rest = bytes.as_slice();
            if Node::read(&mut rest).is_some() {
                bytes.truncate(bytes.len() - rest.len());
                return Ok(bytes);
            }
        }
        Err(damaged())
    }
}

fn checksum(bytes: &[u8]) -> u32 {
    let mut sum = flate2::Crc::new();
    sum.update(bytes);
    sum.sum()
}

/// The `size` bytes that `stored` holds.
fn inflated(stored: &[u8], codec: i64, size: usize) -> Result<Vec<u8>, ReadError> {
    let mut plain = vec![0; size];
    let is_whole = match codec {
        _ if size == 0 => true,
        codec::SNAPPY => {
            snap::raw::Decoder::new().decompress(stored, &mut plain).ok() == Some(size)
        }
        codec::GZIP => flate2::bufread::MultiGzDecoder::new(stored).read_exact(&mut plain).is_ok(),
        codec::ZSTD => {
            ruzstd::decoding::FrameDecoder::new().decode_all(stored, &mut plain).ok() == Some(size)
        }
        codec::LZ4_RAW => lz4_flex::block::decompress_into(stored, &mut plain).ok() == Some(size),
        _ => { stored }.read_exact(&mut plain).is_ok(),
    };
    if is_whole { Ok(plain) } else { Err(damaged()) }
}
