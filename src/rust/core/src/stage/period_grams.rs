//! Each period's Gram matrix, net of the whole sample's fixed effects.
//!
//! Closing a period costs as much as a few hundred rows, so several shards add to it first. Each
//! adds to a few periods in a row, while its units' neighbouring rows are in the cache.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use super::open_period::OpenPeriod;
use crate::linalg::{Table, triangle};
use crate::panel::counting_sort;
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Fitted, Rows};
use crate::work::vectorized;

/// The periods that are open together hold about this many numbers in each kind of matrix.
const OPEN_ENTRIES: usize = 1 << 19;

#[derive(Serialize, Deserialize)]
pub struct PeriodGrams {
    pub design: Design,
    pub centring: Centring,
    /// The columns' effects at each shared level.
    pub shared: Raw<f64>,
    /// Whether there is one shared set, and each of its levels lies in one period.
    pub nested: bool,
    /// The first and the last period wanted.
    pub periods: (u32, u32),
}

impl Stage for PeriodGrams {
    /// A packed lower triangle for each period.
    type Sums = Table;

    fn grain(&self) -> usize {
        8
    }

    fn add(&self, view: View<'_>, sums: &mut Table) {
        self.add_all(&mut [view].into_iter(), sums);
    }

    fn add_all<'a>(&self, views: &mut dyn Iterator<Item = View<'a>>, sums: &mut Table) {
        let views: Vec<View<'_>> = views.collect();
        let rows = |&view| vectorized!(Rows::new(view, &self.design, &self.centring));
        let rows: Vec<Rows<'_>> = views.iter().map(rows).collect();
        let part = |(&view, rows): (&View<'a>, _)| {
            let cells = if self.nested { &[] } else { view.1.places.as_slice() };
            Part::new(rows, in_order(view, cells), cells, &self.shared)
        };
        let mut levels = BTreeMap::new();
        views.iter().filter(|_| self.nested).for_each(|&view| weigh_levels(view, &mut levels));
        let mut parts: Vec<Part<'_>> = views.iter().zip(&rows).map(part).collect();
        let mut dates: Vec<u32> = views.iter().flat_map(|view| view.1.calendar.to_vec()).collect();
        dates.retain(|date| (self.periods.0..=self.periods.1).contains(date));
        dates.sort_unstable();
        dates.dedup();
        dates.retain(|&date| parts.iter().any(|part| !part.positions(date).is_empty()));

        let (width, local) = (self.design.width, views.iter().any(|v| v.0.sets.local.is_some()));
        let most = if parts.len() > 1 { 12 } else { 1 };
        let together = (OPEN_ENTRIES / (width * width)).min(dates.len()).clamp(1, most);
        let mut open: Vec<OpenPeriod> =
            (0..together).map(|_| OpenPeriod::new(&self.design, local)).collect();
        let mut effects = OpenPeriod::effects(&self.design);
        let mut carried = vec![0.0; if local { triangle(width) } else { 0 }];
        for dates in dates.chunks(together).take_while(|_| views[0].3.check().is_ok()) {
            for part in &mut parts {
                dates
                    .iter()
                    .zip(&mut open)
                    .for_each(|(&date, period)| part.add_to(period, date, &mut effects));
            }
            for (&date, period) in dates.iter().zip(&mut open) {
                for (&(_, level), &weight) in levels.range((date, 0)..=(date, u32::MAX)) {
                    period.subtract(&self.shared[level as usize * width..][..width], weight);
                }
                period.move_to(sums.entry(date, triangle(width)), &mut carried);
            }
        }
    }
}

/// Adds the weight of each level of the one shared set, by its calendar position and number.
fn weigh_levels((_, shard, sample, _): View<'_>, weights: &mut BTreeMap<(u32, u32), f64>) {
    let mut own = vec![(0, 0.0); shard.levels.len()];
    for row in sample.rows.iter().map(|&row| row as usize) {
        let (period, weight) = &mut own[shard.places[0][row] as usize];
        (*period, *weight) = (shard.periods[row], *weight + shard.weight(row));
    }
    for (&level, (period, weight)) in shard.levels.iter().zip(own).filter(|(_, own)| own.1 > 0.0) {
        *weights.entry((shard.calendar[period as usize], level)).or_default() += weight;
    }
}

/// The sample's positions by period and then by cell. With local groups they also go by the first
/// state, so that neighbours add to the same columns of `m r'`.
fn in_order((layout, shard, sample, _): View<'_>, cells: &[Raw<u32>]) -> Vec<u32> {
    let row = |position: u32| sample.rows[position as usize] as usize;
    let mut positions: Vec<u32> = (0..sample.rows.len() as u32).collect();
    if let Some((_, buckets)) = shard.states.first().filter(|_| !shard.groups.is_empty()) {
        let count = layout.states[0].count();
        positions = counting_sort(&positions, count, |p| usize::from(buckets[row(p)]));
    }
    for places in cells {
        positions = counting_sort(&positions, shard.levels.len(), |p| places[row(p)] as usize);
    }
    counting_sort(&positions, shard.calendar.len(), |p| shard.periods[row(p)] as usize)
}

/// One shard, on its way through the periods.
struct Part<'a> {
    rows: &'a Rows<'a>,
    fitted: Fitted<'a>,
    batch: Batch<'a>,
    positions: Vec<u32>,
    /// Where each of the shard's periods starts among them, and where the last ends.
    starts: Vec<usize>,
    /// Each row's place in each of the shared sets that make up the cells.
    cells: &'a [Raw<u32>],
    /// Each group's weight in the last period and in this one.
    weights: Vec<[f64; 2]>,
    /// The latest position of each group that had any in the last period.
    present: Vec<u32>,
}

impl<'a> Part<'a> {
    fn new(rows: &'a Rows<'a>, positions: Vec<u32>, cells: &'a [Raw<u32>], shared: &[f64]) -> Self {
        let (fitted, weights) =
            (vectorized!(Fitted::new(rows, shared)), vec![[0.0; 2]; rows.shard.group_codes.len()]);
        let mut starts = vec![0; rows.shard.calendar.len() + 1];
        rows.sample
            .rows
            .iter()
            .for_each(|&row| starts[rows.shard.periods[row as usize] as usize + 1] += 1);
        (1..starts.len()).for_each(|period| starts[period] += starts[period - 1]);
        Self {
            rows,
            starts,
            fitted,
            batch: Batch::new(rows),
            positions,
            cells,
            weights,
            present: Vec::new(),
        }
    }

    fn add_to(&mut self, period: &mut OpenPeriod, date: u32, effects: &mut [f64]) {
        let (Rows { shard, sample, .. }, width) = (self.rows, self.fitted.width);
        let row = |position: u32| sample.rows[position as usize] as usize;
        let positions = &self.positions[self.positions(date)];
        let same_cell = |&a: &u32, &b: &u32| self.cells.iter().all(|p| p[row(a)] == p[row(b)]);
        vectorized!({
            for cell in positions.chunk_by(same_cell) {
                self.batch.for_each(
                    cell,
                    #[inline(always)]
                    |batch| {
                        period.add(shard, &self.fitted, batch, effects);
                        if !self.cells.is_empty() {
                            period.add_to_cell(shard, &self.fitted, batch);
                        }
                    },
                );
                if !self.cells.is_empty() {
                    let level = |places: &Raw<u32>| places[row(cell[0])] as usize * width;
                    period.close_cell(self.cells.iter().map(|p| &self.fitted.levels[level(p)..]));
                }
            }
        });
        if self.fitted.directions.len() == 1 {
            self.carry(period, date);
        }
    }

    /// Tells the period which groups' weights have changed since the last one.
    fn carry(&mut self, period: &mut OpenPeriod, date: u32) {
        let (Rows { shard, sample, .. }, width) = (self.rows, self.fitted.width);
        let row = |position: u32| sample.rows[position as usize] as usize;
        let positions = &self.positions[self.positions(date)];
        let group = |&position: &u32| shard.groups[row(position)] as usize;
        positions.iter().for_each(|p| self.weights[group(p)][1] = shard.weight(row(*p)));
        let returns_next = |position: u32| {
            (position as usize + 1) < sample.rows.len()
                && group(&(position + 1)) == group(&position)
                && shard.calendar[shard.periods[row(position + 1)] as usize] == date + 1
        };
        let mut present = positions.to_vec();
        for position in self.present.iter().chain(positions) {
            let [then, now] = self.weights[group(position)];
            let effect = &self.fitted.groups[group(position) * width..][..width];
            if now == 0.0 && returns_next(*position) {
                // One product in this period alone is cheaper than leaving and coming back.
                period.subtract(effect, then);
                present.push(*position);
            } else if then != now {
                period.reweigh(effect, now - then);
                self.weights[group(position)][0] = now;
            }
        }
        positions.iter().for_each(|position| self.weights[group(position)][1] = 0.0);
        self.present = present;
    }

    /// The places among `positions` of the rows of one calendar position.
    fn positions(&self, date: u32) -> std::ops::Range<usize> {
        let place = self.rows.shard.calendar.binary_search(&date);
        place.map_or(0..0, |period| self.starts[period]..self.starts[period + 1])
    }
}
