//! The layout of the exports. `tests/octave/check` has Octave load them.

use thetagrid_pricing::scheme::Scheme;
use thetagrid_pricing::{Contract, Exercise, Market};
use thetagrid_studies::export::{Export, Format};

fn written(export: Export<'_>, format: Format) -> Vec<u8> {
    let mut file = Vec::new();
    export.write(&mut file, format).unwrap();
    file
}

#[test]
fn a_surface_has_every_node_at_full_precision() {
    let put = Contract::put(100.0, 1.0).with_exercise(Exercise::American);
    let market = Market::new(100.0).with_rate(0.05).with_vol(0.2);
    let scheme = Scheme::default().with_time_steps(2).with_space_steps(10).with_surface(true);
    let solution = scheme.solve(&put, &market).unwrap();

    let rows = |export| -> Vec<Vec<f64>> {
        let text = String::from_utf8(written(export, Format::Text)).unwrap();
        let numbers = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
        text.strip_prefix("time,spot,value,exercised\n").unwrap().lines().map(numbers).collect()
    };
    let (mut surface, middle) = (rows(Export::Surface(&solution)), &solution.surface[1]);
    assert_eq!(surface.len(), 33);
    assert_eq!(surface[11 + 5], [0.5, middle.spots[5], middle.values[5], 0.0]);
    assert_eq!(rows(Export::Curve(&solution)), surface[..11]);
    surface.retain(|row| row[3] == 1.0);
    assert!(!surface.is_empty() && rows(Export::Exercised(&solution)) == surface);

    // A MAT-file runs down the columns: one node at every time, then the next.
    let column = solution.surface.iter().flat_map(|level| level.values[5].to_le_bytes());
    let (file, column) = (written(Export::Surface(&solution), Format::Mat), Vec::from_iter(column));
    assert!(file.starts_with(b"MATLAB 5.0") && &file[126..128] == b"IM");
    assert!(file.windows(24).step_by(8).any(|bytes| bytes == column));
}
