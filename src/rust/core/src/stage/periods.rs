//! Each period's Gram matrix, net of the whole sample's fixed effects.
//!
//! A row is `r - m - e`: its sparse entries, less the effects `m` of its local group and `e` of its
//! shared levels. Multiplying that out row by row would be dense. Instead:
//!
//! - `r r'` and `r m'` are sparse on one side;
//! - `m m'` carries over from one period to the next, for groups whose weight stays the same;
//! - terms in `e` are taken once for each *cell* of rows that have the same shared levels.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};
use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use super::products::Products;
use crate::linalg::{Table, add_lower, add_packed, as_columns, as_columns_mut, axpy, triangle};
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
        let ((_, shard, sample, watch), width) = (view, self.design.width);
        let mut by_period = vec![Vec::new(); shard.calendar.len()];
        for (position, &row) in (0..).zip(&sample.rows) {
            by_period[shard.periods[row as usize] as usize].push(position);
        }
        let levels = |&position: &u32| {
            shard.places.iter().map(move |places| places[sample.rows[position as usize] as usize])
        };
        vectorized!({
            let rows = Rows::new(view, &self.design, &self.centring);
            let fitted = Fitted::new(&rows, &self.shared);
            let (mut work, mut batch) = (Work::new(&rows, &fitted), Batch::new(&rows));
            for (&period, positions) in shard.calendar.iter().zip(&mut by_period) {
                let wanted = (self.periods.0..=self.periods.1).contains(&period);
                if !wanted || positions.is_empty() || watch.check().is_err() {
                    continue;
                }
                positions.sort_by(|a, b| levels(a).cmp(levels(b)));
                batch.for_each(
                    positions,
                    #[inline(always)]
                    |batch| work.add(batch),
                );
                work.move_to(sums.entry(period, triangle(width)));
            }
        });
    }
}

/// One period's sums.
struct Work<'a> {
    rows: &'a Rows<'a>,
    fitted: &'a Fitted<'a>,
    products: Products,
    /// The sum of `m r'`, and a batch's `m` side by side.
    mixed: Vec<f64>,
    effects: Vec<f64>,
    /// The sum of `m m'` as of the last period, each group's weight then and now, and the groups
    /// that had any then, followed by those that have any now.
    carried: Vec<f64>,
    weights: Vec<[f64; 2]>,
    groups: (Vec<usize>, Vec<usize>),
    /// For each cell, one of its rows and its weight, and its sum of `r - m`.
    cells: Vec<(usize, f64)>,
    cell_sums: Vec<f64>,
}

impl<'a> Work<'a> {
    fn new(rows: &'a Rows<'a>, fitted: &'a Fitted<'a>) -> Self {
        let square =
            vec![0.0; if rows.shares.is_empty() { 0 } else { fitted.width * fitted.width }];
        let (effects, groups, cells, cell_sums) = Default::default();
        let (products, weights) = (Products::new(rows.design), vec![[0.0; 2]; rows.shares.len()]);
        Self {
            rows,
            fitted,
            products,
            mixed: square.clone(),
            effects,
            carried: square,
            weights,
            groups,
            cells,
            cell_sums,
        }
    }

    #[inline(always)]
    fn add(&mut self, batch: &Batch<'_>) {
        self.products.add(batch);
        if !self.weights.is_empty() {
            self.add_groups(batch);
        }
        if !self.rows.shard.places.is_empty() {
            self.add_cells(batch);
        }
    }

    #[inline(always)]
    fn add_groups(&mut self, batch: &Batch<'_>) {
        let (shard, width) = (self.rows.shard, self.fitted.width);
        self.effects.resize(batch.rows.len() * width, 0.0);
        for ((&row, root), target) in
            batch.rows.iter().zip(&batch.roots).zip(self.effects.chunks_exact_mut(width))
        {
            let group = shard.groups[row as usize] as usize;
            target
                .iter_mut()
                .zip(&self.fitted.groups[group * width..])
                .for_each(|(t, effect)| *t = root * effect);
            self.weights[group][1] = shard.weight(row as usize);
            self.groups.1.push(group);
        }
        for runs in batch.runs() {
            for (run, effect) in runs.iter().zip(self.effects.chunks_exact(width)) {
                for (column, value) in
                    self.mixed[run.start * width..].chunks_exact_mut(width).zip(run.values)
                {
                    axpy(column, value, effect);
                }
            }
        }
        let dense =
            as_columns_mut(&mut self.mixed[self.rows.design.first_control * width..], width);
        matmul(
            dense,
            Accum::Add,
            as_columns(&self.effects, width),
            batch.dense().transpose(),
            1.0,
            Par::Seq,
        );
    }

    #[inline(always)]
    fn add_cells(&mut self, batch: &Batch<'_>) {
        let (shard, width, mut places) = (self.rows.shard, self.fitted.width, [0; BATCH]);
        for (&row, place) in batch.rows.iter().zip(&mut places) {
            let row = row as usize;
            if !self
                .cells
                .last()
                .is_some_and(|cell| shard.places.iter().all(|p| p[cell.0] == p[row]))
            {
                self.cells.push((row, 0.0));
            }
            *place = self.cells.len() as u32 - 1;
            self.cells[*place as usize].1 += shard.weight(row);
        }
        self.cell_sums.resize(self.cells.len() * width, 0.0);
        batch.add_to(&mut self.cell_sums, &places, &batch.roots);
        for ((effect, root), place) in
            self.effects.chunks_exact(width).zip(&batch.roots).zip(places)
        {
            axpy(&mut self.cell_sums[place as usize * width..], -root, effect);
        }
    }

    #[inline(always)]
    fn move_to(&mut self, packed: &mut [f64]) {
        if !self.weights.is_empty() {
            self.finish_groups();
            add_packed(packed, &self.carried, self.fitted.width);
        }
        self.finish_cells();
        self.products.move_to(packed);
    }

    #[inline(always)]
    fn finish_groups(&mut self) {
        let width = self.fitted.width;
        for (j, column) in self.products.lower.chunks_exact_mut(width).enumerate() {
            let (down, across) =
                (&self.mixed[j * width + j..], self.mixed[j * width + j..].iter().step_by(width));
            column[j..]
                .iter_mut()
                .zip(down)
                .zip(across)
                .for_each(|((entry, a), b)| *entry -= a + b);
        }
        self.mixed.fill(0.0);

        let (mut left, mut right) = (Vec::new(), Vec::new());
        for &group in self.groups.0.iter().chain(&self.groups.1) {
            let [then, now] = self.weights[group];
            if then != now {
                let effect = &self.fitted.groups[group * width..][..width];
                left.extend(effect.iter().map(|value| (now - then) * value));
                right.extend_from_slice(effect);
                self.weights[group][0] = now;
            }
        }
        add_lower(
            as_columns_mut(&mut self.carried, width),
            as_columns(&left, width),
            as_columns(&right, width),
        );
        self.groups.1.iter().for_each(|&group| self.weights[group][1] = 0.0);
        self.groups.0 = std::mem::take(&mut self.groups.1);
    }

    /// A cell with weight `w` and sum `s` adds `w e e' - s e' - e s'`, which is `e h' + h e'` for
    /// `h = w e / 2 - s`.
    #[inline(always)]
    fn finish_cells(&mut self) {
        let (width, count) = (self.fitted.width, self.cell_sums.len());
        let mut sides = vec![0.0; 3 * count];
        let (effects, halves) = sides.split_at_mut(count);
        let vectors = effects.chunks_exact_mut(width).zip(halves.chunks_exact_mut(width));
        for (((row, weight), sum), (effect, half)) in
            self.cells.drain(..).zip(self.cell_sums.chunks_exact(width)).zip(vectors)
        {
            for places in &self.rows.shard.places {
                axpy(effect, 1.0, &self.fitted.levels[places[row] as usize * width..]);
            }
            axpy(half, weight / 2.0, effect);
            axpy(half, -1.0, sum);
        }
        sides.copy_within(..count, 2 * count);
        let (left, right) =
            (as_columns(&sides[..2 * count], width), as_columns(&sides[count..], width));
        add_lower(as_columns_mut(&mut self.products.lower, width), left, right);
        self.cell_sums.clear();
    }
}
