//! What a horizon's rows amount to.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use super::ranks::Histogram;
use crate::linalg::Table;
use crate::panel::Shard;

/// One series in one period.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub rows: usize,
    pub weight: f64,
    /// The weighted sum of squares.
    pub square: f64,
    /// One of the values, and the unweighted sums of the deviations from it and of their squares.
    /// Those are exactly zero for a common shock.
    pub first: f64,
    pub deviation: f64,
    pub spread: f64,
}

impl Tally {
    #[inline(always)]
    fn add(&mut self, weight: f64, value: f64) {
        self.first = if self.rows == 0 { value } else { self.first };
        let deviation = value - self.first;
        self.rows += 1;
        self.weight += weight;
        self.square += weight * value * value;
        self.deviation += deviation;
        self.spread += deviation * deviation;
    }

    fn merge(&mut self, later: Self) {
        let (shift, rows) = (later.first - self.first, later.rows as f64);
        self.rows += later.rows;
        self.weight += later.weight;
        self.square += later.square;
        self.deviation += later.deviation + rows * shift;
        self.spread += later.spread + shift * (2.0 * later.deviation + rows * shift);
    }
}

/// One series in each period that has rows.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Tallies(pub BTreeMap<u32, Tally>);

impl Tallies {
    pub fn new(shard: &Shard, rows: &[u32], series: &[f64]) -> Self {
        let mut tallies = vec![Tally::default(); shard.calendar.len()];
        for row in rows.iter().map(|&row| row as usize) {
            tallies[shard.periods[row] as usize].add(shard.weight(row), series[row]);
        }
        Self(
            shard
                .calendar
                .iter()
                .copied()
                .zip(tallies)
                .filter(|(_, tally)| tally.rows > 0)
                .collect(),
        )
    }
}

impl Sums for Tallies {
    fn merge(&mut self, later: Self) {
        for (period, tally) in later.0 {
            self.0.entry(period).and_modify(|own| own.merge(tally)).or_insert(tally);
        }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Survey {
    /// Whether to find only the `series`, which are all that other signs can change.
    pub series_only: bool,
}

sums! {
    pub struct SurveySums {
        pub series: Vec<Tallies>,
        pub units: usize,
        pub singletons: usize,
        pub histograms: Vec<Histogram>,
        /// Each shared level's number of rows and total weight.
        pub levels: Table,
        /// The degrees of freedom that the local groups take.
        pub groups: usize,
        /// Each shard's largest absolute outcome.
        pub largest: Found<f64>,
    }
}

impl Stage for Survey {
    type Sums = SurveySums;

    fn add(&self, (layout, shard, sample, _): View<'_>, sums: &mut SurveySums) {
        let tallies = |series| Tallies::new(shard, &sample.rows, sample.series(shard, series));
        sums.series.merge((0..layout.series()).map(tallies).collect());
        if self.series_only {
            return;
        }
        let rows = || sample.rows.iter().map(|&row| row as usize);
        let changes = sample
            .rows
            .windows(2)
            .filter(|w| shard.unit(w[0] as usize) != shard.unit(w[1] as usize));
        sums.units += changes.count() + usize::from(!sample.rows.is_empty());
        sums.singletons += sample.singletons;
        Histogram::add(&mut sums.histograms, layout, shard, &sample.rows);

        let mut levels = vec![[0.0; 2]; shard.levels.len()];
        for places in &shard.places {
            for row in rows() {
                let level = &mut levels[places[row] as usize];
                *level = [level[0] + 1.0, level[1] + shard.weight(row)];
            }
        }
        sums.levels.add_rows(&shard.levels, levels.as_flattened());
        let shares = sample.local.directions.iter().flat_map(|direction| &direction.shares);
        sums.groups += shares.filter(|&&share| share > 0.0).count();
        let largest = sample.outcome.iter().map(|y| y.abs().to_bits()).max();
        sums.largest.0.extend(largest.map(f64::from_bits));
    }
}
