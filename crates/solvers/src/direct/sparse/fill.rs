//! The bridge to `faer`'s symbolic analysis: a fill-reducing order, and the fill that it leaves.

use std::ops::Range;

use faer::{
    Side,
    dyn_stack::{MemBuffer, MemStack, StackReq},
    perm::PermRef,
    sparse::{
        SymbolicSparseColMatRef,
        linalg::{
            SupernodalThreshold, SymbolicSupernodalParams,
            cholesky::{
                CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
                factorize_symbolic_cholesky,
            },
            qr,
        },
    },
};
use nalgebra_sparse::pattern::SparsityPattern;

use crate::{Error, Matrix, Method, structure::symmetrised};

/// Supernodes are merged, up to each width, while the share of zeros stays below the figure beside it.
const MERGE_RULE: &[(usize, f64)] = &[(4, 1.0), (16, 0.4), (48, 0.1), (usize::MAX, 0.05)];

/// A row-compressed pattern, read as the column-compressed pattern of the transpose.
pub(super) fn transposed_view(pattern: &SparsityPattern) -> SymbolicSparseColMatRef<'_, usize> {
    let (n, offsets) = (pattern.major_dim(), pattern.major_offsets());
    SymbolicSparseColMatRef::new_checked(n, n, offsets, None, pattern.minor_indices())
}

pub(super) fn out_of_memory(method: Method) -> Error {
    Error::not_applicable(method, "the factors do not fit in memory; use an iterative solver")
}

/// Whether a row or column with this many entries is dense, by the rule of AMD and COLAMD.
pub(super) fn is_dense(entries: usize, rows: usize) -> bool {
    entries.saturating_mul(entries) > 100 * rows
}

/// The entries in each column.
pub(super) fn column_counts(a: &Matrix) -> Vec<usize> {
    let mut counts = vec![0; a.ncols()];
    a.col_indices().iter().for_each(|&j| counts[j] += 1);
    counts
}

/// The Cholesky factor of a pattern's lower triangle, in approximate minimum degree order.
pub(super) fn symbolic_cholesky(
    pattern: &SparsityPattern,
    threshold: SupernodalThreshold,
) -> Option<SymbolicCholesky<usize>> {
    let params = CholeskySymbolicParams {
        supernodal_flop_ratio_threshold: threshold,
        supernodal_params: SymbolicSupernodalParams { relax: Some(MERGE_RULE) },
        ..Default::default()
    };
    let pattern = transposed_view(pattern);
    factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Amd, params).ok()
}

/// The most entries that either factor of Aᵀ can have in this column order, whichever rows are
/// swapped: those of the Cholesky factor of A Aᵀ (George and Ng, 1987).
pub(super) fn pivoted_bound(a: &Matrix, order: PermRef<'_, usize>) -> usize {
    let (n, by_columns) = (a.nrows(), a.pattern().transpose());
    let mut scratch = MemBuffer::new(StackReq::any_of(&[
        qr::col_etree_scratch::<usize>(n, n),
        qr::postorder_scratch::<usize>(n),
        qr::column_counts_aat_scratch::<usize>(n, n),
    ]));
    let stack = MemStack::new(&mut scratch);
    let [mut parents, mut postorder, mut counts, mut leftmost] = [(); 4].map(|()| vec![0; n]);
    let tree = qr::col_etree(transposed_view(a.pattern()), Some(order), &mut parents, stack);
    qr::postorder(&mut postorder, tree, stack);
    let view = transposed_view(&by_columns);
    qr::column_counts_ata(&mut counts, &mut leftmost, view, Some(order), tree, &postorder, stack);
    counts.iter().sum()
}

/// The supernodes of the Cholesky factor of A + Aᵀ.
pub(super) struct Fill(SymbolicCholesky<usize>);

impl Fill {
    pub(super) fn new(a: &Matrix) -> Result<Self, Error> {
        // Any flop count exceeds this, even that of a diagonal matrix.
        let always_supernodal = SupernodalThreshold(-1.0);
        let symbolic = symbolic_cholesky(&symmetrised(a), always_supernodal);
        symbolic.map(Self).ok_or_else(|| out_of_memory(Method::SparseLu))
    }

    /// The numbers stored in one triangular factor.
    pub(super) fn entries(&self) -> usize {
        self.0.len_val()
    }

    /// The place of each unknown in the elimination order.
    pub(super) fn place(&self) -> &[usize] {
        self.0.perm().expect("an ordering was asked for").arrays().1
    }

    /// Each supernode's columns, and its rows below them, ascending.
    pub(super) fn supernodes(&self) -> impl Iterator<Item = (Range<usize>, &[usize])> {
        let SymbolicCholeskyRaw::Supernodal(factor) = self.0.raw() else {
            unreachable!("a supernodal analysis was asked for")
        };
        (0..factor.n_supernodes()).map(move |s| {
            (factor.supernode_begin()[s]..factor.supernode_end()[s], factor.supernode(s).pattern())
        })
    }
}
