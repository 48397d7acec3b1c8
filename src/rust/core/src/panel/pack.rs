//! From the caller's columns to shards.

use rayon::prelude::*;

use super::data::Data;
use super::forest::Forest;
use super::layout::Layout;
use super::order::{key, sorted_rows};
use super::shard::Shard;
use crate::raw::Raw;
use crate::{Failure, Watch};

/// Enough rows to hide the cost of a shard's own sums, and few enough to stay in the cache.
const ROWS_PER_SHARD: usize = 1 << 15;

/// Cuts `data` into shards.
pub fn pack(data: &Data<'_>, layout: &Layout, watch: &Watch) -> Result<Vec<Shard>, Failure> {
    let rows = sorted_rows(data.units, data.periods);
    let same_unit = |a: &u32, b: &u32| data.units[*a as usize] == data.units[*b as usize];
    let mut units: Vec<&[u32]> = rows.chunk_by(same_unit).collect();
    if rows.len() > ROWS_PER_SHARD {
        bring_together(&mut units, data, layout);
    }
    let size = rows.len().div_ceil(rows.len().div_ceil(ROWS_PER_SHARD).max(1));
    let (mut parts, mut first, mut count) = (Vec::new(), 0, 0);
    for (last, unit) in units.iter().enumerate() {
        count += unit.len();
        if count >= size || last + 1 == units.len() {
            parts.push(&units[first..=last]);
            (first, count) = (last + 1, 0);
        }
    }
    parts.into_par_iter().map(|units| watch.check().map(|()| shard(data, layout, units))).collect()
}

/// Puts units that share levels, as those of one sector do, side by side. Each shard then meets
/// few levels, and their sums stay in the cache.
fn bring_together(units: &mut [&[u32]], data: &Data<'_>, layout: &Layout) {
    let shared = layout.sets.shared();
    let Some((set, numbers)) = shared.iter().max_by_key(|(_, numbers)| numbers.len()) else {
        return;
    };
    let level = |&row: &u32| {
        (data.usable[row as usize] != 0).then(|| data.effects[*set][row as usize] as u32)
    };
    let mut forest = Forest::new(numbers.len() + 1);
    units.iter().for_each(|rows| forest.link(rows.iter().filter_map(level)));
    units.sort_by_cached_key(|rows| rows.iter().find_map(level).map(|level| forest.root(level)));
}

fn shard(data: &Data<'_>, layout: &Layout, units: &[&[u32]]) -> Shard {
    let source = units.concat();
    let rows = || source.iter().map(|&row| row as usize);
    let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
    let numbers = |column: &[f64]| Raw(rows().map(|row| finite(column[row])).collect::<Vec<_>>());
    let mut keys = Vec::with_capacity(source.len());
    for (unit, rows) in units.iter().enumerate() {
        keys.extend(rows.iter().map(|&row| key(unit, data.periods[row as usize])));
    }
    let usable: Vec<u32> =
        (0..).zip(rows()).filter(|&(_, row)| data.usable[row] != 0).map(|(own, _)| own).collect();

    let mut periods = [rows().map(|row| data.periods[row] as u32).collect()];
    let calendar = renumber(&mut periods, &(0..source.len() as u32).collect::<Vec<_>>());
    let codes = |set: usize, first: usize| -> Vec<u32> {
        let code =
            |row: usize| (first as u32).wrapping_add(data.effects[set][row] as u32).wrapping_sub(1);
        rows().map(|row| if data.usable[row] == 0 { 0 } else { code(row) }).collect()
    };
    let shared = layout.sets.shared();
    let mut places: Vec<_> =
        shared.iter().map(|(set, numbers)| codes(*set, numbers.start)).collect();
    let mut groups = [layout.sets.local.map(|set| codes(set, 0)).unwrap_or_default()];
    let levels = renumber(&mut places, &usable);
    let group_codes =
        renumber(&mut groups, if layout.sets.local.is_some() { &usable } else { &[] });

    let (count, first) = (layout.controls, usize::from(layout.intercept));
    let mut controls = vec![0.0; source.len() * count + 4];
    for part in usable.chunks(512) {
        part.iter().for_each(|&row| controls[row as usize * count..][..first].fill(1.0));
        for (j, column) in (first..).zip(&data.controls) {
            for &row in part {
                controls[row as usize * count + j] = column[source[row as usize] as usize];
            }
        }
    }
    let states = data.states.iter().zip(&layout.states).map(|(state, buckets)| {
        let values = numbers(state.values);
        let buckets = Raw(buckets.locate(&values));
        (values, buckets)
    });
    let clusters = |codes: &&[i32]| Raw(rows().map(|row| codes[row] as u32).collect());
    let ([periods], [groups]) = (periods, groups);
    Shard {
        keys: Raw(keys),
        usable: Raw(usable),
        calendar: Raw(calendar),
        periods: Raw(periods),
        outcome: numbers(data.outcome),
        states: states.collect(),
        series: data.shocks.iter().chain(&data.instruments).map(|column| numbers(column)).collect(),
        controls: Raw(controls),
        weights: data.weights.map(numbers),
        levels: Raw(levels),
        places: places.into_iter().map(Raw).collect(),
        group_codes: Raw(group_codes),
        groups: Raw(groups),
        slopes: data.slopes.iter().map(|column| numbers(column)).collect(),
        clusters: data.clusters.iter().map(clusters).collect(),
        flips: data.flips.iter().map(|flip| numbers(flip.values)).collect(),
        source: Raw(source),
    }
}

/// Replaces the codes at `rows` of all `columns` by their places among the distinct ones, and
/// returns those, rising.
fn renumber(columns: &mut [Vec<u32>], rows: &[u32]) -> Vec<u32> {
    let codes = || columns.iter().flat_map(|column| rows.iter().map(|&row| column[row as usize]));
    let Some((low, high)) = codes().min().zip(codes().max()) else { return Vec::new() };
    let (span, mut places) = ((high - low) as usize + 1, Vec::new());
    let distinct: Vec<u32> = if span <= 16 * rows.len() {
        places = vec![0; span];
        codes().for_each(|code| places[(code - low) as usize] = 1);
        (low..=high).filter(|code| places[(code - low) as usize] == 1).collect()
    } else {
        let mut distinct: Vec<u32> = codes().collect();
        distinct.dedup();
        distinct.sort_unstable();
        distinct.dedup();
        distinct
    };
    if !places.is_empty() {
        (0..).zip(&distinct).for_each(|(place, code)| places[(code - low) as usize] = place);
    }
    let search = |code: u32| distinct.partition_point(|&other| other < code) as u32;
    for column in columns {
        for &row in rows {
            let code = &mut column[row as usize];
            *code = places.get((*code - low) as usize).copied().unwrap_or_else(|| search(*code));
        }
    }
    distinct
}
