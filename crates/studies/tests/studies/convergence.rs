use approx::assert_abs_diff_eq;
use thetagrid_pricing::scheme::{Form, Scheme, SchemeError, ThetaScheme};
use thetagrid_pricing::{Contract, Exercise, Market};
use thetagrid_studies::convergence::{Refinement, study};

fn market() -> Market {
    Market::new(100.0).with_rate(0.05).with_vol(0.2)
}

#[test]
fn each_scheme_shows_the_order_of_the_theory() {
    for (theta, refinement, expected) in [
        (ThetaScheme::IMPLICIT_EULER, Refinement::Time, 1.0),
        (ThetaScheme::IMPLICIT_EULER, Refinement::Space, 2.0),
        (ThetaScheme::CRANK_NICOLSON, Refinement::Both, 2.0),
        (ThetaScheme::CRANK_NICOLSON, Refinement::FixedLambda, 1.0),
        (ThetaScheme::EXPLICIT_EULER, Refinement::FixedLambda, 1.0),
    ] {
        let scheme = Scheme::new(Form::LogPrice, theta).with_time_steps(40).with_space_steps(40);
        let study = study(&scheme, &Contract::call(100.0, 1.0), &market(), refinement, 4).unwrap();
        assert_abs_diff_eq!(study.order().unwrap(), expected, epsilon = 0.05);
    }
}

#[test]
fn without_a_closed_form_grids_are_compared_with_each_other() {
    let put = Contract::put(100.0, 1.0).with_exercise(Exercise::American);
    let study = study(&Scheme::default(), &put, &market(), Refinement::Both, 3).unwrap();
    let [first, second, third] = study.grids[..] else { panic!("three grids were asked for") };
    assert_eq!((study.closed_form, first.error, second.order), (None, None, None));
    assert_eq!(third.error, Some((third.price - second.price).abs()));
    assert_abs_diff_eq!(third.order.unwrap(), 1.05, epsilon = 0.25);
}

#[test]
fn a_study_beyond_the_limits_is_refused_before_it_starts() {
    let call = Contract::call(100.0, 1.0);
    let outcome = study(&Scheme::default(), &call, &market(), Refinement::Both, usize::MAX);
    assert!(matches!(outcome, Err(SchemeError::TooLarge { .. })));
}
