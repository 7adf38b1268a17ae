use std::cell::Cell;
use std::time::Duration;

use approx::assert_abs_diff_eq;
use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme};
use thetagrid_pricing::{Contract, Exercise, Market};
use thetagrid_solvers::{CooMatrix, CsrMatrix, Method, Options};
use thetagrid_studies::compare::{
    Comparison, Contestant, Entry, Failure, LinearSystem, March, Problem, Resource, Run, Sweep,
    residual_chart, sweep_chart,
};
use thetagrid_studies::plot::Figure;

fn market() -> Market {
    Market::new(100.0).with_rate(0.05).with_vol(0.2)
}

fn scheme(form: Form) -> Scheme {
    Scheme::new(form, ThetaScheme::IMPLICIT_EULER).with_time_steps(10).with_space_steps(60)
}

fn put(exercise: Exercise) -> Contract {
    Contract::put(100.0, 1.0).with_exercise(exercise)
}

fn heat() -> March {
    March::new(scheme(Form::Heat), put(Exercise::European), market()).unwrap()
}

fn once() -> Comparison {
    Comparison::new().with_repeats(1)
}

fn names(entries: &[Entry]) -> String {
    entries.iter().map(|entry| entry.contestant.to_string()).collect::<Vec<_>>().join(" ")
}

#[test]
fn every_solver_that_applies_reaches_the_schemes_own_price() {
    for (form, exercise, count, left_out) in [
        (Form::Heat, Exercise::European, 14, "diagonal triangular"),
        (Form::Heat, Exercise::American, 17, "diagonal triangular"),
        (Form::LogPrice, Exercise::European, 11, "diagonal triangular cholesky cg minres"),
        (Form::Price, Exercise::American, 14, "diagonal triangular cholesky cg minres"),
    ] {
        let contract = put(exercise);
        let price = scheme(form).solve(&contract, &market()).unwrap().price;
        let standings = once().run(&March::new(scheme(form), contract, market()).unwrap()).unwrap();
        assert_eq!((standings.ranking().len(), &*names(&standings.left_out)), (count, left_out));
        for (entry, run) in standings.ranking() {
            assert_abs_diff_eq!(run.price.unwrap(), price, epsilon = 1e-7);
            assert!(run.backward_error > 0.0 && run.backward_error < 1e-12, "{entry:?}");
            assert!(run.memory_bytes > 0, "{entry:?}");
            assert!(run.iterations > 0 || !entry.contestant.is_iterative(), "{entry:?}");
        }
    }
}

#[test]
fn a_named_solver_that_fails_is_a_finding() {
    let matrix =
        scheme(Form::LogPrice).first_step(&put(Exercise::European), &market()).unwrap().matrix;
    let system = LinearSystem::new(matrix);
    let comparison = once().with_options(Options::new().with_max_iterations(3));
    let standings =
        comparison.with_methods([Method::Cg, Method::Jacobi, Method::Auto]).run(&system).unwrap();
    let failure = |k: usize| standings.entries[k].outcome.as_ref().unwrap_err().to_string();
    assert!(failure(0).contains("not symmetric") && failure(1).contains("iteration limit"));
    assert!(standings.verdict().starts_with("thomas was the only solver"));
    assert!(names(&once().run(&system).unwrap().entries).contains("gmres gmres+ilu0"));
}

#[test]
fn too_few_sweeps_cannot_win_and_a_slow_solver_is_stopped() {
    let pair = once().with_methods([Method::DenseLu, Method::Sor]);
    let standings = pair.with_options(Options::new().with_sweeps(1)).run(&heat()).unwrap();
    assert!(standings.entries[1].outcome.is_ok());
    assert!(standings.verdict().starts_with("dense-lu was the only solver"));

    let hurried = once().with_options(Options::new().with_time_limit(Duration::ZERO));
    let standings = hurried.with_methods([Method::Jacobi]).run(&heat()).unwrap();
    assert!(standings.entries[0].outcome.as_ref().unwrap_err().to_string().contains("time limit"));
}

/// tridiag(-1, 2, -1), with the diagonal of its end rows replaced, and its columns scaled.
fn line(n: usize, ends: f64, column_scale: impl Fn(usize) -> f64) -> CsrMatrix<f64> {
    let mut entries = CooMatrix::new(n, n);
    for j in 0..n {
        entries.push(j, j, column_scale(j) * if j % (n - 1) == 0 { ends } else { 2.0 });
        for i in [j.wrapping_sub(1), j + 1].into_iter().filter(|&i| i < n) {
            entries.push(i, j, -column_scale(j));
        }
    }
    CsrMatrix::from(&entries)
}

#[test]
fn large_rows_do_not_hide_an_unconverged_answer() {
    let system = LinearSystem::new(line(9, 1e30, |_| 1.0));
    let standings = once().run(&system).unwrap();
    assert_eq!(standings.ranking().len(), standings.entries.len());

    let hasty = once().with_methods([Method::Jacobi]).with_options(Options::new().with_sweeps(1));
    let entry = &hasty.run(&system).unwrap().entries[0];
    assert!(entry.outcome.as_ref().unwrap().backward_error < 1e-13);
    assert!(entry.solved().is_none() && entry.status().contains("row-wise"), "{entry:?}");
}

#[test]
fn an_answer_far_from_the_best_cannot_win_on_a_small_backward_error() {
    // Every other unknown is tiny and its column huge, so that each row's norm dwarfs its terms.
    let scale = |j: usize| if j % 2 == 1 { 1e14 } else { 1.0 };
    let mut b = vec![0.0; 21];
    (b[0], b[20]) = (1.0, 1.0);
    let system = LinearSystem::new(line(21, 2.0, scale)).with_right_sides(b);
    let options = Options::new().with_sweeps(3);
    let pair = once().with_methods([Method::GaussSeidel, Method::Thomas]).with_options(options);
    let standings = pair.run(&system).unwrap();
    let [hasty, direct] = &standings.entries[..] else { panic!("two solvers were named") };
    assert!(hasty.outcome.as_ref().unwrap().backward_error < 1e-13);
    assert!(hasty.status().starts_with("differs from the most accurate"), "{}", hasty.status());
    assert_eq!(direct.status(), "ok");
    assert!(standings.verdict().starts_with("thomas was the only solver"));
}

#[test]
fn a_setting_that_no_solver_takes_is_refused() {
    let comparison =
        once().with_methods([Method::Thomas]).with_options(Options::new().with_omega(1.5));
    assert!(comparison.run(&heat()).unwrap_err().to_string().starts_with("omega 1.5"));
}

/// A problem with a contestant of its own, and scripted times.
struct Scripted(Cell<usize>);

impl Problem for Scripted {
    fn rows(&self) -> usize {
        10
    }

    fn contestants(&self, options: &Options) -> Vec<Contestant> {
        vec![
            Contestant::solver(options.adapted_to(Method::Sor)),
            Contestant::other("adi", "it splits the step"),
        ]
    }

    fn run(&self, _: &Contestant) -> Result<Run, Failure> {
        let mut run = Run::default();
        run.solve_seconds = [90.0, 6.0, 5.0, 1.0, 7.0, 2.0][self.0.replace(self.0.get() + 1)];
        (run.solves, run.iterations) = (2, 80);
        Ok(run)
    }
}

#[test]
fn the_verdict_rests_on_median_times() {
    let standings = Comparison::new().with_repeats(3).run(&Scripted(Cell::new(0))).unwrap();
    assert_eq!(
        standings.verdict(),
        "adi won, in 2 s, because it splits the step. The best iterative solver, sor, took 3 times \
         as long: it needs 40 iterations a solve."
    );
}

#[test]
fn sweeps_vary_the_grid_and_are_drawn() {
    let march = heat();
    assert_eq!(march.resized(120).unwrap().lambda(), 4.0 * march.lambda());
    assert_eq!(march.at_lambda(march.lambda() / 3.0).unwrap().scheme().time_steps(), 30);

    let series =
        [30, 60].map(|size| (size as f64, once().run(&march.resized(size).unwrap()).unwrap()));
    for chart in [sweep_chart(Sweep::Size, &series), residual_chart(&march, &series[1].1)] {
        assert!(Figure::from(chart).to_svg().unwrap().contains("gauss-seidel"));
    }
    let sor =
        |omega| once().with_methods([Method::Sor]).with_options(Options::new().with_omega(omega));
    let series = [1.0, 1.3, 1.8].map(|omega| (omega, sor(omega).run(&march).unwrap()));
    assert!(Sweep::Omega.verdict(&series).contains("omega 1.3 won"));
}

/// Cholesky takes N² seconds, up to a million unknowns, and conjugate gradients 3000 N.
struct PowerLaws(usize);

impl Problem for PowerLaws {
    fn rows(&self) -> usize {
        self.0
    }

    fn contestants(&self, _: &Options) -> Vec<Contestant> {
        [Method::Cholesky, Method::Cg].map(|method| Contestant::solver(method.into())).into()
    }

    fn run(&self, contestant: &Contestant) -> Result<Run, Failure> {
        let (mut run, n) = (Run::default(), self.0 as f64);
        (run.solve_seconds, run.memory_bytes) = match contestant.is_direct() {
            true if n > 1e6 => return Err(Failure::new("too large")),
            true => (n * n, self.0),
            false => (3000.0 * n, 2 * self.0),
        };
        Ok(run)
    }
}

#[test]
fn a_size_sweep_finds_known_exponents_and_a_known_crossing() {
    let sweep = |sizes: &[usize]| {
        Vec::from_iter(sizes.iter().map(|&n| (n as f64, once().run(&PowerLaws(n)).unwrap())))
    };
    let (series, direct) =
        (sweep(&[10, 10_000, 100, 1000]), Contestant::solver(Method::Cholesky.into()));
    assert_abs_diff_eq!(Resource::Time.exponent(&series, &direct).unwrap(), 2.0, epsilon = 1e-12);
    assert_abs_diff_eq!(Resource::Memory.exponent(&series, &direct).unwrap(), 1.0, epsilon = 1e-12);
    let verdict = Sweep::Size.verdict(&series);
    assert!(
        verdict.contains("time, iteration overtakes factorisation at about 3000 unk"),
        "{verdict}"
    );
    assert!(
        verdict.ends_with("at 10000 unknowns, cg takes 2 times as much as cholesky."),
        "{verdict}"
    );

    let outgrown = sweep(&[100, 1000, 10_000_000]);
    assert!(Sweep::Size.verdict(&outgrown).contains("between 1000 and 10000000 unknowns"));
    for series in [outgrown, sweep(&[7]), sweep(&[7, 7, 7])] {
        assert_eq!(Resource::Time.exponent(&series, &direct), None);
    }
}
