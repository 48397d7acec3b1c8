//! The data, packed once for all horizons into shards of whole units.
//!
//! A unit's leads and lags never leave its shard. Neither do the fixed effects of the *local* set,
//! which is nested in the units. The other sets are *shared*: their levels are numbered one set
//! after another, and are summed across shards.

mod buckets;
mod data;
mod forest;
mod layout;
mod order;
mod pack;
mod scan;
mod shard;

pub(crate) use buckets::Buckets;
pub use data::{Data, Dimension, Flip, StateColumn, Target, Term};
pub(crate) use forest::Forest;
pub use layout::{Layout, Sets};
pub(crate) use order::counting_sort;
pub use order::lead_rows;
pub use pack::pack;
pub use scan::scan;
pub use shard::Shard;
