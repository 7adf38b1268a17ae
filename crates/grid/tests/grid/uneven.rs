use approx::{assert_abs_diff_eq, assert_relative_eq};
use thetagrid_grid::{Mesh, Stretching, UniformMesh};

fn stretched(steps: usize) -> Mesh {
    let stretching = Stretching::around(0.0, 0.2).with_focus(1.0, 0.1);
    let even = UniformMesh::new(stretching.coordinate(-1.0), stretching.coordinate(2.0), steps);
    Mesh::new(stretching.positions(even.unwrap().nodes())).unwrap()
}

#[test]
fn positions_invert_coordinates_in_any_order() {
    let stretching = Stretching::around(0.0, 1e-6).with_focus(5.0, 1e-3).with_focus(-2.0, 10.0);
    let positions = [40.0, -1e-7, 5.0001, -300.0, 2.5, 0.0, 4.999];
    let found = stretching.positions(positions.map(|x| stretching.coordinate(x)));
    assert_relative_eq!(found[..], positions[..], epsilon = 1e-17, max_relative = 1e-11);
}

#[test]
fn stencils_are_second_order_on_a_stretched_mesh() {
    let worst = |steps| {
        let mesh = stretched(steps);
        let u: Vec<_> = mesh.nodes().iter().map(|x| x.exp()).collect();
        (1..steps).fold([0.0_f64; 2], |[slope, curvature], i| {
            let [first, second] = [mesh.first_difference(i), mesh.second_difference(i)]
                .map(|stencil| (stencil.apply(u[i - 1], u[i], u[i + 1]) - u[i]).abs());
            [slope.max(first), curvature.max(second)]
        })
    };
    for (coarse, fine) in worst(200).into_iter().zip(worst(400)) {
        assert_abs_diff_eq!(coarse / fine, 4.0, epsilon = 0.3);
    }
}

#[test]
fn interpolation_is_exact_for_a_quintic_up_to_the_edges() {
    let mesh = stretched(12);
    for x in [-1.0, -0.9, 0.0, 0.37, 1.99_f64] {
        let exact = [x.powi(5), 5.0 * x.powi(4), 20.0 * x.powi(3)];
        for (order, exact) in exact.into_iter().enumerate() {
            let terms = mesh.interpolation(x).map(|(i, w)| w[order] * mesh.nodes()[i].powi(5));
            assert_abs_diff_eq!(terms.sum::<f64>(), exact, epsilon = 1e-9);
        }
    }
}

#[test]
fn bad_nodes_are_refused() {
    for nodes in
        [&[0.0, 1.0][..], &[0.0, 1.0, 1.0], &[0.0, f64::NAN, 2.0], &[0.0, 1.0, f64::INFINITY]]
    {
        assert!(Mesh::new(nodes.to_vec()).is_err());
    }
}
