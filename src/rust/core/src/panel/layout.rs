//! What all the shards of a panel agree on.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::buckets::Buckets;
use super::data::{Data, Target, Term};

/// The sets of fixed effects.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sets {
    /// The largest code of each.
    pub levels: Vec<usize>,
    /// The one to eliminate inside the shards. None of its levels may span two units.
    pub local: Option<usize>,
}

impl Sets {
    /// For data that are the whole panel.
    pub fn of(data: &Data<'_>) -> Self {
        let usable = || (0..data.usable.len()).filter(|&row| data.usable[row] != 0);
        let largest = |codes: &&[i32]| usable().map(|row| codes[row]).max().unwrap_or(0) as usize;
        let levels: Vec<usize> = data.effects.par_iter().map(largest).collect();
        let nested = |&set: &usize| {
            let mut owners = vec![0; levels[set] + 1];
            usable().all(|row| {
                let owner = std::mem::replace(
                    &mut owners[data.effects[set][row] as usize],
                    data.units[row],
                );
                owner == 0 || owner == data.units[row]
            })
        };
        // Eliminating a few long units would leave a dense system in all the periods.
        let pays = |&set: &usize| {
            let span = || {
                let periods = || usable().map(|row| data.periods[row]);
                (periods().max().unwrap_or(0) - periods().min().unwrap_or(0)) as usize
            };
            levels.iter().all(|&other| other <= levels[set]) || span() < levels[set].max(500)
        };
        let best = || (0..levels.len()).filter(nested).max_by_key(|&set| levels[set]).filter(pays);
        let local = data.sloped_set.or_else(best);
        Self { levels, local }
    }

    /// The position and the numbers of each shared set.
    pub(crate) fn shared(&self) -> Vec<(usize, Range<usize>)> {
        let number = |first: &mut usize, set: usize| {
            *first += self.levels[set];
            Some((set, *first - self.levels[set]..*first))
        };
        (0..self.levels.len()).filter(|&set| Some(set) != self.local).scan(0, number).collect()
    }

    pub(crate) fn shared_levels(&self) -> usize {
        self.shared().last().map_or(0, |(_, numbers)| numbers.end)
    }
}

/// The model's columns, and the numbering of states' buckets and of fixed effects.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub(crate) terms: Vec<Term>,
    pub(crate) states: Vec<Buckets>,
    pub(crate) shocks: usize,
    pub(crate) instruments: usize,
    /// The intercept included.
    pub(crate) controls: usize,
    pub(crate) intercept: bool,
    pub(crate) sets: Sets,
    /// How many variables have a slope in each local group.
    pub(crate) slopes: usize,
    pub(crate) flips: Vec<(Target, i32)>,
}

impl Layout {
    /// From `data` that are all, or a typical part, of a panel with this many `rows`.
    pub fn new(data: &Data<'_>, sets: Sets, rows: usize) -> Self {
        Self {
            terms: data.terms.clone(),
            states: data.states.iter().map(|state| Buckets::new(state, rows)).collect(),
            shocks: data.shocks.len(),
            instruments: data.instruments.len(),
            controls: usize::from(data.intercept) + data.controls.len(),
            intercept: data.intercept,
            sets,
            slopes: data.slopes.len(),
            flips: data.flips.iter().map(|flip| (flip.target, flip.lag)).collect(),
        }
    }

    /// The number of shocks and instruments, which are numbered in that order.
    pub(crate) fn series(&self) -> usize {
        self.shocks + self.instruments
    }

    /// The series that identify a term: its shock, or the instruments.
    pub(crate) fn exogenous(&self, term: usize) -> Range<usize> {
        let Term { shock, instrumented, .. } = self.terms[term];
        if instrumented { self.shocks..self.series() } else { shock..shock + 1 }
    }
}
