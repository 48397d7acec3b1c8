//! Each period's influence on some models' coefficients, from their scores or the jackknife.

use faer::ColRef;

use super::clusters::sandwich;
use super::equation::Equation;
use super::fixed::slopes;
use super::jackknife::leave_periods_out;
use super::model::Model;
use super::moments::CANCELLED;
use super::options::Detail;
use super::result::{Clustered, Estimate};
use crate::Failure;
use crate::linalg::{Columns, as_columns};
use crate::raw::Raw;
use crate::stage::{Group, Residuals, Scores};

/// Models share a pass over the rows in the lanes of a vector, of which the last is the probe's.
const TOGETHER: usize = 3;

pub struct Influence {
    pub estimates: Vec<Estimate>,
    /// Those of the first model.
    pub rss: f64,
    pub pivotal_periods: usize,
    /// If a probe was given, each local group's effects in the first models and in the probe.
    pub groups: Vec<Group>,
}

/// A `probe` is a combination of the columns, and a number for each shared level.
pub fn influence(
    equation: &Equation<'_>,
    models: &[&Model],
    mut probe: Option<(&[f64], &[f64])>,
) -> Result<Influence, Failure> {
    let (horizon, options) = (equation.horizon, equation.horizon.options());
    let left_out = options
        .jackknife
        .then(|| leave_periods_out(&[(equation, models.to_vec())], options.detail > Detail::Brief))
        .transpose()?;
    let pivotal_periods = left_out.as_ref().map_or(0, |left_out| left_out[0].pivotal_periods);
    let (mut left_out, mut estimates, mut first) =
        (left_out.into_iter().flatten().peekable(), Vec::new(), None);
    for models in models.chunks(TOGETHER) {
        let square = |model: &&Model| {
            ColRef::from_slice(&model.residual).transpose()
                * (&*equation.gram * ColRef::from_slice(&model.residual))
        };
        let mut squares: Vec<f64> = models.iter().map(square).collect();
        let cancels = |(model, &square): (&&Model, &f64)| {
            concerns_outcome(equation, model) && square < equation.negligible(CANCELLED)
        };
        let by_periods = options.jackknife && options.clusters.is_none();
        let scores = !by_periods || models.iter().zip(&squares).any(cancels);
        let probe = probe.take().filter(|_| horizon.layout.sets.local.is_some());

        let mut sums = Default::default();
        if scores || probe.is_some() {
            let mut residuals = equation.residuals(
                &models.iter().map(|model| model.residual.as_slice()).collect::<Vec<_>>(),
            );
            add_probe(&mut residuals, probe.map_or(&[], |probe| probe.0));
            let lasting = horizon.setup.population.structure.lasting.clone();
            sums = horizon.session.ask(Scores {
                residuals,
                scores,
                lasting,
                probe: probe.map(|probe| Raw(probe.1.to_vec())),
            })?;
        }
        if scores {
            squares = sums.squares.0;
        }
        for (lane, model) in models.iter().enumerate() {
            let mut estimate = match left_out.next_if(|_| by_periods) {
                Some(left_out) => model.estimate(left_out.influence, left_out.leverage),
                None => {
                    let (periods, width) = (&horizon.counts.periods, equation.design.width);
                    let of_period = |&period: &u32| {
                        &sums.periods.get(period).expect("it has rows")[lane * width..][..width]
                    };
                    let scores = periods.iter().map(of_period).collect::<Vec<_>>().concat();
                    model.estimate(
                        as_columns(&scores, width).transpose()
                            * model.response_to_scores().transpose(),
                        None,
                    )
                }
            };
            if let Some(clustering) = &options.clusters {
                estimate.clustered = Some(match left_out.next() {
                    Some(left_out) => Clustered::LeftOut(left_out.influence, left_out.leverage),
                    None => Clustered::Sandwich(Box::new(sandwich(equation, model, clustering)?)),
                });
            }
            if probe.is_some() {
                estimate.slopes = slopes(horizon.layout, &sums.groups.0, |lanes| lanes[lane]);
            }
            clear_if_exact(equation, model, squares[lane], &mut estimate);
            estimates.push(estimate);
        }
        first.get_or_insert((squares[0], sums.groups.0));
    }
    let (rss, groups) = first.unwrap_or_default();
    Ok(Influence { estimates, rss, pivotal_periods, groups })
}

fn add_probe(residuals: &mut Residuals, probe: &[f64]) {
    residuals.lanes.iter_mut().zip(probe).for_each(|(lanes, &value)| lanes[TOGETHER] = value);
}

fn concerns_outcome(equation: &Equation<'_>, model: &Model) -> bool {
    model.residual[equation.design.outcome] != 0.0
}

/// In an exact fit the residuals are rounding error, and so is a response that should be zero.
/// Both become zeros, or their ratio would pass for a t-statistic.
fn clear_if_exact(equation: &Equation<'_>, model: &Model, rss: f64, estimate: &mut Estimate) {
    if concerns_outcome(equation, model) && rss <= equation.negligible(1e-20) {
        estimate.influence.fill(0.0);
        match &mut estimate.clustered {
            Some(Clustered::LeftOut(influence, _)) => influence.fill(0.0),
            Some(Clustered::Sandwich(sandwich)) => {
                sandwich.covariance.fill(0.0);
                sandwich.scorer.bread.0.fill(0.0);
            }
            None => {}
        }
        let response = Columns(vec![
            model.residual[equation.design.responses()].iter().copied().enumerate().collect(),
        ]);
        if equation.squares(&response)[0] <= equation.negligible(1e-16) {
            estimate.coefficients[..estimate.mean.len()].fill(0.0);
        }
    }
}
