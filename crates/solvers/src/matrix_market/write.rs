//! Writing, with the fewest digits that read back to the same bits.

use std::io::{self, BufWriter, Write};

use crate::Matrix;

/// Writes every stored entry of a matrix, as `coordinate real general`.
pub fn write_matrix(out: impl Write, a: &Matrix) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {} {}", a.nrows(), a.ncols(), a.nnz())?;
    for (i, j, value) in a.triplet_iter() {
        writeln!(out, "{} {} {value:?}", i + 1, j + 1)?;
    }
    out.flush()
}

/// Writes a dense matrix with `rows` rows, given column after column, as `array real general`.
pub fn write_array(out: impl Write, rows: usize, values: &[f64]) -> io::Result<()> {
    if !values.len().is_multiple_of(rows) {
        let message = format!("{} values do not fill columns of {rows} rows", values.len());
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    let mut out = BufWriter::new(out);
    writeln!(out, "%%MatrixMarket matrix array real general")?;
    writeln!(out, "{rows} {}", values.len() / rows.max(1))?;
    values.iter().try_for_each(|value| writeln!(out, "{value:?}"))?;
    out.flush()
}
