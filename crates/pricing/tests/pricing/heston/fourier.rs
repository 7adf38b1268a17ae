//! Heston's European price as an integral, in Lewis's (2001) form. With `k = ln(F / K)`,
//!
//! ```text
//! call = discount (F - sqrt(F K) / pi * integral of Re(exp(i u k) phi(u - i/2)) / (u^2 + 1/4) du)
//! ```

use std::f64::consts::PI;

use nalgebra::{Complex, ComplexField};

use super::Case;

impl Case {
    /// `phi(u - i/2)`, arranged so that the logarithm stays on its branch and `xi` may be zero.
    fn transform(self, u: f64) -> Complex<f64> {
        let Self { expiry, v0, kappa, theta, xi, rho, .. } = self;
        let source = u * u + 0.25;
        if xi == 0.0 {
            return (-0.5 * source * self.deviation().powi(2)).exp().into();
        }
        let damping = kappa - rho * xi * Complex::new(0.5, u);
        let root = (damping * damping + xi * xi * source).sqrt();
        let limit = -source / (damping + root);
        let (ratio, decay) = (limit * xi * xi / (damping + root), (-root * expiry).exp());
        let integral =
            limit * expiry - 2.0 / (xi * xi) * ((1.0 - ratio * decay) / (1.0 - ratio)).ln();
        (v0 * limit * (1.0 - decay) / (1.0 - ratio * decay) + kappa * theta * integral).exp()
    }

    /// The integrand is even and analytic within 1/2 of the axis, so the trapezoidal rule converges
    /// geometrically. Taking out Black and Scholes's removes those two poles too.
    pub(super) fn exact(self) -> f64 {
        let forward = self.spot * ((self.rate - self.dividend_yield) * self.expiry).exp();
        let (moneyness, deviation) = ((forward / self.strike).ln(), self.deviation());
        let lognormal = Self { xi: 0.0, ..self };
        let step = 0.15 / (deviation + self.xi * self.expiry.min(1.0)).max(0.02);
        let mut integral = 0.0;
        for u in (0..).map(|index| (f64::from(index) + 0.5) * step) {
            let (own, known) = (self.transform(u), lognormal.transform(u));
            integral +=
                step * (Complex::new(0.0, u * moneyness).exp() * (own - known)).re / (u * u + 0.25);
            if own.abs() + known.abs() < 1e-11 * u {
                break;
            }
        }
        let normal = |x: f64| 0.5 * libm::erfc(-x / 2.0_f64.sqrt());
        let d1 = moneyness / deviation + 0.5 * deviation;
        let black = forward * normal(d1) - self.strike * normal(d1 - deviation);
        let call = black - (forward * self.strike).sqrt() / PI * integral;
        (-self.rate * self.expiry).exp()
            * if self.is_call { call } else { call - forward + self.strike }
    }
}

#[test]
fn the_integral_gives_benchop_s_values() {
    // Von Sydow and others (2015), problem 4.
    let base = Case {
        is_call: true,
        strike: 100.0,
        expiry: 1.0,
        rate: 0.03,
        v0: 0.0225,
        kappa: 2.0,
        theta: 0.0225,
        xi: 0.25,
        rho: -0.5,
        ..super::PUBLISHED
    };
    for (spot, published) in [(90.0, 2.30253584281), (100.0, 7.37983249615), (110.0, 14.9740052771)]
    {
        assert!((Case { spot, ..base }.exact() - published).abs() < 1e-8);
    }
}
