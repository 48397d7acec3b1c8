//! Holding a horizon's left-hand side within its own quantiles.

use crate::Failure;
use crate::rows::Selection;
use crate::source::{Session, Source};
use crate::stage::Tails;

/// The `selection` with bounds at the type-7 quantiles `share` and `1 - share`, unless that is zero.
pub fn winsorised(
    source: Source<'_>,
    selection: Selection,
    share: f64,
) -> Result<Selection, Failure> {
    if share == 0.0 {
        return Ok(selection);
    }
    let session = Session::new(source, Selection::default());
    let tails = |length: usize| session.ask(Tails { selection: selection.clone(), length });
    let rows = tails(0)?.rows;
    if rows < 2 {
        return Err(Failure::TooFewRows);
    }
    let position = (rows - 1) as f64 * share;
    let rank = position as usize;
    let quantile = |end: Vec<f64>| end[rank] + position.fract() * (end[rank + 1] - end[rank]);
    let bounds = Some(tails(rank + 2)?.sorted().map(quantile));
    Ok(Selection { bounds, ..selection })
}
