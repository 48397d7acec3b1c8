//! Cubic B-splines on distinct knots.

use crate::linalg::{Column, Columns, Four, add_scaled, scaled};

/// The four B-splines that are alive between two neighbouring knots, in Bernstein form.
///
/// With the distance to each end computed on its own, and no negative terms, a spline keeps its
/// relative accuracy where it is tiny: across the whole sample, if an outlier is the other end.
#[derive(Clone, Debug)]
pub struct Piece {
    left: f64,
    right: f64,
    inverse_width: f64,
    /// 1 for an indicator, which has no width, and otherwise 0.
    flat: f64,
    /// The four splines' Bezier points, from the left.
    points: [Four; 4],
}

impl Piece {
    /// The shares of the piece to the left and to the right of `z`.
    #[inline(always)]
    fn shares(&self, z: f64) -> (f64, f64) {
        ((z - self.left) * self.inverse_width, (self.right - z) * self.inverse_width + self.flat)
    }

    /// The splines at `z`; outside the piece, their polynomial continuation.
    #[inline(always)]
    pub fn values(&self, z: f64) -> Four {
        let ((u, v), [a, b, c, d]) = (self.shares(z), &self.points);
        let (mut low, mut high) = (scaled(v * v * v, a), scaled(u * u * u, d));
        add_scaled(&mut low, 3.0 * u * v * v, b);
        add_scaled(&mut high, 3.0 * u * v * u, c);
        add_scaled(&mut low, 1.0, &high);
        low
    }

    pub fn slopes(&self, z: f64) -> Four {
        let ((u, v), [a, b, c, d]) = (self.shares(z), &self.points);
        let rise =
            |j: usize| v * v * (b[j] - a[j]) + 2.0 * u * v * (c[j] - b[j]) + u * u * (d[j] - c[j]);
        std::array::from_fn(|j| 3.0 * rise(j) * self.inverse_width)
    }

    /// Bernstein's polynomials of a `degree` below 3.
    pub fn polynomial(degree: usize, [left, right]: [f64; 2]) -> Self {
        let points = std::array::from_fn(|k| {
            std::array::from_fn(|j| RAISED[degree].get(j).map_or(0.0, |p| p[k]))
        });
        Self { left, right, inverse_width: (right - left).recip(), flat: 0.0, points }
    }

    /// The indicator of one value of a discrete state.
    pub fn indicator() -> Self {
        Self {
            left: 0.0,
            right: 0.0,
            inverse_width: 0.0,
            flat: 1.0,
            points: [[1.0, 0.0, 0.0, 0.0]; 4],
        }
    }
}

/// The Bezier points, as cubics, of Bernstein's polynomials of each lower degree.
const RAISED: [&[Four]; 3] = [
    &[[1.0; 4]],
    &[[1.0, 2.0 / 3.0, 1.0 / 3.0, 0.0], [0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]],
    &[[1.0, 1.0 / 3.0, 0.0, 0.0], [0.0, 2.0 / 3.0, 2.0 / 3.0, 0.0], [0.0, 0.0, 1.0 / 3.0, 1.0]],
];

/// Bernstein's polynomials of a `degree` below 3, as combinations of the cubic ones.
pub fn raised(degree: usize) -> Columns {
    Columns(
        RAISED[degree].iter().map(|points| points.iter().copied().enumerate().collect()).collect(),
    )
}

/// Their values or `slope`s at `z`. Written as cubics, they would cancel far beyond the ends.
pub fn bernstein(degree: usize, [left, right]: [f64; 2], z: f64, slope: bool) -> [f64; 3] {
    let rate = (right - left).recip();
    let (u, v) = ((z - left) * rate, (right - z) * rate);
    match (degree, slope) {
        (0, false) => [1.0, 0.0, 0.0],
        (0, true) => [0.0; 3],
        (1, false) => [v, u, 0.0],
        (1, true) => [-rate, rate, 0.0],
        (_, false) => [v * v, 2.0 * u * v, u * u],
        (_, true) => [-v, v - u, u].map(|half| 2.0 * half * rate),
    }
}

/// Knot `index` of the sequence in which each boundary knot stands four times.
fn padded(knots: &[f64], index: usize) -> f64 {
    knots[index.saturating_sub(3).min(knots.len() - 1)]
}

/// The polar form of the splines alive on `bin`: de Boor's recurrence, with its own argument at
/// each degree. Equal arguments give values; a finer basis's knots give coefficients in it.
fn blossom(knots: &[f64], bin: usize, arguments: [f64; 3]) -> [f64; 4] {
    let mut values = [1.0, 0.0, 0.0, 0.0];
    for (degree, z) in (1..).zip(arguments) {
        let mut carried = 0.0;
        for (j, value) in values.iter_mut().enumerate().take(degree) {
            let (low, high) = (padded(knots, bin + 4 + j - degree), padded(knots, bin + 4 + j));
            let share = *value / (high - low);
            *value = carried + share * (high - z);
            carried = share * (z - low);
        }
        values[degree] = carried;
    }
    values
}

/// One piece per interval between knots, from its Bezier points.
pub fn pieces(knots: &[f64]) -> Vec<Piece> {
    let piece = |bin: usize| {
        let (l, r) = (knots[bin], knots[bin + 1]);
        let points = [[l, l, l], [l, l, r], [l, r, r], [r, r, r]].map(|at| blossom(knots, bin, at));
        Piece { left: l, right: r, inverse_width: (r - l).recip(), flat: 0.0, points }
    };
    (0..knots.len() - 1).map(piece).collect()
}

/// Each spline on `coarse` as a combination of the splines on `fine`, which has all its knots.
pub fn refine(coarse: &[f64], fine: &[f64]) -> Vec<Column> {
    let mut columns = vec![Column::new(); coarse.len() + 2];
    for i in 0..fine.len() + 2 {
        let bin = coarse[1..coarse.len() - 1].partition_point(|&knot| knot <= padded(fine, i));
        let factors = blossom(coarse, bin, [1, 2, 3].map(|k| padded(fine, i + k)));
        for (j, factor) in factors.into_iter().enumerate().filter(|(_, w)| *w != 0.0) {
            columns[bin + j].push((i, factor));
        }
    }
    columns
}

/// The coefficients of the function `z - centre`: the means of three consecutive knots.
pub fn line(knots: &[f64], centre: f64) -> Vec<f64> {
    let mean = |i| (1..=3).map(|k| padded(knots, i + k) - centre).sum::<f64>() / 3.0;
    (0..knots.len() + 2).map(mean).collect()
}
