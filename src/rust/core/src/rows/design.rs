//! The columns of a regression.
//!
//! The splines on the union of the candidates' knots span each candidate, and only four of them
//! are alive at a row. So one pass over a *fine* design gives the normal equations of all
//! candidates, and of the linear and scalar models, and the design itself is never stored.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::basis::Basis;
use crate::linalg::Columns;
use crate::panel::Layout;

/// One term's basis times one series.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    pub term: usize,
    pub series: usize,
    /// Zero at the shock date, and otherwise which later shock it is.
    pub lead: usize,
    /// The first column.
    pub offset: usize,
}

/// The columns are, in order: a block for each term, for each of its instruments, and for each of
/// its later shocks; then the *dense* ones: the controls, the outcome, and zeros up to a multiple
/// of four.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    /// One per term, of cubic splines and indicators.
    pub bases: Vec<Basis>,
    pub blocks: Vec<Block>,
    pub first_control: usize,
    pub outcome: usize,
    pub width: usize,
}

impl Design {
    pub fn new(layout: &Layout, bases: Vec<Basis>, leads: usize) -> Self {
        let terms = || layout.terms.iter().enumerate();
        let own = |lead| terms().map(move |(k, term)| (k, term.shock, lead));
        let instrumented = terms().filter(|(_, term)| term.instrumented);
        let instruments =
            instrumented.flat_map(|(k, _)| layout.exogenous(k).map(move |series| (k, series, 0)));
        let mut first_control = 0;
        let block = |(term, series, lead): (usize, usize, usize)| {
            let offset = first_control;
            first_control += bases[term].size();
            Block { term, series, lead, offset }
        };
        let blocks =
            own(0).chain(instruments).chain((1..=leads).flat_map(own)).map(block).collect();
        let width = first_control + (layout.controls + 1).next_multiple_of(4);
        Self { bases, blocks, first_control, outcome: first_control + layout.controls, width }
    }

    /// The number of dense columns.
    pub fn dense(&self) -> usize {
        self.width - self.first_control
    }

    /// The columns of the terms' own blocks.
    pub fn responses(&self) -> Range<usize> {
        0..self.bases.iter().map(Basis::size).sum()
    }

    /// The columns of the later shocks.
    pub fn later(&self) -> Range<usize> {
        let first = self.blocks.iter().find(|block| block.lead > 0);
        first.map_or(self.first_control, |block| block.offset)..self.first_control
    }

    /// This design's columns as combinations of those of `fine`, whose bases span its own.
    pub fn within(&self, fine: &Self) -> Columns {
        let bases: Vec<_> =
            self.bases.iter().zip(&fine.bases).map(|(own, fine)| own.within(fine)).collect();
        let blocks = fine.blocks.iter().flat_map(|block| bases[block.term].shifted(block.offset).0);
        Columns(blocks.chain(Columns::picking(fine.first_control..fine.width).0).collect())
    }
}

/// What is taken from the dense columns before their products are summed, so that the sums do not
/// cancel. The regression would take all of it out anyway. Each part may be empty.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Centring {
    /// First the outcome loses these multiples of the controls.
    pub slopes: Vec<f64>,
    /// Then each column loses a constant, to the intercept's account,
    pub means: Vec<f64>,
    /// or these effects, a row for each shared level,
    #[serde(with = "crate::raw")]
    pub shared: Vec<f64>,
    /// and its mean in each local group.
    pub local: bool,
}
