//! The fields of local vol, jumps and the rarer terms, and columns that only bear their names.

use thetagrid_pricing::{
    Barrier, Contract, Curve, Exercise, Jumps, LocalVol, Market, Observation, Payoff, Request,
};
use thetagrid_tables::{Field, Purpose, ReadOptions};

use crate::{Reading, assert_mentions, options, read, refusal, try_read};

/// A book of one put, with `changes` such as `vol= local_vol=0.2` to its columns.
fn put_with(changes: &str) -> String {
    let mut cells: Vec<(&str, &str)> = Vec::new();
    let usual = "type=put spot=100 strike=95 expiry=1 rate=0.05 vol=0.2";
    for (name, cell) in usual.split(' ').chain(changes.split(' ')).flat_map(|it| it.split_once('='))
    {
        cells.retain(|it| it.0 != name);
        cells.push((name, cell));
    }
    let (names, cells): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
    format!("{}\n\"{}\"\n", names.join(","), cells.join("\",\"").replace('~', " "))
}

fn put() -> Contract {
    Contract::put(95.0, 1.0)
}

fn market() -> Market {
    Market::new(100.0).with_rate(0.05).with_vol(0.2)
}

#[track_caller]
fn assert_reads(changes: &str, contract: Contract, market: Market) {
    let reading = read(put_with(changes));
    assert_eq!(reading.requests(), [Request::new(contract, market)], "{changes}");
    assert_eq!(reading.warnings, [""; 0], "{changes}");
}

#[test]
fn each_model_is_read() {
    let local = |formula| market().with_local_vol(LocalVol::formula(formula).unwrap());
    assert_reads("vol= local_vol=min(20/s,1.5)", put(), local("min(20/s,1.5)"));
    assert_reads("vol= local_vol=0.2*(s/100)^−0.5", put(), local("0.2*(s/100)^-0.5"));
    assert_reads("vol= local_vol=(0.2)", put(), local("(0.2)"));
    assert_reads("vol= LocalVolatility=20%", put(), local("0.2"));
    let merton = market().with_jumps(Jumps::merton(0.5, -0.1, 0.2));
    assert_reads("jump_intensity=0.5 jump_mean=-10% jump_vol=0.2", put(), merton);
    let kou = "jump_intensity=2 jump_up_chance=30% jump_up_rate=10 jump_down_rate=5";
    assert_reads(kou, put(), market().with_jumps(Jumps::kou(2.0, 0.3, 10.0, 5.0)));
    assert_reads("jump_intensity=0", put(), market());
}

#[test]
fn each_term_is_read_under_its_usual_names() {
    let window = put().with_exercise(Exercise::American).with_exercise_from(0.2);
    assert_reads("exercise=american exercise_from=73d", window.clone(), market());
    assert_reads(
        "exercise=american date=2026-01-01 earliest_exercise=2026-03-15",
        window,
        market(),
    );
    let asian = put().with_payoff(Payoff::Asian(Observation::Dates(6))).with_past_fixings(3, 101.0);
    assert_reads("payoff=asian fixings=6 past_fixings=3 running_average=101", asian, market());
    let future = Market::futures(100.0).with_rate(0.05).with_vol(0.2);
    assert_reads("spot= futures_price=100 yield=0", put(), future);
    let zeros = Curve::from_zero_rates([(0.5, 0.03), (1.0, 0.035)]).unwrap();
    assert_reads("rate= zero_rates=6m:3%~1y:3.5%", put(), market().with_rate(zeros));
    assert_reads("rate= zero_rate=5%", put(), market());
}

#[test]
fn exercise_times_take_ranges() {
    for (list, times) in [
        ("0.1:0.1:0.3~0.75", &[0.1, 0.2, 0.3, 0.75][..]),
        ("3m:3m:1y", &[0.25, 0.5, 0.75, 1.0]),
        ("2026-03-15:73d:2026-08-08", &[0.2, 0.4, 0.6]),
        ("2026-03-15T16:00:00", &[0.2]),
    ] {
        let bermudan = put().with_exercise(Exercise::Bermudan(times.into()));
        let changes = format!("exercise=bermudan date=2026-01-01 exercise_times={list}");
        assert_reads(&changes, bermudan, market());
    }
}

#[test]
fn a_book_of_touches_needs_no_type_and_no_strike() {
    let header =
        "payoff,spot,upper_barrier,cash,expiry,rate,vol\nOne Touch,100,120,10,1,0.05,0.2\n";
    let one_touch = Contract::one_touch(10.0, Barrier::upper(120.0), 1.0);
    let no_touch = Contract::no_touch(1.0, Barrier::upper(120.0), 1.0);
    let book = format!("{header}no-touch,100,120,,1,0.05,0.2\n");
    let expected = [one_touch, no_touch].map(|it| Request::new(it, market()));
    assert_eq!(read(&book).requests(), expected);

    let mixed = format!("{header},100,120,,1,0.05,0.2\n");
    assert_mentions(&refusal(&mixed), &["type, strike"]);
    let flags = options().with_default(Field::Type, "put").with_default(Field::Strike, "95");
    assert_eq!(try_read(mixed, &flags).unwrap().requests()[0], expected[0]);
}

#[test]
fn fields_that_conflict_or_are_incomplete_fail_by_name() {
    let heston = "heston_v0=0.04 vol= local_vol=20/s";
    for (changes, parts) in [
        ("local_vol=20/s", &["vol is 0.2", "local_vol takes its place"][..]),
        (heston, &["local_vol is `20/s`", "one model"]),
        ("vol= local_vol=20", &["local_vol is 20", "0.2 or 20%"]),
        ("vol= local_vol=0.2*(s", &["local_vol is", "at its end"]),
        ("zero_rates=1:3%", &["rate is 0.05", "zero_rates takes its place"]),
        ("rate= zero_rates=1:3%~0.5:3%", &["zero_rates is 0.5:0.03", "rising"]),
        ("rate= zero_rates=1:3", &["zero_rates", "0.03 or 3%"]),
        ("spot= futures_price=100 yield=1%", &["yield is `1%`", "no drift"]),
        ("jump_mean=-0.1 jump_vol=0.1", &["jump_mean is -0.1", "jump_intensity"]),
        ("jump_intensity=1", &["jump_intensity is 1", "jump_mean", "jump_up_chance"]),
        ("jump_intensity=1 jump_mean=0", &["jump_vol is missing"]),
        ("jump_intensity=1 jump_vol=0.1 jump_up_rate=5", &["jump_up_rate is 5", "one kind"]),
        ("payoff=asian fixings=4 past_average=99", &["past_average is 99", "past_fixings"]),
        ("payoff=asian fixings=4 past_fixings=2", &["past_fixings is 2", "past_average"]),
        ("payoff=one-touch upper_barrier=120 type=", &["strike is 95", "a touch"]),
        ("exercise=bermudan exercise_times=0.5:1", &["`0.5:1`", "start:step:stop"]),
        ("exercise=bermudan exercise_times=0.5:0:1", &["never gets from"]),
        ("exercise=bermudan exercise_times=0:1e-300:1", &["limit of 10000"]),
    ] {
        assert_mentions(read(put_with(changes)).status(0), parts);
    }
}

#[test]
fn a_formula_with_decimal_commas_is_not_misread() {
    let book = "type;spot;strike;expiry;rate;local_vol\nput;100;95;0,5;0,05;min(0,2*s, 1,5)\n\
                put;100;95;0,5;0,05;min(20/s, 1.5)\nput;100;95;0,5;0,05;0,2\n";
    let reading = read(book);
    assert_mentions(reading.status(0), &["decimal points"]);
    for row in &reading.rows[1..] {
        assert_eq!(row.as_ref().unwrap().market().local_vol().unwrap().at(100.0, 0.0), 0.2);
    }
}

#[test]
fn a_formula_stays_text_and_is_read_back() {
    let first = read(put_with("vol= local_vol=-0.1*log(s/100)+0.2"));
    assert!(first.echo.contains(",'-0.1*log"), "{}", first.echo);
    assert_eq!(read(&first.echo).requests(), first.requests());
}

#[test]
fn a_column_that_no_row_needs_is_passed_through_with_a_warning() {
    for column in [
        "futures_price=104",
        "local_vol=0.23",
        "zero_rate=0.049",
        "earliest_exercise=0.5",
        "running_average=99",
        "past_fixings=3",
    ] {
        let Reading { rows, warnings, .. } = read(put_with(column));
        assert_eq!(rows, [Ok(Request::new(put(), market()))], "{column}");
        assert_mentions(&warnings[0], &[column.split('=').next().unwrap(), "passed through"]);
    }
    let named = options().with_column(Field::FuturesPrice, "futures_price");
    let reading = try_read(put_with("futures_price=104"), &named).unwrap();
    assert_mentions(reading.status(0), &["spot is 100", "futures_price takes its place"]);
}

#[test]
fn where_some_rows_need_a_column_the_others_answer_for_it() {
    let book = "type,exercise,spot,futures_price,strike,expiry,rate,vol,earliest_exercise\n\
                put,american,,100,95,1,0.05,0.2,0.5\nput,american,100,104,95,1,0.05,0.2,\n\
                put,european,100,,95,1,0.05,0.2,1\nput,european,100,,95,1,0.05,0.2,0.5\n";
    let reading = read(book);
    assert!(reading.rows[0].is_ok() && reading.rows[2].is_ok(), "{reading:?}");
    assert_mentions(reading.status(1), &["futures_price takes its place"]);
    assert_mentions(reading.status(3), &["exercise_from is 0.5", "exercise american"]);
}

#[test]
fn an_unknown_name_for_a_term_draws_a_warning() {
    for (changes, field) in [
        ("exercise=american lockout_end=0.5", "exercise_from"),
        ("payoff=asian fixings=4 avg_so_far=99", "past_average"),
        ("payoff=asian fixings=4 fixings_made=2", "past_fixings"),
        ("jumps_per_year=1", "jump_intensity"),
    ] {
        assert_mentions(&read(put_with(changes)).warnings[0], &["is not read", field]);
    }
    assert_reads("average_cost=3.2", put(), market());
}

#[test]
fn implied_vols_refuse_a_formula_and_jumps() {
    let implied =
        |changes| try_read(put_with(changes), &ReadOptions::new(Purpose::Implied)).unwrap();
    assert_mentions(implied("quote=5 local_vol=20/s").status(0), &["local_vol", "Black-Scholes"]);
    assert_mentions(implied("quote=5 jump_intensity=1").status(0), &["jump_intensity"]);
    assert!(implied("quote=5 local_vol=0.21").rows[0].is_ok());
}
