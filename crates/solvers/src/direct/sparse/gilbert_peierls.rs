//! LU with partial pivoting, one line at a time, in time proportional to its arithmetic (Gilbert and
//! Peierls, 1988). It suits factors that stay very sparse.
//!
//! Each row of A is reduced by the earlier rows of U that it reaches, which a depth-first search
//! finds, and its largest entry is the pivot. Symmetric pruning (Eisenstat and Liu, 1993) keeps the
//! searches short.

use super::fill::NONE;
use crate::{
    Error, Matrix, Method, Options,
    compact::{Compact, Entry, terms},
    kernels::row,
};

pub(super) struct GilbertPeierls {
    options: Options,
    /// The row of A that each step takes.
    order: Vec<u32>,
    /// Each step's multipliers, by the column of the pivot that they go with.
    lower: Compact,
    /// The rest of each step's row, over its pivot.
    upper: Compact,
    /// Each step's pivot.
    pivots: Vec<Entry>,
}

impl GilbertPeierls {
    pub(super) fn new(order: Vec<u32>, options: &Options) -> Self {
        let (lower, upper) = Default::default();
        Self { options: *options, order, lower, upper, pivots: Vec::new() }
    }

    pub(super) fn factor(&mut self, a: &Matrix) -> Result<(), Error> {
        self.lower.clear();
        self.upper.clear();
        self.pivots.clear();
        let (mut search, mut work) = (Search::new(a.nrows()), vec![0.0; a.nrows()]);
        let mut afforded = 0;
        for step in 0..a.nrows() {
            // The fill is unknown beforehand, so it is paid for as it comes.
            let held = self.words();
            if held >= afforded {
                afforded = held + held / 4 + 3 * a.nrows();
                self.options.afford_more(Method::SparseLu, held, afforded - held)?;
                let entries = (afforded - held) / 3;
                self.lower.items.reserve_exact(entries);
                self.upper.items.reserve_exact(entries);
            }
            let (columns, values) = row(a, self.order[step] as usize);
            columns.iter().zip(values).for_each(|(&j, &value)| work[j] = value);
            search.run(step as u32, columns, &self.upper);
            for &earlier in search.steps.iter().rev() {
                let column = self.pivots[earlier as usize].column();
                let value = std::mem::take(&mut work[column]);
                self.lower.items.push(Entry::new(column, value));
                for entry in &self.upper[earlier as usize] {
                    work[entry.column()] -= value * entry.value();
                }
            }
            self.lower.close();

            let size = |j: u32| work[j as usize].abs();
            let best =
                search.free.iter().copied().reduce(|i, j| if size(j) > size(i) { j } else { i });
            let best = best.ok_or_else(|| Error::singular("elimination runs out of pivots"))?;
            let pivot = std::mem::take(&mut work[best as usize]);
            if pivot == 0.0 {
                return Err(Error::singular("elimination meets a zero pivot"));
            }
            for j in search.free.iter().filter(|&&j| j != best).map(|&j| j as usize) {
                self.upper.items.push(Entry::new(j, std::mem::take(&mut work[j]) / pivot));
            }
            self.upper.close();
            self.pivots.push(Entry::new(best as usize, pivot));
            search.prune(best as usize, &mut self.upper);
        }
        Ok(())
    }

    pub(super) fn solve(&self, b: &[f64], x: &mut [f64]) {
        for ((lower, pivot), &i) in self.lower.iter().zip(&self.pivots).zip(&self.order) {
            x[pivot.column()] = (b[i as usize] - terms(lower, x)) / pivot.value();
        }
        for (upper, pivot) in self.upper.iter().zip(&self.pivots).rev() {
            x[pivot.column()] -= terms(upper, x);
        }
    }

    pub(super) fn words(&self) -> usize {
        self.lower.words() + self.upper.words() + 2 * self.order.len()
    }
}

/// The pattern of one reduced row.
struct Search {
    /// The step whose pivot is in each column.
    step_of: Vec<u32>,
    seen_by: Vec<u32>,
    /// How many of each step's entries a search has to follow, once that is fewer than all.
    pruned: Vec<u32>,
    /// The steps in hand, each with the entries that it has left.
    stack: Vec<(u32, u32)>,
    /// The steps reached, each after all those that it reaches.
    steps: Vec<u32>,
    /// The columns reached that have no pivot yet.
    free: Vec<u32>,
}

impl Search {
    fn new(n: usize) -> Self {
        let [step_of, seen_by, pruned] = [(); 3].map(|()| vec![NONE; n]);
        let (stack, steps, free) = Default::default();
        Self { step_of, seen_by, pruned, stack, steps, free }
    }

    fn run(&mut self, step: u32, columns: &[usize], upper: &Compact) {
        self.steps.clear();
        self.free.clear();
        for &j in columns {
            self.visit(step, j, upper);
            while let Some((earlier, left)) = self.stack.last_mut() {
                if *left == 0 {
                    self.steps.push(*earlier);
                    self.stack.pop();
                } else {
                    *left -= 1;
                    let j = upper[*earlier as usize][*left as usize].column();
                    self.visit(step, j, upper);
                }
            }
        }
    }

    #[inline]
    fn visit(&mut self, step: u32, j: usize, upper: &Compact) {
        if std::mem::replace(&mut self.seen_by[j], step) == step {
            return;
        }
        match self.step_of[j] {
            NONE => self.free.push(j as u32),
            earlier => {
                let length = upper[earlier as usize].len() as u32;
                self.stack.push((earlier, length.min(self.pruned[earlier as usize])));
            }
        }
    }

    /// Takes the pivot of the step just made. An earlier row that updated this one, and has an entry
    /// in its pivot's column, reaches all of its own free columns through it.
    fn prune(&mut self, pivot: usize, upper: &mut Compact) {
        self.step_of[pivot] = upper.len() as u32 - 1;
        for earlier in self.steps.iter().map(|&step| step as usize) {
            let entries = &mut upper.items[upper.offsets[earlier]..upper.offsets[earlier + 1]];
            if self.pruned[earlier] == NONE && entries.iter().any(|it| it.column() == pivot) {
                let mut kept = 0;
                for at in 0..entries.len() {
                    if self.step_of[entries[at].column()] != NONE {
                        entries.swap(at, kept);
                        kept += 1;
                    }
                }
                self.pruned[earlier] = kept as u32;
            }
        }
    }
}
