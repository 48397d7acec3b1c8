//! What the local groups explain of a design's columns.

use super::batch::{Batch, Rows};
use super::local::runs_of;
use crate::basis::Basis;
use crate::linalg::{add_multiples, project_rows};
use crate::work::BATCH;

/// A sample keeps at most this many of its groups' sums for each of its rows.
const KEPT_PER_ROW: usize = 6;

/// The coordinates of a design's columns along each direction, scaled to unit length: a row for
/// each group, direction after direction. They are first summed, and then finished.
pub struct Projections<'a> {
    rows: &'a Rows<'a>,
    pub table: Vec<f64>,
}

impl<'a> Projections<'a> {
    pub fn new(rows: &'a Rows<'a>) -> Self {
        let count = rows.sample.local.directions.len() * rows.shard.group_codes.len();
        Self { rows, table: vec![0.0; count * rows.design.width] }
    }

    /// The finished table, from one that was kept or else from the rows.
    #[inline(always)]
    pub fn find(rows: &'a Rows<'a>) -> Vec<f64> {
        let mut own = Self::new(rows);
        if !own.table.is_empty() && !own.recall() {
            Batch::new(rows).for_each(
                &rows.positions(),
                #[inline(always)]
                |batch| own.add(batch),
            );
            own.finish();
        }
        own.table
    }

    #[inline(always)]
    pub fn add(&mut self, batch: &Batch<'_>) {
        let Rows { shard, sample, design, .. } = self.rows;
        let (mut places, mut scales) = ([0; BATCH], [0.0; BATCH]);
        for (k, direction) in sample.local.directions.iter().enumerate() {
            let entries = places.iter_mut().zip(&mut scales);
            for ((place, scale), (&row, root)) in entries.zip(batch.rows.iter().zip(&batch.roots)) {
                (*place, *scale) = (shard.groups[row as usize], root * direction.at(row as usize));
            }
            let table = &mut self.table[k * shard.group_codes.len() * design.width..];
            batch.add_to(table, &places, &scales);
        }
    }

    #[inline(always)]
    pub fn finish(&mut self) {
        scale_by_roots(&mut self.table, self.rows);
    }

    /// Leaves the finished table with the sample, if there is room.
    pub fn keep(self) {
        let Rows { sample, design, centring, .. } = *self.rows;
        let mut kept = sample.local.kept.lock().expect("no pass has failed");
        kept.retain(|(_, own, _)| own == centring);
        let size = self.table.len() + kept.iter().map(|(.., table)| table.len()).sum::<usize>();
        if size <= KEPT_PER_ROW * sample.rows.len() {
            kept.push((design.clone(), centring.clone(), self.table));
        }
    }

    /// Fills the table from that of a design which spans this one, if one was kept.
    fn recall(&mut self) -> bool {
        let Rows { sample, design, centring, .. } = *self.rows;
        let kept = sample.local.kept.lock().expect("no pass has failed");
        let spans = |(fine, own): (&Basis, &Basis)| fine == own || fine.union(own) == *fine;
        let Some((fine, _, table)) = kept.iter().find(|(fine, own, _)| {
            own == centring && fine.bases.iter().zip(&design.bases).all(spans)
        }) else {
            return false;
        };
        if fine.bases == design.bases {
            self.table.copy_from_slice(table);
        } else {
            project_rows(&design.within(fine), table, fine.width, &mut self.table);
        }
        true
    }
}

/// Multiplies each group's row of a `table` by the root of its share.
#[inline(always)]
pub fn scale_by_roots(table: &mut [f64], rows: &Rows<'_>) {
    let shares = rows.sample.local.directions.iter().flat_map(|direction| &direction.shares);
    for (group, share) in table.chunks_exact_mut(rows.design.width).zip(shares) {
        let root = share.sqrt();
        group.iter_mut().for_each(|sum| *sum *= root);
    }
}

/// For each of `rows`, takes its `factor` times its row of `table` from its row of `targets`. Each
/// comes with the rows' places in it. Rows with the same target should be neighbours.
#[inline(always)]
pub fn subtract_linked(
    (targets, target_places): (&mut [f64], &[u32]),
    (table, table_places): (&[f64], &[u32]),
    width: usize,
    rows: &[u32],
    factor: impl Fn(usize) -> f64,
) {
    let mut multiples = Vec::new();
    for (target, rows) in runs_of(target_places, rows) {
        let multiple = |row: usize| (table_places[row] as usize * width, [-factor(row)]);
        multiples.clear();
        multiples.extend(rows.iter().map(|&row| multiple(row as usize)));
        for multiples in multiples.chunks(64) {
            add_multiples(&mut targets[target * width..], width, table, multiples);
        }
    }
}
