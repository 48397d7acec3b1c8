//! The fixed effects of a design's columns, in one shard.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};

use super::batch::{Batch, Rows, at_levels};
use crate::linalg::{Four, add_scaled, as_columns, as_columns_mut, axpy};
use crate::panel::Shard;

/// A row of `width` effects for each of the shard's shared levels, and for each local group.
pub struct Fitted<'a> {
    shard: &'a Shard,
    pub width: usize,
    pub levels: Vec<f64>,
    pub groups: Vec<f64>,
}

impl<'a> Fitted<'a> {
    /// Completes the effects of all the `shared` levels with those of the local groups.
    #[inline(always)]
    pub fn new(rows: &Rows<'a>, shared: &[f64]) -> Self {
        let (shard, width) = (rows.shard, rows.design.width);
        let (levels, mut groups) =
            (at_levels(shard, shared, width), vec![0.0; rows.shares.len() * width]);
        if !groups.is_empty() {
            Batch::new(rows).for_each(
                &rows.positions(),
                #[inline(always)]
                |batch| batch.sum_by(&mut groups, &shard.groups),
            );
            for places in &shard.places {
                for row in rows.sample.rows.iter().map(|&row| row as usize) {
                    let group = &mut groups[shard.groups[row] as usize * width..][..width];
                    axpy(
                        group,
                        -shard.weight(row),
                        &levels[places[row] as usize * width..][..width],
                    );
                }
            }
            for (group, share) in groups.chunks_exact_mut(width).zip(&rows.shares) {
                group.iter_mut().for_each(|sum| *sum *= share);
            }
        }
        Self { shard, width, levels, groups }
    }

    /// Each set's place for every row, with its effects: the shared sets, then any local one.
    #[inline(always)]
    pub fn sets(&self) -> impl Iterator<Item = (&[u32], &[f64])> {
        let shared = self.shard.places.iter().map(|places| (&**places, self.levels.as_slice()));
        shared.chain(
            Some((&*self.shard.groups, self.groups.as_slice())).filter(|_| !self.groups.is_empty()),
        )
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
            width: 4,
            levels: combine(&self.levels),
            groups: combine(&self.groups),
        }
    }

    /// Takes [`Self::combined`] effects from the `values` of a batch's rows.
    #[inline(always)]
    pub fn subtract_from(&self, batch: &Batch<'_>, values: &mut [Four]) {
        for (places, effects) in self.sets() {
            for ((&row, &root), value) in batch.rows.iter().zip(&batch.roots).zip(&mut *values) {
                let e = &effects[4 * places[row as usize] as usize..][..4];
                add_scaled(value, -root, &[e[0], e[1], e[2], e[3]]);
            }
        }
    }
}
