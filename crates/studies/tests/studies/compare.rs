use std::cell::Cell;
use std::time::Duration;

use thetagrid_pricing::scheme::{Form, Scheme, ThetaScheme};
use thetagrid_pricing::{Contract, Exercise, Market};
use thetagrid_solvers::{Method, Options};
use thetagrid_studies::compare::{
    Comparison, Contestant, Entry, Failure, LinearSystem, March, Problem, Run, Sweep,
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
        (Form::Heat, Exercise::European, 11, "diagonal triangular"),
        (Form::Heat, Exercise::American, 14, "diagonal triangular"),
        (Form::LogPrice, Exercise::European, 9, "diagonal triangular cholesky cg"),
        (Form::Price, Exercise::American, 12, "diagonal triangular cholesky cg"),
    ] {
        let contract = put(exercise);
        let price = scheme(form).solve(&contract, &market()).unwrap().price;
        let standings = once().run(&March::new(scheme(form), contract, market()).unwrap()).unwrap();
        assert_eq!((standings.ranking().len(), &*names(&standings.left_out)), (count, left_out));
        for (entry, run) in standings.ranking() {
            assert!((run.price.unwrap() - price).abs() < 1e-7, "{entry:?}");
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
    assert!(names(&once().run(&system).unwrap().entries).ends_with("gmres gmres+ilu0"));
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
