use approx::assert_abs_diff_eq;
use nalgebra::DMatrix;
use proptest::prelude::*;
use thetagrid_grid::{CsrMatrix, Mesh, Stencil, kron, tensor_operator};

fn sparse_matrix() -> impl Strategy<Value = DMatrix<f64>> {
    (1..5usize, 1..5usize).prop_flat_map(|(rows, columns)| {
        prop::collection::vec(prop_oneof![Just(0.0), -9.0..9.0], rows * columns)
            .prop_map(move |entries| DMatrix::from_vec(rows, columns, entries))
    })
}

proptest! {
    #![proptest_config(crate::seeded())]

    #[test]
    fn kron_is_the_dense_kronecker_product(a in sparse_matrix(), b in sparse_matrix()) {
        let product = kron(&CsrMatrix::from(&a), &CsrMatrix::from(&b));
        prop_assert_eq!(DMatrix::from(&product), a.kronecker(&b));
    }
}

#[test]
fn the_operator_is_exact_on_a_low_polynomial() {
    let x = Mesh::new(vec![0.0, 0.3, 1.0, 1.2, 2.0]).unwrap();
    let y = Mesh::new(vec![-1.0, 0.5, 0.7, 3.0]).unwrap();
    let along = |mesh: &Mesh, stencil: fn(&Mesh, usize) -> Stencil| -> Vec<_> {
        (0..mesh.nodes().len()).map(|node| stencil(mesh, node)).collect()
    };
    let u_xx_plus_u_xy = tensor_operator(&[
        (&along(&x, Mesh::second_difference), &[Stencil::identity(); 4]),
        (&along(&x, Mesh::first_difference), &along(&y, Mesh::first_difference)),
    ])
    .unwrap();
    let u = DMatrix::from_fn(20, 1, |k, _| (x.nodes()[k / 4], y.nodes()[k % 4]))
        .map(|(x, y)| x * x + 3.0 * x * y);
    let found = &u_xx_plus_u_xy * u;
    for (i, j) in (1..4).flat_map(|i| [(i, 1), (i, 2)]) {
        assert_abs_diff_eq!(found[4 * i + j], 5.0, epsilon = 1e-12);
        assert_eq!(u_xx_plus_u_xy.row(4 * i + j).nnz(), 7);
    }
}

#[test]
fn terms_of_different_sizes_are_refused() {
    let line = [Stencil::identity(); 4];
    assert!(tensor_operator(&[(&line, &line), (&line, &line[1..])]).is_err());
}
