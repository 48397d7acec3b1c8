//! The moments of a design: its Gram matrix, and its sums by fixed effect.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View, sums};
use super::products::Products;
use crate::linalg::{Table, add_at, add_lower, as_columns, as_columns_mut, triangle};
use crate::panel::{Layout, counting_sort};
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Projections, Rows, subtract_linked};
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
    let (mut levels, mut groups) = (vec![0.0; shard.levels.len() * width], Projections::new(rows));
    Batch::new(rows).for_each(
        &rows.positions(),
        #[inline(always)]
        |batch| {
            products.add(batch);
            for places in &shard.places {
                batch.sum_by(&mut levels, places);
            }
            groups.add(batch);
        },
    );
    sums.gross.0.resize(triangle(width), 0.0);
    products.move_to(&mut sums.gross.0);
    if !groups.table.is_empty() {
        groups.finish();
        let scaled = as_columns(&groups.table, width);
        add_lower(as_columns_mut(&mut products.lower, width), scaled, scaled);
        sums.explained.0.resize(triangle(width), 0.0);
        products.move_to(&mut sums.explained.0);
        for places in &shard.places {
            let level = |row: u32| places[row as usize] as usize;
            let by_level = counting_sort(&rows.sample.rows, shard.levels.len(), level);
            let tables = groups.table.chunks_exact(shard.group_codes.len() * width);
            for (table, direction) in tables.zip(&rows.sample.local.directions) {
                let roots: Vec<f64> = direction.shares.iter().map(|share| share.sqrt()).collect();
                let factor = |row: usize| {
                    shard.weight(row) * direction.at(row) * roots[shard.groups[row] as usize]
                };
                let (targets, linked) = ((&mut *levels, &**places), (table, &*shard.groups));
                subtract_linked(targets, linked, width, &by_level, factor);
            }
        }
        groups.keep();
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
