//! From the bytes of a file to its text, through gzip and UTF-16.

use std::io::{self, Cursor, ErrorKind, Read};

use crate::memory::has_room;

const GZIP: &[u8] = b"\x1f\x8b";
/// What the containers that are not read have at some offset, and what to do about each.
const FOREIGN: [(usize, &[u8], &str); 6] = [
    (257, b"ustar", "it is a tar archive; unpack it with `tar xf`, and name the .mtx file inside"),
    (0, b"PK\x03\x04", "it is a zip archive, or a .npz file; give a plain or gzipped .mtx file"),
    (0, b"BZh", "it is compressed with bzip2; unpack it first, or use gzip"),
    (0, b"\xfd7zXZ", "it is compressed with xz; unpack it first, or use gzip"),
    (0, b"\x28\xb5\x2f\xfd", "it is compressed with zstd; unpack it first, or use gzip"),
    (0, GZIP, "it is compressed twice, or the feature `gzip` is off; unpack it first"),
];
/// Enough to hold any of those marks.
const HEAD: u64 = 512;

/// The text of a file, in UTF-8 or some other extension of ASCII.
pub(super) fn decode<'a>(input: impl Read + 'a) -> io::Result<Box<dyn Read + 'a>> {
    let mut input: Box<dyn Read + 'a> = Box::new(input);
    let mut head = read_head(&mut input)?;
    #[cfg(feature = "gzip")]
    if head.starts_with(GZIP) {
        input = Box::new(Gzip(flate2::read::MultiGzDecoder::new(Cursor::new(head).chain(input))));
        head = read_head(&mut input)?;
    }
    let is_at = |offset: usize, mark| head.get(offset..).is_some_and(|it| it.starts_with(mark));
    // A comment could have any letters at any offset.
    if !head.starts_with(b"%")
        && let Some(&(.., remedy)) = FOREIGN.iter().find(|(offset, mark, _)| is_at(*offset, mark))
    {
        return Err(io::Error::new(ErrorKind::InvalidData, remedy));
    }

    let utf16: Option<fn([u8; 2]) -> u16> = match head[..] {
        [0xFF, 0xFE, ..] | [b'%', 0, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, b'%', ..] => Some(u16::from_be_bytes),
        _ => None,
    };
    if let Some(unit) = utf16 {
        input.read_to_end(&mut head)?;
        // The units take as many bytes again, and their UTF-8 up to three times that as it grows.
        if !has_room(head.len().saturating_mul(4)) {
            return Err(ErrorKind::OutOfMemory.into());
        }
        let units: Vec<u16> = head.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        head = String::from_utf16_lossy(&units).into_bytes();
    }
    Ok(Box::new(Cursor::new(head).chain(input)))
}

fn read_head(input: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    input.take(HEAD).read_to_end(&mut head).map(|_| head)
}

/// A decoder whose errors say that the fault is in the compression.
#[cfg(feature = "gzip")]
struct Gzip<R>(R);

#[cfg(feature = "gzip")]
impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|cause| {
            let message = format!("the gzip data is damaged or cut short ({cause}); copy it again");
            io::Error::new(cause.kind(), message)
        })
    }
}
