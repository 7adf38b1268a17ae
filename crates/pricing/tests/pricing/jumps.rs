//! Prices under Merton's and Kou's jumps.

use thetagrid_pricing::OptionType;
use thetagrid_reference::{
    Case, Draw, Jumps, Score, Sizes, Source, call, draws, flat, flat_vol, fourier,
};

use crate::accuracy::{assert_within_tol, fresh};
use crate::greeks::{as_array, assert_near, bumps};

/// Problem 5 of von Sydow and others (2015).
pub(crate) fn benchop() -> Case {
    let jumps = Some(Jumps { intensity: 0.4, sizes: Sizes::Merton(-0.5, 0.4) });
    Case { rate: flat(0.03), carry: flat(0.0), model: flat_vol(0.15), jumps, ..call() }
}

#[test]
fn europeans_match_the_fourier_integral() {
    let cases = [fresh("jumps", 200), fresh("jumps-escrowed", 40), fresh("heston-jumps", 10)];
    Score::of(&cases.concat(), Source::Fourier).assert_promise();
}

#[test]
fn jumps_that_are_frequent_certain_or_one_sided_match_it_too() {
    let kinds = [
        (60.0, Sizes::Merton(-0.01, 0.02)),
        (1.0, Sizes::Merton(-0.2, 0.0)),
        (1.0, Sizes::Merton(0.1, 1e-4)),
        (0.05, Sizes::Merton(-3.0, 0.5)),
        (2.0, Sizes::Kou(0.0, 10.0, 2.0)),
        (2.0, Sizes::Kou(1.0, 3.0, 10.0)),
        (30.0, Sizes::Kou(0.4, 50.0, 40.0)),
    ];
    let case = |(intensity, sizes)| Case {
        jumps: Some(Jumps { intensity, sizes }),
        tol: 1e-3,
        ..benchop()
    };
    let puts = kinds.map(case).map(|case| Case { side: OptionType::Put, ..case });
    assert_within_tol(&[kinds.map(case), puts].concat(), Source::Fourier);
}

#[test]
fn american_puts_match_toivanen() {
    // Toivanen (2008), whose values are good to about 2e-5.
    let jumps = Some(Jumps { intensity: 0.1, sizes: Sizes::Kou(0.3445, 3.0465, 3.0775) });
    let put = Case {
        side: OptionType::Put,
        jumps,
        expiry: 0.25,
        rate: flat(0.05),
        ..benchop().american()
    };
    for (spot, published) in [(90.0, 10.005_071), (100.0, 2.807_879), (110.0, 0.561_876)] {
        Case { spot, ..put.clone() }.assert_worth(published);
    }
}

#[test]
fn jumps_that_never_come_leave_black_scholes() {
    let pairs = draws(100, 30, |draw| {
        let plain = Case { tol: 2e-3, ..draw.contract() };
        let sizes = draw.with_jumps(plain.clone()).jumps.unwrap().sizes;
        // At exactly zero the pricer would not use its engine for jumps.
        (
            Case {
                jumps: Some(Jumps { intensity: draw.pick(&[0.0, 1e-12, 1e-12]), sizes }),
                ..plain.clone()
            },
            plain,
        )
    });
    crate::local_vol::assert_as_under_black_scholes(&pairs);
}

#[test]
fn greeks_match_bumps_of_the_fourier_integral() {
    for case in draws(101, 20, |draw| draw.chain(Draw::vanilla, &[Draw::with_jumps])) {
        assert_near(&case, as_array(case.greeks()), bumps(&case, 3e-3, fourier::european), 1.0);
    }
}

#[test]
fn a_parameter_out_of_range_is_named() {
    for bad in [f64::NAN, f64::INFINITY, -7.0, 2e6] {
        for (name, intensity, sizes) in [
            ("jump_intensity", bad, Sizes::Merton(0.0, 0.1)),
            ("jump_mean", 1.0, Sizes::Merton(bad, 0.1)),
            ("jump_vol", 1.0, Sizes::Merton(0.0, bad)),
            ("jump_up_chance", 1.0, Sizes::Kou(bad, 5.0, 5.0)),
            ("jump_up_rate", 1.0, Sizes::Kou(0.5, bad, 5.0)),
            ("jump_down_rate", 1.0, Sizes::Kou(0.5, 5.0, bad)),
        ] {
            let case = Case { jumps: Some(Jumps { intensity, sizes }), ..call() };
            let message = case.outcome().unwrap_err().to_string();
            assert!(message.starts_with(&format!("{name} is {bad:?}")), "{message}");
        }
    }
}
