//! The lasso path of the sieve's coefficients, cross-validated over whole periods.
//!
//! The objective is `RSS / (2 W) + penalty * |b|_1`, with `W` the total weight. Controls are not
//! penalised, and nothing is standardised.

use faer::{ColRef, Mat};
use rayon::prelude::*;

use super::equation::Equation;
use super::identified::Identified;
use super::result::Trial;
use super::shape::Shape;
use crate::Failure;
use crate::linalg::{Columns, Sweep, axpy, triangle, unpack};
use crate::work::vectorized;

const FOLDS: usize = 10;
const PENALTIES: usize = 100;
const MOST_PASSES: usize = 2000;

/// Descent stops when no step explains more than this share of the outcome's sum of squares.
const SMALLEST_GAIN: f64 = 1e-13;

/// For each penalty, from the largest: the coefficients kept and the cross-validated error. The
/// `equation` must have one term, and the design that was gathered.
pub fn path(
    equation: &Equation<'_>,
    identified: &Identified,
    shape: &Shape,
    requested: usize,
) -> Result<Vec<Trial>, Failure> {
    let (horizon, design) = (equation.horizon, &equation.design);
    let blocks =
        &design.blocks[usize::from(identified.absorbed.len() > 1)..identified.absorbed.len()];
    let later = identified.later(equation, std::slice::from_ref(shape));
    let free = Columns::join(&[&identified.controls(equation), &later]);
    let penalised =
        Columns(blocks.iter().flat_map(|block| shape.columns.shifted(block.offset).0).collect());
    let all = Columns::join(&[&free, &penalised, &equation.outcome()]);
    let (gram, squares) = (all.cross(&equation.gram, &all), equation.squares(&free));
    let (net, weight) = (Sweep::new(gram.clone(), &squares).rest, horizon.total_weight);

    let size = penalised.len();
    let largest = net.get(..size, size).norm_max() / weight;
    let smallest_share: f64 = if horizon.counts.rows < all.len() { 1e-2 } else { 1e-4 };
    let penalty = |step| largest * smallest_share.powf(step as f64 / (PENALTIES - 1) as f64);
    let penalties: Vec<f64> = (0..PENALTIES).map(penalty).collect();

    // Consecutive periods go to different folds, so that each fold sees every era's states.
    let (mut folds, mut next) =
        (vec![vec![0.0; triangle(design.width)]; FOLDS], (0..FOLDS).cycle());
    equation.moments.for_each_run(horizon, |run| {
        run.into_iter()
            .zip(&mut next)
            .for_each(|(packed, fold)| axpy(&mut folds[fold], 1.0, packed));
        Ok(())
    })?;
    let fold_errors = |fold: usize| -> Result<Vec<f64>, Failure> {
        horizon.check()?;
        let held_weight: f64 = horizon.counts.weights.iter().skip(fold).step_by(FOLDS).sum();
        let mut held = Mat::zeros(design.width, design.width);
        unpack(&folds[fold], &mut held);
        let held = all.cross(&held, &all);
        let training = Sweep::new(&gram - &held, &squares);
        let error = |coefficients: Vec<f64>| {
            let rest: Vec<f64> = coefficients.iter().map(|b| -b).chain([1.0]).collect();
            let residual = training.complete(&rest);
            let residual = ColRef::from_slice(&residual);
            residual.transpose() * (&held * residual)
        };
        Ok(descend(&training.rest, weight - held_weight, &penalties)
            .into_iter()
            .map(error)
            .collect())
    };
    let errors: Vec<Vec<f64>> =
        (0..FOLDS).into_par_iter().map(fold_errors).collect::<Result<_, _>>()?;

    let trial = |(step, coefficients): (usize, Vec<f64>)| Trial {
        requested,
        size: coefficients.iter().filter(|&&b| b != 0.0).count().div_ceil(blocks.len()),
        criterion: errors.iter().map(|fold| fold[step]).sum::<f64>() / weight,
        unvalidated: false,
        penalty: Some(penalties[step]),
    };
    Ok(descend(&net, weight, &penalties).into_iter().enumerate().map(trial).collect())
}

/// Coordinate descent with warm starts, on a Gram matrix whose last column is the outcome.
fn descend(gram: &Mat<f64>, weight: f64, penalties: &[f64]) -> Vec<Vec<f64>> {
    let size = gram.nrows() - 1;
    let (mut coefficients, mut gradient) =
        (vec![0.0; size], gram.col_as_slice(size)[..size].to_vec());
    let floor = 1e-12 * (0..size).map(|j| gram[(j, j)]).fold(0.0, f64::max);
    let solve = |penalty: &f64| {
        // The margin keeps rounding from admitting a coefficient at the largest penalty.
        let threshold = penalty * weight * (1.0 + 1e-14);
        vectorized!({
            for _ in 0..MOST_PASSES {
                let mut largest_step: f64 = 0.0;
                for j in (0..size).filter(|&j| gram[(j, j)] > floor) {
                    let pull = gradient[j] + gram[(j, j)] * coefficients[j];
                    let shrunk = (pull.abs() - threshold).max(0.0).copysign(pull) / gram[(j, j)];
                    let step = shrunk - std::mem::replace(&mut coefficients[j], shrunk);
                    if step != 0.0 {
                        axpy(&mut gradient, -step, gram.col_as_slice(j));
                        largest_step = largest_step.max(step * step * gram[(j, j)]);
                    }
                }
                if largest_step <= SMALLEST_GAIN * gram[(size, size)] {
                    break;
                }
            }
        });
        coefficients.clone()
    };
    penalties.iter().map(solve).collect()
}
