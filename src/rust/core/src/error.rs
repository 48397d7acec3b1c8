//! Why a computation gave no answer.

/// The reasons for which a horizon, or a whole call, has no result. Positions count from zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Failure {
    /// The caller asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// No candidate leaves enough residual degrees of freedom.
    #[error("too few rows")]
    TooFewRows,
    /// A state of this term takes one value on the horizon's rows.
    #[error("constant state")]
    ConstantState(usize),
    /// This term's shock is constant, or differs from zero in one period at most.
    #[error("degenerate shock")]
    DegenerateShock(usize),
    /// Fixed effects or controls span the whole of this term.
    #[error("absorbed response")]
    AbsorbedResponse(usize),
    /// Fixed effects, or the controls up to this one, span more of a response than its levels.
    #[error("absorbed shape")]
    AbsorbedShape(Option<usize>),
    /// Terms share more than their level.
    #[error("overlapping terms")]
    OverlappingTerms,
    /// Every candidate's design is singular.
    #[error("rank deficient")]
    RankDeficient,
    /// The iterative solver for the fixed effects ran out of steps.
    #[error("not converged")]
    NotConverged,
    /// The fixed effects need iterating, and each step would read all the files.
    #[error("entangled effects")]
    EntangledEffects,
    /// Squares of the data overflow or vanish in double precision.
    #[error("out of range")]
    OutOfRange,
    /// A recursive fit needs an earlier horizon that has no result.
    #[error("earlier horizon")]
    EarlierHorizon,
    /// This one of the files could not be written, or not be read whole.
    #[error("bad file")]
    BadFile(usize),
}
