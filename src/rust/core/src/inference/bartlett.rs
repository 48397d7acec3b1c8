//! The Bartlett kernel as a moving sum.
//!
//! Two periods `k` apart share `lag + 1 - k` windows of `lag + 1` calendar periods. So the
//! cross-product of the window sums, over `lag + 1`, is the Bartlett estimator, and a missing
//! period counts as a zero score. Windows with the same content are merged, which keeps the work
//! free of the size of gaps and of the lag.

use faer::{Mat, MatRef};

pub struct Windows {
    /// The calendar positions at which a period enters or leaves the window.
    changes: Vec<i64>,
    length: i64,
}

impl Windows {
    /// Windows over the calendar that holds all of `periods`, in any order.
    pub fn new(periods: impl Iterator<Item = i32>, lag: u32) -> Self {
        let length = i64::from(lag) + 1;
        let mut changes: Vec<i64> = periods.map(i64::from).flat_map(|t| [t, t + length]).collect();
        changes.sort_unstable();
        changes.dedup();
        Self { changes, length }
    }

    /// The scaled sums of the rows of `influence`, with a row per distinct window.
    pub fn sums(&self, influence: MatRef<'_, f64>, periods: &[i32]) -> Mat<f64> {
        let upto = |end: i64| periods.partition_point(|&t| i64::from(t) <= end);
        let window = |change: &[i64]| {
            let scale = ((change[1] - change[0]) as f64 / self.length as f64).sqrt();
            (upto(change[0] - self.length)..upto(change[0]), scale)
        };
        let windows: Vec<_> = self.changes.windows(2).map(window).collect();
        Mat::from_fn(windows.len(), influence.ncols(), |row, column| {
            let (inside, scale) = windows[row].clone();
            scale * inside.map(|t| influence[(t, column)]).sum::<f64>()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_same, normals};

    #[test]
    fn window_sums_give_bartlett_weights_by_calendar() {
        let (periods, influence) = ([1, 2, 3, 5, 9, 10, 2_000_000_000], normals(7, 3, 2));
        for lag in [0, 1, 4, 30, u32::MAX] {
            let taper = |s: usize, t: usize| {
                (1.0 - f64::from(i32::abs_diff(periods[s], periods[t])) / (f64::from(lag) + 1.0))
                    .max(0.0)
            };
            let expected = influence.transpose() * Mat::from_fn(7, 7, taper) * &influence;
            let root = Windows::new(periods.into_iter(), lag).sums(influence.as_ref(), &periods);
            assert_same(&(root.transpose() * &root), &expected, 1e-12);
        }
    }
}
