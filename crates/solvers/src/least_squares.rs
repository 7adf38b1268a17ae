//! Least squares, for a matrix of any shape and rank.

use crate::{
    Choice, Error, Matrix, Method, Options,
    condition::Condition,
    direct::{Factorisation, Qr},
    kernels::{check_entries, check_length, finite_norm, norm, residual},
};

/// A sparse QR factorisation. It finds the x that makes |b - A x| least in the 2-norm, and if many
/// do, the shortest of them.
///
/// ```
/// use thetagrid_solvers::{CsrMatrix, LeastSquares, Options};
///
/// // The line through (0, 1), (1, 3) and (2, 2).
/// let (columns, values) = (vec![0, 0, 1, 0, 1], vec![1.0, 1.0, 1.0, 1.0, 2.0]);
/// let a = CsrMatrix::try_from_csr_data(3, 2, vec![0, 1, 3, 5], columns, values)?;
/// let (mut fit, mut x) = (LeastSquares::new(&a, &Options::new())?, [0.0; 2]);
/// let residual = fit.solve(&[1.0, 3.0, 2.0], &mut x)?;
/// assert!((x[0] - 1.5).abs() < 1e-14 && (x[1] - 0.5).abs() < 1e-14);
/// assert!((residual - 1.5f64.sqrt()).abs() < 1e-14);
/// assert_eq!((fit.rank(), fit.warning()), (2, None));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct LeastSquares {
    matrix: Matrix,
    factors: Qr,
    choice: Choice,
    /// The worst [`Qr::magnification`] in the last solve.
    magnification: f64,
    residual: Vec<f64>,
}

impl LeastSquares {
    /// Whether a backslash with these options solves `a` by least squares: if it is rectangular, or
    /// if `qr` is named.
    pub fn is_for(a: &Matrix, options: &Options) -> bool {
        a.nrows() != a.ncols() || options.method == Method::Qr
    }

    /// Factors `a`, and keeps a copy of it. The method must be `auto` or `qr`.
    pub fn new(a: &Matrix, options: &Options) -> Result<Self, Error> {
        let (rows, columns) = (a.nrows(), a.ncols());
        let choice = match options.method {
            Method::Qr => Choice::named(Method::Qr),
            Method::Auto if rows == columns => {
                Choice::new(Method::Qr, "least squares was asked for")
            }
            Method::Auto => {
                Choice::new(Method::Qr, format!("the matrix is rectangular, {rows} x {columns}"))
            }
            _ if rows != columns => return Err(Error::NotSquare { rows, columns }),
            other => return Err(Error::not_applicable(other, "least squares needs qr, or auto")),
        };
        options.with_method(Method::Qr).validate()?;
        check_entries(a)?;
        let mut factors = Qr::for_least_squares(a, options)?;
        factors.decompose(a)?;
        let (matrix, residual) = (a.clone(), vec![0.0; rows]);
        Ok(Self { matrix, factors, choice, magnification: 1.0, residual })
    }

    /// Solves for one right-hand side, or for many that are stored one after another, and returns
    /// the largest |b - A x| in the 2-norm.
    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) -> Result<f64, Error> {
        let (rows, columns) = (self.matrix.nrows(), self.matrix.ncols());
        if !b.len().is_multiple_of(rows) {
            check_length("right-hand side", b, rows)?;
        }
        let wanted = b.len() / rows * columns;
        if x.len() != wanted {
            let remedy = format!("it needs {wanted}, one for each column and right-hand side");
            let (option, value) = ("a solution of length", x.len().to_string());
            return Err(Error::InvalidOption { option, value, remedy });
        }
        let mut largest = 0.0;
        self.magnification = 1.0;
        for (b, x) in b.chunks(rows).zip(x.chunks_mut(columns)) {
            finite_norm("right-hand side", b)?;
            if !self.factors.solve(b, x) {
                return Err(Error::Overflow);
            }
            self.magnification = self.factors.magnification(x).max(self.magnification);
            residual(&self.matrix, x, b, &mut self.residual);
            let size = norm(&self.residual).max(f64::MIN_POSITIVE);
            let squares: f64 = self.residual.iter().map(|r| (r / size).powi(2)).sum();
            largest = f64::max(largest, size * squares.sqrt());
        }
        Ok(largest)
    }

    /// The number of independent columns. One is dependent if all but 20 ε (rows + columns) of it
    /// lies in the span of others, or if it makes them singular to working precision.
    pub fn rank(&self) -> usize {
        self.factors.rank()
    }

    /// An estimate of the condition number in the 2-norm, with the columns of a tall matrix, or the rows
    /// of a wide one, scaled to one length, and the dependent ones left out.
    pub fn condition(&self) -> Condition {
        Condition(self.factors.condition())
    }

    /// What to tell the user, if the rank is short or nearly so, or if rows of very different
    /// weight may have cost the last solution its digits.
    pub fn warning(&self) -> Option<String> {
        let (rank, full) = (self.rank(), self.matrix.nrows().min(self.matrix.ncols()));
        let which = match self.factors.is_shortest() {
            true => "the shortest".to_owned(),
            false => format!("one with at most {rank} nonzeros"),
        };
        let short = (rank < full).then(|| {
            format!(
                "the matrix is rank deficient, with rank {rank} and not {full}: many solutions fit \
                 equally well, and this is {which}"
            )
        });
        match (short, Condition(self.condition().0 * self.magnification).warning()) {
            (Some(short), Some(nearly)) => Some(format!("{short}; apart from that, {nearly}")),
            (short, nearly) => short.or(nearly),
        }
    }

    /// The method, which is `qr`, and why.
    pub fn choice(&self) -> &Choice {
        &self.choice
    }

    /// The bytes held in factors and work vectors, not counting the matrix.
    pub fn memory_bytes(&self) -> usize {
        8 * (self.factors.words() + self.residual.len())
    }
}

impl std::fmt::Debug for LeastSquares {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("LeastSquares").field("rank", &self.rank()).finish_non_exhaustive()
    }
}
