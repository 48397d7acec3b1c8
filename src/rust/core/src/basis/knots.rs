//! Where the knots go.

use super::margin::Margin;

/// The probability `.0 / .1`, exact so that equal fractions give the very same knot.
pub type Fraction = (usize, usize);

/// The quantiles that a basis of this `size` needs, the two ends included.
pub fn fractions(size: usize) -> impl Iterator<Item = Fraction> {
    let pieces = size.max(4) - 3;
    (0..=pieces).map(move |k| (k, pieces))
}

/// The two ranks, from zero, between which a type-7 quantile of `count` values lies.
pub fn ranks(count: usize, (above, below): Fraction) -> [usize; 2] {
    [(count - 1) * above / below, ((count - 1) * above).div_ceil(below)]
}

/// That quantile, from the values at those ranks.
pub fn interpolate(count: usize, (above, below): Fraction, [low, high]: [f64; 2]) -> f64 {
    low + (high - low) * (((count - 1) * above % below) as f64 / below as f64)
}

/// The basis of this `size` on the `quantiles` at its [`fractions`].
pub fn margin_from(size: usize, mut quantiles: Vec<f64>) -> Margin {
    let (low, high) = (quantiles[0], quantiles[quantiles.len() - 1]);
    if size < 4 && low < high {
        return Margin::Polynomial(size - 1, [low, high]);
    }
    // Knots that differ by rounding are ties too, or a spline would fit the rounding.
    let tied = |a: f64, b: f64| (a - b).abs() <= 16.0 * f64::EPSILON * a.abs();
    quantiles.dedup_by(|next, kept| tied(*kept, *next));
    Margin::spline(low, quantiles.into_iter().filter(|&knot| !tied(high, knot)), high)
}

/// The basis of this `size` for `values`, which must be finite, and at least one.
pub fn quantile_margin(mut values: Vec<f64>, size: usize) -> Margin {
    let (count, mut settled) = (values.len(), 0);
    let mut value = |rank: usize| {
        if rank >= settled {
            values[settled..].select_nth_unstable_by(rank - settled, f64::total_cmp);
            settled = rank + 1;
        }
        values[rank]
    };
    let quantile = |fraction| interpolate(count, fraction, ranks(count, fraction).map(&mut value));
    margin_from(size, fractions(size).map(quantile).collect())
}
