//! Regressors as sparse combinations of the columns of a larger design.

use faer::{Mat, MatRef};

use super::kernels::add_scaled;
use crate::work::vectorized;

/// One regressor: pairs of a design column and its factor.
pub type Column = Vec<(usize, f64)>;

/// Several regressors: a sparse matrix `M`, with a row per design column.
#[derive(Clone, Debug, Default)]
pub struct Columns(pub Vec<Column>);

impl Columns {
    /// The design's own columns at `indices`.
    pub fn picking(indices: impl IntoIterator<Item = usize>) -> Self {
        Self(indices.into_iter().map(|i| vec![(i, 1.0)]).collect())
    }

    /// The `parts`, side by side.
    pub fn join(parts: &[&Self]) -> Self {
        Self(parts.iter().flat_map(|part| part.0.clone()).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The same combinations of the design columns `offset` further on.
    pub fn shifted(&self, offset: usize) -> Self {
        let shift = |column: &Column| column.iter().map(|&(i, v)| (i + offset, v)).collect();
        Self(self.0.iter().map(shift).collect())
    }

    pub fn filtered(&self, keep: &[bool]) -> Self {
        let kept = self.0.iter().zip(keep).filter(|(_, keep)| **keep);
        Self(kept.map(|(column, _)| column.clone()).collect())
    }

    /// `M * combinations`: regressors that are combinations of these.
    pub fn combined(&self, combinations: &Self) -> Self {
        let scaled =
            |&(j, factor): &(usize, f64)| self.0[j].iter().map(move |&(i, v)| (i, factor * v));
        Self(combinations.0.iter().map(|column| column.iter().flat_map(scaled).collect()).collect())
    }

    /// `M' vector`.
    pub fn project(&self, vector: &[f64]) -> Vec<f64> {
        let entry = |column: &Column| column.iter().map(|&(i, v)| v * vector[i]).sum();
        self.0.iter().map(entry).collect()
    }

    /// `target += scale * M factors`.
    pub fn add_to(&self, target: &mut [f64], scale: f64, factors: &[f64]) {
        for (column, factor) in self.0.iter().zip(factors) {
            for &(i, v) in column {
                target[i] += scale * factor * v;
            }
        }
    }

    /// `matrix * M`.
    pub fn after(&self, matrix: &Mat<f64>) -> Mat<f64> {
        let mut product = Mat::zeros(matrix.nrows(), self.len());
        vectorized!({
            for (j, column) in self.0.iter().enumerate() {
                let target = product.col_as_slice_mut(j);
                let done = combine::<8>(matrix, column, target, 0);
                let done = combine::<2>(matrix, column, target, done);
                let done = combine::<1>(matrix, column, target, done);
                for (row, entry) in target.iter_mut().enumerate().skip(done) {
                    *entry = column.iter().map(|&(i, v)| v * matrix[(row, i)]).sum();
                }
            }
        });
        product
    }

    /// `M' gram right`, for a symmetric `gram`.
    pub fn cross(&self, gram: &Mat<f64>, right: &Self) -> Mat<f64> {
        right.after(&self.after(gram).transpose().to_owned())
    }

    /// The diagonal of `M' gram M`.
    pub fn squares(&self, gram: MatRef<'_, f64>) -> Vec<f64> {
        let square = |column: &Column| {
            let row = |i| column.iter().map(|&(j, v)| v * gram[(j, i)]).sum::<f64>();
            column.iter().map(|&(i, v)| v * row(i)).sum()
        };
        self.0.iter().map(square).collect()
    }
}

/// Writes the rows of `matrix * column` from `row` on, `4 * FOURS` at a time so that the sums stay
/// in registers. Returns the first row that is left.
#[inline(always)]
fn combine<const FOURS: usize>(
    matrix: &Mat<f64>,
    column: &Column,
    target: &mut [f64],
    mut row: usize,
) -> usize {
    while row + 4 * FOURS <= target.len() {
        let mut sums = [[0.0; 4]; FOURS];
        for &(i, v) in column {
            let source = &matrix.col_as_slice(i)[row..row + 4 * FOURS];
            for (k, sum) in sums.iter_mut().enumerate() {
                add_scaled(
                    sum,
                    v,
                    &[source[4 * k], source[4 * k + 1], source[4 * k + 2], source[4 * k + 3]],
                );
            }
        }
        target[row..row + 4 * FOURS].copy_from_slice(sums.as_flattened());
        row += 4 * FOURS;
    }
    row
}
