//! A scheme's matrices and surfaces, as files that MATLAB, Octave and SciPy load.
//!
//! ```
//! use thetagrid_pricing::{Contract, Market, scheme::Scheme};
//! use thetagrid_studies::export::{Export, Format};
//!
//! let (call, market) = (Contract::call(100.0, 1.0), Market::new(100.0).with_vol(0.2));
//! let system = Scheme::default().first_step(&call, &market)?;
//! let mut file = Vec::new();
//! Export::Matrix(&system).write(&mut file, Format::Text)?;
//! assert!(file.starts_with(b"%%MatrixMarket matrix coordinate real general"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod mat;

use std::io::{self, Write};
use std::slice::from_ref;

use thetagrid_pricing::scheme::{Level, Solution, System};
use thetagrid_solvers::matrix_market::{write_array, write_matrix};
use thetagrid_tables::{Cell, TableWriter};

#[cfg(feature = "plot")]
use crate::plot::Figure;
use mat::MatFile;

/// How an export is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Matrix Market for the parts of a system, and CSV for the rest.
    Text,
    /// MATLAB's binary `.mat`.
    Mat,
}

/// Something to export. Each part of a system gives the same MAT-file, which holds them all: `matA`,
/// `rhs`, `step` and, for an American contract, `obstacle`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Export<'a> {
    /// matA.
    Matrix(&'a System),
    /// The right-hand side of the first step.
    RightSide(&'a System),
    /// The solution of the first step.
    Step(&'a System),
    /// Today's `spot`, `value` and `exercised`, by node.
    Curve(&'a Solution),
    /// The same at every `time`. A MAT-file has a row for each time and a column for each node.
    Surface(&'a Solution),
    /// The rows of the surface that are exercised. A MAT-file has the surface's `exercised` whole.
    Exercised(&'a Solution),
}

impl Export<'_> {
    /// Writes the export to `out`, at full precision.
    pub fn write(self, out: impl Write, format: Format) -> io::Result<()> {
        match (self, format) {
            (Self::Matrix(it) | Self::RightSide(it) | Self::Step(it), Format::Mat) => {
                let mut file = MatFile::new(out)?;
                file.sparse("matA", &it.matrix)?;
                file.column("rhs", &it.rhs)?;
                file.column("step", &it.step)?;
                it.obstacle.iter().try_for_each(|obstacle| file.column("obstacle", obstacle))
            }
            (Self::Matrix(it), _) => write_matrix(out, &it.matrix),
            (Self::RightSide(it), _) => write_array(out, it.rhs.len(), &it.rhs),
            (Self::Step(it), _) => write_array(out, it.step.len(), &it.step),
            (Self::Curve(it), Format::Mat) => levels_as_mat(out, from_ref(&it.curve)),
            (Self::Surface(it) | Self::Exercised(it), Format::Mat) => {
                levels_as_mat(out, &it.surface)
            }
            (Self::Curve(it), _) => levels_as_csv(out, from_ref(&it.curve), false),
            (Self::Surface(it), _) => levels_as_csv(out, &it.surface, false),
            (Self::Exercised(it), _) => levels_as_csv(out, &it.surface, true),
        }
    }
}

fn levels_as_mat(out: impl Write, levels: &[Level]) -> io::Result<()> {
    let shape = [levels.len(), levels.first().map_or(0, |level| level.spots.len())];
    let by_column = || (0..shape[1]).flat_map(|node| levels.iter().map(move |level| (level, node)));
    let mut file = MatFile::new(out)?;
    file.dense("time", [shape[0], 1], levels.iter().map(|level| level.time))?;
    file.dense("spot", shape, by_column().map(|(level, node)| level.spots[node]))?;
    file.dense("value", shape, by_column().map(|(level, node)| level.values[node]))?;
    file.logical("exercised", shape, by_column().map(|(level, node)| level.exercised[node]))
}

fn levels_as_csv(out: impl Write, levels: &[Level], exercised_only: bool) -> io::Result<()> {
    let mut table = csv(out, &["time", "spot", "value", "exercised"]);
    for Level { time, spots, values, exercised, .. } in levels {
        for node in (0..spots.len()).filter(|&node| exercised[node] || !exercised_only) {
            let [time, spot, value] = [*time, spots[node], values[node]].map(Cell::Number);
            table.write_row([time, spot, value, Cell::Count(exercised[node].into())])?;
        }
    }
    table.finish().map(drop)
}

/// Writes the points that a figure draws, as CSV.
#[cfg(feature = "plot")]
pub(crate) fn write_figure_data(out: impl Write, figure: &Figure) -> io::Result<()> {
    let table = match figure {
        Figure::Chart(chart) => {
            let [x, y] = chart.axis_labels();
            let mut table = csv(out, &["series", x, y]);
            for series in &chart.series {
                for &(x, y) in &series.points {
                    table.write_row([Cell::Text(&series.label), x.into(), y.into()])?;
                }
            }
            table
        }
        Figure::Surface(surface) | Figure::HeatMap(surface) => {
            let region = surface.region.as_ref().map(|region| &region.label);
            let mut table = csv(out, &Vec::from_iter(surface.labels.iter().chain(region)));
            for node in &surface.nodes {
                let mark = region.map(|_| Cell::Count(node.is_marked.into()));
                table.write_row(node.at.map(Cell::Number).into_iter().chain(mark))?;
            }
            table
        }
    };
    table.finish().map(drop)
}

fn csv<W: Write>(out: W, columns: &[impl AsRef<str>]) -> TableWriter<W> {
    TableWriter::new(out, thetagrid_tables::Format::Csv, columns)
}
