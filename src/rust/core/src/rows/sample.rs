//! The rows of one shard that a horizon uses.

use super::local::Local;
use super::selection::{Response, Selection};
use crate::basis::Locator;
use crate::linalg::dot;
use crate::panel::{Layout, Shard, Target};
use crate::work::vectorized;

/// A *position* is a place among the sample's rows.
#[derive(Default)]
pub struct Sample {
    /// The shard's row at each position, rising.
    pub rows: Vec<u32>,
    /// The left-hand side at each position.
    pub outcome: Vec<f64>,
    /// What was taken from it for later shocks; empty if nothing.
    pub removed: Vec<f64>,
    /// For each later shock that is a control, the row at which each position finds it.
    pub later: Vec<Vec<u32>>,
    /// By row, the series and the controls that are not as the shard has them.
    series: Vec<Option<Vec<f64>>>,
    pub controls: Vec<(usize, Vec<f64>)>,
    pub singletons: usize,
    pub local: Local,
}

impl Sample {
    /// The shock dates at which the outcome and any later shocks are observed, less singletons.
    pub fn new(layout: &Layout, shard: &Shard, selection: &Selection) -> Self {
        let mut sample = Self::observed(layout, shard, selection);
        sample.drop_singletons(shard, &selection.dead);
        sample.local = Local::new(shard, &sample.rows);
        sample
    }

    /// The left-hand side at those dates, singletons included, before any bound or later shock.
    pub fn left_hand_side(layout: &Layout, shard: &Shard, selection: &Selection) -> Vec<f64> {
        let rows = Self::observed(layout, shard, selection).rows;
        lead_sum(shard, &rows, &shard.outcome, selection.outcome_leads())
    }

    fn observed(layout: &Layout, shard: &Shard, selection: &Selection) -> Self {
        let (rows, series) = (shard.usable.to_vec(), vec![None; layout.series()]);
        let mut sample = Self { rows, series, ..Self::default() };
        sample.flip(layout, shard, &selection.flipped);
        sample.outcome = lead_sum(shard, &sample.rows, &shard.outcome, selection.outcome_leads());
        if let Some([low, high]) = selection.bounds {
            sample.outcome.iter_mut().for_each(|y| *y = y.clamp(low, high.max(low)));
        }
        if selection.multiplier {
            sample.sum_shocks(layout, shard, selection);
        }
        if selection.leads > 0 || !selection.earlier.is_empty() {
            sample.look_ahead(layout, shard, selection);
        }
        sample.drop_unobserved();
        sample
    }

    /// A shock or an instrument, by row.
    pub fn series<'a>(&'a self, shard: &'a Shard, series: usize) -> &'a [f64] {
        self.series[series].as_deref().unwrap_or(&shard.series[series])
    }

    fn flip(&mut self, layout: &Layout, shard: &Shard, flipped: &[bool]) {
        for (&(target, lag), other) in
            layout.flips.iter().zip(&shard.flips).filter(|_| !flipped.is_empty())
        {
            let is_flipped = |&period: &u32| {
                let place = usize::try_from(i64::from(period) - i64::from(lag) - 1);
                place.is_ok_and(|place| flipped.get(place) == Some(&true))
            };
            let flipped: Vec<bool> = shard.calendar.iter().map(is_flipped).collect();
            let choose = |row: usize, own: f64| {
                [own, other[row]][usize::from(flipped[shard.periods[row] as usize])]
            };
            match target {
                Target::Series(j) => {
                    self.series[j] = Some(
                        (0..shard.len()).map(|row| choose(row, shard.series[j][row])).collect(),
                    );
                }
                Target::Control(j) => {
                    let j = j + usize::from(layout.intercept);
                    let own = |row| shard.controls(row, layout.controls, j / 4)[j % 4];
                    self.controls
                        .push((j, (0..shard.len()).map(|row| choose(row, own(row))).collect()));
                }
            }
        }
    }

    fn sum_shocks(&mut self, layout: &Layout, shard: &Shard, selection: &Selection) {
        let instrumented =
            |&shock: &usize| layout.terms.iter().any(|t| t.instrumented && t.shock == shock);
        for shock in (0..layout.shocks).filter(instrumented) {
            let leads = selection.summed().map(|lead| (lead, 1.0));
            let sums = lead_sum(shard, &self.rows, self.series(shard, shock), leads);
            let mut by_row = vec![0.0; shard.len()];
            for ((&row, outcome), sum) in self.rows.iter().zip(&mut self.outcome).zip(sums) {
                by_row[row as usize] = sum;
                *outcome = if sum.is_nan() { sum } else { *outcome };
            }
            self.series[shock] = Some(by_row);
        }
    }

    /// Finds the later shocks that are controls, or takes their estimated effects from the outcome.
    fn look_ahead(&mut self, layout: &Layout, shard: &Shard, selection: &Selection) {
        let shocks = (0..layout.shocks).map(|shock| self.series(shard, shock));
        let columns: Vec<&[f64]> =
            shocks.chain(shard.states.iter().map(|state| &*state.0)).collect();
        let exposed: Vec<bool> =
            (0..shard.len()).map(|row| columns.iter().all(|c| !c[row].is_nan())).collect();
        for lead in 1..=selection.leads as i64 {
            let mut rows = vec![0; self.rows.len()];
            shard.with_lead(&self.rows, lead, |position, later| {
                match later.filter(|&row| exposed[row]) {
                    Some(row) => rows[position] = row as u32,
                    None => self.outcome[position] = f64::NAN,
                }
            });
            self.later.push(rows);
        }
        let exposed: Vec<u32> =
            (0..shard.len() as u32).filter(|&row| exposed[row as usize]).collect();
        for (lead, response) in (1..).zip(selection.earlier.iter().rev()) {
            let effects = self.effects(layout, shard, &exposed, response);
            self.removed.resize(self.rows.len(), 0.0);
            shard.with_lead(&self.rows, lead, |position, later| {
                self.removed[position] += later.map_or(f64::NAN, |row| effects[row]);
            });
        }
        self.outcome
            .iter_mut()
            .zip(&self.removed)
            .for_each(|(outcome, removed)| *outcome -= removed);
    }

    /// The effect of each `exposed` row's shocks.
    fn effects(
        &self,
        layout: &Layout,
        shard: &Shard,
        exposed: &[u32],
        response: &Response,
    ) -> Vec<f64> {
        let mut effects = vec![f64::NAN; shard.len()];
        exposed.iter().for_each(|&row| effects[row as usize] = 0.0);
        for (term, (basis, coefficients)) in response.iter().enumerate() {
            let (locator, padded) =
                (Locator::new(basis, layout, term), [coefficients, &[0.0; 3][..]].concat());
            let shock = self.series(shard, layout.terms[term].shock);
            vectorized!(locator.for_each(
                shard,
                true,
                exposed,
                |row| shock[row],
                #[inline(always)]
                |row, run| effects[row] += dot(&run.values, &padded[run.start..run.start + 4])
            ));
        }
        effects
    }

    /// Drops the positions whose outcome is not a number, and says how many.
    fn drop_unobserved(&mut self) -> usize {
        fn compact<T: Copy>(values: &mut Vec<T>, outcome: &[f64]) {
            let mut kept = 0;
            for (position, y) in outcome.iter().enumerate().take(values.len()) {
                values[kept] = values[position];
                kept += usize::from(!y.is_nan());
            }
            values.truncate(kept);
        }
        self.later.iter_mut().for_each(|rows| compact(rows, &self.outcome));
        compact(&mut self.removed, &self.outcome);
        compact(&mut self.rows, &self.outcome);
        let before = self.outcome.len();
        self.outcome.retain(|y| !y.is_nan());
        before - self.outcome.len()
    }

    /// Local groups do not overlap, so one round leaves none with a single row.
    fn drop_singletons(&mut self, shard: &Shard, dead: &[u32]) {
        if !dead.is_empty() {
            let dead: Vec<bool> =
                shard.levels.iter().map(|level| dead.binary_search(level).is_ok()).collect();
            self.drop_rows(|row| shard.places.iter().any(|places| dead[places[row] as usize]));
        }
        if !shard.groups.is_empty() {
            let mut counts = vec![0u32; shard.group_codes.len()];
            self.rows.iter().for_each(|&row| counts[shard.groups[row as usize] as usize] += 1);
            if counts.contains(&1) {
                self.drop_rows(|row| counts[shard.groups[row] as usize] == 1);
            }
        }
    }

    fn drop_rows(&mut self, alone: impl Fn(usize) -> bool) {
        let positions = self.rows.iter().zip(&mut self.outcome);
        positions.filter(|(row, _)| alone(**row as usize)).for_each(|(_, y)| *y = f64::NAN);
        self.singletons += self.drop_unobserved();
    }
}

/// For each of `rows`, the signed sum of `column` at some `leads`.
fn lead_sum(
    shard: &Shard,
    rows: &[u32],
    column: &[f64],
    leads: impl Iterator<Item = (i64, f64)>,
) -> Vec<f64> {
    let mut sums = vec![0.0; rows.len()];
    for (lead, sign) in leads {
        let mut reached = false;
        shard.with_lead(rows, lead, |position, later| {
            sums[position] += later.map_or(f64::NAN, |row| sign * column[row]);
            reached |= !sums[position].is_nan();
        });
        if !reached {
            break;
        }
    }
    sums
}
