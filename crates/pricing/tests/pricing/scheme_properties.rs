//! What holds for a lecture scheme on any contract.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use thetagrid_pricing::scheme::{Form, Scheme, SchemeError, ThetaScheme};
use thetagrid_pricing::{Contract, Exercise, Market};

const AWKWARD: &[f64] = &[f64::NAN, -1.0, 0.0, 1e-300, 1e-12, 0.03, 0.2, 0.5, 1.0, 3.0, 40.0, 1e25];

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3 ^ thetagrid_reference::seed()), cases: 1000, ..Default::default() })]

    /// Implicit Euler's matrix is an M-matrix on these grids, so its steps keep order.
    #[test]
    fn an_american_put_is_worth_at_least_the_european_and_its_payoff(
        form in select(Form::ALL), strike in 70.0..130.0, rate in -0.02..0.08, vol in 0.15..0.4,
    ) {
        let market = Market::new(100.0).with_rate(rate).with_vol(vol);
        let scheme = Scheme::new(form, ThetaScheme::IMPLICIT_EULER).with_time_steps(10);
        let [european, american] = [Exercise::European, Exercise::American].map(|exercise| {
            scheme.solve(&Contract::put(strike, 1.0).with_exercise(exercise), &market).unwrap().curve
        });
        for ((spot, low), high) in american.spots.iter().zip(european.values).zip(american.values) {
            prop_assert!(high >= low.max(strike - spot) - 1e-10);
        }
    }

    #[test]
    fn the_fewest_stable_steps_are_stable_and_one_fewer_is_not(
        form in select(Form::ALL), weight in 0.8..=1.0, rate in 0.0..0.08, vol in 0.1..0.3,
    ) {
        let (put, market) = (Contract::put(100.0, 1.0), Market::new(100.0).with_rate(rate).with_vol(vol));
        let theta = ThetaScheme::from_explicit_weight(weight).unwrap();
        let run = |steps| Scheme::new(form, theta).with_space_steps(30).with_time_steps(steps).solve(&put, &market);
        let Err(SchemeError::Unstable { stable_time_steps, .. }) = run(1) else { panic!("one step is unstable") };
        prop_assert!(run(stable_time_steps - 1).is_err());
        prop_assert!(run(stable_time_steps).unwrap().curve.values.iter().all(|it| it.abs() <= 100.0));
    }

    #[test]
    fn any_numbers_give_a_finite_price_or_an_error(
        form in select(Form::ALL),
        [spot, strike, expiry, rate, vol, sds] in prop::array::uniform6(select(AWKWARD)),
        exercise in select(vec![Exercise::European, Exercise::American]),
        (time_steps, space_steps, remedies) in (1..5usize, 2..9usize, any::<bool>()),
    ) {
        let scheme = Scheme::new(form, ThetaScheme::CRANK_NICOLSON)
            .with_time_steps(time_steps)
            .with_space_steps(space_steps)
            .with_sds(sds)
            .with_smoothing(remedies)
            .with_richardson(remedies);
        let market = Market::new(spot).with_rate(rate).with_vol(vol);
        if let Ok(solution) = scheme.solve(&Contract::call(strike, expiry).with_exercise(exercise), &market) {
            prop_assert!(solution.price.is_finite() && solution.lambda.is_finite());
        }
    }
}
