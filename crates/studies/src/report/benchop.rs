//! The six problems of BENCHOP (von Sydow et al. 2015), each to a relative error of 1e-4.
//!
//! A run is stated as the flags of a command, and is priced from those, so the command repeats it.

use std::f64::consts::TAU;
use std::time::Instant;

use thetagrid_pricing::scheme::closed_form;
use thetagrid_pricing::{Greeks, Payoff, Pricer, Request, Valuation};
use thetagrid_tables::{Field, Fields, Purpose};

use super::Topic;
use super::outcome::Outcome;
use super::page::{Finding, Page, Verdict, rough};
use crate::plot::{Chart, Series};

/// The relative error that BENCHOP asks for.
const ACCURACY: f64 = 1e-4;
/// `tol` is for the price alone. A greek is as accurate as that on grids that price this much better.
const FOR_GREEKS: f64 = 1e-3;
/// A time is the least of so many runs.
const REPEATS: usize = 3;

const SPOTS: &[f64] = &[90.0, 100.0, 110.0];
const CLOSE_SPOTS: &[f64] = &[97.0, 98.0, 99.0];
const YEAR: &str = "--strike 100 --expiry 1 --rate 0.03";
const HALF_YEAR: &str = "--strike 100 --expiry 0.5 --rate 0.03";
const STANDARD: &str = "--strike 100 --expiry 1 --rate 0.03 --vol 0.15";
const CHALLENGING: &str = "--strike 100 --expiry 0.25 --rate 0.1 --vol 0.01";
const CALL: &str = "--type call";
const AMERICAN_PUT: &str = "--type put --exercise american";
const UP_AND_OUT: &str = "--type call --upper-barrier 125";
const DIVIDEND: &str = "--type call --vol 0.15 --dividends 0.4:3%";
const SMOOTH_VOL: &str = "--local-vol '0.15+0.15*(0.5+2*t)*(s/100-1.2)^2/((s/100)^2+1.44)'";
const HESTON: &str = "--heston-v0 0.0225 --heston-kappa 2 --heston-theta 0.0225 --heston-xi 0.25 \
                      --heston-rho -0.5";
const MERTON: &str = "--jump-intensity 0.4 --jump-mean -0.5 --jump-vol 0.4";
const SPREAD: &str = "--type call --payoff spread --strike 0 --expiry 1 --rate 0.03 --vol 0.15 \
                      --vol2 0.15 --correlation 0.5";

pub(super) const BENCHOP: Topic = Topic {
    name: "benchop",
    part: "Beyond the lectures",
    title: "The six BENCHOP problems",
    build: benchop,
};

/// One command: its flags, its spots, and the right price at each.
struct Run {
    flags: String,
    spots: Vec<f64>,
    references: Vec<f64>,
}

/// What is timed as one. BENCHOP times the three greeks apart, and here they share their solves.
struct Problem {
    name: String,
    runs: Vec<Run>,
    with_greeks: bool,
}

fn run(flags: &[&str], spots: &[f64], references: &[f64]) -> Run {
    Run { flags: flags.join(" "), spots: spots.into(), references: references.into() }
}

/// The references are those of the authors' code, but for closed forms and Merton's series.
#[rustfmt::skip]
fn problems() -> Vec<Problem> {
    let problem = |name: &str, runs| Problem { name: name.into(), runs, with_greeks: false };
    let one = |name, flags: &[&str], spots, references: [f64; 3]| {
        problem(name, vec![run(flags, spots, &references)])
    };
    let greeks = |name, flags, spots, references| Problem { with_greeks: true, ..one(name, flags, spots, references) };
    let calls = [2.758_443_856_15, 7.485_087_593_91, 14.702_019_669_7];
    let close_calls = [0.033_913_177_006_1, 0.512_978_189_233, 1.469_203_342_55];
    let implied = SPOTS.iter().zip([2.1433, 6.8740, 14.2983]).map(|(&spot, price)| {
        run(&[CALL, HALF_YEAR, &implied_local_vol(spot)], &[spot], &[price])
    });
    vec![
        one("1a, European call", &[CALL, STANDARD], SPOTS, calls),
        greeks("1a, its greeks", &[CALL, STANDARD], SPOTS, calls),
        one("1b, American put", &[AMERICAN_PUT, STANDARD], SPOTS, [10.726_486_710_1, 4.820_608_184_81, 1.828_207_584_02]),
        one("1c, up-and-out call", &[UP_AND_OUT, STANDARD], SPOTS, [1.822_512_255_95, 3.294_086_516_28, 3.221_591_131_25]),
        one("1a, challenging", &[CALL, CHALLENGING], CLOSE_SPOTS, close_calls),
        greeks("1a, challenging greeks", &[CALL, CHALLENGING], CLOSE_SPOTS, close_calls),
        one("1b, challenging", &[AMERICAN_PUT, CHALLENGING], CLOSE_SPOTS, [3.0, 2.0, 1.0]),
        one("1c, challenging", &[UP_AND_OUT, CHALLENGING], CLOSE_SPOTS, close_calls),
        one("2, European, a dividend", &[DIVIDEND, HALF_YEAR], SPOTS, [0.623_811_094_546, 3.422_712_192_88, 9.607_009_109_94]),
        one("2, American, a dividend", &[DIVIDEND, "--exercise american", HALF_YEAR], SPOTS, [0.837_358_764_005, 4.484_034_330_08, 11.877_216_587]),
        one("3, smooth local vol", &[CALL, YEAR, SMOOTH_VOL], SPOTS, [2.955_17, 7.642_17, 14.784_25]),
        problem("3, implied local vol", implied.collect()),
        one("4, Heston", &[CALL, YEAR, HESTON], SPOTS, [2.302_535_842_81, 7.379_832_496_15, 14.974_005_277_1]),
        one("5, Merton", &[CALL, STANDARD, MERTON], SPOTS, [7.542_526_012_67, 14.336_250_885_3, 22.359_969_565_2]),
        problem("6, spread", vec![
            run(&[SPREAD, "--spot2 100"], SPOTS, &[2.021_727_425_65, 5.978_528_810_58, 12.500_244_806_7]),
            run(&[SPREAD, "--spot2 90"], &[100.0], &[12.021_727_425_6]),
            run(&[SPREAD, "--spot2 110"], &[100.0], &[2.500_244_806_69]),
        ]),
    ]
}

/// Dupire's vol for BENCHOP's SVI surface, which is centred on the forward of `spot`. The implied
/// variance is `w = a + b y + c sqrt(y^2 + q^2)`, where `y` is the log-moneyness `x`, shifted.
fn implied_local_vol(spot: f64) -> String {
    let (x, y) = (format!("(log(s/{spot})-.03*t)"), format!("(log(s/{spot})-.04*t-.03)"));
    let (v, b, c) = ("(t+.04)^.5", "(.0824*t^.5-.125)", "(.185-.1346*t^.5)");
    let q = format!("(.06+.09*{v})");
    let square = format!("({y}^2+{q}^2)");
    let w = format!("(.01+.03*{v}+{b}*{y}+{c}*sqrt{square})");
    let w_x = format!("({b}+{c}*{y}/sqrt{square})");
    // The derivative of `t w` by `t`.
    let growth = format!(
        ".01+.03*{v}+.015*t/{v}+(.1236*t^.5-.125)*{y}-.01*t*{b}+(.185-.2019*t^.5)*sqrt{square}\
         +t*{c}*(.045*{q}/{v}-.01*{y})/sqrt{square}"
    );
    let convexity =
        format!("(1-{x}*{w_x}/2/{w})^2-{w_x}^2*t/4*(1/{w}+t/4)+t/2*{c}*{q}^2/{square}^1.5");
    format!("--local-vol 'sqrt(({growth})/({convexity}))'")
}

impl Run {
    /// The absolute error that is within `accuracy` of every price, rounded down to one digit.
    fn tolerance(&self, accuracy: f64) -> String {
        let allowed = accuracy * self.references.iter().copied().fold(f64::INFINITY, f64::min);
        let power = allowed.log10().floor();
        format!("{}e{power}", (allowed / 10_f64.powf(power)).floor().max(1.0))
    }

    fn request(&self, flags: &str) -> Outcome<Request> {
        let (mut fields, words) = (Fields::new(Purpose::Price), Vec::from_iter(flags.split(' ')));
        for pair in words.chunks(2) {
            fields
                .set(Field::from_name(pair[0]).ok_or("no such flag")?, pair[1].trim_matches('\''));
        }
        fields.set(Field::Spot, self.spots[0]);
        Ok(fields.request()?)
    }
}

/// One price or greek.
struct Value {
    label: String,
    ours: f64,
    reference: f64,
}

impl Problem {
    /// Its values and the seconds that they take. Its commands go on the page.
    fn solve(&self, page: &mut Page) -> Outcome<(Vec<Value>, f64)> {
        let (mut values, mut seconds) = (Vec::new(), 0.0);
        let pricer = Pricer::new().with_greeks(self.with_greeks);
        let (share, more) = if self.with_greeks { (FOR_GREEKS, " --greeks") } else { (1.0, "") };
        for run in &self.runs {
            let flags = format!("{} --tol {}", run.flags, run.tolerance(share * ACCURACY));
            let (request, mut least, mut outcomes) =
                (run.request(&flags)?, f64::INFINITY, Vec::new());
            for _ in 0..REPEATS {
                let started = Instant::now();
                outcomes = pricer.sweep_spots(&request, &run.spots);
                least = least.min(started.elapsed().as_secs_f64());
            }
            seconds += least;
            for ((outcome, &spot), &reference) in
                outcomes.into_iter().zip(&run.spots).zip(&run.references)
            {
                values.extend(compared(&request, spot, outcome?, reference)?);
            }
            let spots = Vec::from_iter(run.spots.iter().map(f64::to_string)).join(",");
            let flags =
                flags.replace("--strike ", "--strikes ").replace("--expiry ", "--expiries ");
            page.commands.push(format!("thetagrid sweep --spots {spots} {flags}{more}"));
        }
        Ok((values, seconds))
    }
}

/// The price at `spot` beside its reference, or else the greeks beside Black and Scholes's.
fn compared(request: &Request, spot: f64, ours: Valuation, reference: f64) -> Outcome<Vec<Value>> {
    let (contract, market) = (request.contract(), request.market().clone().with_spot(spot));
    let Some(Greeks { delta, gamma, vega, .. }) = ours.greeks else {
        let second =
            market.second_asset().map_or(String::new(), |it| format!(" and {}", it.spot()));
        return Ok(vec![Value {
            label: format!("price at {spot}{second}"),
            ours: ours.price,
            reference,
        }]);
    };
    let in_shares = closed_form(&contract.clone().with_payoff(Payoff::Asset), &market);
    let (years, vol) = (contract.expiry(), market.vol().ok_or("no vol")?.at(0.0));
    let deviation = vol * years.sqrt();
    let d1 = ((spot / contract.strike()).ln() + market.rate().at(0.0) * years) / deviation
        + 0.5 * deviation;
    let density = (-0.5 * d1 * d1).exp() / TAU.sqrt();
    let greeks = [
        ("delta", delta, in_shares.ok_or("no closed form")? / spot),
        ("gamma", gamma, density / (spot * deviation)),
        ("vega", vega, density * spot * years.sqrt()),
    ];
    Ok(greeks
        .map(|(name, ours, reference)| Value {
            label: format!("{name} at {spot}"),
            ours,
            reference,
        })
        .into())
}

impl Value {
    fn relative_error(&self) -> f64 {
        (self.ours / self.reference - 1.0).abs()
    }
}

fn benchop(page: &mut Page) -> Outcome<Verdict> {
    page.prose(
        "BENCHOP (von Sydow and others, <i>International Journal of Computer Mathematics</i>, 2015) \
         sets six problems: Black-Scholes with three contracts, a discrete dividend, two local vols, \
         Heston's model, Merton's jumps, and a spread on two assets. The challenging parameters are a \
         vol of 1% against a rate of 10%. A method is timed at the three spots together, or for the \
         spread at five pairs, and each result <i>u</i> must meet",
    );
    page.equations(&[
        "|<i>u</i> − <i>u</i><sub>ref</sub>| / |<i>u</i><sub>ref</sub>| &lt; 10<sup>−4</sup>",
    ]);
    page.prose(
        "Nothing is tuned here but <code>tol</code>, which is 10<sup>−4</sup> of a command's smallest \
         price, and a thousand times less for greeks. The references are closed forms, or the values \
         in the authors' code, which for the local vols have only four or five decimals. A time is \
         the least of three runs of the library's call, and the commands below are in the table's \
         order.",
    );
    let problems = problems();
    let solved: Vec<_> = problems.iter().map(|it| it.solve(page)).collect::<Outcome<_>>()?;
    let worst = |values: &[Value]| values.iter().map(Value::relative_error).fold(0.0, f64::max);

    page.table(&["problem", "values", "worst relative error", "milliseconds"]);
    let mut points: [Vec<_>; 6] = Default::default();
    for (Problem { name, .. }, (values, seconds)) in problems.iter().zip(&solved) {
        page.row(
            name,
            [values.len().to_string(), rough(worst(values)), format!("{:.3}", 1e3 * seconds)],
        );
        points[name[..1].parse::<usize>()? - 1].push((1e3 * seconds, worst(values)));
    }
    let times = solved.iter().map(|(_, seconds)| 1e3 * seconds);
    let ends = [times.clone().fold(f64::INFINITY, f64::min), times.clone().fold(0.0, f64::max)];
    let chart = Chart::new("BENCHOP: error against time", "milliseconds", "worst relative error");
    let series =
        (1..).zip(points).map(|(number, it)| Series::markers(format!("problem {number}"), it));
    let chart = series.fold(chart.with_log_x().with_log_y(), Chart::with_series);
    page.figure(
        "benchop",
        chart.with_series(Series::dashed("allowed", ends.map(|it| (it, ACCURACY)))),
    )?;

    page.table(&["problem", "value", "thetagrid", "reference", "relative error"]);
    let (mut count, mut largest, mut holds) = (0, 0.0_f64, true);
    for (problem, (values, _)) in problems.iter().zip(&solved) {
        for value in values {
            let [ours, reference] = [value.ours, value.reference].map(|it| format!("{it:.8}"));
            page.row(
                &problem.name,
                [value.label.clone(), ours, reference, rough(value.relative_error())],
            );
            holds &= value.relative_error() < ACCURACY;
        }
        (count, largest) = (count + values.len(), largest.max(worst(values)));
    }
    let reason = format!(
        "All {count} values are within a relative {ACCURACY:e}. The largest error is {}, and together \
         they take {:.0} ms.",
        rough(largest),
        times.sum::<f64>()
    );
    Finding::Reproduced.given(holds, reason)
}
