//! The chosen model and its companions, on a design just wide enough for them.

use faer::Mat;

use super::equation::Equation;
use super::fixed::Redundancy;
use super::identified::Identified;
use super::influence::influence;
use super::information::information;
use super::model::Model;
use super::options::Detail;
use super::result::{HorizonFit, Rows, TermFit};
use super::search::{Choice, Search};
use super::shape::Shape;
use crate::Failure;
use crate::basis::Basis;
use crate::linalg::{Column, Columns};
use crate::panel::Term;
use crate::stage::{RowValue, RowValues};

/// A later shock's column with this many times the sum of squares of all the responses' is mostly
/// a few far rows, and normal equations lose the rest.
const FAR: f64 = 1e8;

/// The results of a search that has chosen.
pub fn report(mut search: Search<'_>) -> Result<HorizonFit, Failure> {
    let (horizon, terms) = (search.horizon, &search.horizon.layout.terms);
    let basis = |(choice, term): (&Choice, &Term)| {
        choice.chosen().basis.union(if term.instrumented {
            choice.smallest()
        } else {
            &choice.chosen().basis
        })
    };
    let bases: Vec<Basis> = search.terms.iter().zip(terms).map(basis).collect();
    search.cover(&bases, false)?;
    let (identified, detail) = (&search.identified, horizon.options().detail);
    let equation = Equation::new(horizon, &search.moments, bases);
    let builder = ModelBuilder::new(&equation, identified);

    let chosen: Vec<Shape> = search
        .terms
        .iter()
        .enumerate()
        .map(|(term, choice)| equation.shape(term, &choice.chosen().basis))
        .collect();
    let sieve = builder.structural(&chosen).ok_or(Failure::RankDeficient)?;
    let absorbed = &identified.absorbed[..terms.len()];
    let linear = absorbed
        .iter()
        .flatten()
        .all(|regimes| regimes.len() < 2)
        .then(|| builder.structural(&builder.linear))
        .flatten();
    let scalar = absorbed.contains(&None).then(|| builder.structural(&builder.scalar)).flatten();
    let mut companions = vec![linear, scalar];
    for (term, choice) in search.terms.iter().enumerate() {
        let wanted = terms[term].instrumented && detail > Detail::Brief;
        companions.push(wanted.then(|| builder.first_stage(term)).flatten());
        companions
            .push(wanted.then(|| builder.local_first_stage(term, choice.smallest())).flatten());
    }

    let redundancy = (detail >= Detail::Effects)
        .then(|| Redundancy::new(&equation, identified, &chosen))
        .transpose()?;
    let models: Vec<&Model> = [&sieve].into_iter().chain(companions.iter().flatten()).collect();
    let found = influence(
        &equation,
        &models,
        redundancy.as_ref().map(|r| (r.columns.as_slice(), r.levels.as_slice())),
    )?;
    let mut estimates = found.estimates.into_iter();
    let sieve_estimate = estimates.next().expect("the sieve comes first");
    let mut estimates =
        companions.iter().map(|model| model.as_ref().and_then(|_| estimates.next()));
    let mut next = || estimates.next().flatten();
    let (linear, mut scalar) = (next(), next());
    for (coefficient, absorbed) in
        scalar.iter_mut().flat_map(|scalar| &mut scalar.coefficients).zip(absorbed)
    {
        *coefficient = if absorbed.is_some() { f64::NAN } else { *coefficient };
    }
    let (information, left_out) = match detail {
        Detail::Brief => Default::default(),
        _ => information(&equation, [&chosen, &builder.linear, &builder.scalar])?,
    };
    let term_fit = |(term, choice): (usize, &Choice)| TermFit {
        basis: choice.chosen().basis.clone(),
        requested: choice.chosen().requested,
        centres: builder.centres[term].clone(),
        absorbed: absorbed[term].clone(),
        profile: choice.profile(),
        rivals: choice.rivals(),
        information: information.get(term).cloned().unwrap_or_default(),
        first_stage: next(),
        local_first_stage: next().map(|estimate| (choice.smallest().clone(), estimate)),
    };
    let largest =
        |columns| equation.squares(&Columns::picking(columns)).into_iter().fold(0.0, f64::max);
    Ok(HorizonFit {
        counts: horizon.counts.clone(),
        terms: search.terms.iter().enumerate().map(term_fit).collect(),
        sieve: sieve_estimate,
        linear,
        scalar,
        kept_controls: identified.kept_controls.clone(),
        rmse: (found.rss / horizon.total_weight).sqrt(),
        pivotal_periods: found.pivotal_periods,
        left_out,
        far_later_state: largest(equation.design.later())
            > FAR * largest(equation.design.responses()),
        fixed: redundancy
            .map(|redundancy| redundancy.fixed_effects(&equation, &sieve, &found.groups)),
        rows: (detail == Detail::Rows).then(|| builder.rows(&sieve)).transpose()?,
    })
}

/// The models that can be made on one equation.
struct ModelBuilder<'a> {
    equation: &'a Equation<'a>,
    identified: &'a Identified,
    net: Mat<f64>,
    centres: Vec<Vec<Option<f64>>>,
    linear: Vec<Shape>,
    scalar: Vec<Shape>,
}

impl<'a> ModelBuilder<'a> {
    fn new(equation: &'a Equation<'a>, identified: &'a Identified) -> Self {
        let (layout, population) = (equation.horizon.layout, equation.horizon.setup.population);
        let (mut centres, mut linear, mut scalar) = (Vec::new(), Vec::new(), Vec::new());
        for (term, (basis, mean)) in equation.design.bases.iter().zip(&equation.means).enumerate() {
            let regimes = identified.absorbed[term].as_deref().unwrap_or(&[]);
            let centre = |(place, &state): (usize, &usize)| {
                (!layout.states[state].categorical && !regimes.contains(&place))
                    .then(|| population.median(state))
            };
            let own: Vec<_> = layout.terms[term].states.iter().enumerate().map(centre).collect();
            linear.push(Shape::linear(basis, mean, &own, regimes.first().copied()));
            scalar.push(Shape::scalar(basis, mean));
            centres.push(own);
        }
        Self {
            equation,
            identified,
            net: identified.net_of_controls(equation),
            centres,
            linear,
            scalar,
        }
    }

    fn structural(&self, shapes: &[Shape]) -> Option<Model> {
        let reduced = self.identified.fit_reduced(self.equation, &self.net, shapes).ok()?;
        Model::structural(self.equation, self.identified, shapes, &reduced, true)
    }

    /// Each term's constant, or its line if the level is absorbed.
    fn simplest(&self) -> Vec<Shape> {
        let shape = |term: usize| {
            if self.identified.absorbed[term].is_some() {
                &self.linear[term]
            } else {
                &self.scalar[term]
            }
        };
        (0..self.linear.len()).map(shape).cloned().collect()
    }

    /// The term's shock, or with its level absorbed its first interaction.
    fn endogenous(&self, term: usize) -> Option<Column> {
        let (shape, block) = (&self.linear[term], &self.equation.design.blocks[term]);
        let cells = self.identified.absorbed[term].as_ref().map(|regimes| shape.cells(regimes));
        self.equation
            .in_block(block, shape, &shape.beside(&cells.unwrap_or_default()))
            .0
            .into_iter()
            .next()
    }

    fn first_stage(&self, term: usize) -> Option<Model> {
        let reduced =
            self.identified.fit_reduced(self.equation, &self.net, &self.simplest()).ok()?;
        Model::first_stage(
            self.equation,
            self.identified,
            self.endogenous(term)?,
            &reduced.exogenous,
            &[&vec![0.0; reduced.instruments]],
        )
    }

    /// With the level absorbed there is no regression of the shock itself.
    fn local_first_stage(&self, term: usize, basis: &Basis) -> Option<Model> {
        if basis.0.is_empty() || self.identified.absorbed[term].is_some() {
            return None;
        }
        let (shape, layout) = (self.equation.shape(term, basis), self.equation.horizon.layout);
        let blocks = self
            .equation
            .design
            .blocks
            .iter()
            .filter(|block| block.term == term && block.series >= layout.shocks);
        let instruments =
            Columns(blocks.flat_map(|block| shape.columns.shifted(block.offset).0).collect());
        let [_, own] = self.identified.exogenous(self.equation, &self.simplest());
        let means = vec![shape.mean.as_slice(); layout.instruments];
        Model::first_stage(
            self.equation,
            self.identified,
            self.endogenous(term)?,
            &Columns::join(&[&instruments, &own]),
            &means,
        )
    }

    fn rows(&self, sieve: &Model) -> Result<Rows, Failure> {
        let (equation, later) = (self.equation, self.equation.design.later());
        let in_later =
            |(column, value): (usize, &f64)| if later.contains(&column) { -value } else { 0.0 };
        let later: Vec<f64> = sieve.residual.iter().enumerate().map(in_later).collect();

        let mut others = self.identified.responses(equation, &self.linear, false);
        let place = usize::from(self.identified.absorbed[0].is_none());
        let interaction =
            (place < others[0].len()).then(|| Columns(vec![others[0].0.remove(place)]));
        others.push(self.identified.controls(equation));
        let partialled = interaction.and_then(|column| {
            Model::new(equation, &column, Columns::join(&others.iter().collect::<Vec<_>>()), None)
        });

        let vectors: Vec<&[f64]> = [&sieve.residual, &later]
            .into_iter()
            .chain(partialled.as_ref().map(|model| &model.residual))
            .map(Vec::as_slice)
            .collect();
        let values = equation.horizon.session.ask(RowValues(equation.residuals(&vectors)))?.0;
        let column = |value: fn(&RowValue) -> f64| values.iter().map(value).collect();
        Ok(Rows {
            source: values.iter().map(|row| row.source).collect(),
            outcome: column(|row| row.outcome),
            residual: column(|row| row.net[0]),
            later: column(|row| row.gross[1] + row.removed),
            interaction: partialled.map(|_| column(|row| row.net[2])),
        })
    }
}
