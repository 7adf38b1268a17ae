//! What every figure shares: the page, the type, the colours, the heading and the frame.

use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::Series;
use super::axis::Axis;

pub(super) type Area<B> = DrawingArea<B, Shift>;
pub(super) type Drawn<B, T = ()> =
    Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;
pub(super) type Frame<'a, B> = ChartContext<'a, B, Cartesian2d<Axis, Axis>>;

pub(super) const WIDTH: u32 = 760;
pub(super) const HEIGHT: u32 = 470;
/// plotters rounds to whole pixels, so figures are drawn this many times too large, then shrunk.
pub(super) const SCALE: u32 = 4;

pub(super) const INK: RGBColor = RGBColor(40, 44, 52);
pub(super) const RULE: RGBColor = RGBColor(226, 229, 234);
/// Okabe and Ito's colours, which stay distinct to the colour-blind, and seven from Paul Tol.
pub(super) const PALETTE: [RGBColor; 14] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(136, 34, 85),
    RGBColor(153, 153, 51),
    RGBColor(51, 34, 136),
    RGBColor(170, 68, 153),
    RGBColor(136, 136, 136),
    RGBColor(17, 119, 51),
    RGBColor(204, 102, 119),
];

/// Nominal pixels in drawing units.
pub(super) const fn px(nominal: i32) -> i32 {
    nominal * SCALE as i32
}

pub(super) fn register_font() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        // A failure shows up as an error from the first text drawn.
        let _ = plotters::style::register_font(
            FontFamily::SansSerif.as_str(),
            FontStyle::Normal,
            dejavu::sans::regular(),
        );
    });
}

pub(super) fn font(size: i32) -> TextStyle<'static> {
    (FontFamily::SansSerif, px(size)).into_font().color(&INK)
}

pub(super) fn anchored(size: i32, side: HPos) -> TextStyle<'static> {
    font(size).pos(Pos::new(side, VPos::Center))
}

/// The colour at `share` of the way from the lowest value to the highest.
pub(super) fn ramp(share: f64) -> RGBColor {
    // The darkest of viridis would hide a mesh drawn on it.
    ViridisRGB::get_color(0.25 + 0.75 * share.clamp(0.0, 1.0))
}

/// `text` on one line, without the control characters that XML forbids, cut to `limit` characters.
pub(super) fn printable(text: &str, limit: usize) -> String {
    let is_forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let shown = text.chars().take(limit).map(|c| if is_forbidden(c) { ' ' } else { c });
    shown.chain((text.chars().count() > limit).then_some('…')).collect()
}

/// Draws the title, and under it the legend, where it hides no data. Returns the rest of the page.
pub(super) fn heading<B: DrawingBackend>(
    page: &Area<B>,
    title: &str,
    legend: &[(&Series, RGBColor)],
) -> Drawn<B, Area<B>> {
    let (left, right) = (px(20), px(WIDTH as i32 - 16));
    let width = |text: &str, size| page.estimate_text_size(text, &font(size)).map(|s| s.0 as i32);
    let title = printable(title, 110);
    let size = (19 * (right - left) / width(&title, 19)?.max(1)).min(19);
    page.draw_text(&title, &anchored(size, HPos::Left), (left, px(22)))?;

    let (mut x, mut y) = (right, px(28));
    for (series, colour) in legend {
        let label = printable(&series.label, 60);
        let advance = px(32) + width(&label, 15)?;
        if x + advance > right {
            (x, y) = (left, y + px(19));
        }
        series.draw_path(page, &[(x, y), (x + px(26), y)], *colour)?;
        series.draw_markers(page, &[(x + px(13), y)], *colour)?;
        page.draw_text(&label, &anchored(15, HPos::Left), (x + px(32), y))?;
        x += advance + px(16);
    }
    Ok(page.margin(y + px(18), px(8), px(8), px(26)))
}

/// Draws two labelled axes with their grid lines.
pub(super) fn frame<'a, B: DrawingBackend>(
    area: &'a Area<B>,
    x: &Axis,
    y: &Axis,
) -> Drawn<B, Frame<'a, B>> {
    let mut frame = ChartBuilder::on(area)
        .x_label_area_size(px(46))
        .y_label_area_size(px(40 + 8 * y.widest_tick() as i32))
        .build_cartesian_2d(x.clone(), y.clone())?;
    frame
        .configure_mesh()
        .x_desc(printable(&x.label, 80))
        .y_desc(printable(&y.label, 45))
        .label_style(font(15))
        .axis_desc_style(font(16))
        .set_all_tick_mark_size(px(4))
        .light_line_style(TRANSPARENT)
        .bold_line_style(RULE.stroke_width(SCALE))
        .axis_style(INK.stroke_width(SCALE))
        .draw()?;
    Ok(frame)
}
