//! One shard's rows at one horizon.
//!
//! A [`Selection`] picks a [`Sample`] of the rows. A [`Design`] names the columns, and [`Rows`]
//! evaluates them, a [`Batch`] at a time. [`Fitted`] holds their fixed effects.

mod batch;
mod design;
mod fitted;
mod local;
mod projections;
mod sample;
mod selection;

pub(crate) use batch::{Batch, Rows, at_levels};
pub(crate) use design::{Block, Centring, Design};
pub(crate) use fitted::Fitted;
pub(crate) use local::runs_of;
pub(crate) use projections::{Projections, subtract_linked};
pub(crate) use sample::Sample;
pub use selection::Outcome;
pub(crate) use selection::{Response, Selection};
