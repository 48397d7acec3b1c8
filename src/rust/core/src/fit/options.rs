//! What to fit.

use crate::panel::Dimension;
use crate::rows::Outcome;

/// How the number of basis functions is chosen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Selector {
    /// `n log(RSS / n) + 2 K`.
    Aic,
    /// `n log(RSS / n) + K log(n)`.
    Bic,
    /// `RSS / n / (1 - K / n)^2`.
    Gcv,
    /// The mean squared error of predicting each period from the others.
    CrossValidation,
    /// The same, leaving out as many periods on each side of it as the horizon is long.
    BlockCrossValidation,
    /// The number of the largest candidate's coefficients that a cross-validated lasso keeps.
    Lasso,
}

/// What is done about the shocks between `t + 1` and `t + h`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Intermediate {
    /// They stay in the error.
    None,
    /// Each enters with its own sieve.
    Controls,
    /// Their effects, estimated at shorter horizons, are taken from the outcome.
    Recursive,
}

/// The kind of basis for one state.
#[derive(Clone, Debug, PartialEq)]
pub enum Sieve {
    /// Splines with knots at equally spaced quantiles.
    Quantiles,
    /// Splines with these interior knots.
    Knots(Vec<f64>),
    /// An indicator for each value.
    Levels,
    /// An indicator for each bin between these knots, the two ends included.
    Bins(Vec<f64>),
}

/// The candidates of one term.
#[derive(Clone, Debug)]
pub struct Range {
    /// One per state.
    pub sieves: Vec<Sieve>,
    /// The numbers of basis functions per state, rising.
    pub sizes: Vec<usize>,
    /// Whether to try larger ones when the choice is near the top.
    pub widen: bool,
    /// The one to take, whatever the criterion says. The others are still scored.
    pub imposed: Option<usize>,
}

impl Range {
    /// Whether no candidate is more than a line in any state, and so can be read beyond the support.
    pub(super) fn is_line(&self) -> bool {
        let has_knots = self.sieves.iter().any(|sieve| matches!(sieve, Sieve::Knots(_)));
        !has_knots && self.sizes.iter().all(|&size| size <= 2)
    }
}

/// How much a fit returns. Each takes in those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
pub enum Detail {
    /// The three models' coefficients and influence.
    Brief,
    /// All that inference needs: rivals, leverage and first stages too.
    Inference,
    /// The estimated fixed effects.
    Effects,
    /// The values at each row.
    Rows,
}

/// How errors are clustered.
#[derive(Clone, Debug)]
pub struct Clustering {
    /// From one to [`Dimension::MOST`] of them. The jackknife takes one column.
    pub dimensions: Vec<Dimension>,
    /// The Bartlett lag, if the period is among them. Without one it is the horizon.
    pub lag: Option<u32>,
}

/// The specification that all horizons share.
#[derive(Clone, Debug)]
pub struct Options {
    /// The form of the outcome.
    pub outcome: Outcome,
    /// Whether instrumented shocks are summed up to the horizon.
    pub multiplier: bool,
    /// The share of the left-hand side that is moved in to a quantile at each end; below a half.
    pub winsor: f64,
    /// One per term.
    pub ranges: Vec<Range>,
    /// The rule that chooses among the candidates.
    pub selector: Selector,
    /// Whether it chooses once for all horizons.
    pub common_sizes: bool,
    /// Whether a period's influence, or with `clusters` a cluster's, is the effect of leaving it
    /// out, rather than its score.
    pub jackknife: bool,
    /// Any clusters, whose covariance is then given beside the periods' scores.
    pub clusters: Option<Clustering>,
    /// The treatment of later shocks.
    pub intermediate: Intermediate,
    /// How much to return.
    pub detail: Detail,
}

impl Options {
    /// The clusters that the jackknife and cross-validation leave out in place of periods.
    pub(super) fn left_out(&self) -> Option<Dimension> {
        self.clusters.as_ref().filter(|_| self.jackknife).map(|clusters| clusters.dimensions[0])
    }
}
