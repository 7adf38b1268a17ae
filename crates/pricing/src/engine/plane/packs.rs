//! Moves between plain numbers and SIMD packs.

use thetagrid_grid::Stencil;
use thetagrid_solvers::batch::Lanes;

pub(super) const WIDTH: usize = Lanes::COUNT;

/// A number from each item, in packs. The last pack is padded with zeros.
pub(super) fn packed<T>(items: &[T], number: impl Fn(&T) -> f64) -> Vec<Lanes> {
    let pack = |chunk: &[T]| Lanes::from_fn(|lane| chunk.get(lane).map_or(0.0, &number));
    items.chunks(WIDTH).map(pack).collect()
}

#[inline(always)]
pub(super) fn splat(stencil: Stencil) -> Stencil<Lanes> {
    Stencil::new(stencil.lower.into(), stencil.centre.into(), stencil.upper.into())
}

#[inline(always)]
pub(super) fn load(values: &[f64], at: usize) -> Lanes {
    let values = &values[at..at + WIDTH];
    Lanes::from_fn(|lane| values[lane])
}

#[inline(always)]
pub(super) fn store(pack: Lanes, values: &mut [f64], at: usize) {
    for (lane, value) in values[at..at + WIDTH].iter_mut().enumerate() {
        *value = pack[lane];
    }
}
