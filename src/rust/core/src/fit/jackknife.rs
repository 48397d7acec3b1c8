//! Leaving out one period at a time, from each period's Gram matrix.
//!
//! With `A` the Gram matrix and `A_t`, `s_t` period `t`'s Gram matrix and score, leaving the
//! period out changes the estimate by `d_t = (A - A_t)^-1 s_t`. In white coordinates `A` is the
//! identity.

use faer::linalg::solvers::Solve;
use faer::{Col, ColRef, Mat};

use super::equation::Equation;
use super::model::Model;
use crate::Failure;
use crate::linalg::{axpy, dot};
use crate::work::vectorized;

/// A direction with less than this share of its information outside a period depends on it alone.
const PIVOTAL: f64 = 1e-7;

/// While every direction keeps this share, `A - A_t` is solved as it stands.
const SAFE: f64 = 1e-4;

/// One model's leave-one-period-out results.
pub struct LeftOut {
    /// As in an [`Estimate`](super::result::Estimate).
    pub influence: Mat<f64>,
    pub leverage: Option<Mat<f64>>,
    /// What predicting each period from the others adds to the residual sum of squares.
    pub extra_error: f64,
    pub pivotal_periods: usize,
}

struct Period {
    /// In the coefficients on the regressors.
    change: Vec<f64>,
    leverage: Vec<f64>,
    extra_error: f64,
    pivotal: bool,
}

pub fn leave_periods_out(
    equation: &Equation<'_>,
    models: &[&Model],
    leverage: bool,
) -> Result<Vec<LeftOut>, Failure> {
    let reports: Vec<Mat<f64>> = models.iter().map(|model| &model.report * &model.colour).collect();
    let periods: Vec<Vec<Period>> = equation.map_periods(|gram| {
        let one = |(model, report): (&&Model, &Mat<f64>)| {
            equation.horizon.check()?;
            let direct =
                if leverage || model.instruments.is_some() { None } else { directly(model, gram) };
            Ok(direct.unwrap_or_else(|| in_white(model, report, gram, leverage)))
        };
        models.iter().zip(&reports).map(one).collect()
    })?;
    let gather = |(m, model): (usize, &&Model)| {
        let changes =
            Mat::from_fn(periods.len(), model.regressors.len(), |t, j| periods[t][m].change[j]);
        let entries = periods[0][m].leverage.len();
        LeftOut {
            influence: changes * model.report.transpose(),
            leverage: leverage
                .then(|| Mat::from_fn(periods.len(), entries, |t, j| periods[t][m].leverage[j])),
            extra_error: periods.iter().map(|period| period[m].extra_error).sum(),
            pivotal_periods: periods.iter().filter(|period| period[m].pivotal).count(),
        }
    };
    Ok(models.iter().enumerate().map(gather).collect())
}

/// For least squares, by eliminating in `A - A_t`. Its determinant over `A`'s is the product of
/// the shares that the directions keep, so it bounds the smallest.
fn directly(model: &Model, gram: &Mat<f64>) -> Option<Period> {
    let (size, product) = (model.regressors.len(), model.regressors.after(gram));
    let mut work = model.regressors.after(&product.transpose().to_owned());
    vectorized!({
        let score: Vec<f64> =
            (0..size).map(|j| dot(product.col_as_slice(j), &model.residual)).collect();
        for j in 0..size {
            let pairs = work.col_as_slice_mut(j).iter_mut().zip(model.gram.col_as_slice(j));
            pairs.for_each(|(entry, all)| *entry = all - *entry);
        }
        let (mut change, mut kept, mut column) = (score.clone(), 1.0, vec![0.0; size]);
        for j in 0..size {
            column.copy_from_slice(work.col_as_slice(j));
            kept *= column[j] * model.whiten[(j, j)].powi(2);
            if kept < SAFE || kept.is_nan() {
                return None;
            }
            let inverse = column[j].recip();
            for k in j + 1..size {
                axpy(&mut work.col_as_slice_mut(k)[k..], -column[k] * inverse, &column[k..]);
                change[k] -= column[k] * inverse * change[j];
            }
        }
        for j in (0..size).rev() {
            let column = work.col_as_slice(j);
            change[j] = (change[j] - dot(&column[j + 1..], &change[j + 1..])) / column[j];
        }
        let moved = |j: usize| change[j] * (score[j] + dot(model.gram.col_as_slice(j), &change));
        Some(Period {
            extra_error: (0..size).map(moved).sum(),
            change,
            leverage: Vec::new(),
            pivotal: false,
        })
    })
}

/// `report` leads from white coordinates to the reported coefficients.
fn in_white(model: &Model, report: &Mat<f64>, gram: &Mat<f64>, with_leverage: bool) -> Period {
    let white = &model.whiten * model.exogenous().after(gram).transpose();
    let score = &white * ColRef::from_slice(&model.residual);
    let share = model.regressors.after(&white) * &model.colour;
    let (change, unidentified) = solve_without(&share, &score);

    let (size, mut leverage) = (model.mean.len(), Vec::new());
    let response = report.get(..size, ..);
    if with_leverage {
        let spread = match &model.instruments {
            Some(instruments) => report * (instruments.after(&white) * model.whiten.transpose()),
            None => report * &share,
        };
        let block = spread.get(..size, ..) * response.transpose();
        (0..size).for_each(|j| leverage.extend_from_slice(&block.col_as_slice(j)[j..]));
        leverage.extend((size..report.nrows()).map(|j| spread.row(j) * report.row(j).transpose()));
    }
    Period {
        change: (&model.colour * &change).iter().copied().collect(),
        leverage,
        extra_error: change.transpose() * (&score + &score + &share * &change),
        pivotal: unidentified
            .is_some_and(|null| (response * null).norm_l2() > 1e-5 * response.norm_l2()),
    }
}

/// Solves `(I - share) change = score`. If that is singular, returns the shortest solution, which
/// keeps the full-sample estimate in the directions that only this period informs, and a basis
/// of those directions.
fn solve_without(share: &Mat<f64>, score: &Col<f64>) -> (Col<f64>, Option<Mat<f64>>) {
    let size = share.nrows();
    let others = Mat::from_fn(size, size, |i, j| f64::from(u8::from(i == j)) - share[(i, j)]);
    // The Frobenius norm bounds every singular value.
    if share.squared_norm_l2() < 0.99 {
        return (others.partial_piv_lu().solve(score), None);
    }
    let factors = others.transpose().col_piv_qr();
    let (upper, rotation) = (factors.R(), factors.compute_Q());
    let rank = (0..size).take_while(|&j| upper[(j, j)].abs() > PIVOTAL).count();
    let order = factors.P().arrays().0;
    let mut rotated = Col::from_fn(rank, |j| score[order[j]]);
    upper.get(..rank, ..rank).transpose().solve_lower_triangular_in_place(rotated.as_mut());
    let null = (rank < size).then(|| rotation.get(.., rank..).to_owned());
    (rotation.get(.., ..rank) * rotated, null)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, normals};

    #[test]
    fn a_direction_that_one_period_informs_alone_does_not_move() {
        let rotation = normals(4, 4, 7).qr().compute_Q();
        let shares = [0.5, 1.0, 0.9, 0.0];
        let diagonal = Mat::from_fn(4, 4, |i, j| if i == j { shares[i] } else { 0.0 });
        let share = &rotation * diagonal * rotation.transpose();
        let score = &rotation * ColRef::from_slice(&[1.0, 0.0, 2.0, 3.0]);
        let (change, null) = solve_without(&share, &score);
        for (found, expected) in (rotation.transpose() * change).iter().zip([2.0, 0.0, 20.0, 3.0]) {
            assert_close(*found, expected, 1e-12);
        }
        assert_eq!(null.unwrap().ncols(), 1);
    }
}
