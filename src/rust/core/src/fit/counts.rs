//! Counting a horizon's rows, and refusing those that cannot identify a response.

use super::result::Counts;
use crate::Failure;
use crate::panel::Layout;
use crate::rows::Selection;
use crate::source::{Session, Source};
use crate::stage::{Survey, SurveySums, Tallies};

/// How many periods a note names.
const LEADING: usize = 3;

/// Surveys the rows until no shared level has a single one.
pub fn without_singletons(
    source: Source<'_>,
    mut selection: Selection,
) -> Result<(Session<'_>, SurveySums), Failure> {
    loop {
        let session = Session::new(source, selection.clone());
        let survey = session.ask(Survey { series_only: false })?;
        let known = selection.dead.len();
        selection.dead.extend(
            survey.levels.iter().filter(|(_, sums)| sums[0] == 1.0).map(|(level, _)| level),
        );
        if selection.dead.len() == known {
            return Ok((session, survey));
        }
        selection.dead.sort_unstable();
    }
}

pub fn count(layout: &Layout, survey: &SurveySums) -> Result<Counts, Failure> {
    let periods =
        &survey.series.first().filter(|tallies| tallies.0.len() > 1).ok_or(Failure::TooFewRows)?.0;
    let (effective_periods, leading_periods) = concentration(layout, &survey.series)?;
    let largest = survey.largest.0.iter().copied().fold(0.0, f64::max);
    if 0.0 < largest && largest < 1e-125 {
        return Err(Failure::OutOfRange);
    }
    Ok(Counts {
        rows: periods.values().map(|tally| tally.rows).sum(),
        units: survey.units,
        singletons: survey.singletons,
        periods: periods.keys().copied().collect(),
        weights: periods.values().map(|tally| tally.weight).collect(),
        effective_periods,
        leading_periods,
    })
}

/// Each term's effective number of periods, and its leading ones. Several instruments count
/// equally, whatever their scale.
pub fn concentration(
    layout: &Layout,
    series: &[Tallies],
) -> Result<(Vec<f64>, Vec<Vec<u32>>), Failure> {
    let of_term = |term: usize| {
        if is_degenerate(&series[layout.terms[term].shock]) {
            return Err(Failure::DegenerateShock(term));
        }
        let mut shares = vec![0.0; series[0].0.len()];
        for tallies in &series[layout.exogenous(term)] {
            let total =
                tallies.0.values().map(|tally| tally.square).sum::<f64>().max(f64::MIN_POSITIVE);
            shares
                .iter_mut()
                .zip(tallies.0.values())
                .for_each(|(share, tally)| *share += tally.square / total);
        }
        let effective = shares.iter().sum::<f64>().powi(2)
            / shares.iter().map(|share| share * share).sum::<f64>();
        let mut ranked: Vec<_> =
            series[0].0.keys().zip(shares).filter(|pair| pair.1 > 0.0).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok((effective, ranked.iter().take(LEADING).map(|pair| *pair.0).collect::<Vec<_>>()))
    };
    (0..layout.terms.len()).map(of_term).collect()
}

fn is_degenerate(shock: &Tallies) -> bool {
    let first = shock.0.values().next().map(|tally| tally.first);
    let varies = shock.0.values().any(|tally| tally.spread != 0.0 || Some(tally.first) != first);
    !varies || shock.0.values().filter(|tally| tally.square != 0.0).count() < 2
}
