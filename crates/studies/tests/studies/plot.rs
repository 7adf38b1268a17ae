use thetagrid_grid::{Stencil, step_matrix};
use thetagrid_studies::plot::{Chart, Figure, Series, Surface};

fn svg(chart: Chart) -> String {
    Figure::from(chart).to_svg().unwrap()
}

#[test]
fn a_users_text_stays_text() {
    let series = Series::line("<script>\u{1}&", [(0.0, 0.0), (1.0, 1.0)]);
    let picture = svg(Chart::new("a < b", "x", "y").with_series(series));
    assert!(picture.contains("&lt;script&gt; &amp;") && picture.contains("a &lt; b"));
}

#[test]
fn any_numbers_give_a_picture_with_ticks() {
    let awkward = [f64::NAN, f64::INFINITY, f64::MAX, 9e299, -9e299, 1e-320, 0.0, 1.0, 1.0 + 1e-15];
    for (a, b) in awkward.into_iter().flat_map(|a| awkward.map(|b| (a, b))) {
        let chart = Chart::new("t", "x", "y").with_series(Series::dashed("s", [(a, b), (b, a)]));
        for picture in [svg(chart.clone()), svg(chart.with_log_x().with_log_y())] {
            assert!(!picture.contains("NaN") && picture.matches("<text").count() >= 6, "{a} {b}");
        }
    }
}

#[test]
fn a_large_matrix_gives_a_small_pattern() {
    let matrix = step_matrix(100_000, |_| Stencil::new(1.0, 1.0, 1.0));
    let picture = svg(Chart::sparsity("matA", &matrix));
    assert!(picture.contains("299996 nonzeros") && picture.len() < 100_000);
}

#[test]
fn a_surface_may_have_any_shape() {
    for shape in [(0, 0), (0, 3), (3, 0), (1, 1), (1, 5), (5, 1), (500, 2)] {
        let surface = Surface::new("t", ["x", "y", "z"], shape, |i, j| [i as f64, j as f64, 1.0]);
        let cells = if shape == (500, 2) { 60 } else { 0 };
        for figure in [Figure::Surface(surface.clone()), Figure::HeatMap(surface)] {
            assert_eq!(figure.to_svg().unwrap().matches("<polygon").count(), cells);
        }
    }
}

#[test]
fn the_name_chooses_the_format() {
    let folder = tempfile::tempdir().unwrap();
    let figure = Figure::from(Chart::new("t", "x", "y"));
    figure.save(folder.path().join("a.PNG")).unwrap();
    assert!(std::fs::read(folder.path().join("a.PNG")).unwrap().starts_with(b"\x89PNG"));
    let refusal = figure.save(folder.path().join("a.jpg")).unwrap_err();
    assert!(refusal.to_string().contains(".svg or .png"));
}
