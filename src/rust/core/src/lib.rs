//! The arithmetic of spline-sieve local projections, free of R.
//!
//! Data flows one way:
//!
//! 1. [`panel`] packs the rows into shards of whole units.
//! 2. `rows` gives a shard's rows at one horizon, as a sparse design in the splines of [`basis`].
//! 3. Each `stage` turns those into sums, which add across shards and can be serialised.
//! 4. A [`source`] runs a stage on all the shards, in this process or through files elsewhere.
//! 5. [`fit`] asks for sums and solves, with `effects` for the fixed effects. It sees no rows.
//! 6. [`inference`] turns each period's influence into standard errors and sup-t values.
//!
//! Work is shared through the caller's rayon pool, and split in a way that depends only on the
//! data, so that results are identical on any number of threads.

pub mod basis;
mod effects;
mod error;
pub mod fit;
pub mod inference;
mod linalg;
pub mod panel;
mod raw;
mod rows;
pub mod source;
mod stage;
#[cfg(test)]
mod testing;
mod work;

pub use error::Failure;
pub use faer::{Mat, MatRef};
pub use raw::checksum;
pub use rows::Outcome;
pub use work::Watch;
