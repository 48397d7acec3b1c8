//! A Gram matrix in the making.

use crate::linalg::{Lanes, add_at, add_lower, as_columns_mut, axpy, move_packed};
use crate::rows::{Batch, Design};

pub struct Products {
    width: usize,
    first_control: usize,
    /// The lower triangle, less the `squares` and the `crossed`.
    pub lower: Vec<f64>,
    /// A run's products with itself are kept apart by its start: in the matrix, the blocks of
    /// neighbouring starts would overlap, and a load that overlaps a recent store stalls.
    squares: Vec<[Lanes; 4]>,
    /// For each four dense columns, their products with each sparse one and with three more.
    crossed: Vec<Lanes>,
}

impl Products {
    pub fn new(&Design { width, first_control, .. }: &Design) -> Self {
        Self {
            width,
            first_control,
            lower: vec![0.0; width * width],
            squares: vec![Default::default(); first_control],
            crossed: vec![Lanes::default(); (first_control + 3) * (width - first_control) / 4],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch<'_>) {
        let (width, first) = (self.width, self.first_control);
        let (lower, squares) = (self.lower.as_mut_slice(), self.squares.as_mut_slice());
        for (index, runs) in batch.runs().enumerate() {
            for run in runs {
                for (sum, value) in squares[run.start].iter_mut().zip(run.values) {
                    *sum += Lanes::all(value) * Lanes(run.values);
                }
            }
            for others in batch.runs().skip(index + 1) {
                for (run, other) in runs.iter().zip(others) {
                    for (j, value) in run.values.into_iter().enumerate() {
                        add_at(lower, (run.start + j) * width + other.start, value, &other.values);
                    }
                }
            }
            for (four, crossed) in self.crossed.chunks_exact_mut(first + 3).enumerate() {
                for (run, dense) in runs.iter().zip(batch.dense_rows()) {
                    let dense = Lanes(dense[four]);
                    for (sum, value) in crossed[run.start..run.start + 4].iter_mut().zip(run.values)
                    {
                        *sum += Lanes::all(value) * dense;
                    }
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
        let (width, first) = (self.width, self.first_control);
        for (start, square) in self.squares.iter_mut().enumerate() {
            for (j, column) in std::mem::take(square).into_iter().enumerate() {
                axpy(&mut self.lower[(start + j) * (width + 1)..], 1.0, &column.0[j..]);
            }
        }
        for (four, crossed) in self.crossed.chunks_exact_mut(first + 3).enumerate() {
            for (j, sums) in crossed[..first].iter_mut().enumerate() {
                add_at(&mut self.lower, j * width + first + 4 * four, 1.0, &std::mem::take(sums).0);
            }
        }
        move_packed(packed, &mut self.lower, width);
    }
}
