//! Contracts and answers in words. A precision, as in `{:.4}`, applies to an answer's numbers.

use std::fmt::{self, Display, Formatter};

use crate::contract::{Barrier, Contract, Exercise, Knock, Observation, OptionType, Payoff};
use crate::valuation::{ExerciseRegion, Greeks, ImpliedVol, Valuation};

/// Writes `label`, and then `number` as the formatter asks.
fn labelled(f: &mut Formatter<'_>, label: &str, number: f64) -> fmt::Result {
    f.write_str(label)?;
    number.fmt(f)
}

impl Display for OptionType {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Call { "call" } else { "put" })
    }
}

impl Display for Exercise {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::European => "European",
            Self::American => "American",
            Self::Bermudan(_) => "Bermudan",
        })
    }
}

impl Display for Barrier {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let levels: Vec<_> = self.lower.iter().chain(&self.upper).map(f64::to_string).collect();
        write!(
            f,
            "knock-{} at {}",
            if self.knock == Knock::In { "in" } else { "out" },
            levels.join(" or ")
        )?;
        if let Observation::Dates(count) = self.monitoring {
            write!(f, " on {count} dates")?;
        }
        if self.rebate == 0.0 { Ok(()) } else { write!(f, " with a rebate of {}", self.rebate) }
    }
}

impl Display for Contract {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let kind = match self.payoff {
            Payoff::Vanilla => String::new(),
            Payoff::Cash(amount) => format!("cash-or-nothing ({amount}) "),
            Payoff::Asset => "asset-or-nothing ".into(),
            Payoff::Asian(_) => "Asian ".into(),
            Payoff::Spread => "spread ".into(),
            Payoff::Basket(first, second) => format!("basket ({first}, {second}) "),
            Payoff::Max => "max ".into(),
            Payoff::Min => "min ".into(),
            Payoff::OneTouch(amount) | Payoff::NoTouch(amount) => {
                let kind =
                    if self.payoff == Payoff::OneTouch(amount) { "one-touch" } else { "no-touch" };
                write!(f, "{kind} ({amount}), expiry {}", self.expiry)?;
                return self.barrier.map_or(Ok(()), |barrier| write!(f, ", {barrier}"));
            }
        };
        write!(
            f,
            "{} {kind}{}, strike {}, expiry {}",
            self.exercise, self.option_type, self.strike, self.expiry
        )?;
        self.barrier.map_or(Ok(()), |barrier| write!(f, ", {barrier}"))
    }
}

impl Display for Greeks {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let labels = ["delta ", ", gamma ", ", theta ", ", vega ", ", rho "];
        let numbers = [self.delta, self.gamma, self.theta, self.vega, self.rho];
        let second = [", delta2 ", ", gamma2 ", ", cross gamma ", ", vega2 "]
            .into_iter()
            .zip(self.of_second_asset())
            .filter(|_| self.of_second_asset() != [0.0; 4]);
        let higher = [", vanna ", ", volga ", ", charm "]
            .into_iter()
            .zip(self.of_second_order())
            .filter(|_| self.of_second_order() != [0.0; 3]);
        let mut all = labels.into_iter().zip(numbers).chain(second).chain(higher);
        all.try_for_each(|(label, number)| labelled(f, label, number))
    }
}

impl Display for Valuation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.price.fmt(f)?;
        write!(f, " ± {:.1e}", self.error)
    }
}

impl Display for ImpliedVol {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.vol.fmt(f)
    }
}

impl Display for ExerciseRegion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        labelled(f, "at time ", self.time)?;
        let Some((low, high)) = self.spots else { return f.write_str(": hold") };
        labelled(f, ": exercise from ", low)?;
        labelled(f, " to ", high)
    }
}
