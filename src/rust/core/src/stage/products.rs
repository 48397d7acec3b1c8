//! A Gram matrix in the making.

use crate::linalg::{Four, add_at, add_lower, add_packed, as_columns_mut, axpy};
use crate::rows::{Batch, Design};

pub struct Products {
    width: usize,
    first_control: usize,
    /// The lower triangle, less the `squares`.
    pub lower: Vec<f64>,
    /// A run's products with itself are kept apart by its start: in the matrix, the blocks of
    /// neighbouring starts would overlap, and a load that overlaps a recent store stalls.
    squares: Vec<f64>,
}

impl Products {
    pub fn new(&Design { width, first_control, .. }: &Design) -> Self {
        let (lower, squares) = (vec![0.0; width * width], vec![0.0; 16 * first_control]);
        Self { width, first_control, lower, squares }
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch<'_>) {
        let (width, first) = (self.width, self.first_control);
        let (lower, squares) = (self.lower.as_mut_slice(), self.squares.as_mut_slice());
        for (index, runs) in batch.runs().enumerate() {
            for run in runs {
                add_products(&mut squares[16 * run.start..][..16], 4, run.values, run.values);
            }
            for others in batch.runs().skip(index + 1) {
                for (run, other) in runs.iter().zip(others) {
                    let block = &mut lower[run.start * width + other.start..];
                    add_products(block, width, run.values, other.values);
                }
            }
            for four in 0..(width - first) / 4 {
                for (run, dense) in runs.iter().zip(batch.dense_rows()) {
                    let block = &mut lower[run.start * width + first + 4 * four..];
                    add_products(block, width, run.values, dense[four]);
                }
            }
        }
        add_lower(
            as_columns_mut(lower, width).get_mut(first.., first..),
            batch.dense(),
            batch.dense(),
        );
    }

    /// Adds the lower triangle to `packed`, and starts again from zero.
    #[inline(always)]
    pub fn move_to(&mut self, packed: &mut [f64]) {
        for (index, column) in self.squares.chunks_exact(4).enumerate() {
            let (start, j) = (index / 4, index % 4);
            axpy(&mut self.lower[(start + j) * self.width + start..], 1.0, column);
        }
        add_packed(packed, &self.lower, self.width);
        self.lower.fill(0.0);
        self.squares.fill(0.0);
    }
}

/// Adds `down * across'` to the 4 by 4 block at the start of `block`.
#[inline(always)]
fn add_products(block: &mut [f64], width: usize, across: Four, down: Four) {
    for (j, value) in across.into_iter().enumerate() {
        add_at(block, j * width, value, &down);
    }
}
