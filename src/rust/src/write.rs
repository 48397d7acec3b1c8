//! From the core's results to plain R lists. Their layout is part of a saved fit's format.

use extendr_api::prelude::*;
use sdlp_core::basis::{Basis, Margin};
use sdlp_core::fit::{
    Clustered, Estimate, Fits, HorizonFit, Information, PeriodShock, Population, Probe, Rival,
    Rows, TermFit, Trial,
};
use sdlp_core::panel::Dimension;
use sdlp_core::{Failure, Mat};

pub fn matrix(matrix: &Mat<f64>) -> Robj {
    RMatrix::new_matrix(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)]).into()
}

/// With the position, from 1, of the `term` or of the control or file that is the `culprit`.
pub fn failure(failure: Failure) -> List {
    let (term, culprit) = match failure {
        Failure::ConstantState(term)
        | Failure::DegenerateShock(term)
        | Failure::AbsorbedResponse(term) => (Some(term), None),
        Failure::AbsorbedShape(control) => (None, control),
        Failure::BadFile(file) => (None, Some(file)),
        _ => (None, None),
    };
    let [term, culprit] =
        [term, culprit].map(|place| or_null(&place, |&place| r!(place as i32 + 1)));
    list!(failure = failure.to_string(), term = term, culprit = culprit)
}

fn or_null<T, R: Into<Robj>>(value: &Option<T>, write: impl Fn(&T) -> R) -> Robj {
    value.as_ref().map_or_else(|| r!(NULL), |value| write(value).into())
}

fn or_missing(value: f64) -> f64 {
    if value.is_nan() { f64::na() } else { value }
}

fn numbers(values: &[f64]) -> Robj {
    values.iter().copied().map(or_missing).collect_robj()
}

fn columns(columns: &[Vec<f64>]) -> List {
    List::from_values(columns.iter().map(|column| numbers(column)))
}

/// Counts beyond R's integers are doubles.
fn count(count: usize) -> Robj {
    i32::try_from(count).map_or_else(|_| r!(count as f64), |count| r!(count))
}

fn shocks((shocks, &persistence): (&Vec<PeriodShock>, &f64)) -> List {
    list!(
        period = shocks.iter().map(|shock| shock.period as i32).collect_robj(),
        rows = shocks.iter().map(|shock| shock.rows as f64).collect_robj(),
        persistence = or_missing(persistence),
        mean = shocks.iter().map(|shock| shock.mean).collect_robj(),
        within = shocks.iter().map(|shock| shock.variance).collect_robj()
    )
}

fn margin(margin: &Margin) -> List {
    let degree = match margin {
        Margin::Polynomial(degree, _) => *degree as i32,
        Margin::Bins(_) => 0,
        _ => 3,
    };
    list!(knots = margin.knots(), discrete = matches!(margin, Margin::Levels(_)), degree = degree)
}

fn margins(basis: &Basis) -> List {
    List::from_values(basis.0.iter().map(margin))
}

fn estimate_fields(estimate: &Estimate) -> Vec<(&'static str, Robj)> {
    let mut fields = vec![
        ("coefficients", numbers(&estimate.coefficients)),
        ("mean", numbers(&estimate.mean)),
        ("influence", matrix(&estimate.influence)),
        ("leverage", or_null(&estimate.leverage, matrix)),
        ("sizes", estimate.sizes.iter().map(|&size| size as i32).collect_robj()),
    ];
    fields.extend(
        (!estimate.slopes.is_empty()).then(|| ("slopes", columns(&estimate.slopes).into())),
    );
    fields.extend(estimate.clustered.iter().map(|own| ("clustered", clustered(own).into())));
    fields
}

fn clustered(clustered: &Clustered) -> List {
    match clustered {
        Clustered::LeftOut(influence, leverage) => {
            list!(influence = matrix(influence), leverage = or_null(leverage, matrix))
        }
        Clustered::Sandwich(own) => list!(
            covariance = matrix(&own.covariance),
            scales = &own.scales,
            before = or_null(&own.across, |across| r!(across.0 as i32)),
            across = or_null(&own.across, |across| matrix(&across.1))
        ),
    }
}

fn information(information: &Information) -> List {
    let (role, column) = match information.dimension {
        Dimension::Unit => ("unit", 0),
        Dimension::Period => ("period", 0),
        Dimension::Column(column) => ("column", column as i32 + 1),
    };
    let [sieve, linear, scalar] = information.unseen.each_ref().map(|form| or_null(form, matrix));
    list!(
        role = role,
        column = column,
        groups = count(information.groups),
        effective = information.effective,
        by_value = columns(&information.by_value),
        unseen = list!(sieve = sieve, linear = linear, scalar = scalar)
    )
}

fn estimate(estimate: &Estimate) -> List {
    List::from_pairs(estimate_fields(estimate))
}

fn profile(trials: &[Trial]) -> List {
    list!(
        requested = trials.iter().map(|trial| trial.requested as i32).collect_robj(),
        size = trials.iter().map(|trial| trial.size as i32).collect_robj(),
        criterion = trials.iter().map(|trial| trial.criterion).collect_robj(),
        penalty = trials.iter().map(|trial| trial.penalty).collect_robj()
    )
}

fn term(term: &TermFit, effective_periods: f64, leading_periods: &[u32]) -> List {
    let rival = |rival: &Rival| {
        list!(
            margins = margins(&rival.basis),
            mean = &rival.mean,
            influence = matrix(&rival.influence)
        )
    };
    let local = |(basis, estimate): &(Basis, Estimate)| {
        List::from_pairs(
            [vec![("margins", margins(basis).into())], estimate_fields(estimate)].concat(),
        )
    };
    list!(
        margins = margins(&term.basis),
        requested = term.requested as i32,
        centres = numbers(
            &term.centres.iter().map(|centre| centre.unwrap_or(f64::NAN)).collect::<Vec<_>>()
        ),
        absorbed = term.absorbed.is_some(),
        effective_periods = effective_periods,
        leading_periods = leading_periods.iter().map(|&period| period as i32).collect_robj(),
        information = List::from_values(term.information.iter().map(information)),
        profile = profile(&term.profile),
        rivals = List::from_values(term.rivals.iter().map(rival)),
        first_stage = or_null(&term.first_stage, estimate),
        regimes = term
            .absorbed
            .as_deref()
            .unwrap_or(&[])
            .iter()
            .map(|&state| state as i32 + 1)
            .collect_robj(),
        local_first_stage = or_null(&term.local_first_stage, local)
    )
}

fn probe(probe: &Probe) -> List {
    let mut fields: Vec<(&str, Robj)> = vec![
        ("effects", columns(&probe.effects).into()),
        ("terms", columns(&probe.terms).into()),
        ("controls", numbers(&probe.controls)),
    ];
    fields.extend((!probe.slopes.is_empty()).then(|| ("slopes", columns(&probe.slopes).into())));
    List::from_pairs(fields)
}

fn rows(rows: &Rows) -> List {
    list!(
        source = rows.source.iter().map(|&row| row as i32 + 1).collect_robj(),
        outcome = &rows.outcome,
        residual = &rows.residual,
        later = &rows.later,
        interaction = or_null(&rows.interaction, |values| numbers(values))
    )
}

fn horizon(fit: &HorizonFit) -> List {
    list!(
        nobs = count(fit.counts.rows),
        units = count(fit.counts.units),
        singletons = count(fit.counts.singletons),
        periods = fit.counts.periods.iter().map(|&period| period as i32).collect_robj(),
        sieve = estimate(&fit.sieve),
        linear = or_null(&fit.linear, estimate),
        scalar = or_null(&fit.scalar, estimate),
        kept_controls = fit.kept_controls.iter().copied().collect_robj(),
        rmse = fit.rmse,
        pivotal_periods = fit.pivotal_periods as i32,
        left_out = fit.left_out.iter().map(|&code| code as i32).collect_robj(),
        terms = List::from_values(fit.terms.iter().enumerate().map(|(k, own)| term(
            own,
            fit.counts.effective_periods[k],
            &fit.counts.leading_periods[k]
        ))),
        far_later_state = fit.far_later_state,
        effects = or_null(&fit.fixed, |fixed| columns(&fixed.effects)),
        probe = or_null(&fit.fixed, |fixed| or_null(&fixed.probe, probe)),
        rows = or_null(&fit.rows, rows)
    )
}

/// Each result is freed as soon as R has it.
pub fn horizons(fits: Fits) -> List {
    List::from_values(fits.into_iter().map(|fit| fit.map_or_else(failure, |fit| horizon(&fit))))
}

pub fn fit((population, fits): (Population, Fits)) -> List {
    let shocks =
        List::from_values(population.shocks.iter().zip(&population.persistence).map(shocks));
    list!(
        quantiles = columns(&population.quantiles),
        shocks = shocks,
        holds_periods = population.holds_periods.iter().copied().collect_robj(),
        horizons = horizons(fits)
    )
}
