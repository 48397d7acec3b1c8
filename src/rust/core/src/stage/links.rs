//! The normal equations of the shared levels, once the local groups are eliminated.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use crate::linalg::{Table, axpy};
use crate::panel::{Shard, counting_sort};
use crate::raw::Raw;
use crate::rows::{Sample, at_levels, runs_of};
use crate::work::vectorized;

/// The equations fall apart into blocks of linked levels.
///
/// Without local groups, the levels of the largest set share no row, so their part of a block is
/// diagonal. They come last in it, and get no column.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Blocks {
    /// Each level's block, and its place there.
    pub of_level: Raw<[u32; 2]>,
    /// Each block's numbers of rows and of columns.
    pub shapes: Raw<[u32; 2]>,
}

/// Sums the lower triangle of each block; nothing if there are none.
#[derive(Serialize, Deserialize)]
pub struct Links(pub Blocks);

impl Stage for Links {
    type Sums = Table;

    fn grain(&self) -> usize {
        let size = |&[rows, columns]: &[u32; 2]| rows as usize * columns as usize;
        1 + self.0.shapes.iter().map(size).max().unwrap_or(0) / 100_000
    }

    fn add(&self, (_, shard, sample, watch): View<'_>, sums: &mut Table) {
        if self.0.shapes.is_empty() || sample.rows.is_empty() {
            return;
        }
        let of_place: Vec<[u32; 2]> =
            shard.levels.iter().map(|&l| self.0.of_level[l as usize]).collect();
        let places: Vec<&[u32]> = shard.places.iter().map(|places| &**places).collect();
        let block = |row: u32| of_place[places[0][row as usize] as usize][0];
        // Rows go by their local group, which lies in one block, or else by their first level.
        let (keys, count) = match shard.groups.is_empty() {
            true => (places[0], shard.levels.len()),
            false => (&*shard.groups, shard.group_codes.len()),
        };
        let key = |row: u32| keys[row as usize] as usize;
        let sorted = (!sample.rows.is_sorted_by_key(|&row| key(row)))
            .then(|| counting_sort(&sample.rows, count, key));
        let (mut shared, mut touched) = (Vec::new(), Vec::new());
        let runs = runs_of(keys, sorted.as_ref().unwrap_or(&sample.rows));
        for (group, rows) in runs.take_while(|_| watch.check().is_ok()) {
            let [size, columns] = self.0.shapes[block(rows[0]) as usize].map(|n| n as usize);
            let matrix = sums.entry(block(rows[0]), size * columns);
            let rows = || rows.iter().map(|&row| row as usize);
            let place = |set: &[u32], row: usize| of_place[set[row] as usize][1] as usize;
            for set in &places {
                for other in &places {
                    for row in rows().filter(|&row| place(set, row) < columns) {
                        matrix[place(set, row) * size + place(other, row)] += shard.weight(row);
                    }
                }
            }
            shared.resize(columns, 0.0);
            for direction in &sample.local.directions {
                for set in &places {
                    for row in rows() {
                        touched.push(place(set, row));
                        shared[place(set, row)] += shard.weight(row) * direction.at(row);
                    }
                }
                vectorized!(eliminate(matrix, direction.shares[group], &mut shared, &mut touched));
            }
        }
    }
}

/// Subtracts `share` times the outer product of a group's weights by level, and clears those.
#[inline(always)]
fn eliminate(matrix: &mut [f64], share: f64, shared: &mut [f64], touched: &mut Vec<usize>) {
    touched.sort_unstable();
    touched.dedup();
    for (first, &place) in touched.iter().enumerate() {
        let (column, rest) = (&mut matrix[place * shared.len()..], &touched[first..]);
        let (scale, span) = (-share * shared[place], place..rest[rest.len() - 1] + 1);
        if span.len() <= 4 * rest.len() {
            axpy(&mut column[span.clone()], scale, &shared[span]);
        } else {
            rest.iter().for_each(|&other| column[other] += scale * shared[other]);
        }
    }
    touched.drain(..).for_each(|place| shared[place] = 0.0);
}

/// Multiplies a table over the shared levels by the equations' matrix, without forming that.
#[derive(Serialize, Deserialize)]
pub struct Apply {
    pub table: Raw<f64>,
    pub width: usize,
}

impl Stage for Apply {
    type Sums = Raw<f64>;

    fn grain(&self) -> usize {
        1 + self.table.len() / self.width / 4096
    }

    fn add(&self, (_, shard, sample, _): View<'_>, sums: &mut Raw<f64>) {
        sums.0.resize(self.table.len(), 0.0);
        let image = vectorized!(self.image(shard, sample));
        for (&level, row) in shard.levels.iter().zip(image.chunks_exact(self.width)) {
            axpy(&mut sums.0[level as usize * self.width..], 1.0, row);
        }
    }
}

impl Apply {
    #[inline(always)]
    fn image(&self, shard: &Shard, sample: &Sample) -> Vec<f64> {
        let (width, levels) = (self.width, at_levels(shard, &self.table, self.width));
        let mut image = vec![0.0; levels.len()];
        let rows = || sample.rows.iter().map(|&row| row as usize);
        let at = |places: &[u32], row: usize| {
            places[row] as usize * width..(places[row] as usize + 1) * width
        };
        for places in &shard.places {
            for row in rows() {
                let (target, weight) = (&mut image[at(places, row)], shard.weight(row));
                shard.places.iter().for_each(|other| axpy(target, weight, &levels[at(other, row)]));
            }
        }
        for direction in &sample.local.directions {
            let mut effects = vec![0.0; direction.shares.len() * width];
            let factor = |row: usize| shard.weight(row) * direction.at(row);
            for places in &shard.places {
                for row in rows() {
                    let share = factor(row) * direction.shares[shard.groups[row] as usize];
                    axpy(&mut effects[at(&shard.groups, row)], share, &levels[at(places, row)]);
                }
            }
            for places in &shard.places {
                for row in rows() {
                    axpy(
                        &mut image[at(places, row)],
                        -factor(row),
                        &effects[at(&shard.groups, row)],
                    );
                }
            }
        }
        image
    }
}
