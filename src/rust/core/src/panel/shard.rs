//! Some whole units.

use serde::{Deserialize, Serialize};

use super::data::Dimension;
use super::order::with_lead;
use crate::linalg::Four;
use crate::raw::Raw;

/// The rows of some units, each unit's in calendar order. Missing values are not a number.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Shard {
    /// Each row's place in the caller's data.
    pub(crate) source: Raw<u32>,
    pub(super) keys: Raw<i64>,
    /// The rows that are shock dates, rising.
    pub(crate) usable: Raw<u32>,
    /// The distinct periods, rising, and each row's place among them.
    pub(crate) calendar: Raw<u32>,
    pub(crate) periods: Raw<u32>,
    pub(crate) outcome: Raw<f64>,
    pub(crate) states: Vec<(Raw<f64>, Raw<u16>)>,
    /// The shocks, then the instruments.
    pub(crate) series: Vec<Raw<f64>>,
    /// Row after row, and then four zeros. Zero at rows that are not usable.
    pub(super) controls: Raw<f64>,
    pub(crate) weights: Option<Raw<f64>>,
    /// The shared levels that occur, rising, and for each shared set each row's place among them.
    pub(crate) levels: Raw<u32>,
    pub(crate) places: Vec<Raw<u32>>,
    /// The same for the local set, whose levels are the caller's codes.
    pub(crate) group_codes: Raw<u32>,
    pub(crate) groups: Raw<u32>,
    /// The variables on which each of those groups has a slope.
    pub(crate) slopes: Vec<Raw<f64>>,
    /// The caller's codes, which mean nothing at rows that are not usable.
    pub(crate) clusters: Vec<Raw<u32>>,
    pub(crate) flips: Vec<Raw<f64>>,
}

impl Shard {
    pub(crate) fn len(&self) -> usize {
        self.keys.len()
    }

    #[inline(always)]
    pub(crate) fn unit(&self, row: usize) -> i64 {
        self.keys[row] >> 33
    }

    /// The row's group. A unit's code holds only in this shard.
    pub(crate) fn code(&self, dimension: Dimension, row: usize) -> u32 {
        match dimension {
            Dimension::Unit => self.unit(row) as u32,
            Dimension::Period => self.calendar[self.periods[row] as usize],
            Dimension::Column(column) => self.clusters[column][row],
        }
    }

    #[inline(always)]
    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Of the row's `count` controls, those from `4 * four` on. Past the last come finite numbers
    /// of no meaning.
    #[inline(always)]
    pub(crate) fn controls(&self, row: usize, count: usize, four: usize) -> Four {
        let place = row * count + 4 * four;
        self.controls[place..place + 4].try_into().expect("four numbers")
    }

    /// Calls `visit` with each position among `rows`, and the same unit's row `lead` periods later.
    #[inline(always)]
    pub(crate) fn with_lead(
        &self,
        rows: &[u32],
        lead: i64,
        visit: impl FnMut(usize, Option<usize>),
    ) {
        with_lead(&self.keys, rows, lead, visit);
    }

    /// The rows of the population: the shock dates at which the outcome is observed.
    pub(crate) fn population(&self) -> Vec<u32> {
        self.usable.iter().copied().filter(|&row| !self.outcome[row as usize].is_nan()).collect()
    }
}
