//! What holds for all horizons: the population's states and shocks, and which levels are linked.

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use super::ranks::Histogram;
use super::survey::Tallies;
use crate::linalg::{Four, add_at};
use crate::panel::{Buckets, Forest, Shard};
use crate::raw::Raw;

#[derive(Serialize, Deserialize)]
pub struct Census;

sums! {
    pub struct CensusSums {
        pub histograms: Vec<Histogram>,
        pub series: Vec<Tallies>,
        /// For each continuous state, four weights per bucket. The weighted sum of a cubic over
        /// the bucket's rows is that of its values at the [`rule_nodes`].
        pub rules: Vec<Raw<f64>>,
        /// Shared levels of usable rows, each with one that it is linked to, and with its period
        /// if it has only one in that shard.
        pub links: Found<(u32, u32, Option<u32>)>,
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
        sums.rules.resize_with(layout.states.len(), Raw::default);
        for (state, buckets) in layout.states.iter().enumerate().filter(|(_, b)| !b.discrete) {
            add_rules(shard, &rows, state, buckets, &mut sums.rules[state].0);
        }
        sums.links.0.extend(links(shard));
    }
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
