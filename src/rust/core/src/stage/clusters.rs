//! The covariance of some models' coefficients, with the rows' influences summed in cells.
//!
//! A *cell* holds the rows that agree in some dimensions. Cells within one unit are whole in their
//! shard, and are multiplied out there. The others are sent back as sums.

use std::collections::BTreeMap;
use std::ops::Range;

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};
use serde::{Deserialize, Serialize};

use super::contract::{Stage, Sums, View, sums};
use super::group_grams::spell_out;
use super::residuals::Residuals;
use crate::inference::Windows;
use crate::linalg::{add_lower, as_columns, as_columns_mut, axpy};
use crate::panel::{Dimension, Shard};
use crate::raw::Raw;
use crate::rows::{Batch, Fitted, Rows, Sample, Selection};
use crate::work::vectorized;

/// Whole units are taken together until they have this many rows.
const ROWS_TOGETHER: usize = 1024;

/// How to find each row's influence on some of one model's coefficients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scorer {
    pub selection: Selection,
    /// The model's residual, in the first lane.
    pub residuals: Residuals,
    /// For each coefficient, its response to the score of each of the design's columns.
    pub bread: Raw<f64>,
}

impl Scorer {
    pub fn size(&self) -> usize {
        self.bread.len() / self.residuals.design.width
    }
}

/// A cell's code in each dimension but the period, and then its period or zero.
type Key = ([u32; Dimension::MOST], u32);

/// One way of forming cells.
#[derive(Clone, Serialize, Deserialize)]
pub struct Crossing {
    pub dimensions: Vec<Dimension>,
    /// Only the cells whose first code leaves the first number, when divided by the second.
    pub share: (u32, u32),
}

impl Crossing {
    pub fn is_local(&self) -> bool {
        self.dimensions.contains(&Dimension::Unit)
    }

    pub fn has_periods(&self) -> bool {
        self.dimensions.contains(&Dimension::Period)
    }

    fn key(&self, shard: &Shard, row: usize) -> Key {
        let (mut key, mut count) = (Key::default(), 0);
        for &dimension in &self.dimensions {
            if dimension == Dimension::Period {
                key.1 = shard.code(dimension, row);
            } else {
                key.0[count] = shard.code(dimension, row);
                count += 1;
            }
        }
        key
    }

    /// The cells of `rows` in order, and their sums of the rows' `width` influences.
    fn cells(&self, shard: &Shard, rows: Range<usize>, influences: &[f64]) -> (Vec<Key>, Vec<f64>) {
        let width = influences.len() / rows.len();
        let keyed = rows.map(|place| self.key(shard, shard.usable[place] as usize)).zip(0..);
        let mut keyed: Vec<(Key, usize)> =
            keyed.filter(|(key, _)| key.0[0] % self.share.1 == self.share.0).collect();
        keyed.sort_unstable();
        let (mut keys, mut sums) = (Vec::new(), Vec::new());
        for cell in keyed.chunk_by(|a, b| a.0 == b.0) {
            let first = sums.len();
            keys.push(cell[0].0);
            sums.resize(first + width, 0.0);
            for &(_, place) in cell {
                axpy(&mut sums[first..], 1.0, &influences[place * width..][..width]);
            }
        }
        (keys, sums)
    }

    /// Adds the outer products of cells in order to a lower triangle. Cells that differ only in
    /// their period are linked by Bartlett weights.
    fn multiply(&self, keys: &[Key], sums: &[f64], lag: u32, lower: &mut Raw<f64>) {
        let Some(width) = sums.len().checked_div(keys.len()) else { return };
        lower.0.resize(width * width, 0.0);
        let mut add = |root| add_lower(as_columns_mut(&mut lower.0, width), root, root);
        if lag == 0 || !self.has_periods() {
            return add(as_columns(sums, width));
        }
        let (mut rest, mut roots) = (sums, Vec::new());
        for series in keys.chunk_by(|a, b| a.0 == b.0) {
            let periods: Vec<i32> = series.iter().map(|key| key.1 as i32).collect();
            let (own, later) = rest.split_at(series.len() * width);
            let windows = Windows::new(periods.iter().copied(), lag);
            roots.push(windows.sums(as_columns(own, width).transpose(), &periods));
            rest = later;
        }
        roots.iter().for_each(|root| add(root.transpose()));
    }
}

/// The sums of influences in each cell that has been met.
#[derive(Default, Serialize, Deserialize)]
pub struct Cells(BTreeMap<Key, Raw<f64>>);

impl Sums for Cells {
    fn merge(&mut self, later: Self) {
        later.0.into_iter().for_each(|(key, sums)| self.0.entry(key).or_default().merge(sums));
    }
}

sums! {
    pub struct CrossingSums {
        pub lower: Raw<f64>,
        pub cells: Cells,
    }
}

impl CrossingSums {
    /// Once every shard is in: the covariance's lower triangle, or nothing if there are no cells.
    pub fn covariance(mut self, crossing: &Crossing, lag: u32) -> Raw<f64> {
        let keys: Vec<Key> = self.cells.0.keys().copied().collect();
        let sums: Vec<f64> = self.cells.0.into_values().flat_map(|sums| sums.0).collect();
        crossing.multiply(&keys, &sums, lag, &mut self.lower);
        self.lower
    }
}

/// For the coefficients of all the `scorers` side by side, which may be of several horizons.
#[derive(Serialize, Deserialize)]
pub struct Clusters {
    pub scorers: Vec<Scorer>,
    pub crossings: Vec<Crossing>,
    pub lag: u32,
}

impl Stage for Clusters {
    /// One for each crossing.
    type Sums = Vec<CrossingSums>;

    fn needs_sample(&self) -> bool {
        false
    }

    fn add(&self, (layout, shard, _, watch): View<'_>, sums: &mut Self::Sums) {
        sums.resize_with(self.crossings.len(), Default::default);
        let sample = |scorer: &Scorer| Sample::new(layout, shard, &scorer.selection);
        let samples: Vec<Sample> = self.scorers.iter().map(sample).collect();
        let mut rows = Vec::new();
        for (Scorer { residuals, .. }, sample) in self.scorers.iter().zip(&samples) {
            let view = (layout, shard, sample, watch);
            rows.push(vectorized!(Rows::new(view, &residuals.design, &residuals.centring)));
        }
        let mut models: Vec<_> = self.scorers.iter().zip(&rows).map(Influences::new).collect();
        let (width, mut influences) =
            (self.scorers.iter().map(Scorer::size).sum::<usize>(), Vec::new());
        for places in whole_units(shard) {
            influences.clear();
            influences.resize(places.len() * width, 0.0);
            let mut first = 0;
            for model in &mut models {
                model.write(places.clone(), &mut influences[first..], width);
                first += model.scorer.size();
            }
            for (crossing, sums) in self.crossings.iter().zip(&mut *sums) {
                let (keys, cells) = crossing.cells(shard, places.clone(), &influences);
                if crossing.is_local() {
                    crossing.multiply(&keys, &cells, self.lag, &mut sums.lower);
                    continue;
                }
                for (key, cell) in keys.into_iter().zip(cells.chunks_exact(width)) {
                    let sum = sums.cells.0.entry(key).or_insert_with(|| Raw(vec![0.0; width]));
                    axpy(&mut sum.0, 1.0, cell);
                }
            }
        }
    }
}

/// Cuts the places among a shard's usable rows into runs of whole units.
fn whole_units(shard: &Shard) -> Vec<Range<usize>> {
    let (mut runs, mut first, mut end) = (Vec::new(), 0, 0);
    for unit in shard.usable.chunk_by(|&a, &b| shard.unit(a as usize) == shard.unit(b as usize)) {
        end += unit.len();
        if end - first >= ROWS_TOGETHER || end == shard.usable.len() {
            runs.push(std::mem::replace(&mut first, end)..end);
        }
    }
    runs
}

/// One scorer at work in one shard.
struct Influences<'a> {
    scorer: &'a Scorer,
    rows: &'a Rows<'a>,
    fitted: Fitted<'a>,
    combined: Fitted<'a>,
    batch: Batch<'a>,
}

impl<'a> Influences<'a> {
    fn new((scorer, rows): (&'a Scorer, &'a Rows<'a>)) -> Self {
        let fitted = vectorized!(Fitted::new(rows, &scorer.residuals.shared));
        let combined = fitted.combined(&scorer.residuals.lanes);
        Self { scorer, rows, fitted, combined, batch: Batch::new(rows) }
    }

    /// Writes the influences of the usable rows at `places`, `stride` apart. A row that the
    /// horizon does not use is passed over.
    fn write(&mut self, places: Range<usize>, target: &mut [f64], stride: usize) {
        let (Scorer { residuals, bread, .. }, size) = (self.scorer, self.scorer.size());
        let (usable, used) = (&self.rows.shard.usable[places], &self.rows.sample.rows);
        let first = used.partition_point(|&row| row < usable[0]);
        let end = used.partition_point(|&row| row <= usable[usable.len() - 1]);
        let positions: Vec<u32> = (first as u32..end as u32).collect();
        let (mut values, mut net, mut changes, mut place) = (Vec::new(), Vec::new(), Vec::new(), 0);
        let (width, bread) = (residuals.design.width, as_columns(bread, residuals.design.width));
        vectorized!(self.batch.for_each(&positions, |batch| {
            residuals.evaluate(batch, Some(&self.combined), &mut values);
            spell_out(batch, Some(&self.fitted), width, &mut net);
            changes.resize(values.len() * size, 0.0);
            let product = as_columns_mut(&mut changes, size);
            matmul(
                product,
                Accum::Replace,
                bread.transpose(),
                as_columns(&net, width),
                1.0,
                Par::Seq,
            );
            for ((&row, value), change) in batch.rows.iter().zip(&values).zip(changes.chunks(size))
            {
                place += usable[place..].iter().take_while(|&&other| other < row).count();
                axpy(&mut target[place * stride..][..size], value[0], change);
            }
        }));
    }
}
