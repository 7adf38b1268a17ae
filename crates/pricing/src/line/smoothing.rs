//! Corrects the sampling of a function that has a kink or a jump.
//!
//! Today's value is an integral of the data against a smooth Green's function, and the scheme takes
//! it by the trapezoidal rule. Where the data changes by `d(x)` from `x = 0` on, the rule misses
//! `sum_m B_{m+1}(theta) / (m + 1) [x^m] (d phi)`, by the Euler-Maclaurin formula, with `B` the
//! Bernoulli polynomials and `theta` the distance to the next node. Adding that back on the nearest
//! nodes restores the order of the scheme, wherever the break lies (cf. Kreiss, Thomée and Widlund
//! 1970).

use std::array::from_fn;
use std::sync::LazyLock;

/// The corrections for a break on a node, as most are, for each unit difference: wide, and narrow.
static ON_NODE: LazyLock<[[[f64; 4]; 4]; 2]> = LazyLock::new(|| {
    let unit = |node: usize| from_fn(|other| f64::from(u8::from(other == node)));
    [false, true].map(|narrow| from_fn(|node| euler_maclaurin(0.0, unit(node), narrow)))
});

/// What to add at the nodes `theta - 2, theta - 1, theta, theta + 1` cells from a break, given the
/// difference there between the function on its right and the function on its left.
pub(crate) fn corrections(theta: f64, differences: [f64; 4], narrow: bool) -> [f64; 4] {
    if theta.abs() > 1e-12 {
        return euler_maclaurin(theta, differences, narrow);
    }
    let ([a, b, c, d], weights) = (differences, &ON_NODE[usize::from(narrow)]);
    from_fn(|k| (a * weights[0][k] + b * weights[1][k]) + (c * weights[2][k] + d * weights[3][k]))
}

#[inline(never)]
fn euler_maclaurin(theta: f64, differences: [f64; 4], narrow: bool) -> [f64; 4] {
    let nodes = [theta - 2.0, theta - 1.0, theta, theta + 1.0];
    // The coefficients of each Lagrange polynomial, from the constant up.
    let basis =
        [(0, -6.0), (1, 2.0), (2, -2.0), (3, 6.0)].map(|(own, denominator): (usize, f64)| {
            let [a, b, c] = [1, 2, 3].map(|step| nodes[(own + step) % 4]);
            [-a * b * c, a * b + b * c + c * a, -(a + b + c), 1.0]
                .map(|term| term * denominator.recip())
        });
    let taylor =
        [0, 1, 2, 3].map(|power| (0..4).map(|j| differences[j] * basis[j][power]).sum::<f64>());

    let (centred, product) = (theta - 0.5, theta * (theta - 1.0));
    let missed = [
        centred,
        0.5 * product + 1.0 / 12.0,
        centred * product * (1.0 / 3.0),
        0.25 * product * product - 1.0 / 120.0,
        0.2 * centred * product * (product - 1.0 / 3.0),
    ];
    let moments = [0, 1, 2, 3]
        .map(|order| taylor.iter().zip(&missed[order..]).map(|(d, w)| d * w).sum::<f64>());
    if narrow {
        // Two nodes only: a wider correction dips below the payoff, where exercise would clip it.
        let left = theta * moments[0] - moments[1];
        return [0.0, left, moments[0] - left, 0.0];
    }
    basis.map(|polynomial| polynomial.iter().zip(moments).map(|(c, moment)| c * moment).sum())
}
