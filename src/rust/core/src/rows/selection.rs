//! What decides a horizon's rows, its outcome and its shocks.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::basis::Basis;

/// The left-hand side at horizon `h`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Outcome {
    /// `y[t+h]`.
    #[default]
    Level,
    /// `y[t+h] - y[t-1]`.
    Change,
    /// `y[t+h] - y[t]`.
    ChangeFromImpact,
    /// `y[t] + ... + y[t+h]`; before the shock, `y[t+h] + ... + y[t-1]`.
    Sum,
    /// The same sum, of `y[t+j] - y[t-1]`.
    SumChange,
}

/// The estimated effect of the shocks: a basis and its coefficients for each term, to be added up.
pub type Response = Vec<(Basis, Vec<f64>)>;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    pub horizon: i32,
    pub outcome: Outcome,
    /// Whether instrumented shocks are summed as [`Outcome::Sum`] is.
    pub multiplier: bool,
    /// The least and the greatest value that the left-hand side may take.
    pub bounds: Option<[f64; 2]>,
    /// How many later shocks are controls.
    pub leads: usize,
    /// The responses at horizons `0..horizon`, if later shocks' effects are to be subtracted.
    pub earlier: Vec<Response>,
    /// The shared levels that lost their rows to singletons, rising.
    pub dead: Vec<u32>,
    /// By calendar position less one, whether the shock has the other sign. Empty for the real one.
    pub flipped: Vec<bool>,
}

impl Selection {
    /// The leads that a sum takes in.
    pub fn summed(&self) -> RangeInclusive<i64> {
        let h = i64::from(self.horizon);
        h.min(0)..=h.max(-1)
    }

    /// The leads of the outcome, each with its factor.
    pub fn outcome_leads(&self) -> impl Iterator<Item = (i64, f64)> {
        let h = i64::from(self.horizon);
        let (added, subtracted) = match self.outcome {
            Outcome::Level => (h..=h, None),
            Outcome::Change => (h..=h, Some((-1, -1.0))),
            Outcome::ChangeFromImpact => (h..=h, Some((0, -1.0))),
            Outcome::Sum => (self.summed(), None),
            Outcome::SumChange => (self.summed(), Some((-1, -(self.summed().count() as f64)))),
        };
        added.map(|lead| (lead, 1.0)).chain(subtracted)
    }
}
