//! One claim's values on a stretched mesh, and all that a step needs besides diffusion.
//!
//! The jump term is explicit: it is extrapolated to the middle of each step from the last two levels
//! (Adams and Bashforth), which keeps the step tridiagonal and of second order (Salmi and Toivanen
//! 2014).

use super::axis::Axis;
use super::integral::JumpIntegral;
use super::reading::exercise_region;
use super::time::TimeSteps;
use crate::claim::{ABOVE, Affine, BELOW, Claim, Interval};
use crate::line::{Mesh, Slice, Stretched, Workspace, event, interpolate};
use crate::march::DAMPED_STEPS;
use crate::model::Jumps;
use crate::valuation::ExerciseRegion;

#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) claim: Claim,
    /// One line, or one for each variance. Until an interval has been marched, their mesh and their
    /// far fields stay as they were at its end.
    pub(crate) lines: Vec<Slice<Stretched>>,
    /// The interval in hand, and its steps.
    index: usize,
    pub(crate) steps: TimeSteps,
    dirichlet: [bool; 2],
    moves: bool,
    /// What the drift of `y` gives back for the jumps.
    pub(super) compensator: f64,
    integral: Option<JumpIntegral>,
    /// The jump term on each line, at the known level and at the one before.
    pub(super) jump_terms: [Vec<f64>; 2],
    /// For a knock-in, what it is told of the option that it becomes, and for that option the same.
    pub(super) link: Option<Link>,
    /// Where exercise is optimal, from expiry back, if that is wanted.
    pub(super) regions: Option<Vec<ExerciseRegion>>,
}

/// What a knock-in with a barrier for an edge needs of its underlying, at each level and on each line.
#[derive(Clone, Debug)]
pub(super) struct Link {
    /// Where the knock-in's edges, or under jumps all its nodes, lie on the
    /// underlying's mesh.
    points: Vec<f64>,
    values: Vec<f64>,
    jump_terms: Vec<f64>,
}

impl Link {
    pub(super) fn new(knock_in: &Layer, underlying: &Layer) -> Self {
        let (nodes, mesh) = (knock_in.mesh().positions(), underlying.mesh());
        let stride = if knock_in.integral.is_some() { 1 } else { nodes.len() - 1 };
        let points = nodes
            .iter()
            .step_by(stride)
            .map(|&y| mesh.locate(y).clamp(0.0, mesh.cells() as f64))
            .collect();
        Self { points, values: Vec::new(), jump_terms: Vec::new() }
    }
}

/// What is the same on every line in one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepTerms {
    /// The time marched in the interval by the end of the step, and its length.
    pub(crate) elapsed: f64,
    pub(crate) length: f64,
    pub(crate) obstacle: Option<Affine>,
    /// Whether it is one of the first after a kink.
    pub(crate) follows_kink: bool,
}

impl Layer {
    /// So many lines with no values yet, as they are after expiry. `jumps` are those of `y`.
    pub(super) fn new(
        claim: Claim,
        axis: &Axis,
        [cells, lines]: [usize; 2],
        jumps: Option<&Jumps>,
    ) -> Self {
        let mesh = axis.mesh(cells);
        let void_below = claim
            .barriers
            .filter(|_| axis.dirichlet[BELOW])
            .map_or(f64::NEG_INFINITY, |it| it.void_below);
        let jump_terms = vec![0.0; if jumps.is_some() { (cells + 1) * lines } else { 0 }];
        Self {
            index: claim.intervals.len(),
            claim,
            steps: TimeSteps::default(),
            dirichlet: axis.dirichlet,
            moves: axis.moves,
            compensator: jumps.map_or(0.0, Jumps::compensator),
            integral: jumps.map(|jumps| JumpIntegral::new(jumps, &mesh, void_below)),
            jump_terms: [jump_terms.clone(), jump_terms],
            lines: vec![Slice { mesh, values: Vec::new(), far_fields: [None; 2] }; lines],
            link: None,
            regions: None,
        }
    }

    pub(crate) fn mesh(&self) -> &Stretched {
        &self.lines[0].mesh
    }

    pub(crate) fn interval(&self) -> &Interval {
        &self.claim.intervals[self.index]
    }

    /// The rate at which `exp(y)` drifts between jumps, and the part of it that the mesh follows.
    fn drifts(&self) -> [f64; 2] {
        let drift = self.interval().coefficients.carry() - self.compensator;
        [drift, if self.moves { drift } else { 0.0 }]
    }

    /// The factor on `x u_x` in the equation on the mesh, where `x` is `exp(y)`.
    pub(crate) fn convection(&self) -> f64 {
        self.drifts()[0] - self.drifts()[1]
    }

    /// How far the nodes have risen in `y` since expiry, `elapsed` years into the interval's march.
    pub(crate) fn shift(&self, elapsed: f64) -> f64 {
        self.mesh().shift - self.drifts()[1] * elapsed
    }

    /// Whether the values may be discontinuous at a date.
    fn has_steps(&self) -> bool {
        self.claim.is_digital() || self.claim.barriers.is_some()
    }

    pub(crate) fn has_jumps(&self) -> bool {
        self.integral.is_some()
    }

    /// Goes back through the date that ends the interval before the one in hand, and returns the
    /// lines as they were. A knock-in needs those of its `underlying`: after that date, and before.
    pub(super) fn open(
        &mut self,
        steps: TimeSteps,
        underlying: Option<[&[Slice<Stretched>]; 2]>,
        workspace: &mut Workspace,
    ) -> Vec<Slice<Stretched>> {
        (self.index, self.steps) = (self.index - 1, steps);
        let has_steps = self.has_steps();
        let (claim, index, mesh) = (&self.claim, self.index, &self.lines[0].mesh);
        let (interval, at_expiry) = (&claim.intervals[index], index + 1 == claim.intervals.len());
        let line = |row: usize| {
            let later = [Some(&self.lines[..]), underlying.map(|[after, _]| after)];
            let later = later.map(|lines| lines.filter(|_| !at_expiry).map(|lines| &lines[row]));
            let mut value = event::value_before(claim, index, mesh.clone(), later, workspace);
            if let Some(regions) = self.regions.as_mut().filter(|_| claim.decides_at(index)) {
                let ends = event::exercised(claim, index, &value).unwrap_or([f64::NAN; 2]);
                regions.push(claim.region(interval.date.time, ends));
            }
            let far_fields = [BELOW, ABOVE].map(|side| {
                (!self.dirichlet[side]).then(|| value.far_field(mesh.edges()[side], side))
            });
            let boundary_values = [BELOW, ABOVE].map(|side| {
                let barriers = claim.barriers.as_ref().filter(|_| self.dirichlet[side])?;
                let becomes = underlying.map(|[_, before]| before[row].at(barriers.levels[side]));
                Some(becomes.unwrap_or_else(|| claim.value_on_barrier(barriers, interval, side)))
            });
            let mut values = Vec::new();
            // Narrow corrections are as exact as a second-order scheme needs at a kink.
            value.sample(boundary_values, 0.0, claim.american || !has_steps, &mut values);
            Slice { mesh: mesh.clone(), values, far_fields }
        };
        let count = self.lines.len();
        let mut lines: Vec<_> = (0..if at_expiry { 1 } else { count }).map(line).collect();
        (lines.len()..count).for_each(|_| lines.push(lines[0].clone()));
        std::mem::replace(&mut self.lines, lines)
    }

    pub(crate) fn step(&self, index: usize) -> StepTerms {
        let (interval, (elapsed, length)) = (self.interval(), self.steps.step(index));
        let obstacle = self.claim.obstacle(interval, interval.date.time - elapsed);
        // A step in the values rings longer than a kink does.
        let damped = DAMPED_STEPS + usize::from(self.has_steps());
        StepTerms {
            elapsed,
            length,
            obstacle,
            follows_kink: index < damped && self.claim.leaves_kink(self.index),
        }
    }

    /// The value beyond each edge, `elapsed` years into the march, and `exp(y)` at those edges.
    fn outside(&self, elapsed: f64) -> [(Affine, f64); 2] {
        let (claim, interval, nodes) = (&self.claim, self.interval(), self.mesh().exponentials());
        let (decay, shift) = (interval.coefficients.decay(elapsed), self.shift(elapsed));
        let growth = if shift == 0.0 { 1.0 } else { shift.exp() };
        let obstacle = claim.obstacle(interval, interval.date.time - elapsed);
        [(BELOW, growth * nodes[0]), (ABOVE, growth * nodes[nodes.len() - 1])].map(|(side, x)| {
            let Some(far) = self.lines[0].far_fields[side] else {
                return (claim.barriers.map_or(Affine::ZERO, |it| it.rebates[side]), x);
            };
            let choices =
                [far.scaled(decay[0], decay[1]), obstacle.unwrap_or_default(), Affine::ZERO];
            (
                choices
                    .into_iter()
                    .reduce(|a, b| if b.at_exp(x) > a.at_exp(x) { b } else { a })
                    .unwrap_or(far),
                x,
            )
        })
    }

    /// Gives each line its two edge values after step `index`.
    pub(crate) fn edges(&self, index: usize, elapsed: f64, mut take: impl FnMut(usize, [f64; 2])) {
        let (claim, outside) = (&self.claim, self.outside(elapsed));
        let shared = [BELOW, ABOVE].map(|side| {
            match claim.barriers.as_ref().filter(|_| self.dirichlet[side]) {
                Some(barriers) => claim.value_on_barrier(barriers, self.interval(), side),
                None => outside[side].0.at_exp(outside[side].1),
            }
        });
        for row in 0..self.lines.len() {
            take(
                row,
                [BELOW, ABOVE].map(|side| {
                    match self.link.as_ref().filter(|_| self.dirichlet[side]) {
                        Some(Link { points, values, .. }) => {
                            values[((index + 1) * self.lines.len() + row) * points.len()
                                + side * (points.len() - 1)]
                        }
                        None => shared[side],
                    }
                }),
            );
        }
    }

    /// Whether it must [observe](Self::observe) the values after every step.
    pub(crate) fn observes(&self) -> bool {
        self.has_jumps() || self.regions.is_some() || self.link.is_some() && !self.claim.knocks_in()
    }

    /// Takes note of the values in its lines, after `taken` steps of the interval.
    pub(crate) fn observe(&mut self, taken: usize) {
        let elapsed = taken.checked_sub(1).map_or(0.0, |step| self.steps.step(step).0);
        if self.has_jumps() {
            self.find_jump_terms(taken, elapsed);
        }
        let nodes = self.mesh().cells() + 1;
        if let Some(link) = self.link.as_mut().filter(|_| !self.claim.knocks_in()) {
            let at = |values: &[f64], position| interpolate::<6>(values, position)[0];
            for line in &self.lines {
                link.values.extend(link.points.iter().map(|&point| at(&line.values, point)));
            }
            for terms in self.jump_terms[0].chunks(nodes) {
                link.jump_terms.extend(link.points.iter().map(|&point| at(terms, point)));
            }
        }
        if self.regions.is_some() && self.claim.american && self.steps.is_reported(taken) {
            let (interval, shift) = (*self.interval(), self.shift(elapsed));
            let time = if taken == self.steps.count {
                interval.start
            } else {
                interval.date.time - elapsed
            };
            let ends = exercise_region((&self.claim, &interval), time, &self.lines[0], shift);
            let region = self.claim.region(time, ends.unwrap_or([f64::NAN; 2]));
            self.regions.iter_mut().for_each(|regions| regions.push(region));
        }
    }

    fn find_jump_terms(&mut self, taken: usize, elapsed: f64) {
        let growth = self.shift(elapsed).exp();
        let outside = self.outside(elapsed).map(|(value, _)| value.scaled(1.0, growth));
        let (Some(integral), nodes, rows) =
            (&mut self.integral, self.lines[0].values.len(), self.lines.len())
        else {
            return;
        };
        self.jump_terms.swap(0, 1);
        for ((line, terms), row) in
            self.lines.iter().zip(self.jump_terms[0].chunks_mut(nodes)).zip(taken * rows..)
        {
            let Some(link) = self.link.as_ref().filter(|_| self.claim.knocks_in()) else {
                integral.apply(&line.values, outside, terms);
                continue;
            };
            // Past a barrier a knock-in is its underlying, so their difference is zero there.
            let difference: Vec<f64> = line
                .values
                .iter()
                .zip(&link.values[row * nodes..])
                .map(|(own, its)| own - its)
                .collect();
            integral.apply(
                &difference,
                [difference[0], difference[nodes - 1]].map(|edge| Affine::new(edge, 0.0)),
                terms,
            );
            terms
                .iter_mut()
                .zip(&link.jump_terms[row * nodes..])
                .for_each(|(term, its)| *term += its);
        }
    }

    /// The jump term on a line, in the middle of step `index`.
    pub(crate) fn jump_term(
        &self,
        index: usize,
        row: usize,
    ) -> impl DoubleEndedIterator<Item = f64> + ExactSizeIterator {
        let reach = index
            .checked_sub(1)
            .map_or(0.0, |before| 0.5 * self.steps.step(index).1 / self.steps.step(before).1);
        let nodes = self.lines[row].values.len();
        let [known, earlier] = [0, 1].map(|level| &self.jump_terms[level][row * nodes..][..nodes]);
        known.iter().zip(earlier).map(move |(known, earlier)| known + reach * (known - earlier))
    }

    /// Takes the mesh and the far fields to the start of the interval, where the values now are.
    pub(super) fn close(&mut self) {
        let length = self.interval().length();
        let (shift, outside) = (self.shift(length), self.outside(length));
        let far_fields =
            [BELOW, ABOVE].map(|side| (!self.dirichlet[side]).then_some(outside[side].0));
        self.lines
            .iter_mut()
            .for_each(|line| (line.mesh.shift, line.far_fields) = (shift, far_fields));
        if let Some(link) = self.link.as_mut().filter(|_| self.claim.knocks_in()) {
            link.values.clear();
            link.jump_terms.clear();
        }
    }
}
