//! Covariances clustered in one or more dimensions, within a horizon and between horizons.
//!
//! With several dimensions the covariance is the sum of those by each, less those by each pair's
//! cells, plus those by each three's, and so on (Cameron, Gelbach and Miller, 2011).

use faer::{Mat, Scale};

use super::equation::Equation;
use super::horizon::Horizon;
use super::model::Model;
use super::options::{Clustering, Options};
use super::population::Population;
use super::result::{Clustered, Estimate, HorizonFit, Sandwich};
use crate::Failure;
use crate::linalg::{as_columns, mirror};
use crate::panel::Dimension;
use crate::raw::Raw;
use crate::rows::Selection;
use crate::source::{Session, Source};
use crate::stage::{Clusters, Crossing, Scorer};

/// One pass over the rows returns at most about this many numbers for its cells.
const MOST_ENTRIES: usize = 1 << 24;

/// With more response coefficients in all horizons together, they are not joined.
const MOST_JOINED: usize = 2000;

/// One model's covariance at one horizon.
pub fn sandwich(
    equation: &Equation<'_>,
    model: &Model,
    clustering: &Clustering,
) -> Result<Sandwich, Failure> {
    let Horizon { session, setup, counts, .. } = equation.horizon;
    let bread = model.response_to_scores();
    let mut scorer = Scorer {
        selection: session.selection().clone(),
        residuals: equation.residuals(&[&model.residual]),
        bread: Raw(bread.row_iter().flat_map(|row| row.iter().copied()).collect()),
    };
    let (covariance, scales) =
        covariance(session, setup.population, clustering, &[scorer.clone()], counts.rows)?;
    scorer.bread.0.truncate(model.mean.len() * equation.design.width);
    Ok(Sandwich { covariance, scales, across: None, scorer })
}

/// Gives each model's sandwiches their covariance with the other horizons'.
pub fn join_horizons(
    source: Source<'_>,
    population: &Population,
    options: &Options,
    fits: &mut [Result<HorizonFit, Failure>],
) -> Result<(), Failure> {
    let Some(clustering) = &options.clusters else { return Ok(()) };
    let rows = fits.iter().flatten().map(|fit| fit.counts.rows).max().unwrap_or(0);
    let mut models: [Vec<&mut Sandwich>; 3] = Default::default();
    for HorizonFit { sieve, linear, scalar, .. } in fits.iter_mut().flatten() {
        let estimates = [Some(sieve), linear.as_mut(), scalar.as_mut()];
        for (model, estimate) in models.iter_mut().zip(estimates) {
            if let Some(Estimate { clustered: Some(Clustered::Sandwich(own)), .. }) = estimate {
                model.push(&mut **own);
            }
        }
    }
    let size = |model: &[&mut Sandwich]| model.iter().map(|own| own.scorer.size()).sum::<usize>();
    let mut models: Vec<_> =
        models.into_iter().filter(|model| model.len() > 1 && size(model) <= MOST_JOINED).collect();
    let join = |index: usize| {
        let scorers: Vec<Scorer> = models[index].iter().map(|own| own.scorer.clone()).collect();
        let session = Session::new(source, Selection::default());
        covariance(&session, population, clustering, &scorers, rows)
    };
    for (joint, model) in source.run(models.len(), join).into_iter().zip(&mut models) {
        let (joint, mut first) = (joint?.0, 0);
        for own in model {
            own.across = Some((first, joint.subcols(first, own.scorer.size()).to_owned()));
            first += own.scorer.size();
        }
    }
    Ok(())
}

/// The covariance of the `scorers`' coefficients at the longest of their lags, and the root of the
/// sum of each one's variances by single dimensions.
fn covariance(
    session: &Session<'_>,
    population: &Population,
    Clustering { dimensions, lag }: &Clustering,
    scorers: &[Scorer],
    rows: usize,
) -> Result<(Mat<f64>, Vec<f64>), Failure> {
    let size: usize = scorers.iter().map(Scorer::size).sum();
    let horizon = scorers.iter().map(|scorer| scorer.selection.horizon.unsigned_abs()).max();
    let lag = lag.or(horizon).unwrap_or(0);
    let crossing = |subset: usize| {
        let chosen = (0..dimensions.len()).filter(|j| subset >> j & 1 == 1);
        let mut crossing =
            Crossing { dimensions: chosen.map(|j| dimensions[j]).collect(), share: (0, 1) };
        if !crossing.is_local() && crossing.dimensions != [Dimension::Period] {
            let levels = crossing.dimensions.iter().map(|&own| population.levels(own) as usize);
            let cells = levels.fold(1, usize::saturating_mul).min(rows);
            crossing.share.1 = (cells * size).div_ceil(MOST_ENTRIES).max(1) as u32;
        }
        crossing
    };
    let mut crossings: Vec<Crossing> = (1..1 << dimensions.len()).map(crossing).collect();
    let (mut total, mut squares) = (Mat::zeros(size, size), vec![0.0; size]);
    while !crossings.is_empty() {
        let stage = Clusters { scorers: scorers.to_vec(), crossings: crossings.clone(), lag };
        for (sums, crossing) in session.ask(stage)?.into_iter().zip(&crossings) {
            let mut lower = sums.covariance(crossing, lag).0;
            lower.resize(size * size, 0.0);
            let (lower, count) = (as_columns(&lower, size), crossing.dimensions.len());
            total += Scale(if count % 2 == 1 { 1.0 } else { -1.0 }) * lower;
            if count == 1 {
                squares.iter_mut().enumerate().for_each(|(j, square)| *square += lower[(j, j)]);
            }
        }
        crossings.iter_mut().for_each(|crossing| crossing.share.0 += 1);
        crossings.retain(|crossing| crossing.share.0 < crossing.share.1);
    }
    mirror(total.as_mut());
    Ok((total, squares.into_iter().map(f64::sqrt).collect()))
}
