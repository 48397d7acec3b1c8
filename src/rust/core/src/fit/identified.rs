//! Which columns can be estimated.
//!
//! Fixed effects and controls may absorb a term's level, or its level in each regime. A control
//! that is by itself inside the terms, or inside the other controls, is dropped. Any other overlap
//! would make the answer depend on the order of the columns, and is refused.

use faer::Mat;

use super::equation::Equation;
use super::shape::{Cell, Shape};
use crate::Failure;
use crate::basis::Margin;
use crate::linalg::{Columns, PivotedCholesky, TOLERANCE};

pub struct Identified {
    pub kept_controls: Vec<bool>,
    /// For each block at the shock date whose level is absorbed, the regimes in which it is.
    pub absorbed: Vec<Option<Vec<usize>>>,
}

/// A candidate's reduced form, with the controls partialled out.
pub struct ReducedFit {
    pub rss: f64,
    pub slopes: usize,
    /// The columns that are not redundant, of [`Identified::exogenous`] and of the later shocks.
    pub exogenous: Columns,
    pub later: Columns,
    /// How many of the former, which come first, belong to instruments.
    pub instruments: usize,
}

impl Identified {
    /// Judged on each term's `smallest` shape.
    pub fn new(equation: &Equation<'_>, smallest: &[Shape]) -> Result<Self, Failure> {
        if !equation.horizon.has_room(1) {
            return Err(Failure::TooFewRows);
        }
        let mut identified =
            Self { kept_controls: outside_terms(equation, smallest), absorbed: Vec::new() };
        let blocks = Columns::picking(0..equation.design.later().start);
        let net = equation.sweep(&equation.gram, &[&identified.controls(equation)], &blocks);
        let controls = net.rank();
        let blame = |failure, slopes| {
            if equation.horizon.has_room(controls + slopes) { failure } else { Failure::TooFewRows }
        };
        for (index, block) in
            equation.design.blocks.iter().enumerate().filter(|(_, block)| block.lead == 0)
        {
            let shape = &smallest[block.term];
            let spanned = |combinations: &Columns| {
                !equation
                    .independent(&net.rest, &[&equation.in_block(block, shape, combinations)])
                    .contains(&true)
            };
            if index < smallest.len() && spanned(&shape.beside(&[])) {
                return Err(blame(Failure::AbsorbedResponse(index), 1));
            }
            let levels_spanned =
                |regimes: &Vec<usize>| spanned(&Shape::levels(&shape.cells(regimes)));
            identified
                .absorbed
                .push(regimes(&equation.design.bases[block.term].0).find(levels_spanned));
        }

        let responses = identified.responses(equation, smallest, false);
        let kept = equation.independent(
            &equation.gram,
            &[
                &Columns::join(&responses.iter().collect::<Vec<_>>()),
                &identified.controls(equation),
            ],
        );
        let (own, beside) = kept.split_at(kept.len() - net.kept.len());
        if own.contains(&false) {
            return Err(blame(overlap(equation, &responses), own.len()));
        }
        let survivors = identified.kept_controls.iter_mut().enumerate().filter(|(_, kept)| **kept);
        for (((control, kept), &alone), &beside) in survivors.zip(&net.kept).zip(beside) {
            if alone && !beside {
                return Err(blame(Failure::AbsorbedShape(Some(control)), own.len()));
            }
            *kept = alone;
        }
        Ok(identified)
    }

    pub fn controls(&self, equation: &Equation<'_>) -> Columns {
        equation.all_controls().filtered(&self.kept_controls)
    }

    /// The cells whose levels a block does not estimate: they are absorbed, or an earlier block
    /// of the same series has them.
    pub fn foreign_cells(&self, equation: &Equation<'_>, block: usize, shape: &Shape) -> Vec<Cell> {
        let blocks = &equation.design.blocks;
        match &self.absorbed[block] {
            Some(regimes) => shape.cells(regimes),
            None if blocks[..block]
                .iter()
                .any(|earlier| earlier.series == blocks[block].series) =>
            {
                shape.cells(&[])
            }
            None => Vec::new(),
        }
    }

    /// A block's regressors, as combinations of its shape's functions. Where a level is absorbed,
    /// only `centred` ones give the controls the coefficients that go with the reported response.
    pub fn combinations(
        &self,
        equation: &Equation<'_>,
        block: usize,
        shape: &Shape,
        centred: bool,
    ) -> Columns {
        let cells = self.foreign_cells(equation, block, shape);
        if centred && self.absorbed[block].is_some() {
            shape.centred(&cells)
        } else {
            shape.beside(&cells)
        }
    }

    fn block(
        &self,
        equation: &Equation<'_>,
        block: usize,
        shapes: &[Shape],
        centred: bool,
    ) -> Columns {
        let (own, shape) =
            (&equation.design.blocks[block], &shapes[equation.design.blocks[block].term]);
        equation.in_block(own, shape, &self.combinations(equation, block, shape, centred))
    }

    /// Each term's regressors.
    pub fn responses(
        &self,
        equation: &Equation<'_>,
        shapes: &[Shape],
        centred: bool,
    ) -> Vec<Columns> {
        (0..shapes.len()).map(|term| self.block(equation, term, shapes, centred)).collect()
    }

    /// The reduced form's regressors: the instruments', and those of the terms that need none.
    pub fn exogenous(&self, equation: &Equation<'_>, shapes: &[Shape]) -> [Columns; 2] {
        let own =
            (0..shapes.len()).filter(|&term| !equation.horizon.layout.terms[term].instrumented);
        let columns = |block| self.block(equation, block, shapes, false).0;
        [
            Columns((shapes.len()..self.absorbed.len()).flat_map(columns).collect()),
            Columns(own.flat_map(columns).collect()),
        ]
    }

    /// The shapes times each later shock. Levels stand apart, so that they drop cleanly if absorbed.
    pub fn later(&self, equation: &Equation<'_>, shapes: &[Shape]) -> Columns {
        let blocks = equation.design.blocks[self.absorbed.len()..].iter();
        let columns = blocks.flat_map(|block| {
            let shape = &shapes[block.term];
            let cells = shape.cells(self.absorbed[block.term].as_deref().unwrap_or(&[]));
            equation
                .in_block(
                    block,
                    shape,
                    &Columns::join(&[&Shape::levels(&cells), &shape.beside(&cells)]),
                )
                .0
        });
        Columns(columns.collect())
    }

    /// The Gram matrix of the blocks and then the outcome, net of the controls.
    pub fn net_of_controls(&self, equation: &Equation<'_>) -> Mat<f64> {
        let rest = Columns::join(&[
            &Columns::picking(0..equation.design.first_control),
            &equation.outcome(),
        ]);
        equation.sweep(&equation.gram, &[&self.controls(equation)], &rest).rest
    }

    /// Fits the reduced form of `shapes`, given [`Self::net_of_controls`].
    pub fn fit_reduced(
        &self,
        equation: &Equation<'_>,
        net: &Mat<f64>,
        shapes: &[Shape],
    ) -> Result<ReducedFit, Failure> {
        equation.horizon.check()?;
        let [mut instruments, own] = self.exogenous(equation, shapes);
        // Instrumented terms in one state bring the same instruments.
        if equation.horizon.layout.terms.iter().filter(|term| term.instrumented).count() > 1 {
            instruments = instruments.filtered(&equation.independent(net, &[&instruments]));
        }
        let (exogenous, later) =
            (Columns::join(&[&instruments, &own]), self.later(equation, shapes));
        let outcome = Columns::picking([equation.design.first_control]);
        let mut sweep = equation.sweep(net, &[&exogenous, &later], &outcome);
        let later = later.filtered(&sweep.kept.split_off(exogenous.len()));
        let slopes =
            exogenous.len() + later.len() + self.kept_controls.iter().filter(|&&kept| kept).count();
        if !equation.horizon.has_room(slopes) {
            return Err(Failure::TooFewRows);
        }
        let factor = PivotedCholesky::new(
            exogenous.cross(net, &exogenous).as_ref(),
            &equation.squares(&exogenous),
        );
        if factor.rank() < exogenous.len() || sweep.kept.contains(&false) {
            return Err(Failure::RankDeficient);
        }
        Ok(ReducedFit {
            rss: sweep.rest[(0, 0)],
            slopes,
            exogenous,
            later,
            instruments: instruments.len(),
        })
    }
}

/// Whether each control, by itself, adds to the fixed effects, the intercept and the terms.
fn outside_terms(equation: &Equation<'_>, shapes: &[Shape]) -> Vec<bool> {
    let (mut intercept, first) =
        (equation.all_controls(), usize::from(equation.horizon.layout.intercept));
    let others = Columns(intercept.0.split_off(first));
    let own = |(block, shape): (_, &Shape)| {
        let cells = shape.cells(&[]);
        equation
            .in_block(
                block,
                shape,
                &Columns::join(&[&Shape::levels(&cells), &shape.beside(&cells)]),
            )
            .0
    };
    let terms = Columns(equation.design.blocks.iter().zip(shapes).flat_map(own).collect());
    let alone = equation.sweep(&equation.gram, &[&intercept, &terms], &others).rest;
    let adds = equation
        .squares(&others)
        .into_iter()
        .enumerate()
        .map(|(j, square)| alone[(j, j)] > TOLERANCE * square);
    std::iter::repeat_n(true, first).chain(adds).collect()
}

/// The sets of discrete states, the largest first and the empty one last.
fn regimes(margins: &[Margin]) -> impl Iterator<Item = Vec<usize>> {
    let subset =
        |mask: usize| (0..margins.len()).filter(|state| mask >> state & 1 == 1).collect::<Vec<_>>();
    let mut subsets: Vec<Vec<usize>> = (0..1 << margins.len()).map(subset).collect();
    subsets
        .retain(|states| states.iter().all(|&state| matches!(margins[state], Margin::Levels(_))));
    subsets.sort_by_key(Vec::len);
    subsets.into_iter().rev()
}

/// Why the `responses` are collinear even without the controls.
fn overlap(equation: &Equation<'_>, responses: &[Columns]) -> Failure {
    let singular =
        |parts: &[&Columns]| equation.independent(equation.gross(), parts).contains(&false);
    if responses.iter().any(|response| singular(&[response])) {
        Failure::RankDeficient
    } else if singular(&responses.iter().collect::<Vec<_>>()) {
        Failure::OverlappingTerms
    } else {
        Failure::AbsorbedShape(None)
    }
}
