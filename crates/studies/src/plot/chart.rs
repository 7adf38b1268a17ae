//! Series on two axes.

use nalgebra_sparse::CsrMatrix;
use plotters::prelude::*;

use super::axis::Axis;
use super::canvas::{self, Area, Drawn, PALETTE, px};
use super::series::{Series, Style};

/// The most squares along a side of a sparsity pattern. Beyond it a square stands for a block.
const PATTERN_CELLS: usize = 180;

/// Lines and markers on two labelled axes, which fit themselves to the data.
#[derive(Clone, Debug)]
pub struct Chart {
    pub(super) title: String,
    x: Axis,
    y: Axis,
    pub(crate) series: Vec<Series>,
    /// The rows and columns of the matrix, if this is a sparsity pattern.
    shape: Option<(usize, usize)>,
}

impl Chart {
    /// An empty chart with linear axes.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        let (x, y) = (Axis::new(x_label), Axis::new(y_label));
        Self { title: title.into(), x, y, series: Vec::new(), shape: None }
    }

    /// MATLAB's `spy`: a square for each nonzero, with rows and columns counted from 1.
    pub fn sparsity(title: impl Into<String>, matrix: &CsrMatrix<f64>) -> Self {
        let shape = (matrix.nrows(), matrix.ncols());
        let block = block_size(shape);
        let centre = |index: usize| (index * block) as f64 + (block + 1) as f64 / 2.0;
        let nonzeros = || matrix.triplet_iter().filter(|entry| *entry.2 != 0.0);
        let cells: std::collections::BTreeSet<_> =
            nonzeros().map(|(row, column, _)| (row / block, column / block)).collect();
        let points = cells.into_iter().map(|(row, column)| (centre(column), centre(row)));
        let label = format!("{} nonzeros in {} × {}", nonzeros().count(), shape.0, shape.1);
        Self { shape: Some(shape), ..Self::new(title, "column", "row") }.with_series(Series::new(
            Style::Cells,
            label,
            points,
        ))
    }

    /// Makes the horizontal axis logarithmic.
    #[must_use]
    pub fn with_log_x(mut self) -> Self {
        self.x.is_log = true;
        self
    }

    /// Makes the vertical axis logarithmic.
    #[must_use]
    pub fn with_log_y(mut self) -> Self {
        self.y.is_log = true;
        self
    }

    /// Adds a series, in the next colour. More than fourteen are taken to be an ordered family: they
    /// share a ramp of colours, and the legend names a sample.
    #[must_use]
    pub fn with_series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// The labels of the horizontal and vertical axes.
    pub fn axis_labels(&self) -> [&str; 2] {
        [&self.x.label, &self.y.label]
    }

    pub(super) fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let count = self.series.len();
        let colour = |index: usize| match count > PALETTE.len() {
            true => canvas::ramp(0.9 * index as f64 / (count - 1) as f64),
            false => PALETTE[index],
        };
        let coloured = || self.series.iter().enumerate().map(|(i, series)| (series, colour(i)));
        let mut legend: Vec<_> = coloured().filter(|entry| !entry.0.label.is_empty()).collect();
        if legend.len() > 20 {
            legend = super::surface::sample(legend.len(), 10).map(|i| legend[i]).collect();
        }
        let mut area = canvas::heading(page, &self.title, &legend)?;
        if self.shape.is_some() {
            area = area.margin(0, 0, px(140), px(150));
        }
        let (x, y) = self.fitted_axes();
        let frame = canvas::frame(&area, &x, &y)?;
        for (series, colour) in coloured() {
            if let (Style::Cells, Some(shape)) = (series.style, self.shape) {
                let half = 0.45 * block_size(shape) as f64;
                for &(x, y) in &series.points {
                    let corners = [(x - half, y - half), (x + half, y + half)];
                    frame.plotting_area().draw(&Rectangle::new(corners, colour.filled()))?;
                }
                continue;
            }
            for run in series.points.split(|point| !self.can_show(point)) {
                let mut pixels: Vec<_> = run.iter().map(|at| frame.backend_coord(at)).collect();
                pixels.dedup();
                if !pixels.is_empty() {
                    series.draw_path(page, &pixels, colour)?;
                    series.draw_markers(page, &pixels, colour)?;
                }
            }
        }
        Ok(())
    }

    fn can_show(&self, &(x, y): &(f64, f64)) -> bool {
        self.x.can_show(x) && self.y.can_show(y)
    }

    fn fitted_axes(&self) -> (Axis, Axis) {
        if let Some((rows, columns)) = self.shape {
            let span = |axis: &Axis, size: usize| axis.fitted([0.0, size as f64 + 1.0], 0.0);
            return (span(&self.x, columns), span(&self.y, rows).reversed());
        }
        let points = || self.series.iter().flat_map(|s| &s.points).filter(|p| self.can_show(p));
        (self.x.fitted(points().map(|p| p.0), 0.02), self.y.fitted(points().map(|p| p.1), 0.04))
    }
}

fn block_size((rows, columns): (usize, usize)) -> usize {
    rows.max(columns).div_ceil(PATTERN_CELLS).max(1)
}
