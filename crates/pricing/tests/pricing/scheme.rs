//! The lecture schemes, against the scripts' own output, closed forms and one another.

use std::collections::HashMap;

use approx::{abs_diff_eq, assert_abs_diff_eq};
use thetagrid_pricing::scheme::{
    Form, Method, Options, Scheme, SchemeError, Start, ThetaScheme, closed_form,
};
use thetagrid_pricing::{Barrier, Contract, Curve, Exercise, Knock, Market, Payoff};

const IMPLICIT: ThetaScheme = ThetaScheme::IMPLICIT_EULER;
const CRANK_NICOLSON: ThetaScheme = ThetaScheme::CRANK_NICOLSON;
const EXPLICIT: ThetaScheme = ThetaScheme::EXPLICIT_EULER;

fn market() -> Market {
    Market::new(100.0).with_rate(0.05).with_vol(0.2)
}

fn call() -> Contract {
    Contract::call(100.0, 1.0)
}

fn american_put() -> Contract {
    Contract::put(100.0, 1.0).with_exercise(Exercise::American)
}

fn grid(form: Form, theta: ThetaScheme, time_steps: usize, space_steps: usize) -> Scheme {
    Scheme::new(form, theta).with_time_steps(time_steps).with_space_steps(space_steps)
}

fn error(scheme: Scheme, contract: &Contract, market: &Market) -> f64 {
    scheme.solve(contract, market).unwrap().price - closed_form(contract, market).unwrap()
}

#[test]
fn every_run_of_the_scripts_is_reproduced() {
    let mut lines = include_str!("../../../../data/books/lecture.csv").lines();
    let names: Vec<_> = lines.next().unwrap().split(',').collect();
    for line in lines {
        let row: HashMap<_, _> = names.iter().copied().zip(line.split(',')).collect();
        let optional = |name: &str| row[name].parse::<f64>().ok();
        let number = |name: &str| optional(name).unwrap();
        let terms = if row["type"] == "call" { Contract::call } else { Contract::put };
        let mut contract = terms(number("strike"), number("expiry"));
        if row["exercise"] == "american" {
            contract = contract.with_exercise(Exercise::American);
        }
        if row["payoff"] == "cash" {
            contract = contract.with_payoff(Payoff::Cash(1.0));
        }
        if let Some(level) = optional("upper_barrier") {
            contract = contract.with_barrier(Barrier::upper(level));
        }
        let form = *Form::ALL.iter().find(|form| form.name() == row["form"]).unwrap();
        let theta = ThetaScheme::from_explicit_weight(number("theta")).unwrap();
        let scheme = grid(form, theta, number("time_steps") as _, number("space_steps") as _);
        let mut scheme = match optional("sds") {
            Some(sds) => scheme.with_sds(sds),
            None => scheme.with_s_min(number("s_min")).with_s_max(number("s_max")),
        };
        if let Ok(method) = row["solver"].parse::<Method>() {
            let sweeps = Options::from(method).with_sweeps(number("sweeps") as _);
            scheme = scheme.with_solver(sweeps.with_omega(number("omega")));
        }
        if row["start"] == "lecture" {
            scheme = scheme.with_start(Start::Lecture);
        }
        let market = Market::new(number("spot")).with_rate(number("rate")).with_vol(number("vol"));
        let price = scheme.solve(&contract, &market).unwrap().price;
        assert!(
            abs_diff_eq!(price, number("ref_price"), epsilon = number("ref_error")),
            "{line}: {price}"
        );
    }
}

#[test]
fn every_form_and_payoff_converges_to_its_closed_form() {
    let market = market().with_dividend_yield(0.03);
    let mut contracts = Vec::new();
    for plain in [Contract::call(103.0, 0.8), Contract::put(103.0, 0.8)] {
        for payoff in [Payoff::Vanilla, Payoff::Cash(20.0), Payoff::Asset] {
            let contract = plain.clone().with_payoff(payoff);
            let barriers = [Barrier::upper(125.0), Barrier::lower(85.0)];
            contracts.extend(barriers.map(|barrier| contract.clone().with_barrier(barrier)));
            contracts.push(contract);
        }
    }
    for contract in &contracts {
        for &form in
            Form::ALL.iter().filter(|&&it| it != Form::Heat || contract.barrier().is_none())
        {
            let scheme = grid(form, CRANK_NICOLSON, 100, 800).with_rannacher(2);
            let error = error(scheme.with_smoothing(true), contract, &market);
            assert!(error.abs() < 1.5e-3, "{form} {contract:?}: {error}");
        }
    }
}

#[test]
fn a_corridor_that_is_sure_to_be_left_pays_its_rebate() {
    // Without drift the spot is a martingale, which leaves 90 to 120 at the top one time in three,
    // and has all but surely left after ten years.
    let corridor = Barrier::double(90.0, 120.0).with_rebate(2.0);
    let contract = Contract::call(100.0, 10.0).with_barrier(corridor);
    let market = market().with_rate(0.0);
    let scheme = grid(Form::Price, IMPLICIT, 200, 60);
    assert_abs_diff_eq!(scheme.solve(&contract, &market).unwrap().price, 2.0, epsilon = 1e-6);
    // An American holder takes the 20 at the top instead.
    let american = scheme.solve(&contract.with_exercise(Exercise::American), &market).unwrap();
    assert!(
        abs_diff_eq!(american.price, (20.0 + 2.0 * 2.0) / 3.0, epsilon = 1e-6),
        "{}",
        american.price
    );
}

#[test]
fn every_solver_gives_the_same_price() {
    let schemes =
        [grid(Form::LogPrice, CRANK_NICOLSON, 20, 60), grid(Form::Heat, IMPLICIT, 20, 60)];
    let never_applies = [Method::Diagonal, Method::Triangular];
    for contract in [call(), american_put()] {
        for scheme in schemes {
            let expected = scheme.solve(&contract, &market()).unwrap().price;
            for &method in Method::ALL.iter().filter(|it| !never_applies.contains(it)) {
                if !method.needs_symmetry() || scheme.form() == Form::Heat {
                    let solution = scheme.with_solver(method).solve(&contract, &market()).unwrap();
                    assert!(abs_diff_eq!(solution.price, expected, epsilon = 1e-8), "{method}");
                    assert!(
                        solution.is_converged
                            && (solution.iterations > 0 || !method.is_iterative())
                    );
                }
            }
        }
    }
}

#[test]
fn the_backslash_sees_that_an_explicit_step_is_diagonal() {
    for rannacher in [0, 2] {
        let scheme = grid(Form::Heat, EXPLICIT, 400, 100).with_rannacher(rannacher);
        assert_eq!(scheme.solve(&call(), &market()).unwrap().solver.method(), Method::Diagonal);
    }
}

#[test]
fn an_unstable_grid_is_named_with_the_fewest_stable_steps() {
    let scheme = |steps| grid(Form::LogPrice, EXPLICIT, steps, 200).with_sds(6.0);
    assert_abs_diff_eq!(
        scheme(278).solve(&call(), &market()).unwrap().price,
        10.4463,
        epsilon = 5e-5
    );
    let failure = scheme(270).solve(&call(), &market()).unwrap_err();
    assert!(matches!(failure, SchemeError::Unstable { stable_time_steps: 278, .. }));
    assert_eq!(failure.unstable_solution().unwrap().price.round(), -28338.0);
    assert!(failure.to_string().contains("lambda is 0.5144"));

    let overflowed = scheme(270).with_space_steps(4000).solve(&call(), &market()).unwrap_err();
    assert!(matches!(overflowed, SchemeError::Unstable { solution: None, .. }));
    // Lambda is exactly 1/2 here.
    assert!(grid(Form::Heat, EXPLICIT, 625, 200).solve(&call(), &market()).is_ok());
    let three_quarters = ThetaScheme::from_explicit_weight(0.75).unwrap();
    let failure = grid(Form::Heat, three_quarters, 300, 200).solve(&call(), &market());
    assert!(matches!(failure, Err(SchemeError::Unstable { stable_time_steps: 313, .. })));
}

#[test]
fn too_few_sweeps_are_reported_but_allowed() {
    let sweeps = |count| Options::from(Method::Psor).with_omega(1.5).with_sweeps(count);
    let run = |count| grid(Form::Heat, IMPLICIT, 50, 100).with_solver(sweeps(count));
    let [few, many] = [3, 200].map(|count| run(count).solve(&american_put(), &market()).unwrap());
    assert!(!few.is_converged && few.residual > Some(1e-6) && many.is_converged);
    assert_eq!(few.iterations, 150);
}

#[test]
fn mat_a_has_the_lectures_entries_and_signs() {
    let system = grid(Form::LogPrice, IMPLICIT, 10, 8).first_step(&call(), &market()).unwrap();
    let (dt, dx, drift, variance) = (0.1, 0.2, 0.03, 0.04);
    let a = -drift / (2.0 * dx) + variance / (2.0 * dx * dx);
    let b = -1.0 / dt - variance / (dx * dx) - 0.05;
    let c = drift / (2.0 * dx) + variance / (2.0 * dx * dx);
    let close = |got: &[f64], expected: &[f64]| {
        got.len() == expected.len()
            && got.iter().zip(expected).all(|(x, y)| abs_diff_eq!(x, y, epsilon = 1e-11))
    };
    assert!(close(system.matrix.row(3).values(), &[a, b, c]));
    assert!(close(system.matrix.row(8).values(), &[1.0]));
    assert!(close(&system.rhs[5..6], &[-100.0 * (dx.exp() - 1.0) / dt]));
    assert!(close(&system.rhs[8..], &[100.0 * (0.8f64.exp() - (-0.05 * dt).exp())]));
    assert!(thetagrid_solvers::backward_error(&system.matrix, &system.step, &system.rhs) < 1e-15);

    let heat = grid(Form::Heat, IMPLICIT, 10, 8).first_step(&call(), &market()).unwrap();
    assert!(close(heat.matrix.row(3).values(), &[-0.05, 1.1, -0.05]));
}

#[test]
fn each_remedy_buys_what_it_should() {
    let ringing = grid(Form::LogPrice, CRANK_NICOLSON, 20, 400);
    let least_gamma = |scheme: Scheme| {
        let curve = scheme.solve(&call(), &market()).unwrap().curve;
        curve.gamma().filter(|it| (80.0..120.0).contains(&it.0)).fold(1.0, |a, b| b.1.min(a))
    };
    assert!(least_gamma(ringing) < 0.0 && least_gamma(ringing.with_rannacher(2)) > 0.0);

    let digital = Contract::call(103.0, 1.0).with_payoff(Payoff::Cash(1.0));
    let worst = |smoothing| {
        let scheme =
            |steps| grid(Form::LogPrice, CRANK_NICOLSON, 100, steps).with_smoothing(smoothing);
        (100..110).map(|steps| error(scheme(steps), &digital, &market()).abs()).fold(0.0, f64::max)
    };
    assert!(worst(true) < worst(false) / 30.0);

    for theta in [IMPLICIT, CRANK_NICOLSON, EXPLICIT] {
        let scheme = grid(Form::LogPrice, theta, 200, 100);
        let [plain, extrapolated] =
            [false, true].map(|on| error(scheme.with_richardson(on), &call(), &market()).abs());
        assert!(extrapolated < plain / 100.0, "{theta}: {plain} {extrapolated}");
    }
}

#[test]
fn the_surface_is_kept_only_on_request() {
    let scheme = grid(Form::Heat, CRANK_NICOLSON, 20, 100).with_rannacher(2);
    assert!(scheme.solve(&american_put(), &market()).unwrap().surface.is_empty());
    let solution = scheme.with_surface(true).solve(&american_put(), &market()).unwrap();
    assert_eq!((solution.surface.len(), &solution.surface[0]), (21, &solution.curve));
    for (index, level) in solution.surface.iter().enumerate() {
        assert_abs_diff_eq!(level.time, index as f64 / 20.0, epsilon = 1e-15);
        let exercised = level.exercised.iter().take_while(|&&it| it).count();
        assert!(!level.exercised[exercised..].contains(&true));
        assert!((79.0..100.0).contains(&level.spots[exercised - 1]));
        assert_abs_diff_eq!(
            level.values[exercised - 1] + level.spots[exercised - 1],
            100.0,
            epsilon = 1e-12
        );
    }
}

#[test]
fn what_cannot_be_honoured_is_refused_by_name() {
    let plain = Scheme::default();
    let up_and_out = call().with_barrier(Barrier::upper(130.0));
    let knock_in = call().with_barrier(Barrier::upper(130.0).with_knock(Knock::In));
    let curve = Curve::piecewise([(0.5, 0.01), (1.0, 0.02)]);
    let jacobi = grid(Form::Heat, IMPLICIT, 1_000_000, 8000).with_solver(Method::Jacobi);
    let cases = [
        (plain.with_time_steps(0), call(), market(), "time_steps is 0"),
        (plain.with_space_steps(usize::MAX), call(), market(), "space_steps is"),
        (grid(Form::Heat, IMPLICIT, 1 << 20, 1 << 20), call(), market(), "node updates"),
        (plain.with_space_steps(20_000).with_solver(Method::DenseLu), call(), market(), "updates"),
        (jacobi, call(), market(), "use a direct solver"),
        (grid(Form::Heat, IMPLICIT, 9000, 9000).with_surface(true), call(), market(), "surface"),
        (plain.with_sds(f64::NAN), call(), market(), "sds is NaN"),
        (plain.with_sds(1e6), call(), market(), "overflow"),
        (plain.with_s_min(0.0), call(), market(), "s_min is 0"),
        (plain.with_s_max(90.0), call(), market(), "s_max is 90"),
        (plain.with_s_min(9.0).with_s_max(200.0).with_sds(3.0), call(), market(), "sds is 3"),
        (plain.with_s_max(140.0), up_and_out.clone(), market(), "upper_barrier, 130"),
        (Scheme::new(Form::Heat, IMPLICIT), up_and_out, market(), "form heat"),
        (plain, knock_in, market(), "knock in"),
        (plain.with_start(Start::Lecture), call(), market(), "start is lecture"),
        (plain.with_solver(Options::new().with_omega(1.5)), call(), market(), "omega 1.5"),
        (plain.with_rannacher(101), call(), market(), "rannacher is 101"),
        (plain, call(), market().with_rate(curve), "a rate curve"),
        (plain, call(), market().with_vol(0.0), "vol is 0"),
        (plain, call(), Market::new(100.0), "vol is missing"),
        (plain, Contract::call(100.0, f64::NAN), market(), "expiry is NaN"),
    ];
    for (scheme, contract, market, expected) in cases {
        let message = scheme.solve(&contract, &market).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
