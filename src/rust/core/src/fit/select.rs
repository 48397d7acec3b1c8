//! The criteria of one term's candidates, with the other terms held as they are.

use std::ops::Range;

use super::candidates::{Candidate, families_while};
use super::equation::Equation;
use super::horizon::Horizon;
use super::identified::{Identified, ReducedFit};
use super::jackknife::{LeftOut, Validation, leave_blocks_out, leave_periods_out};
use super::model::Model;
use super::moments::Moments;
use super::options::{Detail, Options, Selector};
use super::result::Rival;
use super::shape::Shape;
use crate::Failure;
use crate::basis::Basis;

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
    reduced: ReducedFit,
    /// If periods are to be left out: the model, and under instruments the one to validate.
    models: Vec<Model>,
}

/// Scores the candidates of one `term`, while each of the others has its `held` basis.
pub struct TermScorer<'a> {
    pub identified: &'a Identified,
    pub held: Vec<&'a Basis>,
    pub term: usize,
}

impl TermScorer<'_> {
    /// Scores each of `candidates`, which the `moments` span, or says why it cannot be fitted.
    pub fn score(
        &self,
        horizon: &Horizon<'_>,
        moments: &Moments,
        candidates: &[Candidate],
    ) -> Result<Vec<Result<Entry, Failure>>, Failure> {
        // Reading a period's matrix costs the square of its width, whatever the candidate. So it is
        // first restricted to a few bases of half the size.
        let (options, fine) = (horizon.options(), moments.design.bases[self.term].size());
        let halve = is_validating(options) || has_rivals(options);
        let family = |(basis, members): (Basis, Range<usize>)| {
            let mut bases: Vec<Basis> = self.held.iter().map(|basis| basis.cubic()).collect();
            bases[self.term] = basis;
            let equation = Equation::new(horizon, moments, bases);
            let fits = self.fit(&equation, &candidates[members]);
            (equation, fits)
        };
        let families = families_while(candidates, 0, |basis| !halve || 2 * basis.size() <= fine);
        let families: Vec<_> = families.into_iter().map(family).collect();
        horizon.check()?;

        let groups: Vec<_> = families
            .iter()
            .map(|(equation, fits)| {
                (equation, fits.iter().flatten().flat_map(|fit| &fit.models).collect())
            })
            .collect();
        let reach = block_reach(horizon);
        let singly = reach == 0 || has_rivals(options);
        let left_out = if singly { leave_periods_out(&groups, false)? } else { Vec::new() };
        let validations = if reach > 0 {
            leave_blocks_out(&groups, reach)?
        } else {
            let alone = |&LeftOut { extra_error, pivotal_periods, .. }: &LeftOut| Validation {
                extra_error,
                pivotal: pivotal_periods > 0,
            };
            left_out.iter().map(alone).collect()
        };
        let (mut left_out, mut validations) = (left_out.into_iter(), validations.into_iter());
        let fits = families
            .iter()
            .flat_map(|(equation, fits)| fits.iter().map(move |fit| (equation, fit)));
        let entry = |((equation, fit), candidate): ((_, &Result<Fitted, Failure>), &Candidate)| {
            let fit = fit.as_ref().map_err(|failure| *failure)?;
            let own: Vec<_> = left_out.by_ref().take(fit.models.len()).collect();
            let validated: Vec<_> = validations.by_ref().take(fit.models.len()).collect();
            Ok(self.entry(equation, fit, &candidate.basis, &own, &validated))
        };
        Ok(fits.zip(candidates).map(entry).collect())
    }

    fn fit(
        &self,
        equation: &Equation<'_>,
        candidates: &[Candidate],
    ) -> Vec<Result<Fitted, Failure>> {
        let (options, identified) = (equation.horizon.options(), self.identified);
        let (instrumented, validating) =
            (equation.horizon.layout.instruments > 0, is_validating(options));
        let (net, leaves_out) =
            (identified.net_of_controls(equation), validating || has_rivals(options));
        let fit = |candidate: &Candidate| {
            let shape = |(term, &held): (usize, &&Basis)| {
                equation.shape(term, if term == self.term { &candidate.basis } else { held })
            };
            let shapes: Vec<Shape> = self.held.iter().enumerate().map(shape).collect();
            let (reduced, mut models) =
                (identified.fit_reduced(equation, &net, &shapes)?, Vec::new());
            if instrumented || leaves_out {
                let model = Model::structural(equation, identified, &shapes, &reduced, false)
                    .ok_or(Failure::RankDeficient)?;
                models.extend(leaves_out.then_some(model));
            }
            if instrumented && validating {
                let model = Model::reduced_form(equation, identified, &reduced);
                models.push(model.ok_or(Failure::RankDeficient)?);
            }
            Ok(Fitted { reduced, models })
        };
        candidates.iter().map(fit).collect()
    }

    /// From what leaving periods out does to each of the fit's models.
    fn entry(
        &self,
        equation: &Equation<'_>,
        Fitted { reduced, models }: &Fitted,
        basis: &Basis,
        left_out: &[LeftOut],
        validations: &[Validation],
    ) -> Entry {
        let options = equation.horizon.options();
        let rival = has_rivals(options).then(|| {
            let Model { sizes, mean, .. } = &models[0];
            let (first, size) = (sizes[..self.term].iter().sum(), sizes[self.term]);
            let influence = left_out[0].influence.subcols(first, size).to_owned();
            Rival { basis: basis.clone(), mean: mean[first..first + size].to_vec(), influence }
        });
        let validated = validations.last().filter(|_| is_validating(options));
        Entry {
            criterion: criterion(equation, reduced, validated.map_or(0.0, |last| last.extra_error)),
            unvalidated: validated.is_some() && validations[0].pivotal,
            rival,
        }
    }
}

fn is_validating(options: &Options) -> bool {
    matches!(options.selector, Selector::CrossValidation | Selector::BlockCrossValidation)
}

/// How many periods on each side go with the one that is predicted. About half must be left.
fn block_reach(horizon: &Horizon<'_>) -> u32 {
    let blocks = horizon.options().selector == Selector::BlockCrossValidation;
    let most = if blocks { horizon.counts.periods.len() as u32 / 4 } else { 0 };
    horizon.session.selection().horizon.unsigned_abs().min(most)
}

fn has_rivals(options: &Options) -> bool {
    options.jackknife && options.detail > Detail::Brief
}

fn criterion(equation: &Equation<'_>, reduced: &ReducedFit, extra_error: f64) -> f64 {
    let horizon = equation.horizon;
    let (rows, slopes) = (horizon.counts.rows as f64, reduced.slopes as f64);
    // Normal equations cannot tell smaller sums apart, so exact fits tie.
    let error = (reduced.rss + extra_error).max(equation.negligible(1e-13)) / horizon.total_weight;
    match horizon.options().selector {
        Selector::Aic => rows * error.ln() + 2.0 * slopes,
        Selector::Bic => rows * error.ln() + rows.ln() * slopes,
        Selector::Gcv => error / (1.0 - slopes / rows).powi(2),
        Selector::CrossValidation | Selector::BlockCrossValidation | Selector::Lasso => error,
    }
}
