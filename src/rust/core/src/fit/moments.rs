//! The moments of a fine design, net of fixed effects.
//!
//! Normal equations lose digits when a column is mostly its level. That shows in the moments
//! themselves, which are then gathered once more with the level taken out row by row.

use std::sync::OnceLock;

use faer::Mat;
use rayon::prelude::*;

use super::horizon::Horizon;
use crate::Failure;
use crate::basis::Basis;
use crate::linalg::{
    Stack, Sweep, TOLERANCE, Table, add_lower, as_columns, axpy, dot, mirror, triangle, unpack,
};
use crate::panel::Dimension;
use crate::raw::Raw;
use crate::rows::{Centring, Design};
use crate::stage::{Gather, GroupGrams, PeriodGrams};

/// Below this share of a column's sum of squares as it was given, what is left is rounding error.
pub const ROUNDING: f64 = 1e-26;

/// A column that keeps less than this share of its sum of squares has lost too many digits.
pub const CANCELLED: f64 = 1e-4;

/// Periods' Gram matrices are fetched in runs of at most this many numbers.
const PERIOD_ENTRIES: usize = 1 << 23;

/// How the dense columns are centred, with their weighted sums of squares as they were given.
#[derive(Clone)]
pub struct Centred {
    pub centring: Centring,
    pub given: Vec<f64>,
}

pub struct Moments {
    pub design: Design,
    pub centred: Centred,
    /// The Gram matrix net of fixed effects.
    pub gram: Mat<f64>,
    /// The Gram matrix with them in, which sets the scale of rounding error.
    pub gross: Mat<f64>,
    /// The columns' effects at each shared level.
    pub shared: Vec<f64>,
    /// Each term's basis averaged over the population, with states held inside the support unless
    /// the term is a line.
    pub means: Vec<Vec<f64>>,
    /// The periods' Gram matrices, if one run holds them all.
    periods: OnceLock<Table>,
}

impl Moments {
    /// Without `centred`, finds out whether the columns need centring.
    pub fn new(
        horizon: &Horizon<'_>,
        bases: Vec<Basis>,
        centred: Option<Centred>,
    ) -> Result<Self, Failure> {
        let settled = centred.is_some();
        let moments = Self::gather(horizon, bases, centred)?;
        match if settled { None } else { moments.centred_on_levels(horizon) } {
            Some(centred) => Self::gather(horizon, moments.design.bases, Some(centred)),
            None => Ok(moments),
        }
    }

    fn gather(
        horizon: &Horizon<'_>,
        bases: Vec<Basis>,
        centred: Option<Centred>,
    ) -> Result<Self, Failure> {
        let (session, population) = (&horizon.session, horizon.setup.population);
        let by_rules = |(term, basis)| population.sum_by_rules(horizon.layout, term, basis);
        let (ruled, mut means): (Vec<_>, Vec<_>) = bases.iter().enumerate().map(by_rules).unzip();
        let design = Design::new(horizon.layout, bases, session.selection().leads);
        let centring = centred.as_ref().map(|centred| centred.centring.clone()).unwrap_or_default();
        let held = horizon.options().ranges.iter().map(|range| !range.is_line()).collect();
        let sums = session.ask(Gather {
            design: design.clone(),
            centring: centring.clone(),
            ruled,
            held,
        })?;

        let (width, first) = (design.width, design.first_control);
        let (mut gross, mut explained) = (Mat::zeros(width, width), Mat::zeros(width, width));
        unpack(&sums.gross, &mut gross);
        let squares: Vec<f64> = (0..width).map(|j| gross[(j, j)]).collect();
        if !squares.iter().all(|square| square.is_finite()) {
            return Err(Failure::OutOfRange);
        }
        if !sums.explained.is_empty() {
            unpack(&sums.explained, &mut explained);
        }
        let levels = sums.levels.into_rows(population.structure.levels, width);
        let shared = horizon.setup.absorber.solve(session, &levels, &squares)?;
        add_lower(explained.as_mut(), as_columns(&levels, width), as_columns(&shared, width));
        let mut gram = &gross - explained;
        mirror(gram.as_mut());

        let given = centred.map_or_else(|| squares[first..].to_vec(), |centred| centred.given);
        for (column, given) in (first..design.outcome).zip(&given) {
            gross[(column, column)] += given * ROUNDING / TOLERANCE;
        }
        for (mean, visited) in means.iter_mut().zip(&sums.bases) {
            axpy(mean, 1.0, visited);
            mean.truncate(mean.len() - 3);
            // The basis sums to one at every row, or to zero at a category that it lacks.
            let weight: f64 = mean.iter().sum();
            mean.iter_mut().for_each(|sum| *sum /= weight);
        }
        Ok(Self {
            design,
            centred: Centred { centring, given },
            gram,
            gross,
            shared,
            means,
            periods: OnceLock::new(),
        })
    }

    /// The centring that takes out the fixed effects or the means, if these uncentred moments need it.
    fn centred_on_levels(&self, horizon: &Horizon<'_>) -> Option<Centred> {
        let (layout, Design { first_control: first, outcome, width, .. }) =
            (horizon.layout, &self.design);
        let (dense, given) =
            (self.gram.get(*first..outcome + 1, *first..outcome + 1), &self.centred.given);
        let (sweep, columns) = (
            Sweep::new(dense.to_owned(), &given[..dense.ncols()]),
            usize::from(layout.intercept)..dense.ncols(),
        );
        let mean = |j: usize| if layout.intercept { dense[(j, 0)] / dense[(0, 0)] } else { 0.0 };
        let cancels = columns.clone().any(|j| sweep.pivot(j) < CANCELLED * given[j]);
        let has_level =
            columns.clone().any(|j| dense[(j, j)] - mean(j) * dense[(j, 0)] < 0.25 * given[j]);
        (cancels && has_level).then(|| {
            let centring = Centring {
                slopes: Vec::new(),
                means: (0..dense.ncols())
                    .filter(|_| layout.intercept)
                    .map(|j| if j > 0 { mean(j) } else { 0.0 })
                    .collect(),
                shared: self
                    .shared
                    .chunks_exact(*width)
                    .flat_map(|level| &level[*first..])
                    .copied()
                    .collect(),
                local: layout.sets.local.is_some(),
            };
            Centred { centring, given: given.clone() }
        })
    }

    /// The centring that also takes these multiples of the controls from the outcome.
    pub fn centred_on_controls(&self, slopes: Vec<f64>) -> Centred {
        let (mut centred, outcome) = (self.centred.clone(), slopes.len());
        let Centring { means, shared, .. } = &mut centred.centring;
        for centres in
            shared.chunks_exact_mut(self.design.dense()).chain(means.chunks_exact_mut(outcome + 1))
        {
            centres[outcome] -= dot(centres, &slopes);
        }
        centred.centring.slopes = slopes;
        centred
    }

    /// Whether one run holds all the periods' Gram matrices, which are then fetched only once.
    pub fn holds_periods(&self, horizon: &Horizon<'_>) -> bool {
        horizon.counts.periods.len() * triangle(self.design.width) <= PERIOD_ENTRIES
    }

    /// Each period's result, or each cluster's if those are left out. `map` takes the Gram matrices
    /// of four of them, and how many of those are wanted.
    pub fn map_periods<T: Send>(
        &self,
        horizon: &Horizon<'_>,
        map: impl Fn(&Stack, usize) -> Result<Vec<T>, Failure> + Sync,
    ) -> Result<Vec<T>, Failure> {
        let (width, mut results) = (self.design.width, Vec::new());
        let four = |grams: &mut Stack, packed: &[&[f64]]| {
            grams.unpack(packed);
            map(grams, packed.len())
        };
        let mut visit = |run: Vec<&[f64]>| {
            let run = run.par_chunks(4).with_min_len(4).map_init(|| Stack::new(width), four);
            run.collect::<Result<Vec<_>, _>>().map(|run| results.extend(run.into_iter().flatten()))
        };
        if let Some(dimension) = horizon.options().left_out() {
            let stage = GroupGrams {
                design: self.design.clone(),
                centring: self.centred.centring.clone(),
                shared: Some(Raw(self.shared.clone())),
                columns: width,
                dimension,
                codes: (0, u32::MAX),
            };
            for_each_group_run(horizon, &stage, |run| {
                visit(run.iter().map(|row| row.1).collect())
            })?;
        } else {
            self.for_each_run(horizon, visit)?;
        }
        Ok(results)
    }

    /// The same, where `map` also takes the Gram matrices of those periods' blocks. A period's block
    /// holds all that are at most `reach` from it.
    pub fn map_blocks<T: Send>(
        &self,
        horizon: &Horizon<'_>,
        reach: u32,
        map: impl Fn(&Stack, &Stack, usize) -> Result<Vec<T>, Failure> + Sync,
    ) -> Result<Vec<T>, Failure> {
        let (width, mut results) = (self.design.width, Vec::new());
        self.for_each_table(horizon, reach, |periods, table| {
            let block = |&period: &u32| {
                let mut sum = vec![0.0; triangle(width)];
                let members = period.saturating_sub(reach)..=period + reach;
                members.filter_map(|t| table.get(t)).for_each(|gram| axpy(&mut sum, 1.0, gram));
                sum
            };
            let four = |(own, blocks): &mut (Stack, Stack), periods: &[u32]| {
                let sums: Vec<_> = periods.iter().map(block).collect();
                blocks.unpack(&sums.iter().map(Vec::as_slice).collect::<Vec<_>>());
                own.unpack(&packed(table, periods));
                map(own, blocks, periods.len())
            };
            let stacks = || (Stack::new(width), Stack::new(width));
            let run = periods.par_chunks(4).with_min_len(4).map_init(stacks, four);
            run.collect::<Result<Vec<_>, _>>().map(|run| results.extend(run.into_iter().flatten()))
        })?;
        Ok(results)
    }

    /// Calls `visit` with runs of the periods' packed Gram matrices, in order.
    pub fn for_each_run(
        &self,
        horizon: &Horizon<'_>,
        mut visit: impl FnMut(Vec<&[f64]>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        self.for_each_table(horizon, 0, |periods, table| visit(packed(table, periods)))
    }

    /// Calls `visit` with runs of the periods, and a table that has all those within `reach` of them.
    fn for_each_table(
        &self,
        horizon: &Horizon<'_>,
        reach: u32,
        mut visit: impl FnMut(&[u32], &Table) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let fetch = |periods: &[u32]| {
            horizon.session.ask(PeriodGrams {
                design: self.design.clone(),
                centring: self.centred.centring.clone(),
                shared: Raw(self.shared.clone()),
                nested: horizon.setup.population.structure.lasting == [false],
                periods: (periods[0].saturating_sub(reach), periods[periods.len() - 1] + reach),
            })
        };
        let (periods, length) =
            (&horizon.counts.periods, (PERIOD_ENTRIES / triangle(self.design.width)).max(4));
        if periods.len() > length {
            return periods.chunks(length).try_for_each(|periods| visit(periods, &fetch(periods)?));
        }
        match self.periods.get() {
            Some(table) => visit(periods, table),
            None => {
                fetch(periods).and_then(|table| visit(periods, self.periods.get_or_init(|| table)))
            }
        }
    }
}

fn packed<'a>(table: &'a Table, periods: &[u32]) -> Vec<&'a [f64]> {
    periods.iter().map(|&period| table.get(period).expect("a period with rows")).collect()
}

/// Calls `visit` with runs of the groups' Gram matrices, in the order of their codes.
pub fn for_each_group_run(
    horizon: &Horizon<'_>,
    stage: &GroupGrams,
    mut visit: impl FnMut(&Table) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let codes = match stage.dimension {
        Dimension::Period => horizon.counts.periods.clone(),
        dimension => (1..=horizon.setup.population.levels(dimension)).collect(),
    };
    codes.chunks((PERIOD_ENTRIES / triangle(stage.columns)).max(4)).try_for_each(|codes| {
        let codes = (codes[0], codes[codes.len() - 1]);
        visit(&horizon.session.ask(GroupGrams { codes, ..stage.clone() })?)
    })
}
