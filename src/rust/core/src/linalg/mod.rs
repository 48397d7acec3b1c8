//! Linear algebra on Gram matrices.

mod columns;
mod combine;
mod factor;
mod kernels;
mod stack;
mod table;

pub use columns::{Column, Columns};
pub use combine::{Aligned, add_multiples, project_rows};
pub use factor::{PivotedCholesky, Sweep, TOLERANCE, inverse_root};
pub use kernels::*;
pub use stack::{Lanes, Stack};
pub use table::Table;
