//! Exact quantiles of the states in two passes: count each bucket's rows, then fetch the values of
//! the few buckets in which the quantiles lie.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, Sums, View};
use crate::basis::{Fraction, interpolate, ranks};
use crate::panel::{Layout, Shard};
use crate::raw::Raw;

/// The number of rows in each of a state's buckets.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Histogram(Raw<u64>);

impl Sums for Histogram {
    fn merge(&mut self, later: Self) {
        self.0.0.resize(self.0.len().max(later.0.len()), 0);
        self.0.0.iter_mut().zip(later.0.0).for_each(|(own, later)| *own += later);
    }
}

impl Histogram {
    /// Counts `rows` in the histograms of all the states.
    pub fn add(all: &mut Vec<Self>, layout: &Layout, shard: &Shard, rows: &[u32]) {
        all.resize_with(layout.states.len(), Self::default);
        for ((own, buckets), (_, of_row)) in all.iter_mut().zip(&layout.states).zip(&shard.states) {
            own.0.0.resize(buckets.count(), 0);
            rows.iter().for_each(|&row| own.0.0[usize::from(of_row[row as usize])] += 1);
        }
    }

    pub fn is_present(&self, bucket: usize) -> bool {
        self.0[bucket] > 0
    }

    /// Where the quantiles `at` lie. There must be a row.
    pub fn wanted(&self, at: impl Iterator<Item = Fraction>) -> Wanted {
        let step = |total: &mut usize, &count: &u64| {
            *total += count as usize;
            Some(*total)
        };
        let ends: Vec<usize> = self.0.iter().scan(0, step).collect();
        let mut buckets = vec![false; ends.len()];
        for rank in at.flat_map(|fraction| ranks(ends[ends.len() - 1], fraction)) {
            buckets[ends.partition_point(|&end| end <= rank)] = true;
        }
        let mut passed = 0;
        let passed_over = |(&count, &wanted): (&u64, &bool)| {
            passed += if wanted { 0 } else { count as usize };
            passed
        };
        let passed_over = self.0.iter().zip(&buckets).map(passed_over).collect();
        Wanted { buckets, ends, passed_over }
    }
}

/// The buckets that hold some quantiles.
pub struct Wanted {
    pub buckets: Vec<bool>,
    /// The number of rows up to each bucket's end, and how many of those are not fetched.
    ends: Vec<usize>,
    passed_over: Vec<usize>,
}

impl Wanted {
    /// A function that gives those quantiles, from the values that were `found`.
    pub fn quantiles(self, found: Ranked) -> impl Fn(Fraction) -> f64 {
        let mut found = found.0;
        found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (1..found.len()).for_each(|k| found[k].1 += found[k - 1].1);
        let count = self.ends[self.ends.len() - 1];
        let value = move |rank: usize| {
            let rank = rank - self.passed_over[self.ends.partition_point(|&end| end <= rank)];
            found[found.partition_point(|&(_, end)| end <= rank)].0
        };
        move |fraction| interpolate(count, fraction, ranks(count, fraction).map(&value))
    }
}

/// Values of a state, each with a number of rows. A value may stand more than once.
#[derive(Default, Serialize, Deserialize)]
pub struct Ranked(Vec<(f64, usize)>);

impl Sums for Ranked {
    fn merge(&mut self, mut later: Self) {
        self.0.append(&mut later.0);
    }
}

/// Fetches each state's values in some buckets.
#[derive(Serialize, Deserialize)]
pub struct Ranks {
    /// For each state, whether each bucket is wanted; empty if none is.
    pub buckets: Vec<Vec<bool>>,
    /// Whether the rows are those of the population, rather than of the horizon.
    pub population: bool,
}

impl Stage for Ranks {
    type Sums = Vec<Ranked>;

    fn needs_sample(&self) -> bool {
        !self.population
    }

    fn add(&self, (_, shard, sample, _): View<'_>, sums: &mut Vec<Ranked>) {
        let population = self.population.then(|| shard.population());
        let rows = population.as_ref().unwrap_or(&sample.rows);
        sums.resize_with(self.buckets.len(), Ranked::default);
        for ((found, wanted), (values, buckets)) in
            sums.iter_mut().zip(&self.buckets).zip(&shard.states)
        {
            let rows = rows.iter().take_while(|_| !wanted.is_empty()).map(|&row| row as usize);
            // Equal values are mostly a mass point, which fills its bucket.
            let mut latest = vec![usize::MAX; wanted.len()];
            for row in rows.filter(|&row| wanted[usize::from(buckets[row])]) {
                let latest = &mut latest[usize::from(buckets[row])];
                match found.0.get_mut(*latest).filter(|entry| entry.0 == values[row]) {
                    Some(entry) => entry.1 += 1,
                    None => {
                        *latest = found.0.len();
                        found.0.push((values[row], 1));
                    }
                }
            }
        }
    }
}
