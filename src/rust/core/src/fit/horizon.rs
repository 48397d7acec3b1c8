//! One horizon's rows, ready to be asked for the moments of any design.

use super::candidates::{Candidate, Knots};
use super::counts::{concentration, count, without_singletons};
use super::options::{Options, Selector};
use super::population::Population;
use super::result::Counts;
use super::winsor::winsorised;
use crate::Failure;
use crate::effects::Absorber;
use crate::panel::Layout;
use crate::rows::Selection;
use crate::source::{Session, Source};
use crate::stage::{Histogram, Links, Survey};

/// A candidate must leave this many residual degrees of freedom.
const SPARE_ROWS: usize = 5;

/// What is known of a horizon's rows whatever the signs of the shock.
pub struct Setup<'a> {
    pub population: &'a Population,
    pub options: &'a Options,
    pub absorber: Absorber<'a>,
    pub candidates: Vec<Vec<Candidate>>,
    selection: Selection,
    counts: Counts,
    histograms: Vec<Histogram>,
    effects_rank: usize,
}

impl<'a> Setup<'a> {
    pub fn new(
        source: Source<'a>,
        population: &'a Population,
        options: &'a Options,
        selection: Selection,
    ) -> Result<(Self, Session<'a>), Failure> {
        let selection = winsorised(source, selection, options.winsor)?;
        let (session, survey) = without_singletons(source, selection)?;
        let (counts, structure) = (count(source.layout, &survey)?, &population.structure);
        let sizes = options.ranges.iter().map(|range| match options.selector {
            Selector::Lasso => vec![4, range.sizes[range.sizes.len() - 1]],
            _ => range.sizes.clone(),
        });
        let knots = Knots::new(source.layout, options, &survey.histograms, sizes.collect());
        let (found, matrices) = session.ask((knots.request(), Links(structure.blocks())))?;
        let candidates = knots.candidates(found)?;
        let totals: Vec<f64> =
            survey.levels.into_rows(structure.levels, 2).chunks(2).map(|sums| sums[1]).collect();
        let absorber = Absorber::new(structure, &totals, &matrices, source.watch)?;
        let (effects_rank, selection) =
            (survey.groups + absorber.rank(), session.selection().clone());
        let histograms = survey.histograms;
        Ok((
            Self {
                population,
                options,
                absorber,
                candidates,
                selection,
                counts,
                histograms,
                effects_rank,
            },
            session,
        ))
    }
}

pub struct Horizon<'a> {
    pub setup: &'a Setup<'a>,
    pub session: Session<'a>,
    pub layout: &'a Layout,
    pub counts: Counts,
    pub total_weight: f64,
}

impl<'a> Horizon<'a> {
    pub fn new(setup: &'a Setup<'a>, session: Session<'a>) -> Self {
        let (layout, counts) = (session.source.layout, setup.counts.clone());
        Self { setup, session, layout, total_weight: counts.weights.iter().sum(), counts }
    }

    /// The same rows, with the shock's sign changed in the `flipped` periods.
    pub fn flipped(
        setup: &'a Setup<'a>,
        source: Source<'a>,
        flipped: &[bool],
    ) -> Result<Self, Failure> {
        let selection = Selection { flipped: flipped.to_vec(), ..setup.selection.clone() };
        let mut horizon = Self::new(setup, Session::new(source, selection));
        let series = horizon.session.ask(Survey { series_only: true })?.series;
        // A function of the shock may be undefined at the other sign, and cost rows.
        if series[0].0.values().map(|tally| tally.rows).sum::<usize>() != horizon.counts.rows {
            return Err(Failure::OutOfRange);
        }
        (horizon.counts.effective_periods, horizon.counts.leading_periods) =
            concentration(source.layout, &series)?;
        Ok(horizon)
    }

    pub fn options(&self) -> &'a Options {
        self.setup.options
    }

    pub fn check(&self) -> Result<(), Failure> {
        self.session.source.watch.check()
    }

    pub fn has_room(&self, slopes: usize) -> bool {
        self.counts.rows >= slopes + self.setup.effects_rank + SPARE_ROWS
    }

    /// How many blocks of a design are in this term's basis.
    pub fn blocks(&self, term: usize) -> usize {
        let instruments =
            if self.layout.terms[term].instrumented { self.layout.instruments } else { 0 };
        1 + instruments + self.session.selection().leads
    }

    /// Candidates of other `sizes` for one term.
    pub fn candidates(&self, term: usize, sizes: Vec<usize>) -> Result<Vec<Candidate>, Failure> {
        let mut all = vec![Vec::new(); self.layout.terms.len()];
        all[term] = sizes;
        let knots = Knots::new(self.layout, self.options(), &self.setup.histograms, all);
        let found = self.session.ask(knots.request())?;
        Ok(knots.candidates(found)?.swap_remove(term))
    }
}
