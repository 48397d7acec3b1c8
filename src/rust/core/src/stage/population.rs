//! What holds for all horizons: the population's states and shocks, and which levels are linked.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use super::ranks::Histogram;
use super::survey::Tallies;
use crate::linalg::{Four, add_at};
use crate::panel::{Buckets, Dimension, Forest, Shard};
use crate::raw::Raw;

#[derive(Serialize, Deserialize)]
pub struct Census;

sums! {
    pub struct CensusSums {
        pub histograms: Vec<Histogram>,
        pub series: Vec<Tallies>,
        /// For each series, its covariance with its last value in the same unit, and its variance
        /// there, each summed over such pairs of rows.
        pub persistence: Vec<Raw<f64>>,
        pub clusters: Vec<Spans>,
        /// For each continuous state, four weights per bucket. The weighted sum of a cubic over
        /// the bucket's rows is that of its values at the [`rule_nodes`].
        pub rules: Vec<Raw<f64>>,
        /// Shared levels of usable rows, each with one that it is linked to, and with its period
        /// if it has only one in that shard.
        pub links: Found<(u32, u32, Option<u32>)>,
    }
}

/// The least and the largest code of one clustering variable, in each period.
#[derive(Default, Serialize, Deserialize)]
pub struct Spans(pub BTreeMap<u32, (u32, u32)>);

impl Spans {
    fn add(&mut self, period: u32, (least, largest): (u32, u32)) {
        let span = self.0.entry(period).or_insert((least, largest));
        *span = (span.0.min(least), span.1.max(largest));
    }
}

impl Sums for Spans {
    fn merge(&mut self, later: Self) {
        later.0.into_iter().for_each(|(period, span)| self.add(period, span));
    }
}

/// Four evenly spaced nodes from one end of a bucket to the other.
pub fn rule_nodes((left, right): (f64, f64)) -> Four {
    [left, left + (right - left) / 3.0, right - (right - left) / 3.0, right]
}

impl Stage for Census {
    type Sums = CensusSums;

    fn needs_sample(&self) -> bool {
        false
    }

    fn add(&self, (layout, shard, ..): View<'_>, sums: &mut CensusSums) {
        let rows = shard.population();
        Histogram::add(&mut sums.histograms, layout, shard, &rows);
        sums.series
            .merge(shard.series.iter().map(|series| Tallies::new(shard, &rows, series)).collect());
        sums.persistence
            .merge(shard.series.iter().map(|series| persistence(shard, &rows, series)).collect());
        sums.clusters.resize_with(shard.clusters.len(), Spans::default);
        for (spans, codes) in sums.clusters.iter_mut().zip(&shard.clusters) {
            for row in shard.usable.iter().map(|&row| row as usize) {
                spans.add(shard.code(Dimension::Period, row), (codes[row], codes[row]));
            }
        }
        sums.rules.resize_with(layout.states.len(), Raw::default);
        for (state, buckets) in layout.states.iter().enumerate().filter(|(_, b)| !b.discrete) {
            add_rules(shard, &rows, state, buckets, &mut sums.rules[state].0);
        }
        sums.links.0.extend(links(shard));
    }
}

/// Taking out a unit's mean makes any two of its `n` independent values covary by `-1 / n` of their
/// variance, which is added back.
fn persistence(shard: &Shard, rows: &[u32], series: &[f64]) -> Raw<f64> {
    let (mut covariance, mut variance) = (0.0, 0.0);
    let period = |row: u32| shard.code(Dimension::Period, row as usize);
    for unit in rows.chunk_by(|&a, &b| shard.unit(a as usize) == shard.unit(b as usize)) {
        let (count, first) = (unit.len() as f64, series[unit[0] as usize]);
        let shift = unit.iter().map(|&row| series[row as usize] - first).sum::<f64>() / count;
        let centred = |row: u32| series[row as usize] - first - shift;
        let own = unit.iter().map(|&row| centred(row).powi(2)).sum::<f64>() / (count - 1.0);
        for pair in unit.windows(2).filter(|pair| period(pair[0]) + 1 == period(pair[1])) {
            covariance += centred(pair[0]) * centred(pair[1]) + own / count;
            variance += own;
        }
    }
    Raw(vec![covariance, variance])
}

/// A node's weight is the sum over the bucket's rows of their weight times its Lagrange polynomial.
fn add_rules(shard: &Shard, rows: &[u32], state: usize, buckets: &Buckets, rules: &mut Vec<f64>) {
    let (values, of_row) = &shard.states[state];
    rules.resize(4 * buckets.count(), 0.0);
    for row in rows.iter().map(|&row| row as usize) {
        let bucket = usize::from(of_row[row]);
        if let Some((left, right)) = buckets.ends(bucket) {
            let a = 3.0 * (values[row] - left) / (right - left);
            let (b, c, d) = (a - 1.0, a - 2.0, a - 3.0);
            let lagrange = [-b * c * d, 3.0 * a * c * d, -3.0 * a * b * d, a * b * c];
            add_at(rules, 4 * bucket, shard.weight(row) / 6.0, &lagrange);
        }
    }
}

/// Levels are linked by a row that has both, or by a local group.
fn links(shard: &Shard) -> Vec<(u32, u32, Option<u32>)> {
    let (mut forest, mut anchors) =
        (Forest::new(shard.levels.len()), vec![None; shard.group_codes.len()]);
    let mut spans = vec![(u32::MAX, 0); shard.levels.len()];
    for row in shard.usable.iter().take_while(|_| !shard.places.is_empty()).map(|&row| row as usize)
    {
        let (own, period) = (shard.places.iter().map(|places| places[row]), shard.periods[row]);
        for place in own.clone() {
            let span = &mut spans[place as usize];
            *span = (span.0.min(period), span.1.max(period));
        }
        let anchor = |&group: &u32| *anchors[group as usize].get_or_insert(shard.places[0][row]);
        forest.link(own.chain(shard.groups.get(row).map(anchor)));
    }
    let link = |(place, (first, last)): (u32, (u32, u32))| {
        let period = (first == last).then(|| shard.calendar[first as usize]);
        (shard.levels[place as usize], shard.levels[forest.root(place) as usize], period)
    };
    (0..).zip(spans).map(link).collect()
}
