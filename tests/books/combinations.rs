//! The table in `docs/contracts.md` says what combines with what, and so must the pricer.

use thetagrid_pricing::{Pricer, PricingError, Request};
use thetagrid_tables::{Field, Fields, Purpose};

type Terms = &'static [(&'static str, &'static str)];

const BASE: Terms = &[
    ("type", "put"),
    ("spot", "100"),
    ("strike", "95"),
    ("expiry", "1"),
    ("rate", "0.05"),
    ("vol", "0.2"),
    ("tol", "0.01"),
];
const HESTON: Terms = &[
    ("heston_v0", "0.04"),
    ("heston_kappa", "2"),
    ("heston_theta", "0.04"),
    ("heston_xi", "0.3"),
    ("heston_rho", "-0.5"),
];
const LOCAL_VOL: Terms = &[("local_vol", "0.2*(s/100)^-0.5")];
const MERTON: Terms =
    &[("vol", "0.2"), ("jump_intensity", "0.5"), ("jump_mean", "-0.1"), ("jump_vol", "0.1")];
const KOU_ON_LOCAL_VOL: Terms = &[
    LOCAL_VOL[0],
    ("jump_intensity", "0.5"),
    ("jump_up_chance", "0.3"),
    ("jump_up_rate", "10"),
    ("jump_down_rate", "8"),
];
const AMERICAN: Terms = &[("exercise", "american")];
const BERMUDAN: Terms = &[("exercise", "bermudan"), ("exercise_times", "0.5")];
const AMERICAN_DIGITAL: Terms = &[("payoff", "cash"), AMERICAN[0]];
const BERMUDAN_DIGITAL: Terms = &[("payoff", "asset"), BERMUDAN[0], BERMUDAN[1]];
const ASIAN: Terms = &[("payoff", "asian")];
const BEGUN: Terms = &[ASIAN[0], ("fixings", "4"), ("past_fixings", "2"), ("past_average", "98")];
const WINDOW: Terms = &[AMERICAN[0], ("exercise_from", "0.3")];
const KNOCK_OUT: Terms = &[("lower_barrier", "70"), ("upper_barrier", "130")];
const KNOCK_IN: Terms = &[("upper_barrier", "110"), ("knock", "in"), ("rebate", "0.5")];
const REBATE: Terms = &[("upper_barrier", "130"), ("rebate", "0.5")];
const ON_DATES: Terms = &[("upper_barrier", "130"), ("monitoring", "4")];
const ONE_TOUCH: Terms = &[("payoff", "one-touch"), ("upper_barrier", "120")];
const NO_TOUCH: Terms = &[("payoff", "no-touch"), ("lower_barrier", "80"), ("monitoring", "4")];
const CURVES: Terms = &[("rate", "0.5:0.03 1:0.05"), ("yield", "0.3:0.01 1:0.02")];
const SHARE: Terms = &[("dividends", "0.4:2%")];
const CASH: Terms = &[("dividends", "0.4:2")];
const ESCROWED: Terms = &[CASH[0], ("dividend_model", "escrowed")];
const FUTURE: Terms = &[("futures_price", "100")];

/// The rows and the columns that the page has no need of, since they are all "yes".
const OTHER_CONTRACTS: &[Terms] = &[&[], AMERICAN, WINDOW, BERMUDAN, &[("payoff", "cash")]];
const OTHER_MARKETS: &[Terms] = &[&[], CURVES, SHARE, FUTURE];

/// The cases that a heading of the table stands for.
fn cases(heading: &str) -> &'static [Terms] {
    match heading {
        "Asian" => &[ASIAN, BEGUN],
        "American digital" => &[AMERICAN_DIGITAL],
        "Bermudan digital" => &[BERMUDAN_DIGITAL],
        "Barrier or touch" => &[KNOCK_OUT, KNOCK_IN, REBATE, ON_DATES, ONE_TOUCH, NO_TOUCH],
        "Local vol, jumps or Heston" => &[LOCAL_VOL, MERTON, KOU_ON_LOCAL_VOL, HESTON],
        "Cash dividends, spot model" => &[CASH],
        "Cash dividends, escrowed" => &[ESCROWED],
        "Knock-out" => &[KNOCK_OUT],
        "Knock-in, rebate or barrier on dates" => &[KNOCK_IN, REBATE, ON_DATES],
        other => panic!("the test does not know the heading {other:?}"),
    }
}

fn request(parts: &[Terms]) -> Request {
    let given = parts.concat();
    let has = |name: &str| given.iter().any(|it| it.0 == name);
    let is_replaced = |name: &str| match name {
        "type" | "strike" => given.iter().any(|it| it.1.ends_with("touch")),
        "vol" => has("local_vol") || has("heston_v0"),
        "spot" => has("futures_price"),
        _ => false,
    };
    let mut fields = Fields::new(Purpose::Price);
    for &(name, value) in BASE.iter().filter(|it| !is_replaced(it.0)).chain(&given) {
        fields.set(Field::from_name(name).unwrap(), value);
    }
    fields.request().unwrap()
}

/// Whether the features combine. Any fault but a refusal by name fails the test.
#[track_caller]
fn is_taken<T>(parts: &[Terms], outcome: Result<T, PricingError>) -> bool {
    match outcome {
        Ok(_) => true,
        Err(PricingError::Unsupported { .. }) => false,
        Err(error) => panic!("{parts:?}: {error}"),
    }
}

fn is_priced(parts: &[Terms]) -> bool {
    let request = request(parts);
    // Greeks refine a plane much further than this tolerance does.
    let pricer = Pricer::new().with_greeks(request.market().heston().is_none());
    let strikes = [request.contract().strike()];
    is_taken(parts, pricer.sweep(&request, &strikes).remove(0).and(pricer.price(&request)))
}

#[test]
fn the_table_of_combinations_is_true_and_whole() {
    let page = std::fs::read_to_string(crate::file("docs/contracts.md")).unwrap();
    let section = page.split("\n## ").find(|part| part.starts_with("What combines")).unwrap();
    let table = section.split("\n\n").find(|part| part.starts_with("| |")).unwrap();
    let mut lines = table
        .lines()
        .filter(|line| line.starts_with("| "))
        .map(|line| line.trim_matches('|').split('|').map(str::trim).collect::<Vec<_>>());
    let headings = lines.next().unwrap();
    let columns = headings[1..].iter().map(|it| cases(it)).chain([OTHER_MARKETS]);
    let mut rows: Vec<_> = lines.map(|cells| (cases(cells[0]), cells[1..].to_vec())).collect();
    rows.push((OTHER_CONTRACTS, Vec::new()));

    let (mut checked, mut wrong) = (0, Vec::new());
    for (contracts, cells) in rows {
        for (column, features) in columns.clone().enumerate() {
            let said = cells.get(column).copied().unwrap_or("yes");
            for parts in contracts.iter().flat_map(|&it| features.iter().map(move |&to| [it, to])) {
                let has_barrier = |terms: &Terms| terms.iter().any(|it| it.0.ends_with("barrier"));
                if !parts.iter().all(has_barrier) {
                    wrong.extend((is_priced(&parts) != (said == "yes")).then_some((said, parts)));
                    checked += 1;
                }
            }
        }
    }
    assert!(wrong.is_empty(), "the pricer differs where the page says {wrong:?}");
    assert!(checked > 150, "only {checked} cases were found");
}

#[test]
fn what_the_page_says_beside_its_table_is_refused() {
    for parts in [
        [ASIAN, AMERICAN],
        [ASIAN, BERMUDAN],
        [ONE_TOUCH, AMERICAN],
        [ONE_TOUCH, KNOCK_IN],
        [NO_TOUCH, REBATE],
        [AMERICAN_DIGITAL, WINDOW],
        [FUTURE, CASH],
    ] {
        assert!(!is_priced(&parts), "{parts:?}");
    }
}

#[test]
fn implied_and_boundary_take_what_the_page_says() {
    let pricer = Pricer::new();
    let implied = |parts: &[Terms]| is_taken(parts, pricer.implied_vol(&request(parts), 6.0));
    let boundary = |parts: &[Terms]| is_taken(parts, pricer.exercise_boundary(&request(parts)));
    for market in [&[], CURVES, SHARE, CASH, FUTURE] {
        assert!([&[], AMERICAN, WINDOW, BERMUDAN].iter().all(|it| implied(&[it, market])));
        assert!([AMERICAN, BERMUDAN, BERMUDAN_DIGITAL].iter().all(|it| boundary(&[it, market])));
    }
    for other in [BERMUDAN_DIGITAL, ASIAN, ONE_TOUCH, KNOCK_OUT, LOCAL_VOL, MERTON, HESTON] {
        assert!(!implied(&[other]), "{other:?}");
    }
    for feature in [WINDOW, KNOCK_OUT, LOCAL_VOL, MERTON, KOU_ON_LOCAL_VOL] {
        assert!(boundary(&[AMERICAN, feature]), "{feature:?}");
    }
    for other in [&[("exercise", "european")], AMERICAN_DIGITAL, KNOCK_IN, HESTON] {
        assert!(!boundary(&[AMERICAN, other]), "{other:?}");
    }
}
