//! The normal equations of a design that some gathered moments span.

use std::borrow::Cow;

use faer::Mat;

use super::horizon::Horizon;
use super::moments::{Moments, ROUNDING};
use super::shape::Shape;
use crate::basis::Basis;
use crate::linalg::{Columns, Four, Stack, Sweep};
use crate::raw::Raw;
use crate::rows::{Block, Design};
use crate::stage::Residuals;

pub struct Equation<'a> {
    pub horizon: &'a Horizon<'a>,
    pub moments: &'a Moments,
    pub design: Design,
    /// The Gram matrix net of fixed effects.
    pub gram: Cow<'a, Mat<f64>>,
    /// Each term's basis averaged over the population.
    pub means: Vec<Vec<f64>>,
    gross: Cow<'a, Mat<f64>>,
    /// The columns in terms of the gathered ones, unless they are the same.
    within: Option<Columns>,
}

impl<'a> Equation<'a> {
    pub fn new(horizon: &'a Horizon<'a>, moments: &'a Moments, bases: Vec<Basis>) -> Self {
        let fine = &moments.design;
        let design = Design::new(horizon.layout, bases, horizon.session.selection().leads);
        let within = (design.bases != fine.bases).then(|| design.within(fine));
        let restrict = |matrix: &'a Mat<f64>| {
            within.as_ref().map_or(Cow::Borrowed(matrix), |w| Cow::Owned(w.cross(matrix, w)))
        };
        let mean =
            |((own, fine), mean): ((&Basis, &Basis), &Vec<f64>)| own.within(fine).project(mean);
        let means = design.bases.iter().zip(&fine.bases).zip(&moments.means).map(mean).collect();
        Self {
            horizon,
            moments,
            gram: restrict(&moments.gram),
            gross: restrict(&moments.gross),
            means,
            design,
            within,
        }
    }

    /// The shape of a `basis` that the term's spans.
    pub fn shape(&self, term: usize, basis: &Basis) -> Shape {
        Shape::sieve(basis, &self.design.bases[term], &self.means[term])
    }

    /// Some `combinations` of a shape's functions, times a block's series.
    pub fn in_block(&self, block: &Block, shape: &Shape, combinations: &Columns) -> Columns {
        shape.columns.combined(combinations).shifted(block.offset)
    }

    pub fn outcome(&self) -> Columns {
        Columns::picking([self.design.outcome])
    }

    pub fn all_controls(&self) -> Columns {
        Columns::picking(self.design.first_control..self.design.outcome)
    }

    /// The scale against which a pivot of each of `columns` is judged.
    pub fn squares(&self, columns: &Columns) -> Vec<f64> {
        columns.squares((*self.gross).as_ref())
    }

    /// The Gram matrix before fixed effects.
    pub fn gross(&self) -> &Mat<f64> {
        &self.gross
    }

    /// Partials the `leading` columns out of the `rest`, in `gram`.
    pub fn sweep(&self, gram: &Mat<f64>, leading: &[&Columns], rest: &Columns) -> Sweep {
        let leading = Columns::join(leading);
        let all = Columns::join(&[&leading, rest]);
        Sweep::new(all.cross(gram, &all), &self.squares(&leading))
    }

    /// Whether each of the `parts`' columns adds to those before it, in `gram`.
    pub fn independent(&self, gram: &Mat<f64>, parts: &[&Columns]) -> Vec<bool> {
        self.sweep(gram, parts, &Columns::default()).kept
    }

    /// The sum of squares that is `share` of the outcome's, or lost in its rounding.
    pub fn negligible(&self, share: f64) -> f64 {
        let Design { outcome, first_control, .. } = self.design;
        share * self.gross[(outcome, outcome)]
            + ROUNDING * self.moments.centred.given[outcome - first_control]
    }

    /// Some periods' Gram matrices, from those of the gathered design.
    pub fn restrict<'b>(&self, grams: &'b Stack) -> Cow<'b, Stack> {
        self.within.as_ref().map_or(Cow::Borrowed(grams), |within| Cow::Owned(grams.cross(within)))
    }

    /// What a pass over the rows needs to evaluate up to four `vectors` of coefficients.
    pub fn residuals(&self, vectors: &[&[f64]]) -> Residuals {
        let fine = &self.moments;
        let shared = match &self.within {
            Some(within) => fine
                .shared
                .chunks_exact(fine.design.width)
                .flat_map(|level| within.project(level))
                .collect(),
            None => fine.shared.clone(),
        };
        let lanes = |column: usize| -> Four {
            std::array::from_fn(|lane| vectors.get(lane).map_or(0.0, |v| v[column]))
        };
        Residuals {
            design: self.design.clone(),
            centring: fine.centred.centring.clone(),
            shared: Raw(shared),
            lanes: (0..self.design.width).map(lanes).collect(),
            count: vectors.len(),
        }
    }
}
