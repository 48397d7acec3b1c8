//! The normal equations of the shared levels, once the local groups are eliminated.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use crate::linalg::{Table, axpy};
use crate::panel::Shard;
use crate::raw::Raw;
use crate::rows::{Sample, at_levels, group_shares};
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
        let block = |&row: &u32| of_place[shard.places[0][row as usize] as usize][0];
        let group = |&row: &u32| shard.groups.get(row as usize).copied();
        let (mut rows, shares) = (sample.rows.clone(), group_shares(shard, sample));
        rows.sort_by_key(|row| (block(row), group(row)));
        for rows in rows.chunk_by(|a, b| block(a) == block(b)) {
            let [size, columns] = self.0.shapes[block(&rows[0]) as usize].map(|n| n as usize);
            let matrix = sums.entry(block(&rows[0]), size * columns);
            let places = |row: u32| {
                let of_place = &of_place;
                shard
                    .places
                    .iter()
                    .map(move |places| of_place[places[row as usize] as usize][1] as usize)
            };
            let (mut shared, mut touched) = (vec![0.0; columns], Vec::new());
            for rows in
                rows.chunk_by(|a, b| group(a) == group(b)).take_while(|_| watch.check().is_ok())
            {
                let share = group(&rows[0]).map(|group| shares[group as usize]);
                for &row in rows {
                    let weight = shard.weight(row as usize);
                    for place in places(row).filter(|&place| place < columns) {
                        places(row).for_each(|other| matrix[place * size + other] += weight);
                        if share.is_some() {
                            touched.extend((shared[place] == 0.0).then_some(place));
                            shared[place] += weight;
                        }
                    }
                }
                vectorized!(eliminate(matrix, share.unwrap_or(0.0), &mut shared, &mut touched));
            }
        }
    }
}

/// Subtracts `share` times the outer product of a group's weights by level, and clears those.
#[inline(always)]
fn eliminate(matrix: &mut [f64], share: f64, shared: &mut [f64], touched: &mut Vec<usize>) {
    touched.sort_unstable();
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
        let (width, shares) = (self.width, group_shares(shard, sample));
        let levels = at_levels(shard, &self.table, width);
        let (mut image, mut means) = (vec![0.0; levels.len()], vec![0.0; shares.len() * width]);
        let rows = || sample.rows.iter().map(|&row| row as usize);
        let at = |places: &[u32], row: usize| {
            places[row] as usize * width..(places[row] as usize + 1) * width
        };
        for places in shard.places.iter().filter(|_| !shares.is_empty()) {
            for row in rows() {
                let share = shard.weight(row) * shares[shard.groups[row] as usize];
                axpy(&mut means[at(&shard.groups, row)], share, &levels[at(places, row)]);
            }
        }
        for places in &shard.places {
            for row in rows() {
                let (target, weight) = (&mut image[at(places, row)], shard.weight(row));
                shard.places.iter().for_each(|other| axpy(target, weight, &levels[at(other, row)]));
                if !shares.is_empty() {
                    axpy(target, -weight, &means[at(&shard.groups, row)]);
                }
            }
        }
        image
    }
}
