//! Each period's Gram matrix, net of the whole sample's fixed effects.
//!
//! A row is `r - m - e`: its sparse entries, less the effects `m` of its local group and `e` of its
//! shared levels. Multiplying that out row by row would be dense. Instead:
//!
//! - `r r'` and `r m'` are sparse on one side;
//! - `m m'` carries over from one period to the next, for groups whose weight stays the same;
//! - terms in `e` are taken once for each *cell* of rows that have the same shared levels.
//!
//! Closing a period costs as much as a few hundred rows, so several shards go through it together.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use super::products::Products;
use crate::linalg::{Table, add_lower, add_packed, as_columns, as_columns_mut, axpy, triangle};
use crate::panel::counting_sort;
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Fitted, Rows};
use crate::work::{BATCH, vectorized};

#[derive(Serialize, Deserialize)]
pub struct PeriodGrams {
    pub design: Design,
    pub centring: Centring,
    /// The columns' effects at each shared level.
    pub shared: Raw<f64>,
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

    fn add_all(&self, views: &mut dyn Iterator<Item = View<'_>>, sums: &mut Table) {
        let views: Vec<View<'_>> = views.collect();
        let rows = |&view| vectorized!(Rows::new(view, &self.design, &self.centring));
        let rows: Vec<Rows<'_>> = views.iter().map(rows).collect();
        let part = |(&view, rows)| Part::new(rows, in_order(view), &self.shared);
        let mut parts: Vec<Part<'_>> = views.iter().zip(&rows).map(part).collect();
        let mut periods: Vec<u32> =
            views.iter().flat_map(|view| view.1.calendar.to_vec()).collect();
        periods.retain(|period| (self.periods.0..=self.periods.1).contains(period));
        periods.sort_unstable();
        periods.dedup();
        let local = views.iter().any(|view| view.0.sets.local.is_some());
        let mut period = Period::new(&self.design, local);
        for date in periods.into_iter().take_while(|_| views[0].3.check().is_ok()) {
            if parts.iter().any(|part| !part.positions(date).is_empty()) {
                parts.iter_mut().for_each(|part| vectorized!(period.add(part, date)));
                vectorized!(period.move_to(sums.entry(date, triangle(self.design.width))));
            }
        }
    }
}

/// The sample's positions by period and then by cell. With local groups they also go by the first
/// state, so that neighbours add to the same columns of `m r'`.
fn in_order((layout, shard, sample, _): View<'_>) -> Vec<u32> {
    let row = |position: u32| sample.rows[position as usize] as usize;
    let mut positions: Vec<u32> = (0..sample.rows.len() as u32).collect();
    if let Some((_, buckets)) = shard.states.first().filter(|_| !shard.groups.is_empty()) {
        let count = layout.states[0].count();
        positions = counting_sort(&positions, count, |p| usize::from(buckets[row(p)]));
    }
    for places in &shard.places {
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
    /// Each group's weight in the last period and in this one.
    weights: Vec<[f64; 2]>,
    /// The groups that had any in the last period.
    present: Vec<usize>,
}

impl<'a> Part<'a> {
    fn new(rows: &'a Rows<'a>, positions: Vec<u32>, shared: &[f64]) -> Self {
        let (fitted, weights) =
            (vectorized!(Fitted::new(rows, shared)), vec![[0.0; 2]; rows.shares.len()]);
        Self { rows, fitted, batch: Batch::new(rows), positions, weights, present: Vec::new() }
    }

    /// The places among `positions` of the rows of one calendar position.
    fn positions(&self, date: u32) -> std::ops::Range<usize> {
        let Rows { shard, sample, .. } = self.rows;
        let dated = |position: u32| {
            shard.calendar[shard.periods[sample.rows[position as usize] as usize] as usize]
        };
        self.positions.partition_point(|&position| dated(position) < date)
            ..self.positions.partition_point(|&position| dated(position) <= date)
    }
}

/// Pairs of vectors whose outer products are still to be added to a matrix.
#[derive(Default)]
struct Pending {
    left: Vec<f64>,
    right: Vec<f64>,
}

impl Pending {
    fn is_full(&self, width: usize) -> bool {
        self.left.len() >= BATCH * width
    }

    fn move_to(&mut self, lower: &mut [f64], width: usize) {
        let (left, right) = (as_columns(&self.left, width), as_columns(&self.right, width));
        add_lower(as_columns_mut(lower, width), left, right);
        self.left.clear();
        self.right.clear();
    }
}

/// One period's sums.
struct Period {
    width: usize,
    first_control: usize,
    products: Products,
    /// The sum of `m r'`, and a batch's `m` side by side. Empty without local groups.
    mixed: Mat<f64>,
    effects: Mat<f64>,
    /// The sum of `m m'` as of the last period, and its changes.
    carried: Vec<f64>,
    changes: Pending,
    /// For each cell of the shard in hand, one of its rows and its weight, and its sum of `r - m`.
    cells: Vec<(usize, f64)>,
    cell_sums: Vec<f64>,
    cell_terms: Pending,
}

impl Period {
    fn new(design: &Design, local: bool) -> Self {
        let size = if local { design.width } else { 0 };
        // Rows of zeros spare the loops over a column their remainders.
        let zeros = |columns| Mat::zeros(size.next_multiple_of(4), columns);
        let (changes, cells, cell_sums, cell_terms) = Default::default();
        Self {
            width: design.width,
            first_control: design.first_control,
            products: Products::new(design),
            mixed: zeros(size),
            effects: zeros(BATCH),
            carried: vec![0.0; size * size],
            changes,
            cells,
            cell_sums,
            cell_terms,
        }
    }

    #[inline(always)]
    fn add(&mut self, part: &mut Part<'_>, date: u32) {
        let (positions, shard) = (&part.positions[part.positions(date)], part.rows.shard);
        part.batch.for_each(
            positions,
            #[inline(always)]
            |batch| {
                self.products.add(batch);
                if !shard.groups.is_empty() {
                    self.add_groups(part.rows, &part.fitted, batch);
                }
                if !shard.places.is_empty() {
                    self.add_cells(part.rows, batch);
                }
            },
        );
        self.close_cells(part);
        if !shard.groups.is_empty() {
            let weigh = |&position: &u32| {
                let row = part.rows.sample.rows[position as usize] as usize;
                part.weights[shard.groups[row] as usize][1] = shard.weight(row);
                shard.groups[row] as usize
            };
            let present = positions.iter().map(weigh).collect();
            self.carry(part, present);
        }
    }

    #[inline(always)]
    fn add_groups(&mut self, rows: &Rows<'_>, fitted: &Fitted<'_>, batch: &Batch<'_>) {
        let (width, count) = (self.width, batch.rows.len());
        for (k, (&row, root)) in batch.rows.iter().zip(&batch.roots).enumerate() {
            let effect =
                &fitted.groups[rows.shard.groups[row as usize] as usize * width..][..width];
            self.effects
                .col_as_slice_mut(k)
                .iter_mut()
                .zip(effect)
                .for_each(|(t, m)| *t = root * m);
        }
        for runs in batch.runs() {
            for (k, run) in runs.iter().enumerate() {
                let effect = self.effects.col_as_slice(k);
                for (j, value) in run.values.into_iter().enumerate() {
                    axpy(self.mixed.col_as_slice_mut(run.start + j), value, effect);
                }
            }
        }
        let (dense, effects) =
            (self.mixed.get_mut(.., self.first_control..), self.effects.get(.., ..count));
        matmul(dense, Accum::Add, effects, batch.dense().transpose(), 1.0, Par::Seq);
    }

    #[inline(always)]
    fn add_cells(&mut self, rows: &Rows<'_>, batch: &Batch<'_>) {
        let (shard, width, mut places) = (rows.shard, self.width, [0; BATCH]);
        for (&row, place) in batch.rows.iter().zip(&mut places) {
            let row = row as usize;
            let is_in = |cell: &(usize, f64)| shard.places.iter().all(|p| p[cell.0] == p[row]);
            if !self.cells.last().is_some_and(is_in) {
                self.cells.push((row, 0.0));
            }
            *place = self.cells.len() as u32 - 1;
            self.cells[*place as usize].1 += shard.weight(row);
        }
        self.cell_sums.resize(self.cells.len() * width, 0.0);
        batch.add_to(&mut self.cell_sums, &places, &batch.roots);
        if !shard.groups.is_empty() {
            for (k, (root, place)) in batch.roots.iter().zip(places).enumerate() {
                let sum = &mut self.cell_sums[place as usize * width..][..width];
                axpy(sum, -root, self.effects.col_as_slice(k));
            }
        }
    }

    /// A cell with weight `w` and sum `s` adds `w e e' - s e' - e s'`, which is `e h' + h e'` for
    /// `h = w e / 2 - s`.
    #[inline(always)]
    fn close_cells(&mut self, part: &Part<'_>) {
        let (width, Pending { left, right }) = (self.width, &mut self.cell_terms);
        for ((row, weight), sum) in self.cells.drain(..).zip(self.cell_sums.chunks_exact(width)) {
            let first = left.len();
            left.resize(first + 2 * width, 0.0);
            let (effect, half) = left[first..].split_at_mut(width);
            for places in &part.rows.shard.places {
                axpy(effect, 1.0, &part.fitted.levels[places[row] as usize * width..]);
            }
            axpy(half, weight / 2.0, effect);
            axpy(half, -1.0, sum);
            right.extend_from_slice(half);
            right.extend_from_slice(effect);
        }
        self.cell_sums.clear();
        if self.cell_terms.is_full(width) {
            self.cell_terms.move_to(&mut self.products.lower, width);
        }
    }

    /// Notes the groups whose weight has changed, given those that are `present` now.
    #[inline(always)]
    fn carry(&mut self, part: &mut Part<'_>, present: Vec<usize>) {
        for &group in part.present.iter().chain(&present) {
            let [then, now] = part.weights[group];
            if then != now {
                let effect = &part.fitted.groups[group * self.width..][..self.width];
                self.changes.left.extend(effect.iter().map(|value| (now - then) * value));
                self.changes.right.extend_from_slice(effect);
                part.weights[group][0] = now;
            }
        }
        present.iter().for_each(|&group| part.weights[group][1] = 0.0);
        part.present = present;
        if self.changes.is_full(self.width) {
            self.changes.move_to(&mut self.carried, self.width);
        }
    }

    #[inline(always)]
    fn move_to(&mut self, packed: &mut [f64]) {
        let width = self.width;
        if !self.carried.is_empty() {
            for (j, column) in self.products.lower.chunks_exact_mut(width).enumerate() {
                let pairs =
                    self.mixed.col_as_slice(j)[j..].iter().zip(self.mixed.get(j, j..).iter());
                column[j..].iter_mut().zip(pairs).for_each(|(entry, (a, b))| *entry -= a + b);
            }
            (0..width).for_each(|j| self.mixed.col_as_slice_mut(j).fill(0.0));
            self.changes.move_to(&mut self.carried, width);
            add_packed(packed, &self.carried, width);
        }
        self.cell_terms.move_to(&mut self.products.lower, width);
        self.products.move_to(packed);
    }
}
