//! Level 5 MAT-files, uncompressed, which MATLAB, Octave and SciPy all load (MathWorks, *MAT-File
//! Format*). A file is a header and then one element for each variable. An element is a type, a
//! length, and data padded to eight bytes; a variable's data are elements in their turn.

use std::io::{self, Write};

use nalgebra_sparse::{CscMatrix, CsrMatrix};

const INT8: u32 = 1;
const UINT8: u32 = 2;
const INT32: u32 = 5;
const UINT32: u32 = 6;
const DOUBLE: u32 = 9;
const MATRIX: u32 = 14;

const SPARSE_CLASS: usize = 5;
const DOUBLE_CLASS: usize = 6;
/// The class of unsigned bytes, with the flag that makes them logical.
const LOGICAL_CLASS: usize = 9 | 0x200;

/// A MAT-file being written. Values go column after column.
pub(super) struct MatFile<W>(W);

impl<W: Write> MatFile<W> {
    pub(super) fn new(mut out: W) -> io::Result<Self> {
        write!(out, "{:116}", "MATLAB 5.0 MAT-file, written by thetagrid")?;
        // No subsystem data; version 0x0100; little-endian.
        out.write_all(b"\0\0\0\0\0\0\0\0\x00\x01IM")?;
        Ok(Self(out))
    }

    pub(super) fn column(&mut self, name: &str, values: &[f64]) -> io::Result<()> {
        self.dense(name, [values.len(), 1], values.iter().copied())
    }

    pub(super) fn dense(
        &mut self,
        name: &str,
        shape: [usize; 2],
        values: impl Iterator<Item = f64>,
    ) -> io::Result<()> {
        self.variable(name, [DOUBLE_CLASS, 0], shape, vec![doubles(values)])
    }

    pub(super) fn logical(
        &mut self,
        name: &str,
        shape: [usize; 2],
        values: impl Iterator<Item = bool>,
    ) -> io::Result<()> {
        let bytes = (UINT8, values.map(u8::from).collect());
        self.variable(name, [LOGICAL_CLASS, 0], shape, vec![bytes])
    }

    pub(super) fn sparse(&mut self, name: &str, matrix: &CsrMatrix<f64>) -> io::Result<()> {
        let matrix = CscMatrix::from(matrix);
        let (offsets, rows, values) = matrix.csc_data();
        let data = vec![words(INT32, rows), words(INT32, offsets), doubles(values.iter().copied())];
        self.variable(name, [SPARSE_CLASS, values.len()], [matrix.nrows(), matrix.ncols()], data)
    }

    fn variable(
        &mut self,
        name: &str,
        class_and_capacity: [usize; 2],
        shape: [usize; 2],
        data: Vec<Element>,
    ) -> io::Result<()> {
        let heading =
            [words(UINT32, &class_and_capacity), words(INT32, &shape), (INT8, name.into())];
        let elements = || heading.iter().chain(&data);
        self.tag(MATRIX, elements().map(|(_, bytes)| 8 + bytes.len().next_multiple_of(8)).sum())?;
        for (kind, bytes) in elements() {
            self.tag(*kind, bytes.len())?;
            self.0.write_all(bytes)?;
            self.0.write_all(&[0; 8][..bytes.len().next_multiple_of(8) - bytes.len()])?;
        }
        Ok(())
    }

    fn tag(&mut self, kind: u32, length: usize) -> io::Result<()> {
        let too_large = |_| io::Error::other("a MAT-file variable holds at most 2 GiB; use CSV");
        let length = i32::try_from(length).map_err(too_large)?;
        self.0.write_all([kind.to_le_bytes(), length.to_le_bytes()].as_flattened())
    }
}

/// A data type and its bytes.
type Element = (u32, Vec<u8>);

/// A value too large for 32 bits belongs to a variable that [`MatFile::tag`] refuses.
fn words(kind: u32, values: &[usize]) -> Element {
    (kind, values.iter().flat_map(|&value| (value as u32).to_le_bytes()).collect())
}

fn doubles(values: impl Iterator<Item = f64>) -> Element {
    (DOUBLE, values.flat_map(f64::to_le_bytes).collect())
}
