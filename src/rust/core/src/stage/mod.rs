//! Passes over the rows. Each turns a shard into sums that can be merged and serialised, and does
//! not know where the shard came from.

mod clusters;
mod contract;
mod gather;
mod group_grams;
mod links;
mod open_period;
mod period_grams;
mod population;
mod products;
mod ranks;
mod request;
mod residuals;
mod scores;
mod survey;
mod tails;

pub(crate) use clusters::{Clusters, Crossing, Scorer};
pub(crate) use contract::{Stage, Sums};
pub(crate) use gather::Gather;
pub(crate) use group_grams::{GroupGrams, Measures, Shares, UnitShares};
pub(crate) use links::{Apply, Blocks, Links};
pub(crate) use period_grams::PeriodGrams;
pub(crate) use population::{Census, Spans, rule_nodes};
pub(crate) use ranks::{Histogram, Ranked, Ranks, Wanted};
pub(crate) use request::{Answer, Portable, Request};
pub(crate) use residuals::{Residuals, RowValue, RowValues};
pub(crate) use scores::{Group, Scores};
pub(crate) use survey::{Survey, SurveySums, Tallies, Tally};
pub(crate) use tails::Tails;
