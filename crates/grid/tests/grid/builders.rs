use nalgebra::{DMatrix, dmatrix};
use thetagrid_grid::{
    Stencil, refill_step_matrix, sparse, sparse_with_shape, step_matrix, tridiagonal,
};

#[test]
fn sparse_sums_duplicates_and_drops_what_cancels() {
    let matrix = sparse(&[1, 0, 1, 0, 0], &[0, 1, 0, 0, 0], &[2.0, 5.0, 1.0, 7.0, -7.0]).unwrap();
    assert_eq!(DMatrix::from(&matrix), dmatrix![0.0, 5.0; 3.0, 0.0]);
    assert_eq!(matrix.nnz(), 2);
}

#[test]
fn tridiagonal_ignores_the_two_entries_that_fall_outside() {
    let matrix = tridiagonal(&[99.0, 1.0, 2.0], &[3.0, 4.0, 5.0], &[6.0, 7.0, 99.0]).unwrap();
    assert_eq!(DMatrix::from(&matrix), dmatrix![3.0, 6.0, 0.0; 1.0, 4.0, 7.0; 0.0, 2.0, 5.0]);
    assert_eq!(tridiagonal(&[], &[], &[]).unwrap().nrows(), 0);
}

#[test]
fn bad_vectors_are_named() {
    let short = tridiagonal(&[1.0], &[1.0, 1.0], &[1.0, 1.0]).unwrap_err();
    assert!(short.to_string().starts_with("lower has 1 entries where 2"));
    let outside = sparse_with_shape(&[2], &[0], &[1.0], (2, 2)).unwrap_err();
    assert!(outside.to_string().contains("count from 0"));
    assert!(sparse(&[usize::MAX], &[0], &[1.0]).is_err());
}

#[test]
fn a_step_matrix_has_identity_edges_and_can_be_refilled() {
    let mut matrix = step_matrix(4, |_| Stencil::identity());
    assert_eq!(DMatrix::from(&matrix), DMatrix::identity(4, 4));
    refill_step_matrix(&mut matrix, |row| Stencil::new(1.0, 2.0, 3.0).scale(row as f64));
    let expected = dmatrix![1., 0., 0., 0.; 1., 2., 3., 0.; 0., 2., 4., 6.; 0., 0., 0., 1.];
    assert_eq!(DMatrix::from(&matrix), expected);
    for nodes in 0..3 {
        assert_eq!(step_matrix(nodes, |_| unreachable!()).nnz(), nodes);
    }
}
