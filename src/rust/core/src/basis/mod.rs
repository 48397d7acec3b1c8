//! Bases for the response function: cubic B-splines, indicators, and their tensor products.

mod knots;
mod locate;
mod margin;
mod spline;
mod tensor;

pub use knots::quantile_margin;
pub(crate) use knots::{Fraction, fractions, interpolate, margin_from, ranks};
pub(crate) use locate::{Locator, Run};
pub use margin::Margin;
pub use tensor::Basis;
