//! The basis for one state.

use faer::Mat;
use serde::{Deserialize, Serialize};

use super::spline::{self, Piece};
use crate::linalg::{Column, Columns};

/// The basis for one state. Knots and values are strictly increasing.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Margin {
    /// Cubic B-splines on these knots, the two boundaries included.
    Spline(Vec<f64>),
    /// Bernstein's polynomials of this degree, below 3, between these ends.
    Polynomial(usize, [f64; 2]),
    /// One indicator for each of these values.
    Levels(Vec<f64>),
    /// One indicator for each bin between these knots. A bin holds its upper end.
    Bins(Vec<f64>),
    /// A line in each such bin, as its values at the two ends. It spans both the bins and the
    /// straight line, and so serves as their fine basis.
    Segments(Vec<f64>),
}

impl Margin {
    /// Splines on `low..=high`. Tied knots merge, and those not strictly inside are left out.
    pub fn spline(low: f64, interior: impl IntoIterator<Item = f64>, high: f64) -> Self {
        let inside = interior.into_iter().filter(|&knot| low < knot && knot < high);
        let mut knots: Vec<f64> = inside.chain([low, high]).collect();
        knots.sort_by(f64::total_cmp);
        knots.dedup();
        Self::Spline(knots)
    }

    /// The knots, or the values.
    pub fn knots(&self) -> &[f64] {
        match self {
            Self::Spline(knots) | Self::Levels(knots) => knots,
            Self::Bins(knots) | Self::Segments(knots) => knots,
            Self::Polynomial(_, ends) => ends,
        }
    }

    /// The number of basis functions.
    pub fn size(&self) -> usize {
        match self {
            Self::Spline(knots) => knots.len() + 2,
            Self::Polynomial(degree, _) => degree + 1,
            Self::Levels(values) => values.len(),
            Self::Bins(knots) => knots.len() - 1,
            Self::Segments(knots) => 2 * (knots.len() - 1),
        }
    }

    /// How many basis functions can be other than zero at one point.
    pub(super) fn alive(&self) -> usize {
        match self {
            Self::Levels(_) | Self::Bins(_) => 1,
            Self::Segments(_) => 2,
            Self::Spline(_) | Self::Polynomial(..) => self.size().min(4),
        }
    }

    /// The basis functions, or their `slope`s, with a row per point of `at`.
    pub fn evaluate(&self, at: &[f64], slope: bool) -> Mat<f64> {
        if let Self::Polynomial(degree, ends) = *self {
            return Mat::from_fn(at.len(), degree + 1, |row, j| {
                spline::bernstein(degree, ends, at[row], slope)[j]
            });
        }
        let (pieces, edges, size) = (self.pieces(), self.edges(), self.size());
        let mut matrix = Mat::zeros(at.len(), size);
        for (row, &z) in at.iter().enumerate() {
            let bin = edges.partition_point(|&edge| edge <= z);
            let values = if slope { pieces[bin].slopes(z) } else { pieces[bin].values(z) };
            for (column, value) in (bin..size).zip(values) {
                matrix[(row, column)] = value;
            }
        }
        matrix
    }

    /// Piece `k` holds the basis functions from `k` on, so segments have empty pieces between them.
    pub(super) fn pieces(&self) -> Vec<Piece> {
        match self {
            Self::Spline(knots) => spline::pieces(knots),
            Self::Polynomial(degree, ends) => vec![Piece::polynomial(*degree, *ends)],
            Self::Levels(_) | Self::Bins(_) => vec![Piece::indicator(); self.size()],
            Self::Segments(knots) => (0..self.size() - 1)
                .map(|k| Piece::polynomial(1, [knots[k / 2], knots[k / 2 + 1]]))
                .collect(),
        }
    }

    /// Where one piece ends and the next begins. An unseen discrete value goes to the nearest.
    pub(super) fn edges(&self) -> Vec<f64> {
        match self {
            Self::Spline(knots) => knots[1..knots.len() - 1].to_vec(),
            Self::Polynomial(..) => Vec::new(),
            Self::Levels(values) => values.windows(2).map(|v| v[0].midpoint(v[1])).collect(),
            Self::Bins(knots) | Self::Segments(knots) => {
                let inner = knots[1..knots.len() - 1].iter();
                inner
                    .flat_map(|&knot| std::iter::repeat_n(next_above(knot), self.alive()))
                    .collect()
            }
        }
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        let knots = self.knots();
        match self {
            Self::Levels(_) => self.clone(),
            Self::Bins(_) | Self::Segments(_) => Self::Segments(knots.to_vec()),
            Self::Spline(_) | Self::Polynomial(..) => {
                let all = knots.iter().chain(other.knots()).copied();
                Self::spline(knots[0], all, knots[knots.len() - 1])
            }
        }
    }

    pub(super) fn within(&self, fine: &Self) -> Vec<Column> {
        match self {
            Self::Spline(knots) => spline::refine(knots, fine.knots()),
            Self::Polynomial(degree, ends) => {
                Columns(spline::refine(ends, fine.knots())).combined(&spline::raised(*degree)).0
            }
            Self::Levels(_) | Self::Bins(_) | Self::Segments(_) => {
                let each = fine.size() / self.size();
                let parts = |i: usize| (i * each..(i + 1) * each).map(|j| (j, 1.0)).collect();
                (0..self.size()).map(parts).collect()
            }
        }
    }

    pub(super) fn constant(&self) -> Column {
        (0..self.size()).map(|i| (i, 1.0)).collect()
    }

    /// For a fine basis.
    pub(super) fn linear(&self, centre: Option<f64>) -> Vec<Column> {
        let line = match (self, centre) {
            (_, None) => return self.within(self).split_off(1),
            (Self::Levels(values), Some(centre)) => values.iter().map(|v| v - centre).collect(),
            (Self::Segments(knots), Some(centre)) => {
                knots.windows(2).flatten().map(|knot| knot - centre).collect()
            }
            (_, Some(centre)) => spline::line(self.knots(), centre),
        };
        vec![line.into_iter().enumerate().collect()]
    }
}

/// The least number above a finite `value`. `f64::next_up` needs Rust 1.86.
fn next_above(value: f64) -> f64 {
    let bits = (value + 0.0).to_bits();
    f64::from_bits(if value < 0.0 { bits - 1 } else { bits + 1 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, assert_same, normals};

    fn random_knots(count: usize, seed: u64) -> Margin {
        Margin::spline(-4.0, normals(count, 1, seed).col_as_slice(0).to_vec(), 5.0)
    }

    fn grid() -> Vec<f64> {
        (0..=90).map(|i| f64::from(i) / 10.0 - 4.0).collect()
    }

    #[test]
    fn without_interior_knots_the_splines_are_bernstein_polynomials() {
        let values = Margin::spline(0.0, [], 2.0).evaluate(&[0.5], false);
        for (j, sixty_fourths) in [27.0, 27.0, 9.0, 1.0].into_iter().enumerate() {
            assert_close(values[(0, j)], sixty_fourths / 64.0, 1e-15);
        }
    }

    #[test]
    fn tied_and_boundary_knots_merge() {
        let margin = Margin::spline(0.0, [0.0, 0.5, 0.5, 1.0, 2.0], 1.0);
        assert_eq!(margin, Margin::Spline(vec![0.0, 0.5, 1.0]));
    }

    #[test]
    fn a_union_of_knots_reproduces_each_basis() {
        for seed in 0..20 {
            let coarse = random_knots(seed as usize % 7, seed);
            let fine = coarse.union(&random_knots(30, seed + 100));
            let rebuilt = Columns(coarse.within(&fine)).after(&fine.evaluate(&grid(), false));
            assert_same(&rebuilt, &coarse.evaluate(&grid(), false), 1e-12);
        }
    }

    #[test]
    fn polynomials_lie_within_any_splines_and_continue_beyond_their_ends() {
        let fine = random_knots(5, 1);
        for degree in 0..3 {
            let margin = Margin::Polynomial(degree, [-4.0, 5.0]);
            let rebuilt = Columns(margin.within(&fine)).after(&fine.evaluate(&grid(), false));
            assert_same(&rebuilt, &margin.evaluate(&grid(), false), 1e-12);
            let far = margin.evaluate(&[-4.0 + 9e8], false)[(0, degree)];
            assert_close(far / 1e8f64.powi(degree as i32), 1.0, 1e-14);
        }
    }

    #[test]
    fn bins_hold_their_upper_end_and_lie_within_segments_with_the_line() {
        let bins = Margin::Bins(vec![-4.0, -1.0, 0.0, 2.0, 5.0]);
        let held = bins.evaluate(&[-4.0, -1.0, 0.0, 2.0, 2.1], false);
        for (row, bin) in [0, 0, 1, 2, 3].into_iter().enumerate() {
            assert_close(held[(row, bin)], 1.0, 1e-15);
        }
        let fine = bins.union(&bins);
        let values = fine.evaluate(&grid(), false);
        assert_same(
            &Columns(bins.within(&fine)).after(&values),
            &bins.evaluate(&grid(), false),
            1e-12,
        );
        let line = Columns(fine.linear(Some(1.5))).after(&values);
        for (i, z) in grid().into_iter().enumerate() {
            assert_close(line[(i, 0)], z - 1.5, 1e-12);
        }
    }

    #[test]
    fn the_splines_reproduce_a_line_and_its_slope() {
        let margin = random_knots(9, 3);
        let line = Columns(margin.linear(Some(1.5)));
        let values = line.after(&margin.evaluate(&grid(), false));
        let slopes = line.after(&margin.evaluate(&grid(), true));
        for (i, z) in grid().into_iter().enumerate() {
            assert_close(values[(i, 0)], z - 1.5, 1e-12);
            assert_close(slopes[(i, 0)], 1.0, 1e-10);
        }
    }
}
