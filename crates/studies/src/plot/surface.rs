//! Heights over a mesh, and their view from above.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::axis::Axis;
use super::canvas::{self, Area, Drawn, INK, PALETTE, px};
use super::series::{Series, Style};

/// The most nodes drawn along either side of a mesh, which bounds the size of an SVG file.
const DRAWN_NODES: usize = 61;

/// A node of a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Node {
    pub(crate) at: [f64; 3],
    pub(crate) is_marked: bool,
}

/// Points `[x, y, z]` on a mesh of rows and columns, as for MATLAB's `surf(X, Y, Z)`.
///
/// ```
/// use thetagrid_studies::plot::{Figure, Surface};
///
/// let saddle = Surface::new("A saddle", ["x", "y", "height"], (21, 21), |row, column| {
///     let (x, y) = (column as f64 - 10.0, row as f64 - 10.0);
///     [x, y, x * y]
/// });
/// assert!(Figure::Surface(saddle).to_svg()?.contains("height"));
/// # Ok::<(), thetagrid_studies::plot::PlotError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Surface {
    pub(super) title: String,
    pub(crate) labels: [String; 3],
    shape: (usize, usize),
    pub(crate) nodes: Vec<Node>,
    pub(crate) region: Option<Series>,
    marker: Option<Series>,
}

impl Surface {
    /// A surface on `shape` rows and columns, with `point(row, column)` at each node. A fine mesh is
    /// sampled, edges included.
    pub fn new(
        title: impl Into<String>,
        labels: [&str; 3],
        shape: (usize, usize),
        point: impl Fn(usize, usize) -> [f64; 3],
    ) -> Self {
        let node = |(row, column)| Node { at: point(row, column), is_marked: false };
        let nodes = drawn_nodes(shape).map(node).collect();
        let (title, labels) = (title.into(), labels.map(str::to_owned));
        Self { title, labels, shape, nodes, region: None, marker: None }
    }

    /// Paints the nodes where `contains(row, column)` in a colour of their own, named in the legend.
    #[must_use]
    pub fn with_region(mut self, label: &str, contains: impl Fn(usize, usize) -> bool) -> Self {
        for (node, (row, column)) in self.nodes.iter_mut().zip(drawn_nodes(self.shape)) {
            node.is_marked = contains(row, column);
        }
        Self { region: Some(Series::new(Style::Cells, label, [])), ..self }
    }

    /// Marks the point `[x, y]` of a heat map, and names it in the legend.
    #[must_use]
    pub fn with_marker(self, label: &str, [x, y]: [f64; 2]) -> Self {
        Self { marker: Some(Series::markers(label, [(x, y)])), ..self }
    }

    pub(super) fn axes(&self) -> [Axis; 3] {
        let along = |i: usize| self.nodes.iter().map(move |node| node.at[i]);
        [0, 1, 2].map(|i| Axis::new(&self.labels[i]).fitted(along(i), 0.0))
    }

    pub(super) fn heading<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B, Area<B>> {
        let region = self.region.iter().map(|region| (region, PALETTE[1]));
        let legend: Vec<_> = region.chain(self.marker.iter().map(|marker| (marker, INK))).collect();
        canvas::heading(page, &self.title, &legend)
    }

    /// The corners and the colour of each cell that can be shown.
    pub(super) fn cells(&self, axes: &[Axis; 3]) -> Vec<([[f64; 3]; 4], RGBColor)> {
        let columns = self.shape.1.min(DRAWN_NODES);
        let can_show = |node: &Node| node.at.iter().all(|&value| axes[2].can_show(value));
        (0..self.nodes.len().saturating_sub(columns))
            .filter(|i| (i + 1) % columns != 0)
            .map(|i| [i, i + 1, i + 1 + columns, i + columns].map(|i| self.nodes[i]))
            .filter(|corners| corners.iter().all(can_show))
            .map(|corners| {
                let height = corners.iter().map(|node| node.at[2] / 4.0).sum();
                let is_marked = corners.iter().filter(|node| node.is_marked).count() > 2;
                let colour =
                    if is_marked { PALETTE[1] } else { canvas::ramp(axes[2].share(height)) };
                (corners.map(|node| node.at), colour)
            })
            .collect()
    }

    pub(super) fn draw_heat_map<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        let axes = self.axes();
        let area = self.heading(page)?.margin(px(14), 0, 0, px(84));
        let frame = canvas::frame(&area, &axes[0], &axes[1])?;
        for (corners, colour) in self.cells(&axes) {
            let outline = corners.map(|[x, y, _]| frame.backend_coord(&(x, y)));
            page.draw(&Polygon::new(outline, colour))?;
            // Browsers leave hairlines between polygons that only touch.
            page.draw(&PathElement::new(&outline[..3], colour.stroke_width(4)))?;
        }
        if let Some(marker) = &self.marker {
            marker.draw_markers(page, &[frame.backend_coord(&marker.points[0])], INK)?;
        }
        let (across, down) = frame.plotting_area().get_pixel_range();
        let (left, right) = (across.end + px(18), across.end + px(34));
        let level = |share: f64| down.end - (share * f64::from(down.end - down.start)) as i32;
        for share in (0..64).map(|band| f64::from(band) / 64.0) {
            let band = [(left, down.start), (right, level(share))];
            page.draw(&Rectangle::new(band, canvas::ramp(share).filled()))?;
        }
        for tick in axes[2].ticks() {
            let at = (right + px(6), level(axes[2].share(tick)));
            page.draw_text(&axes[2].tick_label(tick), &canvas::anchored(15, HPos::Left), at)?;
        }
        let (label, at) = (canvas::printable(&axes[2].label, 18), (right, down.start - px(18)));
        page.draw_text(&label, &canvas::anchored(16, HPos::Center), at)
    }
}

/// At most `limit` evenly spread indices below `count`, the first and last among them.
pub(super) fn sample(count: usize, limit: usize) -> impl Iterator<Item = usize> {
    let taken = count.min(limit);
    (0..taken).map(move |index| index * (count - 1) / (taken - 1).max(1))
}

fn drawn_nodes((rows, columns): (usize, usize)) -> impl Iterator<Item = (usize, usize)> {
    sample(rows, DRAWN_NODES)
        .flat_map(move |row| sample(columns, DRAWN_NODES).map(move |column| (row, column)))
}
