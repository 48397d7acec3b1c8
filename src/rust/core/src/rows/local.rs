//! The fixed effects that are nested in the units, as orthogonal directions in each group.

use std::sync::Mutex;

use super::design::{Centring, Design};
use crate::linalg::{Four, add_scaled, axpy};
use crate::panel::Shard;

/// A slope is redundant in a group where less than this share of its sum of squares is left.
const REDUNDANT: f64 = 1e-22;

/// What a group's effect multiplies: the constant, or a slope's variable net of the directions
/// before it.
#[derive(Default)]
pub struct Direction {
    /// By row; empty for the constant.
    values: Vec<f64>,
    /// One over each group's weighted sum of squares, or zero if it has none.
    pub shares: Vec<f64>,
    /// For each earlier direction, the multiple of it that was taken out in each group.
    taken: Vec<Vec<f64>>,
    /// Each group's sum of squares before that.
    gross: Vec<f64>,
}

impl Direction {
    fn new(shard: &Shard, rows: &[u32], values: Vec<f64>, earlier: &[Self]) -> Self {
        let mut own = Self { values, ..Self::default() };
        own.gross = own.products(shard, rows, |row| own.at(row));
        own.taken = vec![vec![0.0; own.gross.len()]; earlier.len()];
        // A second round takes out the rounding of the first, as for the square of a year.
        for (k, other) in earlier.iter().enumerate().cycle().take(2 * earlier.len()) {
            let multiples = other.coefficients(shard, rows, |row| own.at(row));
            for row in rows.iter().map(|&row| row as usize) {
                own.values[row] -= multiples[shard.groups[row] as usize] * other.at(row);
            }
            axpy(&mut own.taken[k], 1.0, &multiples);
        }
        let net = match earlier {
            [] => own.gross.clone(),
            _ => own.products(shard, rows, |row| own.at(row)),
        };
        let share = |(&net, &gross): (&f64, &f64)| {
            if net > REDUNDANT * gross { net.recip() } else { 0.0 }
        };
        own.shares = net.iter().zip(&own.gross).map(share).collect();
        own
    }

    /// Each group's coefficient on this direction, in a regression of `other` over `rows`.
    pub fn coefficients(
        &self,
        shard: &Shard,
        rows: &[u32],
        other: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let products = self.products(shard, rows, other);
        products.iter().zip(&self.shares).map(|(product, share)| product * share).collect()
    }

    #[inline(always)]
    pub fn at(&self, row: usize) -> f64 {
        self.values.get(row).copied().unwrap_or(1.0)
    }

    /// Each group's weighted sum over `rows` of this direction times `other`.
    fn products(&self, shard: &Shard, rows: &[u32], other: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; shard.group_codes.len()];
        for (group, rows) in runs_of(&shard.groups, rows) {
            let rows = rows.iter().map(|&row| row as usize);
            sums[group] +=
                rows.map(|row| shard.weight(row) * self.at(row) * other(row)).sum::<f64>();
        }
        sums
    }
}

/// The runs of `rows` that have the same entry of `places`, each with that entry.
#[inline(always)]
pub fn runs_of<'a>(places: &'a [u32], rows: &'a [u32]) -> impl Iterator<Item = (usize, &'a [u32])> {
    let runs = rows.chunk_by(move |&a, &b| places[a as usize] == places[b as usize]);
    runs.map(move |rows| (places[rows[0] as usize] as usize, rows))
}

/// The local groups of one sample.
#[derive(Default)]
pub struct Local {
    /// None without local groups.
    pub directions: Vec<Direction>,
    /// The projections that a pass has found, which spare later passes a reading of the rows.
    pub(super) kept: Mutex<Vec<(Design, Centring, Vec<f64>)>>,
}

impl Local {
    pub fn new(shard: &Shard, rows: &[u32]) -> Self {
        let mut directions = Vec::new();
        if !shard.groups.is_empty() {
            let slopes = shard.slopes.iter().map(|slope| slope.to_vec());
            for values in [Vec::new()].into_iter().chain(slopes) {
                directions.push(Direction::new(shard, rows, values, &directions));
            }
        }
        Self { directions, kept: Mutex::default() }
    }

    /// Turns a `group`'s coefficients on the directions into those on the constant and the slopes'
    /// variables. The last lane, which is the probe's, first gets one on each redundant direction:
    /// large enough to show at any other row, and too small to lift what was left at these.
    pub fn unmix(&self, group: usize, coefficients: &mut [Four]) {
        let weight = self.directions[0].gross[group];
        for (k, direction) in self.directions.iter().enumerate().rev() {
            if direction.shares[group] == 0.0 {
                let square = direction.gross[group] / weight;
                coefficients[k][3] += if square > 0.0 { 1e4 / square.sqrt() } else { 1.0 };
            }
            let own = coefficients[k];
            for (earlier, taken) in coefficients.iter_mut().zip(&direction.taken) {
                add_scaled(earlier, -taken[group], &own);
            }
        }
    }
}
