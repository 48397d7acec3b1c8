//! The caller's columns.

use serde::{Deserialize, Serialize};

/// A state as the caller holds it.
#[derive(Clone, Copy)]
pub struct StateColumn<'a> {
    /// The values; those that are not finite are missing.
    pub values: &'a [f64],
    /// For a discrete state, every value that it takes.
    pub levels: Option<&'a [f64]>,
    /// Whether those are codes with no order.
    pub categorical: bool,
}

/// One response function: a basis in some states, times a shock.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Term {
    /// Up to three positions among the states.
    pub states: Vec<usize>,
    /// A position among the shocks.
    pub shock: usize,
    /// Whether the instruments stand in for that shock.
    pub instrumented: bool,
}

/// A column that changes with the sign of the shock.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Target {
    /// A position among the shocks and then the instruments.
    Series(usize),
    /// A position among the controls, not counting the intercept.
    Control(usize),
}

/// What a column would be had the shock, `lag` periods earlier, had the other sign.
#[derive(Clone, Copy)]
pub struct Flip<'a> {
    /// The column.
    pub target: Target,
    /// Negative for a lead.
    pub lag: i32,
    /// Its other values.
    pub values: &'a [f64],
}

/// A way of grouping the rows, for their errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Dimension {
    /// By the panel's units.
    Unit,
    /// By its periods.
    Period,
    /// By a position among [`Data::clusters`].
    Column(usize),
}

impl Dimension {
    /// Errors may be clustered in this many at once.
    pub const MOST: usize = 4;
}

/// Columns of one length, in any row order, that hold every row of their units.
#[derive(Clone, Default)]
pub struct Data<'a> {
    /// Unit codes, from 1.
    pub units: &'a [i32],
    /// Calendar positions, from 1.
    pub periods: &'a [i32],
    /// Non-zero at the shock dates: the rows with a positive weight whose right-hand side is
    /// all observed. The other rows serve only as leads and lags.
    pub usable: &'a [u8],
    /// The outcome at each row's own date; values that are not finite are missing.
    pub outcome: &'a [f64],
    /// The responses to estimate.
    pub terms: Vec<Term>,
    /// Their states.
    pub states: Vec<StateColumn<'a>>,
    /// Their shocks.
    pub shocks: Vec<&'a [f64]>,
    /// Instruments for the instrumented shocks.
    pub instruments: Vec<&'a [f64]>,
    /// The controls.
    pub controls: Vec<&'a [f64]>,
    /// Whether a constant goes before the controls. Not with fixed effects.
    pub intercept: bool,
    /// Group codes, from 1, for each set of fixed effects.
    pub effects: Vec<&'a [i32]>,
    /// Codes from 1 that mean the same in all shards, for each variable that clusters the errors.
    pub clusters: Vec<&'a [i32]>,
    /// The set whose groups have slopes, which must be nested in the units.
    pub sloped_set: Option<usize>,
    /// The variables of those slopes.
    pub slopes: Vec<&'a [f64]>,
    /// Regression weights.
    pub weights: Option<&'a [f64]>,
    /// For draws with other signs.
    pub flips: Vec<Flip<'a>>,
}
