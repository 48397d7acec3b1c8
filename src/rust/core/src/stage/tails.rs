//! The extremes of a horizon's left-hand side, from which its outer quantiles follow exactly.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, Sums, View};
use crate::rows::{Sample, Selection};

/// Counts the left-hand sides of a `selection`, and fetches this many from each end.
#[derive(Serialize, Deserialize)]
pub struct Tails {
    pub selection: Selection,
    pub length: usize,
}

#[derive(Default, Serialize, Deserialize)]
pub struct TailSums {
    pub rows: usize,
    length: usize,
    /// Each holds at least the `length` least: of the values, and of their negatives.
    ends: [Vec<f64>; 2],
}

impl TailSums {
    /// The least values, rising, and the greatest, falling.
    pub fn sorted(self) -> [Vec<f64>; 2] {
        let [mut low, mut high] = self.ends;
        low.sort_unstable_by(f64::total_cmp);
        high.sort_unstable_by(f64::total_cmp);
        [low, high.into_iter().map(|value| -value).collect()]
    }
}

impl Sums for TailSums {
    fn merge(&mut self, later: Self) {
        self.rows += later.rows;
        self.length = self.length.max(later.length);
        for (own, later) in self.ends.iter_mut().zip(later.ends) {
            own.extend(later);
            if own.len() > 2 * self.length {
                own.select_nth_unstable_by(self.length, f64::total_cmp);
                own.truncate(self.length);
                own.shrink_to_fit();
            }
        }
    }
}

impl Stage for Tails {
    type Sums = TailSums;

    fn needs_sample(&self) -> bool {
        false
    }

    fn add(&self, (layout, shard, ..): View<'_>, sums: &mut TailSums) {
        let values = Sample::left_hand_side(layout, shard, &self.selection);
        let (rows, negatives) = (values.len(), values.iter().map(|value| -value).collect());
        sums.merge(TailSums { rows, length: self.length, ends: [values, negatives] });
    }
}
