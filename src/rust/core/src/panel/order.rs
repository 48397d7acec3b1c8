//! Rows in the order of unit and then period, and leads on them.

use rayon::prelude::*;

/// A number that rises with the unit and then the period. Adding any 32-bit lead to it cannot
/// reach another unit.
#[inline(always)]
pub fn key(unit: usize, period: i32) -> i64 {
    ((unit as i64) << 33) + i64::from(period)
}

/// Calls `visit` with each position among `rows`, which must rise, and the row of `keys` that is
/// `lead` periods later, if there is one.
#[inline(always)]
pub fn with_lead(
    keys: &[i64],
    rows: &[u32],
    lead: i64,
    mut visit: impl FnMut(usize, Option<usize>),
) {
    let Some(last) = keys.len().checked_sub(1) else { return };
    let mut found = 0;
    for (position, &row) in rows.iter().enumerate() {
        let wanted = keys[row as usize] + lead;
        while found < last && keys[found] < wanted {
            found += 1;
        }
        visit(position, (keys[found] == wanted).then_some(found));
    }
}

/// Sorts `items` by a `key` below `count`, keeping ties in order.
pub fn counting_sort(items: &[u32], count: usize, key: impl Fn(u32) -> usize) -> Vec<u32> {
    let mut next = vec![0u32; count + 1];
    items.iter().for_each(|&item| next[key(item) + 1] += 1);
    (1..next.len()).for_each(|k| next[k] += next[k - 1]);
    let mut sorted = vec![0; items.len()];
    for &item in items {
        let place = &mut next[key(item)];
        sorted[*place as usize] = item;
        *place += 1;
    }
    sorted
}

/// Sorts `rows` by `keys[row]`, keeping ties in order.
fn sort_by(keys: &[i32], mut rows: Vec<u32>) -> Vec<u32> {
    let key = |row: &u32| keys[*row as usize] as usize;
    let largest = rows.par_iter().map(key).max().unwrap_or(0);
    if largest > rows.len() {
        rows.par_sort_by_key(key);
        return rows;
    }
    counting_sort(&rows, largest + 1, |row| key(&row))
}

/// The rows that have a unit and a period, sorted. No unit may stand twice in a period.
pub fn sorted_rows(units: &[i32], periods: &[i32]) -> Vec<u32> {
    let mut rows = Vec::with_capacity(units.len());
    let dated = |&row: &u32| units[row as usize] > 0 && periods[row as usize] > 0;
    rows.extend((0..units.len() as u32).filter(dated));
    let sorted = |rows: &[u32]| {
        rows.is_sorted_by_key(|&r| key(units[r as usize] as usize, periods[r as usize]))
    };
    if !sorted(&rows) {
        rows = sort_by(units, rows);
        if !sorted(&rows) {
            let same_unit = |a: &u32, b: &u32| units[*a as usize] == units[*b as usize];
            let by_period = |rows: &mut [u32]| rows.sort_unstable_by_key(|&r| periods[r as usize]);
            rows.par_chunk_by_mut(same_unit).for_each(by_period);
        }
    }
    rows
}

/// For each row, that of the same unit `lead` periods later, counting from 1, or `missing`.
pub fn lead_rows(units: &[i32], periods: &[i32], lead: i64, missing: i32) -> Vec<i32> {
    let (rows, mut leads) = (sorted_rows(units, periods), vec![missing; units.len()]);
    if lead.unsigned_abs() > u64::from(u32::MAX) {
        return leads;
    }
    let keys: Vec<i64> =
        rows.iter().map(|&r| key(units[r as usize] as usize, periods[r as usize])).collect();
    with_lead(&keys, &(0..rows.len() as u32).collect::<Vec<_>>(), lead, |position, later| {
        leads[rows[position] as usize] = later.map_or(missing, |later| rows[later] as i32 + 1);
    });
    leads
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

    #[test]
    fn leads_equal_a_search_for_any_gaps_and_order() {
        for seed in 0..30 {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let origin = if seed % 2 == 0 { 0 } else { 2_000_000_000 };
            let cells = (0..8).flat_map(|unit| (1..12).map(move |t| (unit, origin + t)));
            let mut cells: Vec<(i32, i32)> = cells.filter(|_| rng.random_bool(0.6)).collect();
            cells.shuffle(&mut rng);
            let (units, periods): (Vec<i32>, Vec<i32>) = cells.iter().copied().unzip();
            let lead = rng.random_range(-4..=4);
            let found = lead_rows(&units, &periods, lead.into(), -1);
            for (&(unit, period), row) in cells.iter().zip(found) {
                let place = cells.iter().position(|&c| unit > 0 && c == (unit, period + lead));
                assert_eq!(row, place.map_or(-1, |p| p as i32 + 1));
            }
        }
    }
}
