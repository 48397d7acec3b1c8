//! Factorisations that find the rank of a Gram matrix, whatever the scale of its columns.
//!
//! Each takes `squares`, the columns' sums of squares before anything was partialled out of them.
//! Rounding error is proportional to those, so they are what a pivot is measured against.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt_pivoting::factor as pivoting;
use faer::{Mat, MatMut, MatRef, Par, Side};

use super::kernels::{axpy, dot, mirror};
use crate::work::vectorized;

/// A column is redundant when the others leave less than this share of its sum of squares.
pub const TOLERANCE: f64 = 1e-11;

/// The result of partialling out leading columns in order, passing over the redundant ones.
pub struct Sweep {
    /// Whether each leading column added to those before it.
    pub kept: Vec<bool>,
    /// The Gram matrix of the remaining columns, net of the leading ones.
    pub rest: Mat<f64>,
    lower: Mat<f64>,
}

impl Sweep {
    /// Partials out the first `squares.len()` columns of `gram`.
    pub fn new(mut gram: Mat<f64>, squares: &[f64]) -> Self {
        let (size, leading) = (gram.nrows(), squares.len());
        let mut kept = vec![false; leading];
        vectorized!({
            for j in 0..leading {
                let pivot = gram[(j, j)];
                kept[j] = squares[j] > 0.0 && pivot > TOLERANCE * squares[j];
                if !kept[j] {
                    continue;
                }
                let column = gram.col_as_slice(j).to_vec();
                for k in j + 1..size {
                    let target = &mut gram.col_as_slice_mut(k)[k..];
                    axpy(target, -column[k] / pivot, &column[k..]);
                }
            }
        });
        let mut rest = gram.get(leading.., leading..).to_owned();
        mirror(rest.as_mut());
        let lower = gram;
        Self { kept, rest, lower }
    }

    /// What the columns before it leave of a leading column's sum of squares.
    pub fn pivot(&self, column: usize) -> f64 {
        self.lower[(column, column)]
    }

    /// The number of leading columns that were kept.
    pub fn rank(&self) -> usize {
        self.kept.iter().filter(|&&kept| kept).count()
    }

    /// Given coefficients on the remaining columns, fills in the leading ones so that the
    /// combination is orthogonal to the leading columns.
    pub fn complete(&self, rest: &[f64]) -> Vec<f64> {
        let mut all = [&vec![0.0; self.kept.len()], rest].concat();
        for j in (0..self.kept.len()).rev().filter(|&j| self.kept[j]) {
            let column = self.lower.col_as_slice(j);
            all[j] = -dot(&column[j + 1..], &all[j + 1..]) / column[j];
        }
        all
    }
}

/// A Cholesky factor of the best-conditioned independent subset of the columns.
pub struct PivotedCholesky {
    lower: Mat<f64>,
    order: Vec<usize>,
    scale: Vec<f64>,
}

impl PivotedCholesky {
    /// Reads the lower triangle of `gram`.
    pub fn new(gram: MatRef<'_, f64>, squares: &[f64]) -> Self {
        let live = |&i: &usize| squares[i] > 0.0 && gram[(i, i)] > TOLERANCE * squares[i];
        let live: Vec<usize> = (0..squares.len()).filter(live).collect();
        let scale: Vec<f64> = squares.iter().map(|s| s.sqrt().recip()).collect();
        let size = live.len();
        let mut work = Mat::from_fn(size, size, |i, j| {
            gram[(live[i], live[j])] * scale[live[i]] * scale[live[j]]
        });
        let (mut order, mut inverse) = (vec![0usize; size], vec![0; size]);
        let needs = pivoting::cholesky_in_place_scratch::<usize, f64>;
        let mut buffer = MemBuffer::new(needs(size, Par::Seq, Default::default()));
        let reached = pivoting::cholesky_in_place(
            work.as_mut(),
            &mut order,
            &mut inverse,
            Par::Seq,
            MemStack::new(&mut buffer),
            Default::default(),
        )
        .map_or(0, |(info, _)| info.rank);
        let sound = |&i: &usize| work[(i, i)].powi(2) > TOLERANCE;
        let rank = (0..reached).take_while(sound).count();
        work.truncate(rank, rank);
        Self { lower: work, order: order[..rank].iter().map(|&i| live[i]).collect(), scale }
    }

    pub fn rank(&self) -> usize {
        self.order.len()
    }

    /// Replaces each column of `rhs` by a solution, zero at the redundant columns.
    pub fn solve(&self, mut rhs: MatMut<'_, f64>) {
        let mut work = Mat::from_fn(self.rank(), rhs.ncols(), |i, j| {
            rhs[(self.order[i], j)] * self.scale[self.order[i]]
        });
        self.lower.solve_lower_triangular_in_place(work.as_mut());
        let upper = self.lower.transpose();
        upper.solve_upper_triangular_in_place(work.as_mut());
        rhs.fill(0.0);
        for (i, &row) in self.order.iter().enumerate() {
            for j in 0..rhs.ncols() {
                rhs[(row, j)] = work[(i, j)] * self.scale[row];
            }
        }
    }
}

/// `L^-1`, where `gram = L L'`.
pub fn inverse_root(gram: &Mat<f64>) -> Option<Mat<f64>> {
    let factor = gram.llt(Side::Lower).ok()?;
    let mut inverse = Mat::identity(gram.nrows(), gram.nrows());
    factor.L().solve_lower_triangular_in_place(inverse.as_mut());
    Some(inverse)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, normals};

    /// Five columns of very different size; the third is a combination of the first two.
    fn collinear_gram() -> (Mat<f64>, Vec<f64>) {
        let mut design = normals(40, 5, 1);
        for i in 0..40 {
            design[(i, 2)] = 1e8 * (design[(i, 0)] - design[(i, 1)]);
            design[(i, 3)] *= 1e-8;
        }
        let gram = design.transpose() * &design;
        let squares = (0..5).map(|i| gram[(i, i)]).collect();
        (gram, squares)
    }

    #[test]
    fn sweep_drops_the_later_column_and_keeps_a_small_one() {
        let (gram, squares) = collinear_gram();
        let sweep = Sweep::new(gram.clone(), &squares[..4]);
        assert_eq!(sweep.kept, [true, true, false, true]);
        let residual = sweep.complete(&[1.0]);
        let product = |j| dot(gram.col_as_slice(j), &residual);
        assert_close(product(0), 0.0, 1e-10);
        assert_close(product(4), sweep.rest[(0, 0)], 1e-10);
    }

    #[test]
    fn pivoted_factor_solves_a_singular_system() {
        let (gram, squares) = collinear_gram();
        let factor = PivotedCholesky::new(gram.as_ref(), &squares);
        assert_eq!(factor.rank(), 4);
        let mut solution = gram.get(.., 0..1).to_owned();
        factor.solve(solution.as_mut());
        let back = &gram * &solution;
        for i in 0..5 {
            assert_close(back[(i, 0)] / gram[(i, 0)], 1.0, 1e-9);
        }
    }
}
