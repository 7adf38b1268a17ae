//! The method of Levenberg and Marquardt on the normal equations, for an objective that can form
//! them more cheaply than its Jacobian.

use thetagrid_solvers::batch::InstructionSet;

/// No parameter moves further in one step. They are logs, or of a like scale.
const LONGEST_STEP: f64 = 1.0;
/// The times that a step is halved before it is given up.
const HALVINGS: i32 = 6;
/// The first damping, against a cost in which one quote counts about 1.
const FIRST_DAMPING: f64 = 1.0;

pub(crate) trait Objective {
    /// What an evaluation leaves for the derivatives.
    type State;

    fn evaluate(&self, parameters: &[f64]) -> (f64, Self::State);

    fn linearise(&self, parameters: &[f64], state: &Self::State) -> Quadratic;
}

/// A gradient, and the lower triangle of a positive Hessian by rows.
#[derive(Clone, Debug)]
pub(crate) struct Quadratic {
    pub(crate) gradient: Vec<f64>,
    pub(crate) hessian: Vec<Vec<f64>>,
}

impl Quadratic {
    pub(crate) fn zero(size: usize) -> Self {
        let hessian = (1..=size).map(|length| vec![0.0; length]).collect();
        Self { gradient: vec![0.0; size], hessian }
    }

    /// Adds a loss with this slope and curvature, of a residual with these derivatives.
    pub(crate) fn add(&mut self, [slope, curvature]: [f64; 2], derivatives: &[(usize, f64)]) {
        for &(row, by_row) in derivatives {
            self.gradient[row] += slope * by_row;
            for &(column, by_column) in derivatives.iter().filter(|it| it.0 <= row) {
                self.hessian[row][column] += curvature * by_row * by_column;
            }
        }
    }
}

/// When to stop: after so many steps, or once one gains less than this share of the cost.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stop {
    pub(crate) steps: usize,
    pub(crate) gain: f64,
}

/// Improves `parameters`, and gives their state. `on_step` hears the share of the steps taken.
pub(crate) fn minimise<O: Objective>(
    objective: &O,
    parameters: &mut [f64],
    stop: Stop,
    on_step: &dyn Fn(f64),
) -> O::State {
    let (mut cost, mut state) = objective.evaluate(parameters);
    let mut damping = FIRST_DAMPING;
    for taken in 0..stop.steps {
        on_step(taken as f64 / stop.steps as f64);
        let Quadratic { gradient, mut hessian } = objective.linearise(parameters, &state);
        hessian.iter_mut().enumerate().for_each(|(index, row)| row[index] += damping);
        let step = solve_positive(hessian, gradient);
        let better = step.and_then(|step| {
            let longest = step.iter().fold(LONGEST_STEP, |most, it| most.max(it.abs()));
            (0..=HALVINGS).find_map(|halvings| {
                let share = 0.5_f64.powi(halvings) * LONGEST_STEP / longest;
                let trial: Vec<f64> =
                    parameters.iter().zip(&step).map(|(old, step)| old - share * step).collect();
                let found = objective.evaluate(&trial);
                (found.0 <= cost).then_some((share, trial, found))
            })
        });
        let Some((share, trial, found)) = better else {
            damping *= 100.0;
            continue;
        };
        let gain = cost - found.0;
        parameters.copy_from_slice(&trial);
        (cost, state) = found;
        if gain <= stop.gain * share * cost {
            break;
        }
        damping *= if share == 1.0 { 0.3 } else { 2.0 / share };
    }
    state
}

/// Solves by Cholesky's method, unless the matrix, a lower triangle by rows, is not positive.
pub(crate) fn solve_positive(mut rows: Vec<Vec<f64>>, mut values: Vec<f64>) -> Option<Vec<f64>> {
    InstructionSet::detect().run(
        #[inline(always)]
        || factor(&mut rows),
    );
    for (index, row) in rows.iter().enumerate() {
        values[index] = (values[index] - dot(&row[..index], &values[..index])) / row[index];
    }
    for (index, row) in rows.iter().enumerate().rev() {
        let found = values[index] / row[index];
        values[..index].iter_mut().zip(row).for_each(|(value, entry)| *value -= entry * found);
        values[index] = found;
    }
    values.iter().all(|value| value.is_finite()).then_some(values)
}

/// A panel of rows is eliminated side by side, which reads each finished row once for all of them.
#[inline(always)]
fn factor(rows: &mut [Vec<f64>]) {
    const PANEL: usize = 32;
    let mut panel: Vec<[f64; PANEL]> = Vec::with_capacity(rows.len());
    for first in (0..rows.len()).step_by(PANEL) {
        let end = rows.len().min(first + PANEL);
        panel.clear();
        for column in 0..end {
            // Apart from `sums`, whose lanes are indexed, these stay in registers.
            let mut products = [0.0; PANEL];
            for (earlier, &entry) in panel.iter().zip(&rows[column]) {
                for lane in 0..PANEL {
                    products[lane] += entry * earlier[lane];
                }
            }
            let (mut sums, below) = ([0.0; PANEL], first.max(column)..end);
            below.clone().for_each(|row| sums[row - first] = rows[row][column]);
            for lane in 0..PANEL {
                sums[lane] -= products[lane];
            }
            let pivot =
                if column < first { rows[column][column] } else { sums[column - first].sqrt() };
            let inverse = pivot.recip();
            sums.iter_mut().for_each(|sum| *sum *= inverse);
            below.for_each(|row| rows[row][column] = sums[row - first]);
            panel.push(sums);
        }
    }
}

fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(a, b)| a * b).sum()
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|it| it.is_finite()).collect();
    values.sort_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_positive_system_is_solved_across_panels_and_another_is_refused() {
        let entry = |row: usize, column: usize| 0.9_f64.powi(row.abs_diff(column) as i32);
        let wanted: Vec<f64> = (0..75).map(|index| f64::from(index).sin()).collect();
        let rows = (0..75).map(|row| (0..=row).map(|column| entry(row, column)).collect());
        let right = (0..75).map(|row| (0..75).map(|it| entry(row, it) * wanted[it]).sum());
        let found = solve_positive(rows.collect(), right.collect()).unwrap();
        assert!(found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-12));
        assert_eq!(solve_positive(vec![vec![1.0], vec![2.0, 1.0]], vec![1.0, 1.0]), None);
    }
}
