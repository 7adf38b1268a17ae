//! The jump term `lambda (E[u(y + z)] - u(y))` on one line, in a time linear in its nodes.
//!
//! Over the mesh, Merton's mean is a [Gauss transform](super::gauss), and Kou's is two recursions
//! (Toivanen 2008). Beyond each edge the value is affine, and its part has a closed form.

use thetagrid_solvers::batch::InstructionSet;

use super::gauss::GaussTransform;
use crate::claim::{ABOVE, Affine, BELOW, OUTWARD};
use crate::line::Stretched;
use crate::model::{JumpSizes, Jumps};

#[derive(Clone, Debug)]
pub(super) struct JumpIntegral {
    intensity: f64,
    inside: Inside,
    /// For each side and node, the chance of landing where that side's affine value is paid, and the
    /// mean of `exp(y)` there before the mesh's shift.
    beyond: [Vec<[f64; 2]>; 2],
    /// The chance of landing anywhere, as these rules count it. With it, a constant has no jump term.
    totals: Vec<f64>,
}

#[derive(Clone, Debug)]
enum Inside {
    Normal(GaussTransform),
    /// For jumps down and up, and for each cell: the share of the mean at its far end that is left at
    /// its near end, and the weights of the values at the near end and the far one.
    Exponential([Vec<[f64; 3]>; 2]),
}

impl JumpIntegral {
    /// Nothing is paid below `void_below`.
    pub(super) fn new(jumps: &Jumps, mesh: &Stretched, void_below: f64) -> Self {
        let nodes = mesh.positions();
        let inside = match jumps.sizes {
            JumpSizes::Merton { mean, vol } => {
                Inside::Normal(GaussTransform::new(nodes, mean, vol))
            }
            JumpSizes::Kou { up_chance, up_rate, down_rate } => Inside::Exponential(
                [(1.0 - up_chance, down_rate, -1.0), (up_chance, up_rate, 1.0)].map(|tail| {
                    nodes.windows(2).map(|ends| cell_weights(tail, ends[1] - ends[0])).collect()
                }),
            ),
        };
        let edges = [nodes[0], nodes[nodes.len() - 1]];
        let beyond = [BELOW, ABOVE].map(|side| {
            let at_node = |(&y, &x): (&f64, &f64)| {
                let [chance, growth] = jumps.beyond(edges[side] - y, OUTWARD[side]);
                [chance, x * growth]
            };
            nodes.iter().zip(mesh.exponentials()).map(at_node).collect::<Vec<_>>()
        });
        let mut integral =
            Self { intensity: jumps.intensity, inside, beyond, totals: vec![0.0; nodes.len()] };
        integral.inside.apply(&vec![1.0; nodes.len()], &mut integral.totals);
        for (node, total) in integral.totals.iter_mut().enumerate() {
            *total += integral.beyond[BELOW][node][0] + integral.beyond[ABOVE][node][0];
            if void_below.is_finite() {
                let [chance, growth] =
                    jumps.beyond(void_below.min(edges[BELOW]) - nodes[node], OUTWARD[BELOW]);
                let paid = &mut integral.beyond[BELOW][node];
                *paid = [paid[0] - chance, paid[1] - mesh.exponentials()[node] * growth];
            }
        }
        integral
    }

    /// The term at each node. `outside` is the value beyond each edge, in `y` before the mesh's shift.
    pub(super) fn apply(&mut self, values: &[f64], outside: [Affine; 2], terms: &mut [f64]) {
        InstructionSet::detect().run(
            #[inline(always)]
            || {
                self.inside.apply(values, terms);
                let mean = |value: Affine, [chance, growth]: [f64; 2]| {
                    value.constant * chance + value.exponential * growth
                };
                let beyond = self.beyond[BELOW].iter().zip(&self.beyond[ABOVE]);
                for ((term, (value, total)), (&below, &above)) in
                    terms.iter_mut().zip(values.iter().zip(&self.totals)).zip(beyond)
                {
                    *term = self.intensity
                        * (*term + mean(outside[BELOW], below) + mean(outside[ABOVE], above)
                            - total * value);
                }
            },
        );
    }
}

impl Inside {
    #[inline(always)]
    fn apply(&mut self, values: &[f64], means: &mut [f64]) {
        let [down, up] = match self {
            Self::Normal(transform) => return transform.apply(values, means),
            Self::Exponential(cells) => cells,
        };
        // The two recursions run together, so that each hides the other's latency.
        let (cells, mut below, mut above) = (values.len() - 1, 0.0, 0.0);
        means.fill(0.0);
        for (cell, (down, up)) in down.iter().zip(up.iter().rev()).enumerate() {
            below = down[0] * below + (down[1] * values[cell + 1] + down[2] * values[cell]);
            above =
                up[0] * above + (up[1] * values[cells - cell - 1] + up[2] * values[cells - cell]);
            means[cell + 1] += below;
            means[cells - cell - 1] += above;
        }
    }
}

/// One cell of an exponential tail, across which the value is taken to be affine in `exp(y)`.
fn cell_weights((chance, rate, direction): (f64, f64, f64), length: f64) -> [f64; 3] {
    let within = -(-rate * length).exp_m1();
    let growth = -rate / (rate - direction) * (-(rate - direction) * length).exp_m1();
    let far = (growth - within) / (direction * length).exp_m1();
    [1.0 - within, chance * (within - far), chance * far]
}
