//! What a fit returns.

use faer::Mat;

use crate::Failure;
use crate::basis::Basis;
use crate::panel::Dimension;
use crate::stage::Scorer;

/// The coefficients of one regression, with each period's influence on them.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    /// A block for each term, then the controls'; zero for a dropped control. A block holds the
    /// other terms on its shock at their population mean, and averages zero where a level is
    /// absorbed.
    pub coefficients: Vec<f64>,
    /// The length of each block.
    pub sizes: Vec<usize>,
    /// The population mean of each function in the blocks.
    pub mean: Vec<f64>,
    /// A row per period and a column per coefficient.
    pub influence: Mat<f64>,
    /// Under the jackknife, a row per period of `A^-1 A_t A^-1`: the lower triangle of the
    /// blocks, column by column, then the controls' diagonal.
    pub leverage: Option<Mat<f64>>,
    /// With the fixed effects, each local group's slope on each of the variables that have one.
    pub slopes: Vec<Vec<f64>>,
    /// Present if the errors are clustered.
    pub clustered: Option<Clustered>,
}

/// The coefficients' uncertainty by clusters.
#[derive(Clone, Debug, PartialEq)]
pub enum Clustered {
    /// From their scores.
    Sandwich(Box<Sandwich>),
    /// From leaving each out: the influence and any leverage, with a row per cluster.
    LeftOut(Mat<f64>, Option<Mat<f64>>),
}

/// A covariance from the clusters' scores.
#[derive(Clone, Debug, PartialEq)]
pub struct Sandwich {
    /// With several dimensions it may have negative eigenvalues.
    pub covariance: Mat<f64>,
    /// The root of the sum of each coefficient's variances by single dimensions.
    pub scales: Vec<f64>,
    /// The covariance of every horizon's blocks, in rows, with this one's, at the longest lag;
    /// after the number of rows that come before this one's own.
    pub across: Option<(usize, Mat<f64>)>,
    pub(super) scorer: Scorer,
}

/// How the groups of one dimension share what is known of a term.
#[derive(Clone, Debug, PartialEq)]
pub struct Information {
    /// The dimension.
    pub dimension: Dimension,
    /// How many of its groups have rows.
    pub groups: usize,
    /// Their effective number, as in [`Counts::effective_periods`].
    pub effective: f64,
    /// The same at each value of each state; nothing for a continuous one.
    pub by_value: Vec<Vec<f64>>,
    /// For the sieve, linear and scalar models, if one group alone informs part of the term's block:
    /// a quadratic form that is positive for the loadings that rest on such parts.
    pub unseen: [Option<Mat<f64>>; 3],
}

/// One step of the search for the number of basis functions.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    /// The number of splines per state that was asked for.
    pub requested: usize,
    /// The number of basis functions once tied knots have merged, or that the lasso keeps.
    pub size: usize,
    /// The selector's value; not a number for a candidate that was skipped.
    pub criterion: f64,
    /// Whether cross-validation met a period that it could not predict from the others.
    pub unvalidated: bool,
    /// The lasso's penalty.
    pub penalty: Option<f64>,
}

/// A term's block under a candidate that was not chosen.
#[derive(Clone, Debug, PartialEq)]
pub struct Rival {
    /// The candidate.
    pub basis: Basis,
    /// The population mean of its functions.
    pub mean: Vec<f64>,
    /// A row per period, or per cluster if those are left out.
    pub influence: Mat<f64>,
}

/// What belongs to one term.
#[derive(Clone, Debug, PartialEq)]
pub struct TermFit {
    /// The chosen basis.
    pub basis: Basis,
    /// Its number of splines per state, as it was asked for.
    pub requested: usize,
    /// What the linear model subtracts from each state; nothing from one that enters as indicators.
    pub centres: Vec<Option<f64>>,
    /// If its level is absorbed, the discrete states for whose every value it is.
    pub absorbed: Option<Vec<usize>>,
    /// Every candidate that was tried, with the other terms as chosen.
    pub profile: Vec<Trial>,
    /// Under the jackknife, the other candidates with at most two more splines than the chosen.
    pub rivals: Vec<Rival>,
    /// One for each dimension of any clusters, and for the periods if a state is discrete.
    pub information: Vec<Information>,
    /// The instruments' coefficients in the first stage of the scalar model, or of the linear
    /// model's interaction when the level is absorbed.
    pub first_stage: Option<Estimate>,
    /// The regression of the shock on this basis times each instrument, with a block for each.
    pub local_first_stage: Option<(Basis, Estimate)>,
}

/// Values at each of the caller's rows that the horizon uses.
#[derive(Clone, Debug, PartialEq)]
pub struct Rows {
    /// Which rows, from zero.
    pub source: Vec<u32>,
    /// The left-hand side.
    pub outcome: Vec<f64>,
    /// The sieve's residual.
    pub residual: Vec<f64>,
    /// The part of the fitted value that is due to later shocks.
    pub later: Vec<f64>,
    /// The first state times the first shock, net of everything else in the linear model.
    pub interaction: Option<Vec<f64>>,
}

/// Coefficients that give zero at every row used, and are otherwise arbitrary. A prediction is
/// identified only where they give zero too.
#[derive(Clone, Debug, PartialEq)]
pub struct Probe {
    /// On each term's basis times its shock.
    pub terms: Vec<Vec<f64>>,
    /// On the controls.
    pub controls: Vec<f64>,
    /// On each level of each set.
    pub effects: Vec<Vec<f64>>,
    /// On each slope.
    pub slopes: Vec<Vec<f64>>,
}

/// What prediction needs beyond the coefficients.
#[derive(Clone, Debug, PartialEq)]
pub struct FixedEffects {
    /// The sieve's effect of each level of each set; not a number for one without rows.
    pub effects: Vec<Vec<f64>>,
    /// Absent if nothing is redundant.
    pub probe: Option<Probe>,
}

/// What a horizon's rows amount to.
#[derive(Clone, Debug, PartialEq)]
pub struct Counts {
    /// Rows used.
    pub rows: usize,
    /// Distinct units.
    pub units: usize,
    /// Rows dropped for being alone in a group.
    pub singletons: usize,
    /// The distinct periods, to which the rows of every influence matrix belong.
    pub periods: Vec<u32>,
    /// The total weight in each.
    pub weights: Vec<f64>,
    /// For each term `(sum v)^2 / sum v^2`, with `v` each period's weighted sum of squares of its
    /// shock, or of the instruments.
    pub effective_periods: Vec<f64>,
    /// For each term, the few periods whose `v` is largest, in that order.
    pub leading_periods: Vec<Vec<u32>>,
}

/// One horizon's results.
#[derive(Clone, Debug, PartialEq)]
pub struct HorizonFit {
    /// The size of the sample.
    pub counts: Counts,
    /// One per term.
    pub terms: Vec<TermFit>,
    /// The regression on the chosen bases.
    pub sieve: Estimate,
    /// The regression on 1 and the centred states.
    pub linear: Option<Estimate>,
    /// The regression on 1 alone, unless every level is absorbed. One that is, is not a number.
    pub scalar: Option<Estimate>,
    /// Whether each control stayed in the regression.
    pub kept_controls: Vec<bool>,
    /// The root of the sieve's weighted mean squared residual.
    pub rmse: f64,
    /// The periods, or the clusters left out, without which some of the response is not identified.
    pub pivotal_periods: usize,
    /// The codes of the clusters that the jackknife leaves out.
    pub left_out: Vec<u32>,
    /// Whether a later shock's state is so far beyond the support that its columns lose accuracy.
    pub far_later_state: bool,
    /// Present if asked for.
    pub fixed: Option<FixedEffects>,
    /// Present if asked for.
    pub rows: Option<Rows>,
}

/// A result for each horizon. One that cannot be fitted gives its reason and costs no other.
pub type Fits = Vec<Result<HorizonFit, Failure>>;
