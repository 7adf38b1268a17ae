//! Counts this thread's allocations.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::Cell,
};

use thetagrid_solvers::{Complementarity, Method, Solver, matrix_market};

use crate::matrices::{heat, mesh};

thread_local!(static ALLOCATED: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: both calls are passed unchanged to the system allocator.
#[allow(unsafe_code)]
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATED.set(ALLOCATED.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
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
