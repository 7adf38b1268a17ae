//! A contract's equation on a scheme's mesh: the operator, the payoff, the edges and stability.

use thetagrid_grid::{Spline, Stencil, UniformMesh};

use super::terms::{Terms, positive};
use super::{Form, Level, Scheme};
use crate::PricingError;

const DEFAULT_SDS: f64 = 4.0;

/// Time is `tau`, the years before expiry, which is the direction of the march.
pub(super) struct Equation {
    pub(super) terms: Terms,
    pub(super) form: Form,
    pub(super) mesh: UniformMesh,
    /// The spot at each node today.
    spots: Vec<f64>,
}

impl Equation {
    pub(super) fn new(scheme: &Scheme, terms: Terms) -> Result<Self, PricingError> {
        let (form, mesh) = (scheme.form, mesh(scheme, &terms)?);
        let spots = mesh.nodes().map(|x| form.spot(x)).collect();
        let equation = Self { terms, form, mesh, spots };
        let highest = equation.spots[mesh.node_count() - 1] * equation.frame(0.0).growth;
        let weights = equation.operator(mesh.node_count() - 2).centre * terms.expiry;
        if !(highest * weights).is_finite() || !equation.frame(0.0).discount.is_normal() {
            let remedy = "with this rate, vol and domain the grid's numbers overflow; reduce one";
            return Err(PricingError::invalid("expiry", terms.expiry, remedy));
        }
        Ok(equation)
    }

    /// The coefficients of `V_xx`, `V_x` and `V` at a node.
    fn coefficients(&self, node: usize) -> [f64; 3] {
        let Terms { rate, dividend_yield, vol, .. } = self.terms;
        let (diffusion, spot) = (0.5 * vol * vol, self.spots[node]);
        match self.form {
            Form::LogPrice => [diffusion, self.terms.drift(), -rate],
            Form::Price => [diffusion * spot * spot, (rate - dividend_yield) * spot, -rate],
            Form::Heat => [diffusion, 0.0, 0.0],
        }
    }

    /// L at an interior node.
    pub(super) fn operator(&self, node: usize) -> Stencil {
        let [diffusion, convection, reaction] = self.coefficients(node);
        Stencil::central(diffusion, convection, reaction, self.mesh.spacing())
    }

    /// Diffusion × dt / dx² at the last interior node, where the price form's is largest.
    pub(super) fn lambda(&self, dt: f64) -> f64 {
        self.coefficients(self.spots.len() - 2)[0] * dt / self.mesh.spacing().powi(2)
    }

    /// The longest stable step of explicit Euler, by von Neumann's analysis with the coefficients
    /// frozen. Short waves need lambda ≤ 1/2, and long ones convection² dt ≤ 2 diffusion.
    pub(super) fn longest_explicit_step(&self) -> f64 {
        let [diffusion, convection, _] = self.coefficients(self.spots.len() - 2);
        (0.5 / self.lambda(1.0)).min(2.0 * diffusion / (convection * convection))
    }

    /// The unknown at expiry, with the strike's cell averaged if `smoothing` asks for it.
    pub(super) fn payoff(&self, smoothing: bool) -> Vec<f64> {
        let mut values = vec![0.0; self.spots.len()];
        self.exercise_values(0.0, &mut values);
        let Frame { growth, discount } = self.frame(0.0);
        let (kink, dx) = (self.form.variable(self.terms.strike / growth), self.mesh.spacing());
        let node = ((kink - self.mesh.node(0)) / dx).round() as usize;
        if smoothing && (1..values.len() - 1).contains(&node) {
            let payoff = |x: f64| discount * self.terms.payoff(self.form.spot(x) * growth);
            let x = self.mesh.node(node);
            let area = gauss(payoff, x - 0.5 * dx, kink) + gauss(payoff, kink, x + 0.5 * dx);
            values[node] = area / dx;
        }
        values
    }

    /// The unknown if the holder exercised at `tau`.
    pub(super) fn exercise_values(&self, tau: f64, values: &mut [f64]) {
        let Frame { growth, discount } = self.frame(tau);
        for (value, spot) in values.iter_mut().zip(&self.spots) {
            *value = discount * self.terms.payoff(spot * growth);
        }
    }

    /// The unknown at the lower and upper edges.
    pub(super) fn edges(&self, tau: f64) -> [f64; 2] {
        let Frame { growth, discount } = self.frame(tau);
        let spots = [0, self.spots.len() - 1].map(|node| self.spots[node] * growth);
        self.terms.edges(spots, tau).map(|value| discount * value)
    }

    /// The unknown at `tau` as spots and option values.
    pub(super) fn level(&self, tau: f64, unknown: &[f64]) -> Level {
        let Frame { growth, discount } = self.frame(tau);
        let spots: Vec<_> = self.spots.iter().map(|spot| spot * growth).collect();
        let is_exercised = |(&spot, &value): (&f64, &f64)| {
            let payoff = discount * self.terms.payoff(spot);
            self.terms.is_american && payoff > 0.0 && (value <= payoff || tau == 0.0)
        };
        Level {
            time: self.terms.expiry - tau,
            exercised: spots.iter().zip(unknown).map(is_exercised).collect(),
            values: unknown.iter().map(|value| value / discount).collect(),
            spots,
        }
    }

    /// Today's `values` read at the spot. The spline counts in steps, whose powers cannot underflow.
    pub(super) fn at_spot(&self, values: &[f64]) -> f64 {
        let knots: Vec<_> = (0..values.len()).map(|node| node as f64).collect();
        let offset = self.form.variable(self.terms.spot) - self.mesh.node(0);
        let spline = Spline::not_a_knot(&knots, values).expect("a mesh has two nodes or more");
        spline.value(offset / self.mesh.spacing())
    }

    fn frame(&self, tau: f64) -> Frame {
        let time = if self.form == Form::Heat { self.terms.expiry - tau } else { 0.0 };
        Frame {
            growth: (self.terms.drift() * time).exp(),
            discount: (-self.terms.rate * time).exp(),
        }
    }
}

/// The heat form's change of variables at one time. In the other forms both factors are 1.
struct Frame {
    /// A node's spot, over its spot today.
    growth: f64,
    /// The unknown, over the option's value.
    discount: f64,
}

/// Two-point Gauss quadrature, which never samples the jump at an end.
fn gauss(f: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    half * (f(middle - half / 3f64.sqrt()) + f(middle + half / 3f64.sqrt()))
}

/// Each edge stands at its barrier, or where it was asked for, or `sds` deviations from the spot.
fn mesh(scheme: &Scheme, terms: &Terms) -> Result<UniformMesh, PricingError> {
    let Scheme { form, sds, s_min, s_max, space_steps, .. } = *scheme;
    if form == Form::Heat && terms.barrier.is_some() {
        let remedy = "its nodes drift past the barrier; use form log-price or price";
        return Err(PricingError::unsupported("a barrier", "form heat", remedy));
    }
    let [lower, upper] = terms.barrier.map_or([None; 2], |it| [it.lower, it.upper]);
    if let (Some(sds), Some(_), Some(_)) = (sds, s_min.or(lower), s_max.or(upper)) {
        let remedy = "both edges are already fixed; give sds, or s_min and s_max, not all three";
        return Err(PricingError::invalid("sds", sds, remedy));
    }
    let sds = positive("sds", sds.unwrap_or(DEFAULT_SDS))?;
    let reach = sds * terms.vol * terms.expiry.sqrt();
    let edge = |side: f64, (edge_field, asked): (_, Option<f64>), (barrier_field, barrier)| {
        let (field, spot) = match (asked, barrier) {
            (Some(asked), Some(barrier)) if asked != barrier => {
                let remedy =
                    format!("the edge must stand at {barrier_field}, {barrier}; leave it out");
                return Err(PricingError::invalid(edge_field, asked, remedy));
            }
            (_, Some(barrier)) => (barrier_field, barrier),
            (Some(asked), None) => (edge_field, asked),
            (None, None) if form == Form::Price => return Ok(terms.spot * (side * reach).exp()),
            (None, None) => return Ok(terms.spot.ln() + side * reach),
        };
        if !(spot == 0.0 && form == Form::Price) {
            positive(field, spot)?;
        }
        if side * (spot - terms.spot) <= 0.0 {
            let place = if side < 0.0 { "below" } else { "above" };
            let remedy = format!("the grid must hold the spot; put it {place} {}", terms.spot);
            return Err(PricingError::invalid(field, spot, remedy));
        }
        Ok(form.variable(spot))
    };
    let lower = edge(-1.0, ("s_min", s_min), ("lower_barrier", lower))?;
    let upper = edge(1.0, ("s_max", s_max), ("upper_barrier", upper))?;
    UniformMesh::new(lower, upper, space_steps)
        .map_err(|cause| PricingError::invalid("space_steps", space_steps, cause.to_string()))
}
