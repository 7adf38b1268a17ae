//! The largest inputs that are read. Each is far above real use, and keeps memory and time bounded.

/// The bytes in one row of a text or Parquet file, or in one JSON record.
pub const MAX_LINE_BYTES: usize = 1 << 20;

/// The columns in a table.
pub const MAX_COLUMNS: usize = 2_000;

/// The title lines above a header.
pub const MAX_TITLE_LINES: usize = 100;

/// The dividends, exercise times or curve points in one cell.
pub const MAX_LIST_ENTRIES: usize = 10_000;

/// The bytes in a JSON document that is one object, and so cannot be streamed.
pub const MAX_JSON_DOCUMENT_BYTES: usize = 64 << 20;

/// The levels of objects and arrays that are searched for rows and fields, in JSON or Parquet.
pub const MAX_JSON_DEPTH: usize = 16;

/// The bytes in a workbook or another zip archive, once it is unzipped.
pub const MAX_WORKBOOK_BYTES: u64 = 1 << 30;

/// The cells in the sheet that is read, counting the empty ones within each row.
pub const MAX_SHEET_CELLS: usize = 25_000_000;

/// The bytes in a Parquet file's footer, which describes each column of each row group.
pub const MAX_PARQUET_FOOTER_BYTES: usize = 16 << 20;

/// The bytes in the Parquet pages that are open at a time, one for each column, once decoded.
pub const MAX_PARQUET_PAGE_BYTES: usize = 512 << 20;
