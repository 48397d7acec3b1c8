//! Sums of multiples of a table's rows, a stretch at a time so that they stay in registers.

use std::ops::{Deref, DerefMut, Range};

use super::columns::Columns;
use super::stack::Lanes;
use crate::work::vectorized;

/// Numbers that start on a cache line.
pub struct Aligned(Vec<f64>, Range<usize>);

impl Aligned {
    pub fn zeros(count: usize) -> Self {
        let values = vec![0.0; count + 7];
        let first = values.as_ptr().align_offset(64).min(7);
        Self(values, first..first + count)
    }
}

impl Deref for Aligned {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.0[self.1.clone()]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0[self.1.clone()]
    }
}

/// Where a row starts in its table, and its factor in each of `COUNT` sums.
pub type Multiple<const COUNT: usize> = (usize, [f64; COUNT]);

/// Adds each of the sums to one of the first `COUNT` rows of `targets`. Rows have `width` numbers,
/// and at least four.
#[inline(always)]
pub fn add_multiples<const COUNT: usize>(
    targets: &mut [f64],
    width: usize,
    table: &[f64],
    multiples: &[Multiple<COUNT>],
) {
    let mut done = 0;
    if COUNT == 1 {
        done = add_stretches::<COUNT, 8>(targets, width, table, multiples, done);
    }
    done = add_stretches::<COUNT, 2>(targets, width, table, multiples, done);
    done = add_stretches::<COUNT, 1>(targets, width, table, multiples, done);
    if done < width {
        for (k, [sum]) in stretch::<COUNT, 1>(table, multiples, width - 4).iter().enumerate() {
            for j in done..width {
                targets[k * width + j] += sum.0[j + 4 - width];
            }
        }
    }
}

/// Takes `4 * FOURS` columns at a time from the `first` on, and returns the first that is left.
#[inline(always)]
fn add_stretches<const COUNT: usize, const FOURS: usize>(
    targets: &mut [f64],
    width: usize,
    table: &[f64],
    multiples: &[Multiple<COUNT>],
    mut first: usize,
) -> usize {
    while first + 4 * FOURS <= width {
        let sums = stretch::<COUNT, FOURS>(table, multiples, first);
        for (k, sums) in sums.iter().enumerate() {
            let target = &mut targets[k * width + first..][..4 * FOURS];
            for (j, &sum) in sums.iter().enumerate() {
                let total = four(target, j) + sum;
                target[4 * j..4 * j + 4].copy_from_slice(&total.0);
            }
        }
        first += 4 * FOURS;
    }
    first
}

#[inline(always)]
fn stretch<const COUNT: usize, const FOURS: usize>(
    table: &[f64],
    multiples: &[Multiple<COUNT>],
    first: usize,
) -> [[Lanes; FOURS]; COUNT] {
    let mut sums = [[Lanes::default(); FOURS]; COUNT];
    for (start, factors) in multiples {
        let row = &table[start + first..start + first + 4 * FOURS];
        for (sums, &factor) in sums.iter_mut().zip(factors) {
            for (j, sum) in sums.iter_mut().enumerate() {
                *sum += Lanes::all(factor) * four(row, j);
            }
        }
    }
    sums
}

#[inline(always)]
fn four(values: &[f64], j: usize) -> Lanes {
    Lanes([values[4 * j], values[4 * j + 1], values[4 * j + 2], values[4 * j + 3]])
}

/// Writes each of a `table`'s rows, of this `width`, times the `columns` to `targets`.
pub fn project_rows(columns: &Columns, table: &[f64], width: usize, targets: &mut [f64]) {
    let mut lanes = vec![Lanes::default(); width];
    vectorized!({
        for (rows, targets) in table.chunks(4 * width).zip(targets.chunks_mut(4 * columns.len())) {
            for (lane, row) in rows.chunks_exact(width).enumerate() {
                lanes.iter_mut().zip(row).for_each(|(lanes, &value)| lanes.0[lane] = value);
            }
            for (j, column) in columns.0.iter().enumerate() {
                let mut sum = Lanes::default();
                column.iter().for_each(|&(i, factor)| sum += Lanes::all(factor) * lanes[i]);
                for (target, value) in targets.chunks_exact_mut(columns.len()).zip(sum.0) {
                    target[j] = value;
                }
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, normals};

    fn check<const COUNT: usize>(width: usize) {
        let (table, factors) = (normals(5 * width, 1, 1), normals(3, COUNT, 2));
        let multiple = |k: usize| ([4, 0, 2][k] * width, std::array::from_fn(|c| factors[(k, c)]));
        let (multiples, mut targets) = ([0, 1, 2].map(multiple), vec![1.0; COUNT * width]);
        add_multiples::<COUNT>(&mut targets, width, table.col_as_slice(0), &multiples);
        for (place, &found) in targets.iter().enumerate() {
            let part = |(start, factors): &Multiple<COUNT>| {
                factors[place / width] * table[(start + place % width, 0)]
            };
            assert_close(found, 1.0 + multiples.iter().map(part).sum::<f64>(), 1e-13);
        }
    }

    #[test]
    fn the_sums_are_right_at_any_width() {
        for width in 4..80 {
            check::<1>(width);
            check::<4>(width);
        }
    }
}
