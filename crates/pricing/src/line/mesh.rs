//! Nodes in `y`. Both kinds are equally spaced in a smooth coordinate, so interpolation and the
//! smoothing of kinks can work in cells.

use std::sync::Arc;

use thetagrid_grid::Stretching;

pub(crate) trait Mesh: Clone {
    fn cells(&self) -> usize;

    /// The `y` of a node, which may lie a little off the mesh.
    fn node(&self, index: isize) -> f64;

    /// Where `y` lies, in cells from the lower edge.
    fn locate(&self, y: f64) -> f64;

    /// Starts `values` with `exp(y)` at each node. A uniform mesh goes on to a whole number of fours.
    fn fill_exponentials(&self, values: &mut Vec<f64>);

    /// The `y` of the lower and the upper edge.
    fn edges(&self) -> [f64; 2] {
        [self.node(0), self.node(self.cells() as isize)]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Uniform {
    pub(crate) lower: f64,
    pub(crate) spacing: f64,
    pub(crate) cells: usize,
}

impl Mesh for Uniform {
    fn cells(&self) -> usize {
        self.cells
    }

    fn node(&self, index: isize) -> f64 {
        self.lower + self.spacing * index as f64
    }

    fn locate(&self, y: f64) -> f64 {
        (y - self.lower) / self.spacing
    }

    /// Four at a time, so that the products do not wait in line.
    fn fill_exponentials(&self, values: &mut Vec<f64>) {
        let (first, ratio) = (self.lower.exp(), self.spacing.exp());
        let square = ratio * ratio;
        let mut four = [first, first * ratio, first * square, first * square * ratio];
        values.resize(values.len().max(self.cells + 4), 0.0);
        for chunk in values[..self.cells + 4].as_chunks_mut().0 {
            *chunk = four;
            four = four.map(|value| value * (square * square));
        }
    }
}

/// Nodes that crowd where a [`Stretching`] says, and may all be moved by `shift`.
#[derive(Clone, Debug)]
pub(crate) struct Stretched {
    nodes: Arc<Nodes>,
    pub(crate) shift: f64,
}

#[derive(Debug)]
struct Nodes {
    stretching: Stretching,
    /// The stretching's coordinate at the lower edge, and its rise over one cell.
    coordinates: (f64, f64),
    positions: Vec<f64>,
    exponentials: Vec<f64>,
}

impl Stretched {
    pub(crate) fn new(stretching: &Stretching, edges: [f64; 2], cells: usize) -> Self {
        let [from, to] = edges.map(|edge| stretching.coordinate(edge));
        let step = (to - from) / cells as f64;
        let mut positions =
            stretching.positions((0..=cells).map(|index| from + step * index as f64));
        [positions[0], positions[cells]] = edges;
        let exponentials = positions.iter().map(|y| y.exp()).collect();
        let nodes = Nodes {
            stretching: stretching.clone(),
            coordinates: (from, step),
            positions,
            exponentials,
        };
        Self { nodes: Arc::new(nodes), shift: 0.0 }
    }

    /// The nodes, before the shift.
    pub(crate) fn positions(&self) -> &[f64] {
        &self.nodes.positions
    }

    /// Their exponentials.
    pub(crate) fn exponentials(&self) -> &[f64] {
        &self.nodes.exponentials
    }
}

impl PartialEq for Stretched {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.nodes, &other.nodes) && self.shift == other.shift
    }
}

impl Mesh for Stretched {
    fn cells(&self) -> usize {
        self.positions().len() - 1
    }

    fn node(&self, index: isize) -> f64 {
        let cell = index.clamp(0, self.cells() as isize - 1);
        let [low, high] = [0, 1].map(|end| self.positions()[cell as usize + end]);
        self.shift
            + if index == cell + 1 { high } else { low + (high - low) * (index - cell) as f64 }
    }

    fn locate(&self, y: f64) -> f64 {
        let (from, step) = self.nodes.coordinates;
        (self.nodes.stretching.coordinate(y - self.shift) - from) / step
    }

    fn fill_exponentials(&self, values: &mut Vec<f64>) {
        let factor = self.shift.exp();
        values.clear();
        values.extend(self.exponentials().iter().map(|x| factor * x));
    }
}
