//! The fixed effects of a design's columns, in one shard.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use super::batch::{Batch, Rows, at_levels};
use super::local::Direction;
use super::projections::{Projections, scale_by_roots, subtract_linked};
use crate::linalg::{Four, add_scaled, as_columns, as_columns_mut};
use crate::panel::Shard;

/// One set of effects, or of slopes.
#[derive(Clone, Copy)]
pub struct Set<'a> {
    places: &'a [u32],
    effects: &'a [f64],
    direction: Option<&'a Direction>,
}

impl<'a> Set<'a> {
    /// What a row's effects multiply, and those effects with whatever follows them.
    #[inline(always)]
    pub fn at(&self, row: usize, width: usize) -> (f64, &'a [f64]) {
        let factor = self.direction.map_or(1.0, |direction| direction.at(row));
        (factor, &self.effects[self.places[row] as usize * width..])
    }
}

/// A row of `width` effects for each of the shard's shared levels, and for each local group in
/// one direction after another.
pub struct Fitted<'a> {
    shard: &'a Shard,
    pub directions: &'a [Direction],
    pub width: usize,
    pub levels: Vec<f64>,
    pub groups: Vec<f64>,
}

impl<'a> Fitted<'a> {
    /// Completes the effects of all the `shared` levels with those of the local groups.
    #[inline(always)]
    pub fn new(rows: &Rows<'a>, shared: &[f64]) -> Self {
        let (shard, width) = (rows.shard, rows.design.width);
        let (levels, mut groups) = (at_levels(shard, shared, width), Projections::find(rows));
        scale_by_roots(&mut groups, rows);
        let tables = groups.chunks_exact_mut((shard.group_codes.len() * width).max(1));
        for (table, direction) in tables.zip(&rows.sample.local.directions) {
            let factor = |row: usize| {
                shard.weight(row) * direction.at(row) * direction.shares[shard.groups[row] as usize]
            };
            for places in &shard.places {
                let (targets, linked) = ((&mut *table, &*shard.groups), (&*levels, &**places));
                subtract_linked(targets, linked, width, &rows.sample.rows, factor);
            }
        }
        Self { shard, directions: &rows.sample.local.directions, width, levels, groups }
    }

    /// The shared sets, then the local ones.
    #[inline(always)]
    pub fn sets(&self) -> impl Iterator<Item = Set<'_>> {
        let shared = self.shard.places.iter();
        let shared = shared.map(|places| Set { places, effects: &self.levels, direction: None });
        shared.chain(self.local_sets())
    }

    #[inline(always)]
    pub fn local_sets(&self) -> impl Iterator<Item = Set<'_>> {
        let size = self.shard.group_codes.len() * self.width;
        self.directions.iter().enumerate().map(move |(k, direction)| Set {
            places: &self.shard.groups,
            effects: &self.groups[k * size..],
            direction: Some(direction),
        })
    }

    /// The effects of four combinations of the columns, given each column's `lanes`.
    pub fn combined(&self, lanes: &[Four]) -> Self {
        let combine = |table: &[f64]| -> Vec<f64> {
            let mut product = vec![0.0; table.len() / self.width * 4];
            let (left, right) =
                (as_columns(lanes.as_flattened(), 4), as_columns(table, self.width));
            matmul(as_columns_mut(&mut product, 4), Accum::Replace, left, right, 1.0, Par::Seq);
            product
        };
        Self {
            shard: self.shard,
            directions: self.directions,
            width: 4,
            levels: combine(&self.levels),
            groups: combine(&self.groups),
        }
    }

    /// Takes [`Self::combined`] effects from the `values` of a batch's rows.
    #[inline(always)]
    pub fn subtract_from(&self, batch: &Batch<'_>, values: &mut [Four]) {
        for set in self.sets() {
            for ((&row, &root), value) in batch.rows.iter().zip(&batch.roots).zip(&mut *values) {
                let (factor, e) = set.at(row as usize, 4);
                add_scaled(value, -root * factor, &[e[0], e[1], e[2], e[3]]);
            }
        }
    }
}
