//! Turns a stream of bytes into UTF-8 text, a window at a time.

use std::io::Read;

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::ReadError;
use crate::fields::excerpt;

const CHUNK_BYTES: u64 = 1 << 16;

/// The decoded text of a stream, from the last byte consumed to the last byte read.
pub(super) struct Text {
    input: Box<dyn Read + Send>,
    /// None for UTF-8, in which any stray byte is taken to be Windows-1252.
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    window: String,
    consumed: usize,
    bytes_read: u64,
    is_complete: bool,
    has_guessed: bool,
    warning: Option<String>,
}

impl Text {
    /// `head` is what has already been read from `input`.
    pub(super) fn new(
        head: Vec<u8>,
        input: Box<dyn Read + Send>,
        label: Option<&str>,
    ) -> Result<Self, ReadError> {
        let stated = label.map(|label| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let label = excerpt(label);
                ReadError::new(format!(
                    "--encoding {label} is unknown; try utf-8, windows-1251, gbk or shift_jis"
                ))
            })
        });
        let (encoding, mark) = match Encoding::for_bom(&head) {
            Some(marked) => marked,
            None => (stated.transpose()?.unwrap_or_else(|| unmarked_encoding(&head)), 0),
        };
        let mut text = Self {
            input,
            decoder: (encoding != UTF_8).then(|| encoding.new_decoder_without_bom_handling()),
            raw: head[mark..].to_vec(),
            window: String::new(),
            consumed: 0,
            bytes_read: head.len() as u64,
            is_complete: false,
            has_guessed: false,
            warning: None,
        };
        text.extend()?;
        Ok(text)
    }

    #[inline]
    pub(super) fn window(&self) -> &str {
        &self.window[self.consumed..]
    }

    #[inline]
    pub(super) fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }

    /// Whether the window reaches the end of the stream.
    pub(super) fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub(super) fn progress(&self, size: Option<u64>) -> Option<f64> {
        Some(self.bytes_read.saturating_sub(self.window().len() as u64) as f64 / size? as f64)
    }

    pub(super) fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    /// Reads more into the window: at least as much again, so that rescanning it stays linear.
    pub(super) fn extend(&mut self) -> Result<(), ReadError> {
        if self.is_complete {
            return Ok(());
        }
        self.window.drain(..std::mem::take(&mut self.consumed));
        let wanted = CHUNK_BYTES.max(self.window.len() as u64);
        self.raw.reserve(wanted as usize);
        let got = (&mut self.input).take(wanted).read_to_end(&mut self.raw)? as u64;
        self.bytes_read += got;
        self.is_complete = got < wanted;
        match &mut self.decoder {
            Some(decoder) => {
                self.window.reserve(decoder.max_utf8_buffer_length(self.raw.len()).unwrap_or(0));
                let _ = decoder.decode_to_string(&self.raw, &mut self.window, self.is_complete);
                self.raw.clear();
            }
            None => self.decode_utf8(),
        }
        Ok(())
    }

    fn decode_utf8(&mut self) {
        let mut rest = self.raw.as_slice();
        while !rest.is_empty() {
            let (valid, fault) = match std::str::from_utf8(rest) {
                Ok(valid) => (valid, None),
                Err(error) => (rest.utf8_chunks().next().map_or("", |it| it.valid()), Some(error)),
            };
            self.window.push_str(valid);
            rest = &rest[valid.len()..];
            // A character cut in two by the end of the chunk waits for its other half.
            if fault.is_none_or(|error| error.error_len().is_none() && !self.is_complete) {
                break;
            }
            self.window.push_str(&WINDOWS_1252.decode_without_bom_handling(&rest[..1]).0);
            rest = &rest[1..];
            if !std::mem::replace(&mut self.has_guessed, true) {
                let warning = "the text is not UTF-8, and is read as Windows-1252; if letters come out wrong, name the code page with --encoding";
                self.warning = Some(warning.into());
            }
        }
        self.raw.drain(..self.raw.len() - rest.len());
    }
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte, and in none of the rest.
fn unmarked_encoding(head: &[u8]) -> &'static Encoding {
    let zeros = |parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 4 && even < odd / 4 => UTF_16LE,
        (even, odd) if even > head.len() / 4 && odd < even / 4 => UTF_16BE,
        _ => UTF_8,
    }
}
