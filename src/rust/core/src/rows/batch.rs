//! A few hundred rows of a design at a time.
//!
//! Every pass over the rows goes through a batch. Its loops are short and have the rows innermost,
//! so that the processor overlaps many rows, and the dense columns go to matrix products.

use faer::MatRef;

use super::design::{Centring, Design};
use super::sample::Sample;
use crate::Watch;
use crate::basis::{Locator, Run};
use crate::linalg::{Four, add_at, as_columns, axpy, dot, scaled};
use crate::panel::{Layout, Shard};
use crate::work::BATCH;

/// A design on one shard's sample.
pub struct Rows<'a> {
    pub shard: &'a Shard,
    pub sample: &'a Sample,
    pub design: &'a Design,
    pub locators: Vec<Locator>,
    /// What the dense columns lose at each of the shard's shared levels and local groups.
    pub level_centres: Vec<f64>,
    pub group_centres: Vec<f64>,
    pub centring: &'a Centring,
    watch: &'a Watch,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    pub fn new(
        (layout, shard, sample, watch): (&'a Layout, &'a Shard, &'a Sample, &'a Watch),
        design: &'a Design,
        centring: &'a Centring,
    ) -> Self {
        let locator = |(term, basis)| Locator::new(basis, layout, term);
        let mut rows = Self {
            shard,
            sample,
            design,
            locators: design.bases.iter().enumerate().map(locator).collect(),
            level_centres: at_levels(shard, &centring.shared, design.dense()),
            group_centres: Vec::new(),
            centring,
            watch,
        };
        if centring.local {
            let (dense, shares) = (design.dense(), &sample.local.directions[0].shares);
            let mut centres = vec![0.0; shares.len() * dense];
            let (mut batch, positions) = (Batch::new(&rows), rows.positions());
            for positions in positions.chunks(BATCH) {
                batch.fill_rows(positions);
                batch.fill_dense(positions);
                for ((&row, root), values) in
                    batch.rows.iter().zip(&batch.roots).zip(batch.dense_rows())
                {
                    let group = shard.groups[row as usize] as usize;
                    axpy(
                        &mut centres[group * dense..],
                        root * shares[group],
                        values.as_flattened(),
                    );
                }
            }
            rows.group_centres = centres;
        }
        rows
    }

    pub fn positions(&self) -> Vec<u32> {
        (0..self.sample.rows.len() as u32).collect()
    }
}

/// The rows of a `table` over all shared levels that belong to the shard's; none if it is empty.
pub fn at_levels(shard: &Shard, table: &[f64], width: usize) -> Vec<f64> {
    let levels = shard.levels.iter().filter(|_| !table.is_empty());
    levels.map(|&level| &table[level as usize * width..][..width]).collect::<Vec<_>>().concat()
}

/// Some rows, each multiplied by the root of its weight.
pub struct Batch<'a> {
    from: &'a Rows<'a>,
    pub rows: Vec<u32>,
    pub roots: Vec<f64>,
    /// Laid out as by [`Locator::write`], block after block.
    runs: Vec<Run>,
    /// Row after row.
    dense: Vec<Four>,
    later_rows: Vec<u32>,
    scales: Vec<f64>,
}

impl<'a> Batch<'a> {
    pub fn new(from: &'a Rows<'a>) -> Self {
        let (rows, roots, runs, dense, later_rows, scales) = Default::default();
        Self { from, rows, roots, runs, dense, later_rows, scales }
    }

    /// Calls `visit` with each batch of `positions`, until the fit is cancelled.
    #[inline(always)]
    pub fn for_each(&mut self, positions: &[u32], mut visit: impl FnMut(&Self)) {
        for positions in positions.chunks(BATCH) {
            if self.from.watch.check().is_ok() {
                self.fill_rows(positions);
                self.fill_sparse(positions);
                self.fill_dense(positions);
                visit(self);
            }
        }
    }

    #[inline(always)]
    fn fill_rows(&mut self, positions: &[u32]) {
        gather(&self.from.sample.rows, positions, &mut self.rows);
        match &self.from.shard.weights {
            Some(weights) => {
                gather(weights, &self.rows, &mut self.roots);
                self.roots.iter_mut().for_each(|root| *root = root.sqrt());
            }
            None => self.roots.resize(positions.len(), 1.0),
        }
    }

    #[inline(always)]
    fn fill_sparse(&mut self, positions: &[u32]) {
        let Rows { shard, sample, design, locators, .. } = self.from;
        let runs: usize = design.blocks.iter().map(|block| locators[block.term].runs()).sum();
        self.runs.resize(runs * positions.len(), Run::default());
        let mut rest = self.runs.as_mut_slice();
        for block in &design.blocks {
            let rows = match block.lead.checked_sub(1) {
                Some(lead) => {
                    gather(&sample.later[lead], positions, &mut self.later_rows);
                    &self.later_rows
                }
                None => &self.rows,
            };
            gather(sample.series(shard, block.series), rows, &mut self.scales);
            for (scale, root) in self.scales.iter_mut().zip(&self.roots) {
                *scale *= root;
            }
            let (locator, runs);
            locator = &locators[block.term];
            (runs, rest) = rest.split_at_mut(locator.runs() * rows.len());
            locator.write(shard, rows, &self.scales, block.offset, false, runs);
        }
    }

    #[inline(always)]
    fn fill_dense(&mut self, positions: &[u32]) {
        let Rows { shard, sample, design, centring, .. } = self.from;
        let (count, width) = (design.outcome - design.first_control, design.dense());
        self.dense.resize(positions.len() * width / 4, [0.0; 4]);
        for four in 0..width / 4 {
            let present: Four = std::array::from_fn(|j| f64::from(u8::from(4 * four + j < count)));
            for (&row, dense) in self.rows.iter().zip(self.dense.chunks_exact_mut(width / 4)) {
                let (v, p) = (shard.controls(row as usize, count, four), present);
                dense[four] = [p[0] * v[0], p[1] * v[1], p[2] * v[2], p[3] * v[3]];
            }
        }
        let dense = self.dense.as_flattened_mut();
        for (&position, dense) in positions.iter().zip(dense.chunks_exact_mut(width)) {
            dense[count] = sample.outcome[position as usize];
        }
        for (control, values) in &sample.controls {
            for (&row, dense) in self.rows.iter().zip(dense.chunks_exact_mut(width)) {
                dense[*control] = values[row as usize];
            }
        }
        if !centring.slopes.is_empty() {
            dense.chunks_exact_mut(width).for_each(|row| row[count] -= dot(row, &centring.slopes));
        }
        if !centring.means.is_empty() {
            dense.chunks_exact_mut(width).for_each(|row| axpy(row, -1.0, &centring.means));
        }
        let shared = shard.places.iter().map(|places| (places, &self.from.level_centres));
        for (places, centres) in shared.chain([(&shard.groups, &self.from.group_centres)]) {
            if !centres.is_empty() {
                for (&row, dense) in self.rows.iter().zip(dense.chunks_exact_mut(width)) {
                    axpy(dense, -1.0, &centres[places[row as usize] as usize * width..][..width]);
                }
            }
        }
        if shard.weights.is_some() {
            for (&root, dense) in self.roots.iter().zip(self.dense.chunks_exact_mut(width / 4)) {
                dense.iter_mut().for_each(|four| *four = scaled(root, four));
            }
        }
    }

    /// Each row's first run, then each row's second, and so on.
    #[inline(always)]
    pub fn runs(&self) -> std::slice::ChunksExact<'_, Run> {
        self.runs.chunks_exact(self.rows.len())
    }

    /// The dense columns, transposed: a column for each row.
    pub fn dense(&self) -> MatRef<'_, f64> {
        as_columns(self.dense.as_flattened(), self.from.design.dense())
    }

    /// Each row's dense entries.
    #[inline(always)]
    pub fn dense_rows(&self) -> std::slice::ChunksExact<'_, Four> {
        self.dense.chunks_exact(self.from.design.dense() / 4)
    }

    /// Adds each row, times its entry of `scales`, to the row of `table` that `places` names.
    #[inline(always)]
    pub fn add_to(&self, table: &mut [f64], places: &[u32], scales: &[f64]) {
        let Design { width, first_control, .. } = *self.from.design;
        for runs in self.runs() {
            for ((run, &place), &scale) in runs.iter().zip(places).zip(scales) {
                add_at(table, place as usize * width + run.start, scale, &run.values);
            }
        }
        for four in 0..(width - first_control) / 4 {
            for ((dense, &place), &scale) in self.dense_rows().zip(places).zip(scales) {
                add_at(
                    table,
                    place as usize * width + first_control + 4 * four,
                    scale,
                    &dense[four],
                );
            }
        }
    }

    /// Adds each row, times its weight, to the row of `table` that its entry of `places` names.
    #[inline(always)]
    pub fn sum_by(&self, table: &mut [f64], places: &[u32]) {
        let mut own = [0; BATCH];
        own.iter_mut().zip(&self.rows).for_each(|(own, &row)| *own = places[row as usize]);
        self.add_to(table, &own, &self.roots);
    }
}

#[inline(always)]
fn gather<T: Copy + Default>(values: &[T], rows: &[u32], target: &mut Vec<T>) {
    target.resize(rows.len(), T::default());
    for (entry, &row) in target.iter_mut().zip(rows) {
        *entry = values[row as usize];
    }
}
