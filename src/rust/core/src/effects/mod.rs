//! Solving for the shared fixed effects, from their sums.
//!
//! A *table* holds the same number of consecutive values for each shared level.

mod absorber;
mod iterative;
mod structure;

pub(crate) use absorber::Absorber;
pub(crate) use structure::Structure;
