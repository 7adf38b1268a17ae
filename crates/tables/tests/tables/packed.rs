//! Compressed files, and Parquet.

use std::io::Write;

use crate::{BOOK, assert_mentions, expected, read, refusal};

fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

#[test]
fn gzip_in_one_member_or_several() {
    let (start, rest) = BOOK.split_at(100);
    for file in [gzipped(BOOK), [gzipped(start), gzipped(rest)].concat()] {
        assert_eq!(read(&file).requests(), expected());
        assert_mentions(&refusal(&file[..file.len() - 9]), &["gzip", "cut short"]);
    }
    assert_mentions(&refusal(gzipped(gzipped(gzipped(BOOK)))), &["over and over"]);
}

#[cfg(feature = "parquet")]
mod parquet {
    use thetagrid_tables::{Cell, Format, TableWriter};

    use super::*;

    fn written(table: &str) -> Vec<u8> {
        let mut lines = table.lines().map(|line| line.split(','));
        let names: Vec<&str> = lines.next().unwrap().collect();
        let mut writer = TableWriter::new(Vec::new(), Format::Parquet, &names);
        lines.for_each(|cells| writer.write_row(cells.map(Cell::Given)).unwrap());
        writer.finish().unwrap()
    }

    #[test]
    fn a_book_comes_back_as_it_went() {
        assert_eq!(read(written(BOOK)).echo, BOOK);
        assert_eq!(read(gzipped(written(BOOK))).requests(), expected());
        assert!(read(written(BOOK.lines().next().unwrap())).rows.is_empty());
    }

    #[test]
    fn a_late_cell_can_make_a_column_text_in_every_row_group() {
        let row = format!("put,100,95,1,0,0.2,7,{}\n", "x".repeat(4000));
        let rows = row.repeat(2500) + "put,100,95,1,0,0.2,007,\n";
        let book = format!("type,spot,strike,expiry,rate,vol,id,note\n{rows}");
        assert!(read(written(&book)).echo == book);
    }

    #[test]
    fn a_list_of_structs_is_a_list_of_dividends() {
        let file = include_bytes!("../../../../data/inputs/encodings.parquet");
        let dated = crate::options().with_default(thetagrid_tables::Field::Date, "2026-03-02");
        let echo = crate::try_read(file, &dated).unwrap().echo;
        assert_mentions(&echo, &["0.0400", "2026-04-01,0.5:1 0.75:2\n", "2026-04-01,\n"]);
    }

    #[test]
    fn damage_and_excess_are_refused() {
        let file = written(BOOK);
        assert_mentions(&refusal(&file[..file.len() - 1]), &["cut short"]);

        let size = 17_u32 << 20;
        let footer = [b"PAR1", &vec![0; size as usize][..], &size.to_le_bytes(), b"PAR1"].concat();
        assert_mentions(&refusal(footer), &["footer", "limit"]);

        // The first page's header starts with its kind and then its size, here made 1 GiB.
        let huge = [&file[..7], b"\x80\x80\x80\x80\x08", &file[8..]].concat();
        assert_mentions(&refusal(huge), &["pages", "limit"]);
    }
}
