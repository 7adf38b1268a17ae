//! The entries of a file, and the matrix or vectors that they make.

use std::{collections::HashSet, io::Read};

use super::{
    ReadError,
    header::{Header, Layout, Storage},
    lines::Lines,
};
use crate::{CooMatrix, Error, Matrix, kernels::check_entries, memory::has_room};

/// The most zeros that a sparse file of right-hand sides may stand for.
const MOST_IMPLIED_ZEROS: usize = 1 << 26;
/// The most rows or columns that a rectangular matrix may claim beyond its entries.
const MOST_EMPTY_LINES: usize = 1 << 20;
/// The further bytes that an entry may need on its way to a solver, as the vectors double or as
/// the formats are converted.
const BYTES_PER_ENTRY: usize = 40;
/// The lines of data between two checks that there is memory to go on.
const LINES_PER_CHECK: u128 = 1 << 18;

/// Reads a matrix of any shape as its nonzero entries, with symmetric storage written out.
pub fn read(input: impl Read) -> Result<CooMatrix<f64>, ReadError> {
    read_entries(&mut Lines::new(input)?)
}

/// Reads the matrix of a linear system. It must be square, with an entry for every row.
pub fn read_matrix(input: impl Read) -> Result<Matrix, ReadError> {
    let entries = read(input)?;
    match (entries.nrows(), entries.ncols()) {
        (rows, columns) if rows != columns => Err(Error::NotSquare { rows, columns }.into()),
        _ => compressed(&entries),
    }
}

/// The same, but also takes a rectangular matrix, for [`LeastSquares`](crate::LeastSquares). That
/// may have empty rows and columns, up to about a million.
pub fn read_rectangular(input: impl Read) -> Result<Matrix, ReadError> {
    compressed(&read(input)?)
}

fn compressed(entries: &CooMatrix<f64>) -> Result<Matrix, ReadError> {
    let (rows, columns, count) = (entries.nrows(), entries.ncols(), entries.nnz());
    if rows == columns && count < rows {
        let evidence = format!("it has {rows} rows and only {count} nonzero entries");
        return Err(Error::singular(evidence).into());
    }
    if rows.max(columns) > count + MOST_EMPTY_LINES {
        let remedy =
            format!("it has only {count} nonzero entries; leave out the empty rows and columns");
        let (option, value) = ("a matrix of size", format!("{rows} x {columns}"));
        return Err(Error::InvalidOption { option, value, remedy }.into());
    }
    let a = Matrix::from(entries);
    check_entries(&a)?;
    Ok(a)
}

/// Reads right-hand sides for a matrix of `rows` rows, and returns them column after column.
/// A single row is taken for a column.
pub fn read_columns(input: impl Read, rows: usize) -> Result<Vec<f64>, ReadError> {
    let mut entries = read(input)?;
    if (entries.nrows(), entries.ncols()) == (1, rows) {
        let (zeros, places, values) = entries.disassemble();
        entries = CooMatrix::try_from_triplets(rows, 1, places, zeros, values)
            .expect("the indices were in range before they were swapped");
    }
    let length = if entries.ncols() == 0 { 0 } else { entries.nrows() };
    if length != rows {
        return Err(Error::Length { vector: "right-hand side", length, rows }.into());
    }
    let size = rows.saturating_mul(entries.ncols());
    if size > rows.max(entries.nnz() + MOST_IMPLIED_ZEROS) {
        let remedy = "they are nearly all zeros; give fewer at a time".to_owned();
        let (option, value) = ("a count of right-hand sides of", entries.ncols().to_string());
        return Err(Error::InvalidOption { option, value, remedy }.into());
    }
    let mut columns = vec![0.0; size];
    entries.triplet_iter().for_each(|(i, j, value)| columns[j * rows + i] += value);
    Ok(columns)
}

fn read_entries(lines: &mut Lines<'_>) -> Result<CooMatrix<f64>, ReadError> {
    let header = Header::read(lines)?;
    let mut matrix = CooMatrix::new(header.rows, header.columns);
    let mut triangles = Triangles::default();
    let (mut count, mut next) = (0, (header.first_row(0), 0));
    while lines.advance_to_data()? {
        if count == header.entries {
            return Err(lines.error(format!(
                "there are more entries than the {count} that the size line promises"
            )));
        }
        count += 1;
        if count % LINES_PER_CHECK == 0 && !has_room(BYTES_PER_ENTRY * matrix.nnz()) {
            let held = matrix.nnz();
            return Err(lines.error(format!("there is no memory for more than {held} entries")));
        }
        let (i, j, value) = match header.layout {
            Layout::Coordinate => {
                let [i, j, value] = lines.words("`row column value`")?;
                let (i, j) = position(lines, &header, i, j)?;
                (i, j, lines.value(value)?)
            }
            Layout::Pattern => {
                let [i, j] = lines.words("`row column`, as this is a pattern file")?;
                let (i, j) = position(lines, &header, i, j)?;
                (i, j, 1.0)
            }
            Layout::Array => {
                let [value] = lines.words("one value, as this is an array file")?;
                let (i, j) = next;
                next =
                    if i + 1 < header.rows { (i + 1, j) } else { (header.first_row(j + 1), j + 1) };
                (i, j, lines.value(value)?)
            }
        };
        if value == 0.0 {
            continue;
        }
        if header.storage == Storage::Skew && i == j {
            return Err(lines
                .error(format!("a skew-symmetric matrix has zeros on its diagonal, not {value}")));
        }
        if header.storage != Storage::General && i != j {
            if triangles.is_mirrored(i, j) {
                let (i, j) = (i + 1, j + 1);
                return Err(lines.error(format!(
                    "both ({i}, {j}) and ({j}, {i}) are given; list one triangle, or make the banner `general`"
                )));
            }
            matrix.push(j, i, if header.storage == Storage::Skew { -value } else { value });
        }
        matrix.push(i, j, value);
    }
    if count < header.entries {
        let promised = header.entries;
        return Err(lines.error(format!(
            "the file is truncated: it ends after {count} of its {promised} entries"
        )));
    }
    Ok(matrix)
}

/// A row and a column, counted from 0.
fn position(
    lines: &Lines<'_>,
    header: &Header,
    i: &str,
    j: &str,
) -> Result<(usize, usize), ReadError> {
    let index =
        |word, what, size| match lines.count(word, what)? {
            index if (1..=size).contains(&index) => Ok(index - 1),
            index => Err(lines
                .error(format!("the {what} {index} is out of range: it must be from 1 to {size}"))),
        };
    Ok((index(i, "row index", header.rows)?, index(j, "column index", header.columns)?))
}

/// The off-diagonal places of a symmetric file. Either triangle may be given, or some of each, but
/// a place and its mirror image would count twice.
#[derive(Default)]
struct Triangles {
    /// The places, for as long as they all lie on one side and need no looking up.
    one_sided: Vec<(usize, usize)>,
    mixed: HashSet<(usize, usize)>,
}

impl Triangles {
    fn is_mirrored(&mut self, i: usize, j: usize) -> bool {
        let same_side =
            self.one_sided.first().is_none_or(|&(row, column)| (row > column) == (i > j));
        if same_side && self.mixed.is_empty() {
            self.one_sided.push((i, j));
            return false;
        }
        self.mixed.extend(self.one_sided.drain(..).chain([(i, j)]));
        self.mixed.contains(&(j, i))
    }
}
