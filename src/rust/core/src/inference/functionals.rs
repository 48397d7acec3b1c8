//! Linear functionals of the coefficients: their errors, and the periods that carry them.

use faer::{Mat, MatRef};

use super::bartlett::Windows;

/// Functionals that are evaluated together: few enough for their values to stay in the cache.
pub(super) const TOGETHER: usize = 64;

/// Linear functionals of one regression's coefficients.
#[derive(Clone, Copy)]
pub struct Functionals<'a> {
    /// A row per functional and a column per coefficient.
    pub loadings: MatRef<'a, f64>,
    /// A row per period and a column per coefficient.
    pub influence: MatRef<'a, f64>,
    /// The calendar position of each period, rising.
    pub periods: &'a [i32],
}

impl Functionals<'_> {
    /// A matrix whose cross-product is the coefficients' covariance, with Bartlett weights to `lag`.
    fn window_sums(&self, lag: u32) -> Mat<f64> {
        let windows = Windows::new(self.periods.iter().copied(), lag);
        windows.sums(self.influence, self.periods)
    }

    /// The covariance matrix.
    pub fn covariance(&self, lag: u32) -> Mat<f64> {
        let root = self.window_sums(lag) * self.loadings.transpose();
        root.transpose() * &root
    }

    /// The standard errors.
    pub fn errors(&self, lag: u32) -> Vec<f64> {
        let mut sums = self.window_sums(lag);
        if self.loadings.nrows() > 4 * sums.ncols() && sums.nrows() > 2 * sums.ncols() {
            // The triangular factor has the same cross-product, and far fewer rows.
            sums = sums.qr().thin_R().to_owned();
        }
        let mut errors = Vec::with_capacity(self.loadings.nrows());
        for first in (0..self.loadings.nrows()).step_by(TOGETHER) {
            let loadings =
                self.loadings.subrows(first, TOGETHER.min(self.loadings.nrows() - first));
            errors.extend((&sums * loadings.transpose()).col_iter().map(|column| column.norm_l2()));
        }
        errors
    }
}

/// `(sum a_t)^2 / sum a_t^2` for each row of `loadings`, where `a_t` is its quadratic form in
/// period `t`'s block of [`Estimate::leverage`](crate::fit::Estimate::leverage).
pub fn effective_periods(loadings: MatRef<'_, f64>, leverage: MatRef<'_, f64>) -> Vec<f64> {
    let size = loadings.ncols();
    let pairs: Vec<(usize, usize)> =
        (0..size).flat_map(|j| (j..size).map(move |i| (i, j))).collect();
    let mut counts = Vec::with_capacity(loadings.nrows());
    for first in (0..loadings.nrows()).step_by(TOGETHER) {
        let products =
            Mat::from_fn(pairs.len(), TOGETHER.min(loadings.nrows() - first), |pair, row| {
                let ((i, j), row) = (pairs[pair], loadings.row(first + row));
                row[i] * row[j] * if i == j { 1.0 } else { 2.0 }
            });
        let shares = leverage.get(.., ..pairs.len()) * products;
        counts.extend(shares.col_iter().map(|share| (share.sum() / share.norm_l2()).powi(2)));
    }
    counts
}
