//! Sharing work between threads, stopping it, and running it with vector instructions.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use crate::Failure;

/// Rows that are worked on together: few enough to stay in the nearest cache.
pub const BATCH: usize = 256;

/// The line between a running computation and the thread that waits for it.
#[derive(Debug, Default)]
pub struct Watch {
    cancelled: AtomicBool,
    steps: AtomicUsize,
}

impl Watch {
    /// Asks the computation to stop with [`Failure::Interrupted`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// The number of horizons or draws finished so far.
    pub fn steps(&self) -> usize {
        self.steps.load(Relaxed)
    }

    pub(crate) fn step(&self) {
        self.steps.fetch_add(1, Relaxed);
    }

    pub(crate) fn check(&self) -> Result<(), Failure> {
        if self.cancelled.load(Relaxed) {
            return Err(Failure::Interrupted);
        }
        Ok(())
    }
}

/// Maps pieces of `range`, at most `grain` long, and merges the results in order.
///
/// The tree of merges depends on the range alone, which makes floating-point sums reproducible.
pub fn reduce<T: Send>(
    range: Range<usize>,
    grain: usize,
    map: &(impl Fn(Range<usize>) -> T + Sync),
    merge: &(impl Fn(T, T) -> T + Sync),
) -> T {
    if range.len() <= grain {
        return map(range);
    }
    let middle = range.start + range.len() / 2;
    let (left, right) = rayon::join(
        || reduce(range.start..middle, grain, map, merge),
        || reduce(middle..range.end, grain, map, merge),
    );
    merge(left, right)
}

/// Evaluates a block with the widest vector instructions that this processor has.
///
/// Only code inlined into the block benefits, hence the `#[inline(always)]` on row kernels.
macro_rules! vectorized {
    ($body:expr) => {
        $crate::work::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// The `FnOnce` bound matters: handed straight to pulp, a closure is called through a shim that
/// is not inlined, and gets no vector instructions.
#[inline(always)]
pub fn dispatch<T>(body: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(body)
}
