//! Closed forms. Barriers come from the method of images, on a flat market without dividends.

use thetagrid_pricing::{Exercise, Knock, OptionType, Payoff};

use crate::Case;

fn normal(x: f64) -> f64 {
    0.5 * libm::erfc(-x / std::f64::consts::SQRT_2)
}

/// The probability that a standard normal lies between `low` and `high`, accurate in both tails.
fn normal_between(low: f64, high: f64) -> f64 {
    if low > 0.0 { normal(-low) - normal(-high) } else { normal(high) - normal(low) }
}

/// The mean of `cash + shares S` over `low < S < high`, for a lognormal `S` of mean `forward`.
pub(crate) fn partial_mean(
    [cash, shares]: [f64; 2],
    [low, high]: [f64; 2],
    forward: f64,
    sd: f64,
) -> f64 {
    if low >= high {
        return 0.0;
    }
    let [a, b] = [low, high].map(|level| (level / forward).ln() / sd + 0.5 * sd);
    cash * normal_between(a, b) + shares * forward * normal_between(a - sd, b - sd)
}

/// The payoff as cash and shares, and the spots at which it is paid.
fn portfolio(case: &Case) -> ([f64; 2], [f64; 2]) {
    let parts = match case.payoff {
        Payoff::Cash(amount) => [amount, 0.0],
        Payoff::Asset => [0.0, 1.0],
        _ => [-case.sign() * case.strike, case.sign()],
    };
    let is_call = case.side == OptionType::Call;
    (parts, if is_call { [case.strike, f64::INFINITY] } else { [0.0, case.strike] })
}

/// A European vanilla or digital, with curves and with proportional or escrowed dividends.
pub fn european(case: &Case) -> f64 {
    let (parts, range) = portfolio(case);
    let (forward, sd) = (case.forward(case.expiry), case.deviation());
    let mean =
        if sd > 0.0 { partial_mean(parts, range, forward, sd) } else { case.intrinsic(forward) };
    case.discount(0.0, case.expiry) * mean
}

/// The drift of the log of the spot over its variance.
fn tilt(case: &Case) -> f64 {
    (case.rate.at(0.0) - case.carry.at(0.0)) / case.vol().at(0.0).powi(2) - 0.5
}

/// The value of a portfolio that is paid over `range` if no barrier has been reached.
fn surviving(case: &Case, (parts, range): ([f64; 2], [f64; 2])) -> f64 {
    let [low, high] = [case.lower.unwrap_or(0.0), case.upper.unwrap_or(f64::INFINITY)];
    let range = [range[0].max(low), range[1].min(high)];
    let source = |shift: f64| {
        let forward = case.forward(case.expiry) * shift.exp();
        match partial_mean(parts, range, forward, case.deviation()) {
            0.0 => 0.0,
            mean => mean * (tilt(case) * shift).exp(),
        }
    };
    let mirror = 2.0 * (case.lower.unwrap_or(high) / case.spot).ln();
    let sum = match 2.0 * (high / low).ln() {
        f64::INFINITY => source(0.0) - source(mirror),
        period => {
            let most = (8.0 * case.deviation() / period).ceil() as i32 + 1;
            let shifts = (-most..=most).map(|n| f64::from(n) * period);
            shifts.map(|shift| source(shift) - source(mirror + shift)).sum()
        }
    };
    case.discount(0.0, case.expiry) * sum
}

/// The value of 1 paid when the spot first reaches `level`, at a rate that is not negative.
pub fn touch(case: &Case, level: f64) -> f64 {
    let (distance, sd) = ((level / case.spot).ln(), case.deviation());
    let root = (tilt(case).powi(2) + 2.0 * case.rate.at(0.0) / case.vol().at(0.0).powi(2)).sqrt();
    let term = |root: f64| {
        (tilt(case) * distance + root * distance.abs()).exp()
            * normal(-distance.abs() / sd - root * sd)
    };
    term(root) + term(-root)
}

/// A European option with continuously watched barriers. A double knock-out must have no rebate.
pub fn barrier(case: &Case) -> f64 {
    let out = surviving(case, portfolio(case));
    match (case.knock, case.lower.xor(case.upper)) {
        (Knock::In, _) => {
            european(case) - out + surviving(case, ([case.rebate, 0.0], [0.0, f64::INFINITY]))
        }
        (Knock::Out, _) if case.rebate == 0.0 => out,
        (Knock::Out, level) => out + case.rebate * touch(case, level.expect("a single barrier")),
    }
}

/// The exercise boundary and the value of an American vanilla that never expires (Merton 1973).
pub fn perpetual(case: &Case) -> (f64, f64) {
    let root = (tilt(case).powi(2) + 2.0 * case.rate.at(0.0) / case.vol().at(0.0).powi(2)).sqrt();
    let power = case.sign() * root - tilt(case);
    let boundary = case.strike * power / (power - 1.0);
    (boundary, case.intrinsic(boundary) * (case.spot / boundary).powf(power))
}

/// Whichever closed form fits: a one-touch that is out of the money, a barrier or a European.
pub fn price(case: &Case) -> f64 {
    match case.exercise {
        Exercise::American => case.intrinsic(case.strike) * touch(case, case.strike),
        _ if case.has_barrier() => barrier(case),
        _ => european(case),
    }
}
