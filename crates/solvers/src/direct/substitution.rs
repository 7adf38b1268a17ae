//! Substitution, for diagonal and triangular matrices and their permutations.
//!
//! A matrix is a permuted triangle when its rows can be taken in an order in which each has just
//! one unknown left. Finding that order is a topological sort.

use super::Factorisation;
use crate::{
    Error, Matrix, Method,
    kernels::{norm, row, rows},
    structure::Band,
};

/// One row, solved for one unknown.
struct Step {
    row: usize,
    unknown: usize,
    pivot: f64,
    /// Where this row's terms end.
    end: usize,
}

pub(crate) struct Substitution {
    steps: Vec<Step>,
    /// The column and value of each row's other entries, in the order of the steps.
    terms: Vec<(usize, f64)>,
}

impl Substitution {
    pub(crate) fn diagonal(a: &Matrix) -> Result<Self, Error> {
        let diagonals = Band::of(a).diagonals();
        (diagonals == 1).then(|| Self::find(a)).flatten().ok_or_else(|| {
            let reason = format!("the matrix is not diagonal: its band has {diagonals} diagonals");
            Error::not_applicable(Method::Diagonal, reason)
        })
    }

    pub(crate) fn triangular(a: &Matrix) -> Result<Self, Error> {
        let reason = "no order of the rows and columns makes the matrix triangular";
        Self::find(a).ok_or_else(|| Error::not_applicable(Method::Triangular, reason))
    }

    pub(crate) fn find(a: &Matrix) -> Option<Self> {
        let n = a.nrows();
        let mut unknowns_left: Vec<usize> = rows(a).map(|(columns, _)| columns.len()).collect();
        let mut ready: Vec<usize> = (0..n).rev().filter(|&i| unknowns_left[i] == 1).collect();
        if ready.is_empty() {
            return None;
        }
        let rows_of_column = a.pattern().transpose();
        let (mut known, mut steps) = (vec![false; n], Vec::new());
        while let Some(i) = ready.pop() {
            let unknown = *row(a, i).0.iter().find(|&&j| !known[j])?;
            known[unknown] = true;
            steps.push(Step { row: i, unknown, pivot: 0.0, end: 0 });
            for &other in rows_of_column.lane(unknown) {
                unknowns_left[other] -= 1;
                if unknowns_left[other] == 1 {
                    ready.push(other);
                }
            }
        }
        (steps.len() == n).then(|| Self { steps, terms: Vec::with_capacity(a.nnz() - n) })
    }
}

impl Factorisation for Substitution {
    fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.terms.clear();
        for step in &mut self.steps {
            let (columns, values) = row(a, step.row);
            for (&j, &value) in columns.iter().zip(values) {
                if j == step.unknown {
                    step.pivot = value;
                } else {
                    self.terms.push((j, value));
                }
            }
            step.end = self.terms.len();
            if step.pivot == 0.0 {
                return Err(Error::zero_pivot(step.unknown));
            }
        }
        Ok(())
    }

    fn solve(&mut self, b: &[f64], x: &mut [f64]) -> bool {
        let mut start = 0;
        for step in &self.steps {
            let terms = &self.terms[start..step.end];
            let rest = terms.iter().fold(b[step.row], |rest, &(j, value)| rest - value * x[j]);
            x[step.unknown] = rest / step.pivot;
            start = step.end;
        }
        norm(x).is_finite()
    }

    fn words(&self) -> usize {
        4 * self.steps.len() + 2 * self.terms.len()
    }
}
