//! Small loops over vectors and matrices.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, Mat, MatMut, MatRef, Par};

/// `target += scale * source`.
#[inline(always)]
pub fn axpy(target: &mut [f64], scale: f64, source: &[f64]) {
    for (t, s) in target.iter_mut().zip(source) {
        *t += scale * s;
    }
}

/// As many numbers as one vector instruction takes.
pub type Four = [f64; 4];

/// `scale * source`.
#[inline(always)]
pub fn scaled(scale: f64, source: &Four) -> Four {
    [scale * source[0], scale * source[1], scale * source[2], scale * source[3]]
}

/// [`axpy`] on four numbers. Reading them all before writing lets it compile to one vector step.
#[inline(always)]
pub fn add_scaled(target: &mut Four, scale: f64, source: &Four) {
    let (t, s) = (*target, scaled(scale, source));
    *target = [t[0] + s[0], t[1] + s[1], t[2] + s[2], t[3] + s[3]];
}

/// [`add_scaled`] on the four numbers from `place` on.
#[inline(always)]
pub fn add_at(target: &mut [f64], place: usize, scale: f64, source: &Four) {
    add_scaled((&mut target[place..place + 4]).try_into().expect("four numbers"), scale, source);
}

/// The inner product.
#[inline(always)]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(l, r)| l * r).sum()
}

/// Consecutive rows of `width` numbers, seen as the columns of a matrix.
pub fn as_columns(rows: &[f64], width: usize) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(rows, width, rows.len() / width)
}

/// Adds `left * right'` to the lower triangle of `target`.
pub fn add_lower(target: MatMut<'_, f64>, left: MatRef<'_, f64>, right: MatRef<'_, f64>) {
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let right = right.transpose();
    matmul(target, lower, Accum::Add, left, full, right, full, 1.0, Par::Seq);
}

/// Copies the lower triangle onto the upper.
pub fn mirror(mut matrix: MatMut<'_, f64>) {
    for column in 0..matrix.ncols() {
        for row in 0..column {
            matrix[(row, column)] = matrix[(column, row)];
        }
    }
}

/// [`as_columns`], to write to.
pub fn as_columns_mut(rows: &mut [f64], width: usize) -> MatMut<'_, f64> {
    let count = rows.len() / width;
    MatMut::from_column_major_slice_mut(rows, width, count)
}

/// The number of entries in the lower triangle of a matrix of this `size`.
pub fn triangle(size: usize) -> usize {
    size * (size + 1) / 2
}

/// Adds the lower triangle of `matrix`, column by column, to `packed`, and clears it.
#[inline(always)]
pub fn move_packed(mut packed: &mut [f64], matrix: &mut [f64], size: usize) {
    for (j, column) in matrix.chunks_exact_mut(size).enumerate() {
        let (target, rest) = packed.split_at_mut(size - j);
        target.iter_mut().zip(&mut column[j..]).for_each(|(t, sum)| *t += std::mem::take(sum));
        packed = rest;
    }
}

/// Fills the symmetric `matrix` from its `packed` lower triangle.
pub fn unpack(mut packed: &[f64], matrix: &mut Mat<f64>) {
    for j in 0..matrix.ncols() {
        let (column, rest) = packed.split_at(matrix.nrows() - j);
        matrix.col_as_slice_mut(j)[j..].copy_from_slice(column);
        packed = rest;
    }
    mirror(matrix.as_mut());
}

/// `1 / total`, or zero for a group with no weight.
#[inline(always)]
pub fn inverse_or_zero(total: f64) -> f64 {
    if total > 0.0 { total.recip() } else { 0.0 }
}
