//! Fields without a file.

use proptest::prelude::*;
use thetagrid_pricing::{
    Barrier, Contract, Curve, Dividend, DividendModel, Exercise, Heston, Knock, Market,
    Observation, Payoff, Request,
};
use thetagrid_tables::limits::MAX_LIST_ENTRIES;
use thetagrid_tables::{Field, Field::*, Fields, Purpose};

use crate::assert_mentions;
use crate::damage::seeded;

fn request(extra: &[(Field, &str)]) -> Result<Request, String> {
    let mut fields = Fields::new(Purpose::Price);
    let base = [(Type, "put"), (Spot, "100"), (Strike, "95"), (Expiry, "1"), (Rate, "0.05")];
    base.iter().chain(extra).for_each(|&(field, text)| fields.set(field, text));
    if !fields.is_filled(HestonV0) && !fields.is_filled(Vol) {
        fields.set(Vol, 0.2);
    }
    fields.request().map_err(|error| error.to_string())
}

#[test]
fn every_field_reaches_its_place() {
    let read = request(&[
        (Date, "2026-01-01"),
        (Field::Exercise, "Bermudan"),
        (ExerciseTimes, "0.1, 2026-03-15 6m"),
        (Field::Payoff, "cash"),
        (Cash, "10"),
        (LowerBarrier, "80"),
        (UpperBarrier, "130"),
        (Field::Knock, "Knock-In"),
        (Rebate, "2"),
        (Monitoring, "12.0"),
        (Yield, "0.5:1% 2027-01-01:0.02"),
        (Dividends, "2026-03-15:1.5"),
        (Field::DividendModel, "escrowed"),
        (Tol, "1e-3"),
    ]);
    let barrier = Barrier::double(80.0, 130.0)
        .with_knock(Knock::In)
        .with_rebate(2.0)
        .with_monitoring(Observation::Dates(12));
    let contract = Contract::put(95.0, 1.0)
        .with_exercise(Exercise::Bermudan(vec![0.1, 0.2, 0.5]))
        .with_payoff(Payoff::Cash(10.0))
        .with_barrier(barrier);
    let market = Market::new(100.0)
        .with_rate(0.05)
        .with_vol(0.2)
        .with_dividend_yield(Curve::piecewise([(0.5, 0.01), (1.0, 0.02)]))
        .with_dividends([Dividend::cash(0.2, 1.5)])
        .with_dividend_model(DividendModel::Escrowed);
    assert_eq!(read, Ok(Request::new(contract, market).with_tolerance(1e-3)));

    let heston = [
        (HestonV0, "0.04"),
        (HestonKappa, "2"),
        (HestonTheta, "0.09"),
        (HestonXi, "0.5"),
        (HestonRho, "-70%"),
    ];
    let model =
        Heston::new(0.04).with_reversion(2.0, 0.09).with_vol_of_vol(0.5).with_correlation(-0.7);
    assert_eq!(request(&heston).unwrap().market().heston(), Some(model));
    assert_mentions(&request(&heston[..4]).unwrap_err(), &["heston_rho is missing"]);
}

#[test]
fn a_bare_percentage_is_refused_with_both_spellings() {
    for (field, text, spellings) in [
        (Vol, "20", "0.2 or 20%"),
        (Rate, "4.1", "0.041 or 4.1%"),
        (Yield, "-2", "-0.02 or -2%"),
        (Vol, "0.5:0.2 1:25", "0.25 or 25%"),
    ] {
        assert_mentions(&request(&[(field, text)]).unwrap_err(), &[field.name(), spellings]);
    }
    assert_eq!(request(&[(Vol, "600%")]).unwrap().market().vol(), Some(&6.0.into()));
    assert!(request(&[(Vol, "5"), (Rate, "1")]).is_ok());
}

#[test]
fn a_field_that_would_have_no_effect_is_refused_by_name() {
    for (field, text) in [
        (Rebate, "2"),
        (Field::Knock, "in"),
        (Monitoring, "12"),
        (Fixings, "4"),
        (Cash, "10"),
        (ExerciseTimes, "0.5"),
        (TimeSteps, "100"),
        (Yield, "n/a"),
        (Dividends, "0.02"),
    ] {
        assert!(request(&[(field, text)]).unwrap_err().starts_with(field.name()), "{field}");
    }
    assert_mentions(&request(&[(Vol, "0.2"), (HestonV0, "0.04")]).unwrap_err(), &["vol", "heston"]);
    assert_mentions(&request(&[(Field::Exercise, "bermudan")]).unwrap_err(), &["exercise_times"]);
    assert!(request(&[(Rebate, "0")]).is_ok());
}

#[test]
fn a_time_of_day_is_not_rounded_to_no_time() {
    let today = request(&[(Date, "2026-03-02"), (Expiry, "2026-03-02 16:00")]);
    assert_mentions(&today.unwrap_err(), &["whole days"]);
}

#[test]
fn a_list_has_a_limit() {
    let dividends = "0.5:0.01 ".repeat(MAX_LIST_ENTRIES + 1);
    assert_mentions(&request(&[(Dividends, &dividends)]).unwrap_err(), &["limit"]);
}

#[test]
fn no_name_belongs_to_two_fields() {
    for &field in Field::ALL {
        assert_eq!(Field::from_name(field.name()), Some(field));
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn a_decimal_is_the_nearest_float(text in "[0-9]{1,9}(\\.[0-9]{0,9})?") {
        prop_assert_eq!(request(&[(Spot, &text)]).unwrap().market().spot(), text.parse::<f64>().unwrap());
    }

    #[test]
    fn a_percentage_is_the_same_bits_as_its_fraction(digits in 0_u32..1_000_000) {
        let percent = format!("{}.{:04}%", digits / 10_000, digits % 10_000);
        prop_assert_eq!(request(&[(Rate, &percent)]), request(&[(Rate, &format!("0.{digits:06}"))]));
    }
}
