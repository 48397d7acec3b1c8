//! The sieve local projection at each horizon, from sums alone.
//!
//! A `horizon` finds its `counts` and each term's `candidates`. The `moments` of their union give
//! the normal `equation`, of which some columns are `identified`. The `search` gives every
//! candidate's `shape` a criterion. The best becomes a `model`, whose `influence` by period comes
//! from its scores or the `jackknife`, and goes into the `report`, with any covariance by
//! `clusters`, and how periods and clusters share the `information`.

mod candidates;
mod clusters;
mod common;
mod counts;
mod eigen;
mod equation;
mod fixed;
mod horizon;
mod identified;
mod influence;
mod information;
mod instrumented;
mod jackknife;
mod lasso;
mod model;
mod moments;
mod options;
mod population;
mod report;
mod result;
mod run;
mod search;
mod select;
mod shape;
mod winsor;

pub use options::{Clustering, Detail, Intermediate, Options, Range, Selector, Sieve};
pub use population::{PeriodShock, Population};
pub use result::{
    Clustered, Counts, Estimate, Fits, FixedEffects, HorizonFit, Information, Probe, Rival, Rows,
    Sandwich, TermFit, Trial,
};
pub use run::{draws, fit};

#[cfg(test)]
mod tests;
