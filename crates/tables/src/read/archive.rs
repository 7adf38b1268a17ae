//! Zip archives, which hold a workbook or one table.

use std::io::{self, Cursor, Read, Seek};

use zip::ZipArchive;

use super::ReadError;
use super::workbook::{damaged, too_large};
use crate::fields::excerpt;
use crate::limits::MAX_WORKBOOK_BYTES;

/// What a zip archive holds.
pub(super) enum Archive {
    Workbook(Vec<u8>),
    /// Its only file, as NSE and ORATS pack their tables.
    Table(std::fs::File),
}

pub(super) fn read(input: impl Read) -> Result<Archive, ReadError> {
    let mut bytes = Vec::new();
    input.take(MAX_WORKBOOK_BYTES + 1).read_to_end(&mut bytes)?;
    check_size(&bytes)?;
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(damaged)?;
    let mut files = Vec::new();
    for index in 0..archive.len() {
        let name = String::from_utf8_lossy(archive.by_index(index).map_err(damaged)?.name_raw())
            .into_owned();
        if !name.ends_with('/') && !name.starts_with("__MACOSX/") {
            files.push((index, name));
        }
    }
    let is_of_document = |name: &str| name.ends_with(".xml") || name.ends_with(".rels");
    match files.as_slice() {
        [(index, name)] if !is_of_document(name) => {
            let mut file = tempfile::tempfile()?;
            io::copy(&mut archive.by_index(*index).map_err(damaged)?, &mut file)?;
            file.rewind()?;
            Ok(Archive::Table(file))
        }
        [(_, one), (_, other), ..] if !files.iter().any(|it| is_of_document(&it.1)) => {
            Err(ReadError::new(format!(
                "it is an archive of {} files, such as {} and {}; unpack the one that you want",
                files.len(),
                excerpt(one),
                excerpt(other)
            )))
        }
        _ => Ok(Archive::Workbook(bytes)),
    }
}

/// Refuses an archive that unzips to more than the limit, or to more than it declares.
fn check_size(bytes: &[u8]) -> Result<(), ReadError> {
    let over = || too_large(format!("{} GiB unzipped", MAX_WORKBOOK_BYTES >> 30));
    if bytes.len() as u64 > MAX_WORKBOOK_BYTES {
        return Err(over());
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut total = 0_u64;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = part.size();
        total = Some(total.saturating_add(size))
            .filter(|&it| it <= MAX_WORKBOOK_BYTES)
            .ok_or_else(over)?;
        // Reading a part to its end also checks its checksum, which the parser stops short of.
        if io::copy(&mut part.take(size + 1), &mut io::sink()).map_err(damaged)? != size {
            return Err(damaged("a part has the wrong size"));
        }
    }
    Ok(())
}
