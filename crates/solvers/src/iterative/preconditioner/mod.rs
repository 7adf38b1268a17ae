//! The preconditioners, behind one face.

mod matching;
mod no_fill;
mod threshold;

use super::{Weights, multigrid::Multigrid, triangles::Triangles};
use crate::{Error, Matrix, Method, Options, Preconditioner, kernels::entry, symmetry::Symmetry};

/// Incomplete factors D (I + L) (I + U), with the unknowns perhaps in another order.
#[derive(Default)]
struct Factors {
    /// The reciprocal of each pivot in D.
    scale: Vec<f64>,
    triangles: Triangles,
    /// The columns that were swapped for a larger pivot, in turn.
    swaps: Vec<(u32, u32)>,
}

/// The approximate inverse M⁻¹.
pub(crate) struct Inverse {
    kind: Preconditioner,
    method: Method,
    factors: Factors,
    multigrid: Multigrid,
}

impl Inverse {
    pub(super) fn new(options: &Options) -> Self {
        let kind = match options.method {
            Method::Amg => Preconditioner::Amg,
            _ => options.preconditioner.unwrap_or_default(),
        };
        let (factors, multigrid) = (Factors::default(), Multigrid::new(options));
        Self { kind, method: options.method, factors, multigrid }
    }

    pub(super) fn prepare(&mut self, a: &Matrix) -> Result<(), Error> {
        let (factors, method) = (&mut self.factors, self.method);
        factors.scale.clear();
        let outcome = match self.kind {
            Preconditioner::None => Ok(()),
            Preconditioner::Jacobi => {
                (0..a.nrows()).try_for_each(|i| factors.pivot(entry(a, i, i)))
            }
            Preconditioner::Ilu0 => no_fill::lu(a, factors),
            Preconditioner::Ic0 => {
                // Conjugate gradients has made this test already.
                if method != Method::Cg {
                    Symmetry::default().inspect(a, method).map_err(|_| {
                        let reason = "the ic0 preconditioner needs a symmetric matrix with a \
                                      diagonal of one sign; use ilu0 or ilut";
                        Error::not_applicable(method, reason)
                    })?;
                }
                no_fill::cholesky(a, factors)
            }
            Preconditioner::Ilut => threshold::lu(a, method.needs_symmetry(), factors),
            Preconditioner::Amg => {
                Multigrid::require_memory(a, method)?;
                self.multigrid.prepare(a)
            }
        };
        outcome.map_err(|row| {
            let (kind, row) = (self.kind, row + 1);
            let reason = match method {
                Method::Amg => format!("the diagonal is zero in row {row}; use sparse-lu"),
                _ => format!(
                    "the {kind} preconditioner meets a zero on the diagonal in row {row}; use none, or sparse-lu"
                ),
            };
            Error::not_applicable(method, reason)
        })
    }

    /// Whether part of it was made for an earlier matrix.
    pub(super) fn is_stale(&self) -> bool {
        self.multigrid.is_stale()
    }

    /// Makes all of it afresh.
    pub(super) fn renew(&mut self, a: &Matrix) -> Result<(), Error> {
        self.multigrid.forget();
        self.prepare(a)
    }

    /// M⁻¹ r, which is put in z unless it is r itself. Any preconditioner undoes the scale of the
    /// rows. Without one, the `weights` must. For MINRES, M has the sizes of its pivots and not
    /// their signs, which makes it definite.
    pub(super) fn apply<'v>(
        &mut self,
        weights: Weights<'_>,
        r: &'v [f64],
        z: &'v mut [f64],
    ) -> &'v [f64] {
        let Factors { scale, triangles, swaps } = &self.factors;
        let is_unsigned = self.method == Method::Minres;
        match (self.kind, weights, &scale[..]) {
            (Preconditioner::None, Weights::Unit, _) => return r,
            (Preconditioner::None, Weights::Rows(scale), _)
            | (Preconditioner::Jacobi, _, scale) => {
                for ((z, r), &scale) in z.iter_mut().zip(r).zip(scale) {
                    *z = r * if is_unsigned { scale.abs() } else { scale };
                }
            }
            (Preconditioner::Amg, ..) => self.multigrid.cycle(r, z),
            (Preconditioner::Ilu0 | Preconditioner::Ic0 | Preconditioner::Ilut, ..) => {
                triangles.forward(z, |i, _| r[i] * scale[i]);
                if is_unsigned {
                    z.iter_mut().zip(scale).for_each(|(z, scale)| *z *= scale.signum());
                }
                triangles.backward(z, |_, known| known);
                swaps.iter().rev().for_each(|&(i, j)| z.swap(i as usize, j as usize));
            }
        }
        z
    }

    pub(super) fn words(&self) -> usize {
        let Factors { scale, triangles, swaps } = &self.factors;
        scale.len() + triangles.words() + swaps.len() + self.multigrid.words()
    }
}

impl Factors {
    /// Takes the next row's pivot, or returns that row if the pivot is zero.
    #[inline]
    fn pivot(&mut self, pivot: f64) -> Result<(), usize> {
        if !pivot.is_normal() {
            return Err(self.scale.len());
        }
        self.scale.push(1.0 / pivot);
        Ok(())
    }
}
