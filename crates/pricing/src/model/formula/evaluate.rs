//! A formula along a mesh, at one time after another.
//!
//! Each term is kept. One without `t` is found once for a mesh, and one without `s` once for a step,
//! so that what is left for each node and step is usually a product or two.

use super::tree::{Binary, Formula, Operation};

#[derive(Clone, Debug, Default)]
pub(crate) struct Evaluator {
    /// For each term, its value at every spot, or its one value if it has no `s`.
    values: Vec<Vec<f64>>,
}

impl Evaluator {
    /// The formula at each of `spots`, or its one value. Unless `are_new`, they are the last call's.
    #[inline(always)]
    pub(crate) fn evaluate(
        &mut self,
        formula: &Formula,
        spots: &[f64],
        are_new: bool,
        time: f64,
    ) -> &[f64] {
        self.values.resize(formula.terms.len(), Vec::new());
        for (index, term) in
            formula.terms.iter().enumerate().filter(|(_, term)| are_new || term.has_time)
        {
            let (earlier, [values, ..]) = self.values.split_at_mut(index) else { break };
            values.resize(if term.has_spot { spots.len() } else { 1 }, 0.0);
            match term.operation {
                Operation::Number(number) => values[0] = number,
                Operation::Spot => values.copy_from_slice(spots),
                Operation::Time => values[0] = time,
                Operation::Unary(unary, x) => values
                    .iter_mut()
                    .zip(&earlier[x])
                    .for_each(|(value, &x)| *value = unary.apply(x)),
                Operation::Binary(binary, x, y) => {
                    let operands = [&earlier[x][..], &earlier[y][..]];
                    // A loop of its own for each of the common ones, so that it vectorises.
                    match binary {
                        Binary::Add => combine(Binary::Add, operands, values),
                        Binary::Subtract => combine(Binary::Subtract, operands, values),
                        Binary::Multiply => combine(Binary::Multiply, operands, values),
                        Binary::Divide => combine(Binary::Divide, operands, values),
                        _ => combine(binary, operands, values),
                    }
                }
            }
        }
        &self.values[formula.terms.len() - 1]
    }
}

/// Plain loops, which are inlined into the kernel and so use its instruction set.
#[inline(always)]
fn combine(binary: Binary, operands: [&[f64]; 2], values: &mut [f64]) {
    match operands {
        [&[x], ys] => {
            for (value, &y) in values.iter_mut().zip(ys) {
                *value = binary.apply(x, y)
            }
        }
        [xs, &[y]] => {
            for (value, &x) in values.iter_mut().zip(xs) {
                *value = binary.apply(x, y)
            }
        }
        [xs, ys] => {
            for (value, (&x, &y)) in values.iter_mut().zip(xs.iter().zip(ys)) {
                *value = binary.apply(x, y)
            }
        }
    }
}
