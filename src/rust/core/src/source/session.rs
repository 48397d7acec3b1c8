//! Running a stage on all the shards, wherever they are.

use std::ops::Range;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::relay::Relay;
use crate::panel::{Layout, Shard};
use crate::rows::{Sample, Selection};
use crate::stage::{Portable, Sums};
use crate::work::reduce;
use crate::{Failure, Watch};

/// In memory, jobs run side by side only while their rows together stay below this.
const CONCURRENT_ROWS: usize = 1 << 23;

/// Through files, this many jobs share each reading.
const SHARED_READING: usize = 16;

/// Where the shards are.
#[derive(Clone, Copy)]
pub enum Shards<'a> {
    /// In this process.
    Memory(&'a [Shard]),
    /// In files.
    Files(&'a Relay<'a>),
}

/// A panel that can be asked for sums.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// What its shards agree on.
    pub layout: &'a Layout,
    /// Where they are.
    pub shards: Shards<'a>,
    /// The line to the caller.
    pub watch: &'a Watch,
}

impl Source<'_> {
    /// The results of `job` for `0..count`.
    pub(crate) fn run<T: Send>(&self, count: usize, job: impl Fn(usize) -> T + Sync) -> Vec<T> {
        match self.shards {
            Shards::Files(relay) => relay.run(count, SHARED_READING, job),
            Shards::Memory(shards) => {
                let rows: usize = shards.iter().map(Shard::len).sum();
                let together = (CONCURRENT_ROWS / rows.max(1)).max(1);
                let wave = |first: usize| {
                    (first..count.min(first + together))
                        .into_par_iter()
                        .with_max_len(1)
                        .map(&job)
                        .collect::<Vec<_>>()
                };
                (0..count).step_by(together).flat_map(wave).collect()
            }
        }
    }

    pub(crate) fn is_in_memory(&self) -> bool {
        matches!(self.shards, Shards::Memory(_))
    }
}

/// A source's rows at one horizon. In memory each shard's sample is found once, and kept.
pub struct Session<'a> {
    pub source: Source<'a>,
    selection: Selection,
    samples: Vec<OnceLock<Sample>>,
}

impl<'a> Session<'a> {
    pub fn new(source: Source<'a>, selection: Selection) -> Self {
        let samples = match source.shards {
            Shards::Memory(shards) => shards.iter().map(|_| OnceLock::new()).collect(),
            Shards::Files(_) => Vec::new(),
        };
        Self { source, selection, samples }
    }

    pub fn selection(&self) -> &Selection {
        &self.selection
    }

    pub fn ask<S: Portable>(&self, stage: S) -> Result<S::Sums, Failure> {
        let Source { layout, shards, watch } = self.source;
        let shards = match shards {
            Shards::Files(relay) => {
                return relay.ask(&self.selection, stage.into_request()).map(S::from_answer);
            }
            Shards::Memory(shards) => shards,
        };
        let add = |range: Range<usize>| {
            let (mut sums, none) = (S::Sums::default(), Sample::default());
            let view = |index: usize| {
                let (shard, kept) = (&shards[index], &self.samples[index]);
                let sample = || kept.get_or_init(|| Sample::new(layout, shard, &self.selection));
                (layout, shard, if stage.needs_sample() { sample() } else { &none }, watch)
            };
            stage.add_all(&mut range.take_while(|_| watch.check().is_ok()).map(view), &mut sums);
            sums
        };
        let sums = reduce(0..shards.len(), stage.grain(), &add, &|mut sums, later| {
            sums.merge(later);
            sums
        });
        watch.check().map(|()| sums)
    }
}
