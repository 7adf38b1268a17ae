//! Real matrices, such as those of the SuiteSparse Matrix Collection, from a folder that the user names.

use std::fs::{self, File};

use thetagrid_solvers::{
    Error, Method, backward_error,
    matrix_market::{ReadError, read_matrix},
};

use crate::matrices::{Random, solve};

#[test]
#[ignore = "needs a folder of .mtx files, named by THETAGRID_MATRICES"]
fn every_square_matrix_in_a_folder_is_solved_stably() {
    let folder = std::env::var("THETAGRID_MATRICES").expect("THETAGRID_MATRICES names a folder");
    let mut solved = 0;
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_none_or(|extension| extension != "mtx") {
            continue;
        }
        let a = match read_matrix(File::open(&path).unwrap()) {
            Err(ReadError::System(Error::NotSquare { .. })) => continue,
            outcome => outcome.unwrap(),
        };
        let b = Random::new(0).vector(a.nrows());
        for method in [Method::Auto, Method::BandedLu, Method::SparseLu] {
            let error = backward_error(&a, &solve(&a, &b, method).unwrap().0, &b);
            assert!(error <= 1e-13, "{method} on {}: {error:e}", path.display());
        }
        solved += 1;
    }
    assert!(solved > 0, "the folder holds no square matrix");
}
