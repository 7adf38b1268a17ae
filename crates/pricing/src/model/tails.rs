//! Bounds on where a forward can go, from its moments.

/// How far the log of a forward can fall, and rise, but for a share `exp(-rarity)` of the paths. The
/// rise weighs each path by its forward, as a call does.
///
/// These are Doob's maximal inequality on the best of `count` moments, down from the best for a
/// Gaussian of this `deviation`. A martingale's first moment alone bounds both by `rarity`.
pub(super) fn tail_bounds(
    log_moment: impl Fn(f64) -> f64,
    deviation: f64,
    rarity: f64,
    count: usize,
) -> [f64; 2] {
    let gaussian_best = (2.0 * rarity).sqrt() / deviation;
    [(0.0, -1.0), (1.0, 1.0)].map(|(base, side)| {
        let orders = std::iter::successors(Some(gaussian_best), |order| Some(0.75 * order));
        let bound = |order: f64| (log_moment(base + side * order) + rarity) / order;
        orders.take(count).map(bound).fold(rarity, f64::min)
    })
}
