//! The moments of a design: its Gram matrix, and its sums by fixed effect.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View, sums};
use super::products::Products;
use crate::linalg::{Table, add_at, add_lower, as_columns, as_columns_mut, axpy, triangle};
use crate::panel::Layout;
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Rows};
use crate::work::vectorized;

#[derive(Serialize, Deserialize)]
pub struct Gather {
    pub design: Design,
    pub centring: Centring,
    /// For each term, the buckets of its first state whose rows need not be visited for `bases`.
    /// With no terms here, those sums are not wanted.
    pub ruled: Vec<Vec<bool>>,
    /// For each term, whether `bases` hold its states inside the support.
    pub held: Vec<bool>,
}

sums! {
    /// Matrices are packed lower triangles.
    pub struct Moments {
        pub gross: Raw<f64>,
        /// The part of it that local groups explain; empty without them.
        pub explained: Raw<f64>,
        /// The columns' sums at each shared level, net of their means by local group.
        pub levels: Table,
        /// Each term's basis summed over the population.
        pub bases: Vec<Raw<f64>>,
    }
}

impl Stage for Gather {
    type Sums = Moments;

    fn grain(&self) -> usize {
        1 + self.design.width / 512
    }

    fn add(&self, view: View<'_>, sums: &mut Moments) {
        vectorized!({
            let rows = Rows::new(view, &self.design, &self.centring);
            add_moments(&rows, sums);
            self.add_bases(view.0, &rows, &mut sums.bases);
        });
    }
}

#[inline(always)]
fn add_moments(rows: &Rows<'_>, sums: &mut Moments) {
    let (shard, width) = (rows.shard, rows.design.width);
    let mut products = Products::new(rows.design);
    let (mut levels, mut groups) =
        (vec![0.0; shard.levels.len() * width], vec![0.0; rows.shares.len() * width]);
    Batch::new(rows).for_each(
        &rows.positions(),
        #[inline(always)]
        |batch| {
            products.add(batch);
            for places in &shard.places {
                batch.sum_by(&mut levels, places);
            }
            if !groups.is_empty() {
                batch.sum_by(&mut groups, &shard.groups);
            }
        },
    );
    sums.gross.0.resize(triangle(width), 0.0);
    products.move_to(&mut sums.gross.0);
    if !groups.is_empty() {
        // Each group's sums become its means times the root of its weight.
        let roots: Vec<f64> = rows.shares.iter().map(|share| share.sqrt()).collect();
        for (group, root) in groups.chunks_exact_mut(width).zip(&roots) {
            group.iter_mut().for_each(|sum| *sum *= root);
        }
        let scaled = as_columns(&groups, width);
        add_lower(as_columns_mut(&mut products.lower, width), scaled, scaled);
        sums.explained.0.resize(triangle(width), 0.0);
        products.move_to(&mut sums.explained.0);
        for places in &shard.places {
            for row in rows.sample.rows.iter().map(|&row| row as usize) {
                let (group, level) = (shard.groups[row] as usize, places[row] as usize);
                let scale = -shard.weight(row) * roots[group];
                axpy(
                    &mut levels[level * width..][..width],
                    scale,
                    &groups[group * width..][..width],
                );
            }
        }
    }
    sums.levels.add_rows(&shard.levels, &levels);
}

impl Gather {
    #[inline(always)]
    fn add_bases(&self, layout: &Layout, rows: &Rows<'_>, bases: &mut Vec<Raw<f64>>) {
        let shard = rows.shard;
        bases.resize_with(self.ruled.len(), Raw::default);
        for (term, (ruled, sums)) in self.ruled.iter().zip(bases).enumerate() {
            let buckets = layout.terms[term].states.first().map(|&state| &*shard.states[state].1);
            let visited = |&row: &u32| {
                let is_ruled =
                    buckets.is_some_and(|buckets| ruled[usize::from(buckets[row as usize])]);
                !is_ruled && !shard.outcome[row as usize].is_nan()
            };
            sums.0.resize(self.design.bases[term].size() + 3, 0.0);
            rows.locators[term].for_each(
                shard,
                self.held[term],
                &shard.usable.iter().copied().filter(visited).collect::<Vec<_>>(),
                |row| shard.weight(row),
                #[inline(always)]
                |_, run| add_at(&mut sums.0, run.start, 1.0, &run.values),
            );
        }
    }
}
