//! Sums by key, for keys of which one shard meets only a few.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::kernels::axpy;
use crate::raw::Raw;

/// A vector of sums for each key that has been met.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Table(BTreeMap<u32, Raw<f64>>);

impl Table {
    /// The `width` sums of `key`, which start at zero.
    pub fn entry(&mut self, key: u32, width: usize) -> &mut [f64] {
        &mut self.0.entry(key).or_insert_with(|| Raw(vec![0.0; width])).0
    }

    /// Adds consecutive rows of `values`, one for each of `keys`.
    pub fn add_rows(&mut self, keys: &[u32], values: &[f64]) {
        let Some(width) = values.len().checked_div(keys.len()).filter(|&width| width > 0) else {
            return;
        };
        for (&key, row) in keys.iter().zip(values.chunks_exact(width)) {
            axpy(self.entry(key, width), 1.0, row);
        }
    }

    pub fn merge(&mut self, other: Self) {
        for (key, row) in other.0 {
            match self.0.get_mut(&key) {
                Some(own) => axpy(&mut own.0, 1.0, &row),
                None => drop(self.0.insert(key, row)),
            }
        }
    }

    pub fn get(&self, key: u32) -> Option<&[f64]> {
        self.0.get(&key).map(|row| &**row)
    }

    /// In rising order of the keys.
    pub fn iter(&self) -> impl Iterator<Item = (u32, &[f64])> {
        self.0.iter().map(|(&key, row)| (key, &**row))
    }

    /// The rows of the keys `0..count`, one after another, with zeros for those never met.
    pub fn into_rows(self, count: usize, width: usize) -> Vec<f64> {
        let mut rows = vec![0.0; count * width];
        for (key, row) in self.0 {
            rows[key as usize * width..][..width].copy_from_slice(&row);
        }
        rows
    }
}
