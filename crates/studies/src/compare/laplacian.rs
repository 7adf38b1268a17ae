//! Poisson's equation on a line, a rectangle or a box, as a problem to compare solvers on.
//!
//! A is the sum over the axes of I ⊗ T ⊗ I, where T = tridiag(-1, 2, -1), and b is A times ones.

use thetagrid_grid::{kron, tridiagonal};
use thetagrid_solvers::{CsrMatrix, Method, Options, Preconditioner};

use super::{Contestant, Failure, LinearSystem, Problem, Run};

/// Each entry's value and column, in the problem's matrix and in the solver's copy.
const BYTES_PER_ENTRY: usize = 2 * size_of::<(usize, f64)>();

/// The model problem, whose factors fill in more with each dimension.
///
/// ```
/// use thetagrid_studies::compare::{Comparison, Laplacian};
///
/// let cube = Laplacian::new(&[8, 8, 8], &Comparison::default_options())?;
/// let standings = Comparison::new().with_repeats(1).run(&cube)?;
/// assert_eq!((standings.rows, standings.ranking().len()), (512, 5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Laplacian {
    sides: Vec<usize>,
    options: Options,
}

impl Laplacian {
    /// With so many unknowns along each axis. Of `options`, only the memory budget plays a part.
    ///
    /// # Errors
    /// Unless there are one to three sides of at least 2, and the matrix is within the budget.
    pub fn new(sides: &[usize], options: &Options) -> Result<Self, Failure> {
        let refuse = |remedy: &str| {
            let value = Vec::from_iter(sides.iter().map(usize::to_string)).join("x");
            Err(Failure::new(format!("a Laplacian of size {value}: {remedy}")))
        };
        if !(1..=3).contains(&sides.len()) || sides.iter().any(|&side| side < 2) {
            return refuse("give one, two or three sides of at least 2, such as 100x100");
        }
        let per_row = BYTES_PER_ENTRY * (1 + 2 * sides.len());
        if sides.iter().fold(per_row, |it, &side| it.saturating_mul(side)) > options.memory_budget()
        {
            return refuse("the matrix alone is over the memory budget; raise that, or use less");
        }
        Ok(Self { sides: sides.to_vec(), options: *options })
    }

    /// The same shape, with so many unknowns along its longest side.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn resized(&self, longest: usize) -> Result<Self, Failure> {
        let scale = longest as f64 / self.longest_side() as f64;
        let sides = self.sides.iter().map(|&side| (side as f64 * scale).round() as usize);
        Self::new(&Vec::from_iter(sides.map(|side| side.max(longest.min(2)))), &self.options)
    }

    /// The unknowns along each axis.
    pub fn sides(&self) -> &[usize] {
        &self.sides
    }

    /// The unknowns along the longest axis.
    pub fn longest_side(&self) -> usize {
        self.sides.iter().copied().max().unwrap_or(0)
    }

    /// It is assembled for each run, so that a sweep holds one matrix at a time.
    fn system(&self) -> LinearSystem {
        LinearSystem::new(self.sides.iter().fold(CsrMatrix::zeros(1, 1), |sum, &side| {
            let (beside, diagonal) = (vec![-1.0; side], vec![2.0; side]);
            let line = tridiagonal(&beside, &diagonal, &beside).expect("the bands have one length");
            kron(&sum, &CsrMatrix::identity(side)) + kron(&CsrMatrix::identity(sum.nrows()), &line)
        }))
    }
}

impl Problem for Laplacian {
    fn rows(&self) -> usize {
        self.sides.iter().product()
    }

    /// The best direct solver, conjugate gradients with each order of growth, and multigrid alone.
    /// On a line IC(0) is left out, since it is the Thomas algorithm in disguise.
    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        use Preconditioner::{Amg, Ic0};
        let (direct, kinds): (_, &[_]) = match self.sides.len() {
            1 => (Method::Thomas, &[Amg]),
            _ => (Method::Cholesky, &[Ic0, Amg]),
        };
        let of = |method, kinds| Contestant::variants(options.adapted_to(method), kinds);
        [of(direct, &[]), of(Method::Cg, kinds), of(Method::Amg, &[])].concat()
    }

    fn run(&self, contestant: &Contestant) -> Result<Run, Failure> {
        self.system().run(contestant)
    }

    fn history(&self, contestant: &Contestant) -> Vec<f64> {
        self.system().history(contestant)
    }
}
