//! Linear algebra on Gram matrices.

mod columns;
mod factor;
mod kernels;
mod stack;
mod table;

pub use columns::{Column, Columns};
pub use factor::{PivotedCholesky, Sweep, TOLERANCE, inverse_root};
pub use kernels::*;
pub use stack::{Lanes, Stack};
pub use table::Table;
