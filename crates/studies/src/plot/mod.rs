//! Line charts, sparsity patterns, surfaces and heat maps, as SVG or PNG. No system font is needed.
//!
//! ```
//! use thetagrid_studies::plot::{Chart, Figure, Series};
//!
//! let errors = [(0.1, 4e-3), (0.05, 1e-3), (0.025, 2.5e-4)];
//! let chart = Chart::new("Convergence", "dx", "error")
//!     .with_log_x()
//!     .with_log_y()
//!     .with_series(Series::marked_line("Crank-Nicolson", errors));
//! let svg = Figure::from(chart).to_svg()?; // or .save("convergence.png")
//! assert!(svg.contains("Crank-Nicolson"));
//! # Ok::<(), thetagrid_studies::plot::PlotError>(())
//! ```

mod axis;
mod canvas;
mod chart;
mod relief;
mod series;
mod surface;

use std::path::{Path, PathBuf};

use plotters::prelude::{BitMapBackend, DrawingBackend, IntoDrawingArea, SVGBackend, WHITE};

use canvas::{Area, Drawn, HEIGHT, SCALE, WIDTH};
pub use chart::Chart;
pub use series::Series;
pub use surface::Surface;

/// The series that a chart can tell apart.
pub(crate) const COLOURS: usize = canvas::PALETTE.len();

/// Why there is no picture.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PlotError {
    /// The file's name does not say which format is wanted.
    #[error("cannot tell a picture format from {0:?}: end the name in .svg or .png")]
    UnknownFormat(PathBuf),
    /// The picture could not be drawn or encoded.
    #[error("cannot draw the picture: {0}")]
    Drawing(#[source] Box<dyn std::error::Error + Send + Sync>),
    /// The file could not be written.
    #[error("cannot write {0:?}: {1}")]
    Write(PathBuf, #[source] std::io::Error),
}

impl PlotError {
    fn drawing(cause: impl std::error::Error + Send + Sync + 'static) -> Self {
        Self::Drawing(Box::new(cause))
    }
}

/// A picture's file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Scalable vector graphics.
    Svg,
    /// A bitmap, at twice the nominal size.
    Png,
}

impl Format {
    /// The format that a file's name asks for. Call it before long work, to fail early.
    pub fn from_path(path: &Path) -> Result<Self, PlotError> {
        match path.extension() {
            Some(ending) if ending.eq_ignore_ascii_case("svg") => Ok(Self::Svg),
            Some(ending) if ending.eq_ignore_ascii_case("png") => Ok(Self::Png),
            _ => Err(PlotError::UnknownFormat(path.to_owned())),
        }
    }
}

/// Anything that can be drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Figure {
    /// Lines and markers on two axes.
    Chart(Chart),
    /// A surface in three dimensions.
    Surface(Surface),
    /// A surface from above, with its height as colour.
    HeatMap(Surface),
}

impl From<Chart> for Figure {
    fn from(chart: Chart) -> Self {
        Self::Chart(chart)
    }
}

impl Figure {
    /// The figure's title.
    pub fn title(&self) -> &str {
        match self {
            Self::Chart(chart) => &chart.title,
            Self::Surface(surface) | Self::HeatMap(surface) => &surface.title,
        }
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> Result<String, PlotError> {
        let (width, height) = (WIDTH * SCALE, HEIGHT * SCALE);
        let mut svg = String::new();
        self.draw(&SVGBackend::with_string(&mut svg, (width, height)).into_drawing_area())
            .map_err(PlotError::drawing)?;
        // The view box keeps the fine coordinates; only the size on the page shrinks.
        let nominal = format!(r#"width="{WIDTH}" height="{HEIGHT}" stroke-linejoin="round""#);
        Ok(svg.replacen(&format!(r#"width="{width}" height="{height}""#), &nominal, 1))
    }

    /// The figure as a PNG file's bytes.
    pub fn to_png(&self) -> Result<Vec<u8>, PlotError> {
        let (width, height) = (WIDTH * SCALE, HEIGHT * SCALE);
        let mut pixels = vec![0; (3 * width * height) as usize];
        self.draw(&BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area())
            .map_err(PlotError::drawing)?;
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, width / 2, height / 2);
        encoder.set_color(png::ColorType::Rgb);
        encoder
            .write_header()
            .and_then(|mut writer| writer.write_image_data(&halve(&pixels, width as usize)))
            .map_err(PlotError::drawing)?;
        Ok(file)
    }

    /// The bytes of a file in `format`.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, PlotError> {
        match format {
            Format::Svg => self.to_svg().map(String::into_bytes),
            Format::Png => self.to_png(),
        }
    }

    /// Writes the figure as SVG or PNG, by the ending of the name.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), PlotError> {
        let path = path.as_ref();
        let bytes = self.render(Format::from_path(path)?)?;
        std::fs::write(path, bytes).map_err(|cause| PlotError::Write(path.to_owned(), cause))
    }

    fn draw<B: DrawingBackend>(&self, page: &Area<B>) -> Drawn<B> {
        canvas::register_font();
        page.fill(&WHITE)?;
        match self {
            Self::Chart(chart) => chart.draw(page),
            Self::Surface(surface) => relief::draw(surface, page),
            Self::HeatMap(surface) => surface.draw_heat_map(page),
        }?;
        page.present()
    }
}

/// Averages each two-by-two block of RGB pixels, which smooths the edges that plotters leaves hard.
fn halve(pixels: &[u8], width: usize) -> Vec<u8> {
    let mut halved = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks_exact(6 * width) {
        let (upper, lower) = rows.split_at(3 * width);
        for (a, b) in upper.chunks_exact(6).zip(lower.chunks_exact(6)) {
            for i in 0..3 {
                let sum = a[i] as u16 + a[i + 3] as u16 + b[i] as u16 + b[i + 3] as u16;
                halved.push((sum / 4) as u8);
            }
        }
    }
    halved
}
