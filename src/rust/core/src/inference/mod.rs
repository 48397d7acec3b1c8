//! Standard errors and sup-t values of linear functionals, from per-period influences.
//!
//! A response at a state, a contrast, an aggregate and a slope are all loadings on the
//! coefficients, so everything here serves them all.

mod bartlett;
mod functionals;
mod supt;

pub(crate) use bartlett::Windows;
pub use functionals::{Functionals, effective_periods};
pub use supt::{Simulation, sup_t};
