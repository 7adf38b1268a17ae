//! Counts this thread's allocations, and refuses those that would pass a cap.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use thetagrid_solvers::{Complementarity, Error, Method, Options, Solver, matrix_market};

use crate::{matrices::*, matrix_market::gzip};

thread_local! {
    static ALLOCATED: Cell<usize> = const { Cell::new(0) };
    /// The bytes that may yet be taken.
    static ROOM: Cell<usize> = const { Cell::new(UNLIMITED) };
}

const UNLIMITED: usize = usize::MAX / 2;

struct Counting;

// SAFETY: each call is passed unchanged to the system allocator, or fails with a null pointer.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(left) = ROOM.get().checked_sub(layout.size()) else { return std::ptr::null_mut() };
        ROOM.set(left);
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        ROOM.set(ROOM.get() + layout.size());
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn bytes_allocated(work: impl FnOnce()) -> usize {
    let before = ALLOCATED.get();
    work();
    ALLOCATED.get() - before
}

/// Does the work with only this many bytes to be had. Going past them unasked ends the tests.
fn capped<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    ROOM.set(bytes);
    let outcome = work();
    ROOM.set(UNLIMITED);
    outcome
}

#[test]
fn what_cannot_be_allocated_is_refused_and_auto_goes_iterative() {
    const CAP: usize = 16 << 20;
    let (a, ones) = (cube(28), vec![1.0; 28 * 28 * 28]);
    let b = product(&a, &ones);
    let long_gmres = Options::from(Method::Gmres).with_restart(1000);
    for (a, options) in [
        (&a, Method::Cholesky.into()),
        (&a, Method::SparseLu.into()),
        (&a, Method::BandedLu.into()),
        (&a, long_gmres),
        (&mesh(50, 0.0), Method::DenseLu.into()),
    ] {
        let outcome = capped(CAP, || Solver::new(a, &options));
        assert!(matches!(outcome, Err(Error::OutOfMemory { .. })), "{options:?}: {outcome:?}");
    }
    let (x, report) = capped(CAP, || solve(&a, &b, Method::Auto)).unwrap();
    assert!(report.iterations() > 0);
    assert_close(&x, &ones, 1e-10, ());
}

#[test]
fn a_border_stays_within_the_memory_that_is_reported() {
    for (core, corner) in
        [(mesh(100, 0.0), 0.0), (mesh(100, 0.0), 1.0), (neumann(&mesh(100, 0.0)), 0.0)]
    {
        let plain = Solver::new(&mesh(100, 0.0), &Method::SparseLu.into()).unwrap().memory_bytes();
        let (a, b) = (bordered(&core, 5000, corner), vec![1.0; 10_001]);
        let mut solver = capped(3 * plain, || Solver::new(&a, &Options::new())).unwrap();
        assert_eq!(solver.choice().method(), Method::SparseLu);
        assert!(solver.memory_bytes() < plain * 3 / 2, "{} and {plain}", solver.memory_bytes());
        let mut x = b.clone();
        assert_eq!(bytes_allocated(|| assert!(solver.solve(&b, &mut x).is_ok())), 0);
    }
}

#[test]
fn a_small_gzip_file_that_holds_more_than_memory_does_is_refused() {
    let header = gzip(b"%%MatrixMarket matrix coordinate pattern general\n1 1 99999999\n");
    let file = [header, gzip(&b"1 1\n".repeat(100_000)).repeat(100)].concat();
    let error = capped(40 << 20, || matrix_market::read_matrix(&file[..])).unwrap_err();
    assert!(error.to_string().contains("no memory"), "{error}");
}

#[test]
fn solving_allocates_nothing() {
    for &method in &Method::ALL[3..] {
        let tridiagonal = matches!(method, Method::Thomas | Method::BrennanSchwartz);
        let a = if tridiagonal { heat(400, 5.0) } else { mesh(20, 0.0) };
        let (mut solver, mut x) = (Solver::new(&a, &method.into()).unwrap(), [0.0; 400]);
        let solve = || assert!(solver.solve(&[1.0; 400], &mut x).is_ok());
        assert_eq!(bytes_allocated(solve), 0, "{method}");
    }
}

#[test]
fn a_tridiagonal_time_step_with_an_obstacle_allocates_nothing() {
    let (a, mut w) = (heat(50, 5.0), [0.0; 50]);
    for method in [Method::Auto, Method::Thomas, Method::BandedLu] {
        let mut solver = Complementarity::new(&a, &method.into()).unwrap();
        let step = || {
            solver.refactor(&a).unwrap();
            solver.solve(&[0.0; 50], &[0.5; 50], &mut w).unwrap();
        };
        assert_eq!(bytes_allocated(step), 0, "{method}");
    }
}

#[test]
fn nothing_is_allocated_on_the_word_of_a_header() {
    for body in [
        "coordinate real general\n4000000000 4000000000 1\n1 1 1",
        "coordinate real general\n3 3 9000000000000\n1 1 1",
        "coordinate real general\n3 4000000000 1\n1 1 1",
        "array real symmetric\n18446744073709551615 18446744073709551615\n1",
    ] {
        let file = format!("%%MatrixMarket matrix {body}");
        let read = || {
            assert!(matrix_market::read_matrix(file.as_bytes()).is_err());
            assert!(matrix_market::read_columns(file.as_bytes(), 3).is_err());
        };
        assert!(bytes_allocated(read) < 1 << 20, "{body}");
    }
}
