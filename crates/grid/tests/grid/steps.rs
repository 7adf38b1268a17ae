use approx::assert_abs_diff_eq;
use thetagrid_grid::{Stencil, ThetaScheme, UniformMesh};

#[test]
fn central_differences_are_exact_on_a_parabola() {
    let parabola = |x: f64| 3.0 * x * x - x + 2.0;
    let operator = Stencil::central(0.7, -0.3, 0.2, 0.25);
    let got = operator.apply(parabola(0.75), parabola(1.0), parabola(1.25));
    assert_abs_diff_eq!(got, 0.7 * 6.0 - 0.3 * 5.0 + 0.2 * 4.0, epsilon = 1e-13);
}

#[test]
fn theta_weighs_the_explicit_side() {
    let (mass, operator) = (Stencil::identity(), Stencil::second_difference(1.0));
    let row = ThetaScheme::from_explicit_weight(0.25).unwrap().row(mass, operator, 4.0);
    assert_eq!(row.implicit, Stencil::new(-3.0, 7.0, -3.0));
    assert_eq!(row.explicit, Stencil::new(1.0, -1.0, 1.0));
    assert_eq!(ThetaScheme::EXPLICIT_EULER.row(mass, operator, 4.0).implicit, mass);
    for weight in [-0.1, 1.1, f64::NAN] {
        assert!(ThetaScheme::from_explicit_weight(weight).is_err());
    }
}

#[test]
fn a_mesh_ends_exactly_on_its_edges_or_is_refused() {
    let mesh = UniformMesh::new(0.1, 1.2, 2000).unwrap();
    assert_eq!((mesh.nodes().next(), mesh.nodes().next_back()), (Some(0.1), Some(1.2)));
    let bad = [(1.0, 0.0, 4), (0.0, 1.0, 0), (f64::NAN, 1.0, 4), (1.0, 1.0 + 1e-15, 100)];
    for (lower, upper, steps) in bad {
        assert!(UniformMesh::new(lower, upper, steps).is_err());
    }
}
