//! Cuts of a state's range, so that neither quantiles nor a basis need a sort or a search.

use serde::{Deserialize, Serialize};

use super::data::StateColumn;

/// A value's bucket is the number of cuts at or below it. Any cuts give exact results; evenly
/// filled buckets give them fastest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Buckets {
    #[serde(with = "crate::raw")]
    cuts: Vec<f64>,
    pub discrete: bool,
    /// Whether the values are codes with no order.
    pub categorical: bool,
}

impl Buckets {
    /// At the levels of a discrete state, or else at sampled values, for a panel of `rows` in all.
    pub fn new(state: &StateColumn<'_>, rows: usize) -> Self {
        let values = state.values;
        let mut cuts = state.levels.map(<[f64]>::to_vec).unwrap_or_else(|| {
            let most = (rows / 1024).clamp(4096, usize::from(u16::MAX));
            let count = (values.len() / 8).clamp(1, most).min(values.len());
            // The golden-ratio sequence cannot fall in step with the panel's layout.
            let place = |i: usize| (i as f64 * 0.618_033_988_749_895).fract() * values.len() as f64;
            (0..count).map(|i| values[place(i) as usize]).filter(|z| z.is_finite()).collect()
        });
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        Self { cuts, discrete: state.levels.is_some(), categorical: state.categorical }
    }

    pub fn count(&self) -> usize {
        self.cuts.len() + 1
    }

    /// The bucket of each of `values`. Eight searches run in step, so that their waits overlap.
    pub fn locate(&self, values: &[f64]) -> Vec<u16> {
        let mut buckets = vec![0; values.len()];
        if self.cuts.is_empty() {
            return buckets;
        }
        for (values, buckets) in values.chunks(8).zip(buckets.chunks_mut(8)) {
            let z: [f64; 8] = std::array::from_fn(|k| values[k.min(values.len() - 1)]);
            let (mut low, mut size) = ([0; 8], self.cuts.len());
            while size > 1 {
                let half = size / 2;
                for (low, z) in low.iter_mut().zip(z) {
                    *low += half * usize::from(self.cuts[*low + half] <= z);
                }
                size -= half;
            }
            for ((bucket, low), z) in buckets.iter_mut().zip(low).zip(z) {
                *bucket = (low + usize::from(self.cuts[low] <= z)) as u16;
            }
        }
        buckets
    }

    /// The lowest value that each bucket can hold.
    pub fn floors(&self) -> impl Iterator<Item = f64> {
        std::iter::once(f64::NEG_INFINITY).chain(self.cuts.iter().copied())
    }

    /// The ends of a bucket, unless it is one of the two that are unbounded.
    #[inline(always)]
    pub fn ends(&self, bucket: usize) -> Option<(f64, f64)> {
        Some((*self.cuts.get(bucket.checked_sub(1)?)?, *self.cuts.get(bucket)?))
    }
}
