//! What the reader and the writer of [Parquet](https://parquet.apache.org/docs/file-format/) share.
//! The numbers here and the field numbers in both are those of the format's `parquet.thrift`.
//!
//! The `parquet` crate, even without Arrow, takes over two minutes of processor time to build, and
//! a table of scalars needs little of it.

pub(crate) mod thrift;

pub(crate) const MAGIC: &[u8] = b"PAR1";

/// Physical types.
pub(crate) mod physical {
    pub(crate) const BOOLEAN: i64 = 0;
    pub(crate) const INT32: i64 = 1;
    pub(crate) const INT64: i64 = 2;
    pub(crate) const INT96: i64 = 3;
    pub(crate) const FLOAT: i64 = 4;
    pub(crate) const DOUBLE: i64 = 5;
    pub(crate) const BYTE_ARRAY: i64 = 6;
}

/// The older annotations of a physical type, which every program knows.
pub(crate) mod converted {
    pub(crate) const UTF8: i64 = 0;
    pub(crate) const DECIMAL: i64 = 5;
    pub(crate) const DATE: i64 = 6;
    pub(crate) const TIME_MILLIS: i64 = 7;
    pub(crate) const TIME_MICROS: i64 = 8;
    pub(crate) const TIMESTAMP_MILLIS: i64 = 9;
    pub(crate) const TIMESTAMP_MICROS: i64 = 10;
    pub(crate) const UINT_32: i64 = 13;
    pub(crate) const UINT_64: i64 = 14;
}

pub(crate) mod encoding {
    pub(crate) const PLAIN: i64 = 0;
    pub(crate) const PLAIN_DICTIONARY: i64 = 2;
    pub(crate) const RLE: i64 = 3;
    pub(crate) const DELTA_BINARY_PACKED: i64 = 5;
    pub(crate) const DELTA_LENGTH_BYTE_ARRAY: i64 = 6;
    pub(crate) const DELTA_BYTE_ARRAY: i64 = 7;
    pub(crate) const RLE_DICTIONARY: i64 = 8;
    pub(crate) const BYTE_STREAM_SPLIT: i64 = 9;
}

pub(crate) mod codec {
    pub(crate) const UNCOMPRESSED: i64 = 0;
    pub(crate) const SNAPPY: i64 = 1;
    pub(crate) const GZIP: i64 = 2;
    pub(crate) const ZSTD: i64 = 6;
    pub(crate) const LZ4_RAW: i64 = 7;
}

pub(crate) mod page {
    pub(crate) const DATA: i64 = 0;
    pub(crate) const DICTIONARY: i64 = 2;
    pub(crate) const DATA_V2: i64 = 3;
}

pub(crate) const OPTIONAL: i64 = 1;
pub(crate) const REPEATED: i64 = 2;
