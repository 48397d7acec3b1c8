//! The criteria of one term's candidates, with the other terms held as they are.

use super::candidates::Candidate;
use super::equation::Equation;
use super::identified::{Identified, Trace};
use super::jackknife::leave_periods_out;
use super::model::Model;
use super::options::{Detail, Selector};
use super::result::Rival;
use super::shape::Shape;
use crate::Failure;

/// A candidate that can be fitted.
pub struct Entry {
    pub criterion: f64,
    /// Whether cross-validation met a period that it could not predict from the others.
    unvalidated: bool,
    pub rival: Option<Rival>,
}

impl Entry {
    /// Lower is better. Ties go to the earlier, smaller candidate.
    pub fn rank(&self) -> (bool, f64) {
        (self.unvalidated, self.criterion)
    }
}

struct Fitted {
    trace: Trace,
    /// If periods are to be left out: the model, and under instruments the one to validate.
    models: Vec<Model>,
}

/// Scores each of `candidates` in the place of `shapes[term]`, or says why it cannot be fitted.
pub fn score(
    equation: &Equation<'_>,
    identified: &Identified,
    mut shapes: Vec<Shape>,
    term: usize,
    candidates: &[Candidate],
) -> Result<Vec<Result<Entry, Failure>>, Failure> {
    let (options, instrumented) =
        (equation.horizon.options(), equation.horizon.layout.instruments > 0);
    let validating = options.selector == Selector::CrossValidation;
    let with_rivals = options.jackknife && options.detail > Detail::Brief;
    let net = identified.net_of_controls(equation);
    let fit = |candidate: &Candidate| {
        shapes[term] = equation.shape(term, &candidate.basis);
        let (trace, mut models) = (identified.trace(equation, &net, &shapes)?, Vec::new());
        if instrumented || validating || with_rivals {
            let model = Model::structural(equation, identified, &shapes, &trace, false)
                .ok_or(Failure::RankDeficient)?;
            models.extend((validating || with_rivals).then_some(model));
        }
        if instrumented && validating {
            models.push(
                Model::reduced_form(equation, identified, &trace).ok_or(Failure::RankDeficient)?,
            );
        }
        Ok(Fitted { trace, models })
    };
    let fits: Vec<Result<Fitted, Failure>> = candidates.iter().map(fit).collect();
    equation.horizon.check()?;

    let models: Vec<&Model> = fits.iter().flatten().flat_map(|fit| &fit.models).collect();
    let mut left_out =
        if models.is_empty() { Vec::new() } else { leave_periods_out(equation, &models, false)? }
            .into_iter();
    let entry = |(fit, candidate): (Result<Fitted, Failure>, &Candidate)| {
        let Fitted { trace, models } = fit?;
        let own: Vec<_> = left_out.by_ref().take(models.len()).collect();
        let rival = with_rivals.then(|| {
            let (first, size) = (models[0].sizes[..term].iter().sum(), models[0].sizes[term]);
            let influence = own[0].influence.subcols(first, size).to_owned();
            Rival {
                basis: candidate.basis.clone(),
                mean: models[0].mean[first..first + size].to_vec(),
                influence,
            }
        });
        let extra_error =
            own.last().filter(|_| validating).map_or(0.0, |left_out| left_out.extra_error);
        let unvalidated = validating && own[0].pivotal_periods > 0;
        Ok(Entry { criterion: criterion(equation, &trace, extra_error), unvalidated, rival })
    };
    Ok(fits.into_iter().zip(candidates).map(entry).collect())
}

fn criterion(equation: &Equation<'_>, trace: &Trace, extra_error: f64) -> f64 {
    let horizon = equation.horizon;
    let (rows, slopes) = (horizon.counts.rows as f64, trace.slopes as f64);
    // Normal equations cannot tell smaller sums apart, so exact fits tie.
    let error = (trace.rss + extra_error).max(equation.negligible(1e-13)) / horizon.total_weight;
    match horizon.options().selector {
        Selector::Aic => rows * error.ln() + 2.0 * slopes,
        Selector::Bic => rows * error.ln() + rows.ln() * slopes,
        Selector::Gcv => error / (1.0 - slopes / rows).powi(2),
        Selector::CrossValidation | Selector::Lasso => error,
    }
}
