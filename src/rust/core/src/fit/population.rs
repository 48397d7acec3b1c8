//! The population, which serves all horizons: the shock dates at which the outcome is observed.

use crate::Failure;
use crate::basis::{Basis, Locator};
use crate::effects::Structure;
use crate::linalg::add_at;
use crate::panel::{Dimension, Layout};
use crate::raw::Raw;
use crate::rows::Selection;
use crate::source::{Session, Source};
use crate::stage::{Census, Ranks, Spans, Tally, rule_nodes};

/// A series across the units of one period.
pub struct PeriodShock {
    /// The calendar position.
    pub period: u32,
    /// The number of rows.
    pub rows: usize,
    /// The unweighted mean.
    pub mean: f64,
    /// The unweighted variance.
    pub variance: f64,
}

/// What is known of the panel before any horizon is fitted.
pub struct Population {
    /// Each state's quantiles at `0, 1/steps, ..., 1`.
    pub quantiles: Vec<Vec<f64>>,
    /// For each term its shock, or if that is instrumented the first instrument.
    pub shocks: Vec<Vec<PeriodShock>>,
    /// That series' autocorrelation within units; not a number if it never changes in one.
    pub persistence: Vec<f64>,
    /// For each variable that clusters the errors, whether every period lies in one cluster.
    pub holds_periods: Vec<bool>,
    /// And its largest code.
    last_codes: Vec<u32>,
    pub(super) structure: Structure,
    rules: Vec<Raw<f64>>,
}

impl Population {
    /// `steps` must be even, so that the median is among the quantiles.
    pub(super) fn new(source: Source<'_>, steps: usize) -> Result<Self, Failure> {
        let find = |_| Self::find(&Session::new(source, Selection::default()), steps);
        source.run(1, find).remove(0)
    }

    fn find(session: &Session<'_>, steps: usize) -> Result<Self, Failure> {
        let (layout, census) = (session.source.layout, session.ask(Census)?);
        if census.series.first().is_none_or(|tallies| tallies.0.is_empty()) {
            return Err(Failure::TooFewRows);
        }
        let structure = Structure::new(&layout.sets, &census.links.0);
        if structure.needs_iterating() && !session.source.is_in_memory() {
            return Err(Failure::EntangledEffects);
        }
        let at = || (0..=steps).map(|step| (step, steps));
        let wanted: Vec<_> =
            census.histograms.iter().map(|histogram| histogram.wanted(at())).collect();
        let buckets = wanted.iter().map(|wanted| wanted.buckets.clone()).collect();
        let found = session.ask(Ranks { buckets, population: true })?;
        let quantiles = wanted
            .into_iter()
            .zip(found)
            .map(|(wanted, found)| at().map(wanted.quantiles(found)).collect());

        let summarise = |(&period, tally): (&u32, &Tally)| {
            let shift = tally.deviation / tally.rows as f64;
            PeriodShock {
                period,
                rows: tally.rows,
                mean: tally.first + shift,
                variance: tally.spread / tally.rows as f64 - shift * shift,
            }
        };
        let shock =
            |term| census.series[layout.exogenous(term).start].0.iter().map(summarise).collect();
        let shocks = (0..layout.terms.len()).map(shock).collect();
        let persistence = |term| {
            let sums = &census.persistence[layout.exogenous(term).start];
            sums[0] / sums[1]
        };
        let holds_periods = |spans: &Spans| spans.0.values().all(|span| span.0 == span.1);
        let last_code = |spans: &Spans| spans.0.values().map(|span| span.1).max().unwrap_or(0);
        Ok(Self {
            quantiles: quantiles.collect(),
            shocks,
            persistence: (0..layout.terms.len()).map(persistence).collect(),
            holds_periods: census.clusters.iter().map(holds_periods).collect(),
            last_codes: census.clusters.iter().map(last_code).collect(),
            structure,
            rules: census.rules,
        })
    }

    /// The largest code of a column of clusters, and otherwise the number of periods.
    pub(super) fn levels(&self, dimension: Dimension) -> u32 {
        match dimension {
            Dimension::Column(column) => self.last_codes[column],
            _ => self.shocks[0].len() as u32,
        }
    }

    pub(super) fn median(&self, state: usize) -> f64 {
        self.quantiles[state][self.quantiles[state].len() / 2]
    }

    /// Sums a term's basis over the whole buckets that hold no knot, which leaves only the rows
    /// near a knot to be visited. Returns which those buckets are, and the sums.
    pub(super) fn sum_by_rules(
        &self,
        layout: &Layout,
        term: usize,
        basis: &Basis,
    ) -> (Vec<bool>, Vec<f64>) {
        let mut sums = vec![0.0; basis.size() + 3];
        let Some(&state) = layout.terms[term].states.first() else { return (Vec::new(), sums) };
        let (buckets, locator) = (&layout.states[state], Locator::new(basis, layout, term));
        let mut ruled = vec![false; buckets.count()];
        for (bucket, rule) in self.rules[state].chunks_exact(4).enumerate() {
            if let Some((start, values)) =
                buckets.ends(bucket).and_then(|ends| locator.across(bucket, rule_nodes(ends)))
            {
                rule.iter()
                    .zip(&values)
                    .for_each(|(&weight, values)| add_at(&mut sums, start, weight, values));
                ruled[bucket] = true;
            }
        }
        (ruled, sums)
    }
}
