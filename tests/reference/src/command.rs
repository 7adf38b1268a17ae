//! A case as the command that prices it, so that a failure can be repeated.

use std::fmt;

use thetagrid_pricing::{Exercise, Observation, Payoff};

use crate::{Case, Heston, Jumps, Model, Payout, Second, Sizes, Steps};

fn list<T>(items: &[T], show: impl Fn(&T) -> String) -> String {
    format!("'{}'", items.iter().map(show).collect::<Vec<_>>().join(" "))
}

impl fmt::Display for Steps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0[..] {
            [(_, value)] => write!(f, "{value:?}"),
            _ => f.write_str(&list(&self.0, |(time, value)| format!("{time:?}:{value:?}"))),
        }
    }
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BlackScholes(vol) => write!(f, "--vol {vol}"),
            Self::LocalVol(smile) => write!(f, "--local-vol '{}'", smile.formula()),
            Self::Heston(Heston { v0, kappa, theta, xi, rho }) => {
                write!(f, "--heston-v0 {v0:?} --heston-kappa {kappa:?} --heston-theta {theta:?}")?;
                write!(f, " --heston-xi {xi:?} --heston-rho {rho:?}")
            }
        }
    }
}

impl fmt::Display for Jumps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--jump-intensity {:?}", self.intensity)?;
        match self.sizes {
            Sizes::Merton(mean, vol) => write!(f, " --jump-mean {mean:?} --jump-vol {vol:?}"),
            Sizes::Kou(up, rise, fall) => {
                write!(
                    f,
                    " --jump-up-chance {up:?} --jump-up-rate {rise:?} --jump-down-rate {fall:?}"
                )
            }
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { side, spot, strike, expiry, rate, carry, model, tol, .. } = self;
        let side = format!("{side:?}").to_lowercase();
        write!(f, "thetagrid price --type {side} --spot {spot:?} --strike {strike:?}")?;
        write!(f, " --expiry {expiry:?} --rate {rate} --yield {carry} {model} --tol {tol:e}")?;
        self.jumps.map_or(Ok(()), |jumps| write!(f, " {jumps}"))?;
        if let Some(Second { spot, vol, carry, correlation }) = &self.second {
            write!(
                f,
                " --spot2 {spot:?} --vol2 {vol} --yield2 {carry} --correlation {correlation:?}"
            )?;
        }
        if self.exercise_from != 0.0 {
            write!(f, " --exercise-from {:?}", self.exercise_from)?;
        }
        match &self.exercise {
            Exercise::American => write!(f, " --exercise american")?,
            Exercise::Bermudan(times) => {
                write!(f, " --exercise bermudan --exercise-times {}", list(times, f64::to_string))?;
            }
            _ => {}
        }
        match self.payoff {
            Payoff::Cash(amount) => write!(f, " --payoff cash --cash {amount:?}")?,
            Payoff::Asset => write!(f, " --payoff asset")?,
            Payoff::Asian(Observation::Dates(n)) => write!(f, " --payoff asian --fixings {n}")?,
            Payoff::Asian(_) => write!(f, " --payoff asian")?,
            Payoff::Basket(a, b) => {
                write!(f, " --payoff basket --basket-weight {a:?} --basket-weight2 {b:?}")?;
            }
            Payoff::Spread => write!(f, " --payoff spread")?,
            Payoff::Max => write!(f, " --payoff max")?,
            Payoff::Min => write!(f, " --payoff min")?,
            _ => {}
        }
        if !self.dividends.is_empty() {
            let show = |payout: &Payout| match payout.fraction {
                0.0 => format!("{:?}:{:?}", payout.time, payout.cash),
                fraction => format!("{:?}:{}%", payout.time, 100.0 * fraction),
            };
            write!(f, " --dividends {}", list(&self.dividends, show))?;
        }
        if self.escrowed {
            write!(f, " --dividend-model escrowed")?;
        }
        self.lower.map_or(Ok(()), |level| write!(f, " --lower-barrier {level:?}"))?;
        self.upper.map_or(Ok(()), |level| write!(f, " --upper-barrier {level:?}"))?;
        if self.has_barrier() {
            let knock = format!("{:?}", self.knock).to_lowercase();
            write!(f, " --knock {knock} --rebate {:?}", self.rebate)?;
            if let Observation::Dates(count) = self.monitoring {
                write!(f, " --monitoring {count}")?;
            }
        }
        Ok(())
    }
}
