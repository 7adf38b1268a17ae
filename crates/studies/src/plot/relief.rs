//! A surface in three dimensions. plotters neither sorts cells by depth nor names such axes, so the
//! unit cube is projected here, and its cells are painted from the back to the front.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Surface;
use super::canvas::{self, Area, Drawn, INK, RULE, SCALE, px};

/// Where a point of the unit cube falls on the page. The corner `[1, 0, 0]` is nearest the eye.
fn project([x, y, z]: [f64; 3]) -> (i32, i32) {
    let units = |nominal: f64| (nominal * f64::from(SCALE)) as i32;
    (units(105.0 + 370.0 * x + 200.0 * y), units(345.0 + 65.0 * x - 105.0 * y - 175.0 * z))
}

pub(super) fn draw<B: DrawingBackend>(surface: &Surface, page: &Area<B>) -> Drawn<B> {
    surface.heading(page)?;
    let axes = surface.axes();
    let line = |points: &[[f64; 3]], colour: RGBColor| {
        let pixels: Vec<_> = points.iter().copied().map(project).collect();
        page.draw(&PathElement::new(pixels, colour.stroke_width(SCALE)))
    };
    let text = |text: &str, size, side, point, (right, down)| {
        let (x, y) = project(point);
        page.draw_text(text, &canvas::anchored(size, side), (x + px(right), y + px(down)))
    };

    // Each tick's grid line starts at its label, and crosses the floor or the two far walls.
    for (index, axis) in axes.iter().enumerate() {
        for tick in axis.ticks() {
            let t = axis.share(tick);
            let (rule, side, offset) = match index {
                0 => ([[t, 0., 0.], [t, 1., 0.], [t, 1., 1.]], HPos::Center, (-8, 14)),
                1 => ([[1., t, 0.], [0., t, 0.], [0., t, 1.]], HPos::Left, (10, 8)),
                _ => ([[0., 0., t], [0., 1., t], [1., 1., t]], HPos::Right, (-8, -2)),
            };
            line(&rule, RULE)?;
            text(&axis.tick_label(tick), 15, side, rule[0], offset)?;
        }
    }
    line(&[[0., 0., 1.], [0., 0., 0.], [1., 0., 0.], [1., 1., 0.]], INK)?;
    let [x, y, z] = [0, 1, 2].map(|i| canvas::printable(&axes[i].label, 20));
    text(&x, 16, HPos::Center, [0.5, 0., 0.], (-20, 42))?;
    text(&y, 16, HPos::Left, [1., 0.45, 0.], (30, 38))?;
    text(&z, 16, HPos::Left, [0., 0., 1.], (-88, -30))?;

    let in_cube = |point: [f64; 3]| [0, 1, 2].map(|i| axes[i].share(point[i]));
    let mut cells: Vec<_> =
        surface.cells(&axes).into_iter().map(|(at, colour)| (at.map(in_cube), colour)).collect();
    let nearness =
        |corners: &[[f64; 3]; 4]| corners.iter().map(|p| p[0] - 1.85 * p[1]).sum::<f64>();
    cells.sort_by(|a, b| nearness(&a.0).total_cmp(&nearness(&b.0)));
    for (corners, colour) in cells {
        let [a, b, c, d] = corners.map(project);
        let [red, green, blue] = [colour.0, colour.1, colour.2].map(|level| level - level / 5);
        page.draw(&Polygon::new([a, b, c, d], colour))?;
        page.draw(&PathElement::new([a, b, c, d, a], RGBColor(red, green, blue).stroke_width(2)))?;
    }
    Ok(())
}
