//! One period's Gram matrix in the making, net of the whole sample's fixed effects.
//!
//! A row is `r - m - e`: its sparse entries, less the effects `m` of its local group and `e` of its
//! shared levels. Multiplying that out row by row would be dense. Instead:
//!
//! - `r r'` and `r m'` are sparse on one side;
//! - `m m'` carries over from one period to the next, for groups whose weight stays the same,
//!   unless they have slopes;
//! - terms in `e` are taken once for each *cell* of rows that have the same shared levels.
//!
//! One shared set that is *nested* in the periods needs no cells. What is left of the rows sums to
//! zero at each of its levels, so the terms in `e` come to minus the level's weight times `e e'`.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use super::products::Products;
use crate::linalg::{
    Aligned, Lanes, add_at, add_lower, add_multiples, as_columns, as_columns_mut, axpy, move_packed,
};
use crate::panel::Shard;
use crate::rows::{Batch, Design, Fitted};
use crate::work::vectorized;

/// As many rows' `m` as stay in the nearest cache.
const FEW: usize = 32;

/// Outer products are added this many at a time.
const WAITING: usize = 48;

/// Pairs of vectors whose outer products are still to be added to a lower triangle.
#[derive(Default)]
struct Waiting {
    left: Vec<f64>,
    right: Vec<f64>,
}

impl Waiting {
    /// Takes in `scale` times a vector's product with itself.
    fn push(&mut self, vector: &[f64], scale: f64) {
        self.left.extend(vector.iter().map(|value| scale * value));
        self.right.extend_from_slice(vector);
    }

    /// Adds them, if there are `least` or more.
    fn move_to(&mut self, lower: &mut [f64], width: usize, least: usize) {
        if self.left.len() >= least * width {
            let (left, right) = (as_columns(&self.left, width), as_columns(&self.right, width));
            add_lower(as_columns_mut(lower, width), left, right);
            self.left.clear();
            self.right.clear();
        }
    }
}

pub struct OpenPeriod {
    width: usize,
    first_control: usize,
    products: Products,
    /// The sum of `m r'`, column after column. Empty without local groups.
    mixed: Aligned,
    /// The change in the sum of `m m'` since the last period.
    change: Vec<f64>,
    changes: Waiting,
    /// The open cell's weight and its sum of `r - m`. Runs are summed apart, by their start.
    cell_weight: f64,
    cell_sum: Vec<f64>,
    cell_runs: Vec<Lanes>,
    cells: Waiting,
}

/// A column of `m r'` is filled up with zeros to whole cache lines.
fn height(width: usize) -> usize {
    width.next_multiple_of(8)
}

impl OpenPeriod {
    /// Room for a few rows' `m`, which all the open periods share.
    pub fn effects(design: &Design) -> Aligned {
        Aligned::zeros(FEW * height(design.width))
    }

    pub fn new(design: &Design, local: bool) -> Self {
        let size = if local { design.width } else { 0 };
        Self {
            width: design.width,
            first_control: design.first_control,
            products: Products::new(design),
            mixed: Aligned::zeros(height(size) * size),
            change: vec![0.0; size * size],
            changes: Waiting::default(),
            cell_weight: 0.0,
            cell_sum: vec![0.0; design.width],
            cell_runs: vec![Lanes::default(); design.first_control],
            cells: Waiting::default(),
        }
    }

    /// Adds the terms of some rows that have no `e`.
    #[inline(always)]
    pub fn add(
        &mut self,
        shard: &Shard,
        fitted: &Fitted<'_>,
        batch: &Batch<'_>,
        effects: &mut [f64],
    ) {
        self.products.add(batch);
        if !shard.groups.is_empty() {
            for first in (0..batch.rows.len()).step_by(FEW) {
                self.add_groups(shard, fitted, batch, first, effects);
            }
        }
    }

    /// Takes the same rows into the open cell.
    #[inline(always)]
    pub fn add_to_cell(&mut self, shard: &Shard, fitted: &Fitted<'_>, batch: &Batch<'_>) {
        for set in fitted.local_sets() {
            for row in batch.rows.iter().map(|&row| row as usize) {
                let (factor, effect) = set.at(row, self.width);
                axpy(&mut self.cell_sum, -shard.weight(row) * factor, effect);
            }
        }
        self.cell_weight += batch.rows.iter().map(|&row| shard.weight(row as usize)).sum::<f64>();
        for runs in batch.runs() {
            for (run, &root) in runs.iter().zip(&batch.roots) {
                self.cell_runs[run.start] += Lanes::all(root) * Lanes(run.values);
            }
        }
        for four in 0..(self.width - self.first_control) / 4 {
            let mut sum = Lanes::default();
            for (dense, &root) in batch.dense_rows().zip(&batch.roots) {
                sum += Lanes::all(root) * Lanes(dense[four]);
            }
            add_at(&mut self.cell_sum, self.first_control + 4 * four, 1.0, &sum.0);
        }
    }

    /// Adds the terms in `m` of a few rows, from the `first` on.
    #[inline(always)]
    fn add_groups(
        &mut self,
        shard: &Shard,
        fitted: &Fitted<'_>,
        batch: &Batch<'_>,
        first: usize,
        effects: &mut [f64],
    ) {
        let (width, height, count) =
            (self.width, height(self.width), FEW.min(batch.rows.len() - first));
        let effects = &mut effects[..count * height];
        for (k, target) in (first..).zip(effects.chunks_exact_mut(height)) {
            let (group, root) = (shard.groups[batch.rows[k] as usize], batch.roots[k]);
            let effect = &fitted.groups[group as usize * width..][..width];
            target.iter_mut().zip(effect).for_each(|(target, effect)| *target = root * effect);
        }
        if fitted.directions.len() > 1 {
            for set in fitted.local_sets().skip(1) {
                for (k, target) in (first..).zip(effects.chunks_exact_mut(height)) {
                    let (factor, slopes) = set.at(batch.rows[k] as usize, width);
                    axpy(&mut target[..width], batch.roots[k] * factor, slopes);
                }
            }
            let effects = as_columns(effects, height).subrows(0, width);
            add_lower(as_columns_mut(&mut self.products.lower, width), effects, effects);
        }
        let mut multiples = [(0, [0.0; 4]); FEW];
        for runs in batch.runs() {
            let (runs, mut done) = (&runs[first..first + count], 0);
            for (k, (multiple, run)) in multiples.iter_mut().zip(runs).enumerate() {
                *multiple = (k * height, run.values);
            }
            for alike in runs.chunk_by(|a, b| a.start == b.start) {
                let columns = &mut self.mixed[alike[0].start * height..][..4 * height];
                add_multiples(columns, height, effects, &multiples[done..done + alike.len()]);
                done += alike.len();
            }
        }
        let target = as_columns_mut(&mut self.mixed[self.first_control * height..], height);
        let dense = batch.dense().subcols(first, count);
        matmul(target, Accum::Add, as_columns(effects, height), dense.transpose(), 1.0, Par::Seq);
    }

    /// Closes a cell whose shared levels have these `effects`. With weight `w` and sum `s` it adds
    /// `w e e' - s e' - e s'`, which is `e h' + h e'` for `h = w e / 2 - s`.
    #[inline(always)]
    pub fn close_cell<'a>(&mut self, effects: impl Iterator<Item = &'a [f64]>) {
        for (start, sums) in self.cell_runs.iter_mut().enumerate() {
            add_at(&mut self.cell_sum, start, 1.0, &std::mem::take(sums).0);
        }
        let (width, Waiting { left, right }) = (self.width, &mut self.cells);
        let first = left.len();
        left.resize(first + 2 * width, 0.0);
        let (effect, half) = left[first..].split_at_mut(width);
        effects.for_each(|level| axpy(effect, 1.0, level));
        axpy(half, std::mem::take(&mut self.cell_weight) / 2.0, effect);
        axpy(half, -1.0, &self.cell_sum);
        right.extend_from_slice(half);
        right.extend_from_slice(effect);
        self.cells.move_to(&mut self.products.lower, width, WAITING);
        self.cell_sum.fill(0.0);
    }

    /// Takes `weight` times an `effect`'s product with itself from this period alone.
    pub fn subtract(&mut self, effect: &[f64], weight: f64) {
        self.cells.push(effect, -weight);
        self.cells.move_to(&mut self.products.lower, self.width, WAITING);
    }

    /// Takes in that the weight of a group with this `effect` has `risen` since the last period.
    pub fn reweigh(&mut self, effect: &[f64], risen: f64) {
        self.changes.push(effect, risen);
        self.changes.move_to(&mut self.change, self.width, WAITING);
    }

    /// Adds the matrix to `packed`, and starts again from zero. `carried` is the packed sum of
    /// `m m'`, which is brought up from the last period to this one.
    pub fn move_to(&mut self, packed: &mut [f64], carried: &mut [f64]) {
        let width = self.width;
        self.cells.move_to(&mut self.products.lower, width, 1);
        self.changes.move_to(&mut self.change, width, 1);
        vectorized!({
            if !carried.is_empty() {
                let (mixed, height) = (&mut *self.mixed, height(width));
                for (j, column) in self.products.lower.chunks_exact_mut(width).enumerate() {
                    let across = mixed[j * height + j..].iter().step_by(height);
                    let both = mixed[j * height + j..].iter().zip(across);
                    column[j..].iter_mut().zip(both).for_each(|(entry, (a, b))| *entry -= a + b);
                }
                mixed.fill(0.0);
                move_packed(carried, &mut self.change, width);
                axpy(packed, 1.0, carried);
            }
            self.products.move_to(packed);
        });
    }
}
