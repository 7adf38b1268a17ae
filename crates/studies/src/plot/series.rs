//! One named run of points, and how it is drawn.

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::canvas::{Area, Drawn, px};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Style {
    Line,
    Dashed,
    Markers,
    MarkedLine,
    /// Squares one unit of each axis wide, as in a sparsity pattern.
    Cells,
}

/// A named run of `(x, y)` points. An empty name stays out of the legend. A point that its axes
/// cannot show, such as NaN or zero on a log axis, leaves a gap.
#[derive(Clone, Debug)]
pub struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<(f64, f64)>,
    pub(super) style: Style,
}

impl Series {
    pub(super) fn new(
        style: Style,
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self { label: label.into(), points: points.into_iter().collect(), style }
    }

    /// A solid line.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Line, label, points)
    }

    /// A dashed line, for a reference such as a payoff or a slope.
    pub fn dashed(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Dashed, label, points)
    }

    /// A dot at each point.
    pub fn markers(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(Style::Markers, label, points)
    }

    /// A solid line with a dot at each point.
    pub fn marked_line(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self::new(Style::MarkedLine, label, points)
    }

    /// Joins `pixels`, if this style has a line.
    pub(super) fn draw_path<B: DrawingBackend>(
        &self,
        page: &Area<B>,
        pixels: &[(i32, i32)],
        colour: RGBColor,
    ) -> Drawn<B> {
        let pen = colour.stroke_width(px(2) as u32 - 1);
        match (self.style, pixels) {
            (Style::Markers | Style::Cells, _) => Ok(()),
            (_, &[alone]) => page.draw(&Circle::new(alone, px(2), colour.filled())),
            (Style::Dashed, _) => {
                page.draw(&DashedPathElement::new(pixels.iter().copied(), px(6), px(4), pen))
            }
            _ => page.draw(&PathElement::new(pixels, pen)),
        }
    }

    /// Marks `pixels`, if this style has markers.
    pub(super) fn draw_markers<B: DrawingBackend>(
        &self,
        page: &Area<B>,
        pixels: &[(i32, i32)],
        colour: RGBColor,
    ) -> Drawn<B> {
        pixels.iter().try_for_each(|&(x, y)| match self.style {
            Style::Line | Style::Dashed => Ok(()),
            Style::Cells => {
                let corners = [(x - px(6), y - px(6)), (x + px(6), y + px(6))];
                page.draw(&Rectangle::new(corners, colour.filled()))
            }
            _ => page.draw(&Circle::new((x, y), px(3) + 1, colour.filled())),
        })
    }
}
