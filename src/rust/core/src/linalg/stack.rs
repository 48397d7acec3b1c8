//! Four symmetric matrices at a time, one in each lane of a vector.
//!
//! Periods' Gram matrices are too small and too many for one at a time: short loops would be all
//! remainder, and a triangle would cost as much as a square.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use faer::Mat;

use super::columns::{Column, Columns};
use super::kernels::Four;
use crate::work::vectorized;

/// Four numbers that never straddle a cache line.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Lanes(pub Four);

macro_rules! by_lane {
    ($($name:ident $method:ident $sign:tt,)*) => {$(
        impl $name for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, Self(b): Self) -> Self {
                let Self(a) = self;
                Self([a[0] $sign b[0], a[1] $sign b[1], a[2] $sign b[2], a[3] $sign b[3]])
            }
        }
    )*};
}
by_lane! { Add add +, Sub sub -, Mul mul *, }

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Lanes {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Lanes {
    #[inline(always)]
    pub fn all(value: f64) -> Self {
        Self([value; 4])
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        let Self(a) = self;
        Self([1.0 / a[0], 1.0 / a[1], 1.0 / a[2], 1.0 / a[3]])
    }
}

#[derive(Clone)]
pub struct Stack {
    pub size: usize,
    /// Column after column.
    pub entries: Vec<Lanes>,
}

impl Stack {
    pub fn new(size: usize) -> Self {
        Self { size, entries: vec![Lanes::default(); size * size] }
    }

    /// Fills the lanes from one to four `packed` lower triangles, of which the last may repeat.
    pub fn unpack(&mut self, packed: &[&[f64]]) {
        let [a, b, c, d] = [0, 1, 2, 3].map(|lane: usize| packed[lane.min(packed.len() - 1)]);
        let mut first = 0;
        for (j, column) in self.entries.chunks_exact_mut(self.size).enumerate() {
            let lanes = a[first..].iter().zip(&b[first..]).zip(c[first..].iter().zip(&d[first..]));
            for (entry, ((a, b), (c, d))) in column[j..].iter_mut().zip(lanes) {
                *entry = Lanes([*a, *b, *c, *d]);
            }
            first += self.size - j;
        }
        self.mirror();
    }

    fn mirror(&mut self) {
        for j in 0..self.size {
            for i in 0..j {
                self.entries[j * self.size + i] = self.entries[i * self.size + j];
            }
        }
    }

    pub fn lane(&self, lane: usize) -> Mat<f64> {
        Mat::from_fn(self.size, self.size, |i, j| self.entries[j * self.size + i].0[lane])
    }

    /// `M' self M`.
    pub fn cross(&self, columns: &Columns) -> Self {
        let (mut product, mut image) =
            (Self::new(columns.len()), vec![Lanes::default(); self.size]);
        // The lower triangle needs only the rows that this column and the later ones touch.
        let mut first = self.size;
        vectorized!({
            for (j, column) in columns.0.iter().enumerate().rev() {
                first = column.iter().fold(first, |first, &(i, _)| first.min(i));
                let done = self.combine::<8>(column, &mut image, first);
                let done = self.combine::<3>(column, &mut image, done);
                self.combine::<1>(column, &mut image, done);
                let targets = &mut product.entries[j * columns.len() + j..];
                for (target, other) in targets.iter_mut().zip(&columns.0[j..]) {
                    let mut sum = Lanes::default();
                    for &(i, factor) in other {
                        sum += Lanes::all(factor) * image[i];
                    }
                    *target = sum;
                }
            }
        });
        product.mirror();
        product
    }

    /// Writes the rows of `self * column` from `row` on, `ROWS` at a time so that the sums stay in
    /// registers. Returns the first row that is left.
    #[inline(always)]
    fn combine<const ROWS: usize>(
        &self,
        column: &Column,
        image: &mut [Lanes],
        mut row: usize,
    ) -> usize {
        while row + ROWS <= self.size {
            let mut sums = [Lanes::default(); ROWS];
            for &(j, factor) in column {
                let first = j * self.size + row;
                for (sum, &entry) in sums.iter_mut().zip(&self.entries[first..first + ROWS]) {
                    *sum += Lanes::all(factor) * entry;
                }
            }
            image[row..row + ROWS].copy_from_slice(&sums);
            row += ROWS;
        }
        row
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{move_packed, triangle};
    use crate::testing::{assert_close, normals};

    #[test]
    fn each_lane_is_projected_as_a_matrix_alone() {
        let size = 14;
        let grams =
            [1, 2, 3].map(|seed| normals(size, 20, seed) * normals(size, 20, seed).transpose());
        let packed = grams.each_ref().map(|gram| {
            let mut packed = vec![0.0; triangle(size)];
            let mut entries: Vec<f64> =
                (0..size).flat_map(|j| gram.col_as_slice(j).to_vec()).collect();
            move_packed(&mut packed, &mut entries, size);
            packed
        });
        let mut stack = Stack::new(size);
        stack.unpack(&packed.each_ref().map(Vec::as_slice));
        let columns =
            Columns(vec![vec![(5, 2.0), (6, -1.0)], vec![(0, 0.5), (13, 3.0)], vec![(9, 1.0)]]);
        let product = stack.cross(&columns);
        for lane in 0..4 {
            let expected = columns.cross(&grams[lane.min(2)], &columns);
            assert_close((product.lane(lane) - expected).norm_max(), 0.0, 1e-12);
        }
    }
}
