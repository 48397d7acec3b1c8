//! One size for each term at all horizons: that with the least criterion, summed over them.

use super::options::{Options, Range, Selector};
use super::result::{Fits, HorizonFit, Trial};

/// Each change lowers the summed criterion, unless the outcomes depend on earlier horizons' fits.
const MOST_CHANGES: usize = 50;

/// What `fit_all` gives under the `options`. If they ask for common sizes, those are imposed, and
/// the terms then change one at a time until each has the best size given the others.
pub fn with_common_sizes(options: &Options, fit_all: impl Fn(&Options) -> Fits) -> Fits {
    let mut fits = fit_all(options);
    let choosing = |range: &Range| range.sizes.len() > 1;
    if !options.common_sizes || !options.ranges.iter().any(choosing) {
        return fits;
    }
    let mut options = options.clone();
    for (term, range) in options.ranges.iter_mut().enumerate() {
        // The wider sizes that one horizon tried are now candidates at all.
        let trials = fits.iter().flatten().flat_map(|fit| &fit.terms[term].profile);
        range.sizes.extend(trials.map(|trial| trial.requested));
        range.sizes.sort_unstable();
        range.sizes.dedup();
        range.widen = false;
    }
    for change in 0..MOST_CHANGES {
        let mut changed = false;
        for (term, range) in options.ranges.iter_mut().enumerate() {
            let best = best_size(&fits, term, &range.sizes, options.selector).or(range.imposed);
            if best != range.imposed && (change == 0 || !changed) {
                (range.imposed, changed) = (best, true);
            }
        }
        if !changed {
            break;
        }
        fits = fit_all(&options);
    }
    fits
}

/// Among the `sizes` that every fitted horizon has tried and can have. Ties go to the smaller.
fn best_size(fits: &Fits, term: usize, sizes: &[usize], selector: Selector) -> Option<usize> {
    let rank = |&size: &usize| {
        let add = |(unvalidated, total): (bool, f64), fit: &HorizonFit| {
            let trial = fit.terms[term].profile.iter().find(|trial| trial.requested == size)?;
            let own = on_log_scale(trial, fit, selector);
            // An outcome of zeros, as at h = -1 of a change, fits any size.
            let own = if own == f64::NEG_INFINITY { 0.0 } else { own };
            (!own.is_nan()).then_some((unvalidated || trial.unvalidated, total + own))
        };
        Some((size, fits.iter().flatten().try_fold((false, 0.0), add)?))
    };
    let better =
        |best: (usize, (bool, f64)), next: (_, _)| if next.1 < best.1 { next } else { best };
    sizes.iter().filter_map(rank).reduce(better).map(|best| best.0)
}

/// A mean squared error goes on the scale of AIC, so that no horizon weighs by its units.
fn on_log_scale(trial: &Trial, fit: &HorizonFit, selector: Selector) -> f64 {
    match selector {
        Selector::Aic | Selector::Bic => trial.criterion,
        _ => fit.counts.rows as f64 * trial.criterion.ln(),
    }
}
