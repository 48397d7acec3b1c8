//! Fitting all the horizons, for the real shock or for draws of its signs.

use super::clusters::join_horizons;
use super::common::with_common_sizes;
use super::equation::Equation;
use super::horizon::{Horizon, Setup};
use super::lasso;
use super::moments::Centred;
use super::options::{Detail, Intermediate, Options, Selector};
use super::population::Population;
use super::report::report;
use super::result::{Fits, HorizonFit};
use super::search::Search;
use crate::Failure;
use crate::linalg::dot;
use crate::panel::Layout;
use crate::rows::{Outcome, Response, Selection};
use crate::source::Source;

/// Fits each of `horizons`, which must rise. The population's quantiles go in this even number of
/// `steps`.
pub fn fit(
    source: Source<'_>,
    options: &Options,
    horizons: &[i32],
    steps: usize,
) -> Result<(Population, Fits), Failure> {
    let population = Population::new(source, steps)?;
    let mut fits = fit_all(source, &population, options, horizons, &[]);
    join_horizons(source, &population, options, &mut fits)?;
    Ok((population, fits))
}

/// Fits each of `horizons` for each draw, which says by calendar position whether the shock has the
/// other sign. The rows, the knots and the fixed effects' equations are found once.
pub fn draws(
    source: Source<'_>,
    options: &Options,
    horizons: &[i32],
    flipped: &[Vec<bool>],
) -> Result<Vec<Fits>, Failure> {
    let population = Population::new(source, 2)?;
    let joined = |mut fits: Fits| match options.detail {
        Detail::Brief => Ok(fits),
        _ => join_horizons(source, &population, options, &mut fits).map(|()| fits),
    };
    if options.common_sizes {
        let one = |flipped: &Vec<bool>| fit_all(source, &population, options, horizons, flipped);
        return flipped.iter().map(one).map(joined).collect();
    }
    if options.intermediate == Intermediate::Recursive {
        let one = |draw: usize| {
            fit_recursively(source, &population, options, horizons, &flipped[draw], || ())
        };
        return source.run(flipped.len(), one).into_iter().map(joined).collect();
    }
    let prepare = |index: usize| {
        let (setup, session) =
            Setup::new(source, &population, options, selection(options, horizons[index]))?;
        let centred = Search::new(&Horizon::new(&setup, session), setup.candidates.clone(), None)
            .map(|search| search.moments.centred);
        // Multiples of a control stand in for it only while it is kept, which a draw might change.
        Ok((setup, centred.ok().filter(|centred| centred.centring.slopes.is_empty())))
    };
    let prepared: Vec<Result<_, Failure>> = source.run(horizons.len(), prepare);
    let one = |index: usize| {
        let (setup, centred) =
            prepared[index % horizons.len()].as_ref().map_err(|failure| *failure)?;
        solve(&Horizon::flipped(setup, source, &flipped[index / horizons.len()])?, centred.clone())
    };
    let mut fits = source.run(flipped.len() * horizons.len(), one).into_iter();
    flipped.iter().map(|_| joined(fits.by_ref().take(horizons.len()).collect())).collect()
}

fn fit_all(
    source: Source<'_>,
    population: &Population,
    options: &Options,
    horizons: &[i32],
    flipped: &[bool],
) -> Fits {
    with_common_sizes(options, |options| {
        let step = || {
            if options.ranges.iter().all(|range| range.imposed.is_none()) {
                source.watch.step();
            }
        };
        if options.intermediate == Intermediate::Recursive {
            let all = |_| fit_recursively(source, population, options, horizons, flipped, step);
            return source.run(1, all).remove(0);
        }
        source.run(horizons.len(), |index| {
            let selection =
                Selection { flipped: flipped.to_vec(), ..selection(options, horizons[index]) };
            let fit = fit_horizon(source, population, options, selection);
            step();
            fit
        })
    })
}

fn selection(options: &Options, horizon: i32) -> Selection {
    let leads =
        if options.intermediate == Intermediate::Controls { horizon.max(0) as usize } else { 0 };
    Selection {
        horizon,
        outcome: options.outcome,
        multiplier: options.multiplier,
        leads,
        ..Selection::default()
    }
}

fn fit_horizon(
    source: Source<'_>,
    population: &Population,
    options: &Options,
    selection: Selection,
) -> Result<HorizonFit, Failure> {
    let (setup, session) = Setup::new(source, population, options, selection)?;
    solve(&Horizon::new(&setup, session), None)
}

fn solve(horizon: &Horizon<'_>, centred: Option<Centred>) -> Result<HorizonFit, Failure> {
    let mut search = Search::new(horizon, horizon.setup.candidates.clone(), centred)?;
    if horizon.options().selector == Selector::Lasso {
        return after_lasso(search);
    }
    search.choose()?;
    report(search)
}

/// Refits with as many splines as the lasso keeps, or the most below that which the rows allow.
fn after_lasso(mut search: Search<'_>) -> Result<HorizonFit, Failure> {
    let (horizon, largest) =
        (search.horizon, search.terms[0].candidates.last().expect("a candidate").clone());
    let bases = vec![largest.basis.cubic()];
    search.cover(&bases, true)?;
    let equation = Equation::new(horizon, &search.moments, bases);
    let requested = horizon.options().ranges[0].sizes.last().copied().unwrap_or(largest.requested);
    let profile =
        lasso::path(&equation, &search.identified, &equation.shape(0, &largest.basis), requested)?;
    let best = profile.iter().min_by(|a, b| a.criterion.total_cmp(&b.criterion));
    let mut size = best.map_or(0, |trial| trial.size).max(4);
    loop {
        let refit = Search::new(horizon, vec![horizon.candidates(0, vec![size])?], None);
        match refit.and_then(|mut search| search.choose().and_then(|()| report(search))) {
            Err(failure) if failure != Failure::Interrupted && size > 4 => size -= 1,
            Err(failure) => return Err(failure),
            Ok(mut fit) => {
                fit.terms[0].profile = profile;
                return Ok(fit);
            }
        }
    }
}

fn fit_recursively(
    source: Source<'_>,
    population: &Population,
    options: &Options,
    horizons: &[i32],
    flipped: &[bool],
    step: impl Fn(),
) -> Fits {
    // A later shock finds `y[t]` already set, so it moves `y[t+h] - y[t]` as it moves a change.
    let outcome = if options.outcome == Outcome::ChangeFromImpact {
        Outcome::Change
    } else {
        options.outcome
    };
    let chained = Options { outcome, detail: Detail::Brief, clusters: None, ..options.clone() };
    let fit = |options: &Options, horizon: i32, earlier: &[Response]| {
        let selection = Selection {
            earlier: earlier.to_vec(),
            flipped: flipped.to_vec(),
            ..selection(options, horizon)
        };
        fit_horizon(source, population, options, selection)
    };
    let mut earlier = Vec::new();
    let one = |&horizon: &i32| {
        let needed = usize::try_from(horizon).unwrap_or(0);
        while earlier.len() < needed {
            let link = fit(&chained, earlier.len() as i32, &earlier)
                .map_err(|_| Failure::EarlierHorizon)?;
            earlier.push(response(source.layout, &link));
        }
        let fit = fit(options, horizon, &earlier[..needed])?;
        if horizon >= 0 && outcome == options.outcome {
            earlier.push(response(source.layout, &fit));
        }
        step();
        Ok(fit)
    };
    horizons.iter().map(one).collect()
}

/// The terms' blocks, with each shock's level counted once.
fn response(layout: &Layout, fit: &HorizonFit) -> Response {
    let mut first = 0;
    let block = |(term, &size): (usize, &usize)| {
        let (own, mean) = (&fit.sieve.coefficients[first..first + size], &fit.sieve.mean[first..]);
        let counted =
            layout.terms[..term].iter().any(|other| other.shock == layout.terms[term].shock);
        let level = if counted { dot(own, mean) } else { 0.0 };
        first += size;
        (fit.terms[term].basis.clone(), own.iter().map(|coefficient| coefficient - level).collect())
    };
    fit.sieve.sizes.iter().enumerate().map(block).collect()
}
