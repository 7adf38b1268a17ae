//! The fourth-order compact (Numerov) discretisation of `v_t = a v_xx + b v_x + c v`.
//!
//! The leading error of central differences is a combination of `v_xxx` and `v_xxxx`. The equation
//! itself turns those into derivatives of `v_t` that three points can hold, so the step stays
//! tridiagonal: `mass . v_t = operator . v` (Spotz and Carey 2001).

use crate::Stencil;

/// The two sides of the compact scheme, for [`ThetaScheme::row`](crate::ThetaScheme::row).
///
/// ```
/// use thetagrid_grid::Compact;
///
/// // Without convection the mass is Numerov's [1, 10, 1] / 12.
/// assert_eq!(Compact::new(1.0, 0.0, 0.0, 0.1).mass.lower, 1.0 / 12.0);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compact {
    /// The weights of the time derivative.
    pub mass: Stencil,
    /// The weights of the values.
    pub operator: Stencil,
}

impl Compact {
    /// The scheme for constant coefficients on nodes `dx` apart. It needs a positive `diffusion`,
    /// and is accurate while the cell Péclet number `convection * dx / diffusion` is below about 2.
    #[inline]
    pub fn new(diffusion: f64, convection: f64, reaction: f64, dx: f64) -> Self {
        let peclet = convection * dx / diffusion;
        let mass = Stencil::new(1.0 - 0.5 * peclet, 10.0, 1.0 + 0.5 * peclet).scale(1.0 / 12.0);
        let widened = diffusion * (1.0 + peclet * peclet * (1.0 / 12.0));
        Self {
            mass,
            operator: Stencil::central(widened, convection, 0.0, dx) + mass.scale(reaction),
        }
    }
}
