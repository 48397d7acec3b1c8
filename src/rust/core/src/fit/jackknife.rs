//! Leaving out one period at a time, from each period's Gram matrix.
//!
//! With `A` the Gram matrix and `A_t`, `s_t` period `t`'s Gram matrix and score, leaving the
//! period out changes the estimate by `d_t = (A - A_t)^-1 s_t`. In white coordinates `A` is the
//! identity.
//!
//! Under the jackknife over clusters, they take the periods' place throughout.

use std::cell::OnceCell;

use faer::linalg::solvers::Solve;
use faer::{Col, ColRef, Mat};

use super::equation::Equation;
use super::instrumented::refitted;
use super::model::Model;
use crate::Failure;
use crate::linalg::{Lanes, Stack};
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

/// The results of each group's models in turn. The groups' equations must have the same moments.
pub fn leave_periods_out(
    groups: &[(&Equation<'_>, Vec<&Model>)],
    leverage: bool,
) -> Result<Vec<LeftOut>, Failure> {
    let models: Vec<&Model> = groups.iter().flat_map(|group| group.1.clone()).collect();
    if models.is_empty() {
        return Ok(Vec::new());
    }
    let prepared: Vec<_> = models.iter().copied().map(prepare).collect();
    let &Equation { horizon, moments, .. } = groups[0].0;
    let periods: Vec<Vec<Period>> = moments.map_periods(horizon, |grams, count| {
        let mut periods: Vec<_> = (0..count).map(|_| Vec::with_capacity(models.len())).collect();
        let mut prepared = prepared.iter();
        for (equation, models) in groups {
            let (grams, lanes) = (equation.restrict(grams), <[OnceCell<_>; 4]>::default());
            for (model, (report, inverse)) in models.iter().zip(&mut prepared) {
                horizon.check()?;
                let plain = !leverage && model.instruments.is_none();
                let direct =
                    if plain { directly(model, inverse, &grams) } else { Default::default() };
                for (lane, (direct, results)) in direct.into_iter().zip(&mut periods).enumerate() {
                    let gram = || lanes[lane].get_or_init(|| grams.lane(lane));
                    results
                        .push(direct.unwrap_or_else(|| in_white(model, report, gram(), leverage)));
                }
            }
        }
        Ok(periods)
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

/// What predicting each period from those outside its block does to one model.
#[derive(Clone, Copy)]
pub struct Validation {
    /// What it adds to the residual sum of squares.
    pub extra_error: f64,
    /// Whether some block alone informs part of the response.
    pub pivotal: bool,
}

/// As [`leave_periods_out`], but each period goes with all that are at most `reach` from it.
pub fn leave_blocks_out(
    groups: &[(&Equation<'_>, Vec<&Model>)],
    reach: u32,
) -> Result<Vec<Validation>, Failure> {
    let models: Vec<&Model> = groups.iter().flat_map(|group| group.1.clone()).collect();
    if models.is_empty() {
        return Ok(Vec::new());
    }
    let prepared: Vec<_> = models.iter().copied().map(prepare).collect();
    let &Equation { horizon, moments, .. } = groups[0].0;
    let periods: Vec<Vec<Validation>> =
        moments.map_blocks(horizon, reach, |own, blocks, count| {
            let (mut periods, mut prepared) = (vec![Vec::new(); count], prepared.iter());
            for (equation, models) in groups {
                let (own, blocks) = (equation.restrict(own), equation.restrict(blocks));
                for (model, (report, inverse)) in models.iter().zip(&mut prepared) {
                    horizon.check()?;
                    let plain = model.instruments.is_none();
                    let direct =
                        if plain { directly(model, inverse, &blocks) } else { Default::default() };
                    let own = own.cross(&model.columns);
                    for (lane, (direct, results)) in
                        direct.into_iter().zip(&mut periods).enumerate()
                    {
                        let Period { change, pivotal, .. } = direct
                            .unwrap_or_else(|| in_white(model, report, &blocks.lane(lane), false));
                        let extra_error = added_error(model, &own, lane, &change);
                        results.push(Validation { extra_error, pivotal });
                    }
                }
            }
            Ok(periods)
        })?;
    let total = |m: usize| Validation {
        extra_error: periods.iter().map(|period| period[m].extra_error).sum(),
        pivotal: periods.iter().any(|period| period[m].pivotal),
    };
    Ok((0..models.len()).map(total).collect())
}

/// `2 d's_t + d'A_t d`, from the Gram matrix of a period's regressors and outcome.
fn added_error(model: &Model, grams: &Stack, lane: usize, change: &[f64]) -> f64 {
    let term = |(column, &own): (&[Lanes], &f64)| {
        let slopes = change.iter().zip(&model.solution).map(|(change, slope)| change - 2.0 * slope);
        let sum: f64 = column.iter().zip(slopes).map(|(entry, slope)| entry.0[lane] * slope).sum();
        own * (sum + 2.0 * column[change.len()].0[lane])
    };
    grams.entries.chunks_exact(grams.size).zip(change).map(term).sum()
}

/// The map from white coordinates to the reported coefficients, and the inverse of `A`.
fn prepare(model: &Model) -> (Mat<f64>, Mat<f64>) {
    (&model.report * &model.colour, &model.colour * &model.whiten)
}

/// For least squares, by eliminating in `A - A_t`, where that is safe. The shares that the
/// directions keep multiply to its determinant over `A`'s, and add up to the trace of
/// `inverse * (A - A_t)`. Together those bound the smallest.
fn directly(model: &Model, inverse: &Mat<f64>, grams: &Stack) -> [Option<Period>; 4] {
    let (size, mut work) = (model.regressors.len(), grams.cross(&model.columns).entries);
    let (mut score, mut change) = (vec![Lanes::default(); size], vec![Lanes::default(); size]);
    let (mut product, mut sum) = (Lanes::all(1.0), Lanes::all(size as f64));
    let (mut safe, mut extra_error) = ([true; 4], Lanes::default());
    let mut factors = Vec::with_capacity(size);
    vectorized!({
        // Each column ends with its score, which the elimination then carries along.
        for (j, column) in work.chunks_exact_mut(size + 1).take(size).enumerate() {
            sum -= combination(column, inverse.col_as_slice(j));
            score[j] = column[size] - combination(column, &model.solution);
            for (entry, &all) in column.iter_mut().zip(model.gram.col_as_slice(j)).skip(j) {
                *entry = Lanes::all(all) - *entry;
            }
            column[size] = score[j];
        }
        for j in 0..size {
            let (earlier, column) = work[..(j + 1) * (size + 1)].split_at_mut(j * (size + 1));
            let factor = |(k, other): (usize, &[Lanes])| other[j] * other[k];
            factors.clear();
            factors.extend(earlier.chunks_exact(size + 1).enumerate().map(factor));
            let done = eliminate::<8>(column, earlier, &factors, j);
            let done = eliminate::<3>(column, earlier, &factors, done);
            eliminate::<1>(column, earlier, &factors, done);
            product = product * column[j] * Lanes::all(model.whiten[(j, j)].powi(2));
            safe.iter_mut().zip(product.0).for_each(|(safe, product)| *safe &= product > 0.0);
            column[j] = column[j].recip();
        }
        for (j, column) in work.chunks_exact(size + 1).take(size).enumerate().rev() {
            let known = column[j + 1..].iter().zip(&change[j + 1..]);
            change[j] = known.fold(column[size], |rest, (&a, &b)| rest - a * b) * column[j];
        }
        for j in 0..size {
            extra_error +=
                change[j] * (score[j] + combination(&change, model.gram.col_as_slice(j)));
        }
    });
    std::array::from_fn(|lane| {
        let others = (sum.0[lane] / (size as f64 - 1.0)).min(1.0).powi(size as i32 - 1);
        (safe[lane] && product.0[lane] > SAFE * others).then(|| Period {
            change: change.iter().map(|lanes| lanes.0[lane]).collect(),
            leverage: Vec::new(),
            extra_error: extra_error.0[lane],
            pivotal: false,
        })
    })
}

/// Takes multiples of the `earlier` columns from the entries of `column` from `row` on, `ROWS` at a
/// time so that they stay in registers. Returns the first row that is left.
#[inline(always)]
fn eliminate<const ROWS: usize>(
    column: &mut [Lanes],
    earlier: &[Lanes],
    factors: &[Lanes],
    mut row: usize,
) -> usize {
    while row + ROWS <= column.len() {
        let mut entries: [Lanes; ROWS] = std::array::from_fn(|i| column[row + i]);
        for (other, &factor) in earlier.chunks_exact(column.len()).zip(factors) {
            for (entry, &other) in entries.iter_mut().zip(&other[row..row + ROWS]) {
                *entry -= factor * other;
            }
        }
        column[row..row + ROWS].copy_from_slice(&entries);
        row += ROWS;
    }
    row
}

#[inline(always)]
fn combination(values: &[Lanes], factors: &[f64]) -> Lanes {
    let mut sum = Lanes::default();
    for (&value, &factor) in values.iter().zip(factors) {
        sum += value * Lanes::all(factor);
    }
    sum
}

/// `report` leads from white coordinates to the reported coefficients.
fn in_white(model: &Model, report: &Mat<f64>, gram: &Mat<f64>, with_leverage: bool) -> Period {
    let white = &model.whiten * model.exogenous().after(gram).transpose();
    let score = &white * ColRef::from_slice(&model.residual);
    let share = model.regressors.after(&white) * &model.colour;
    let (share, score) = refitted(model, gram).unwrap_or((share, score));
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
