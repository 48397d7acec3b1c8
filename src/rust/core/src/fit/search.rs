//! Choosing each term's basis, in turns from the smallest candidates until none changes.

use super::candidates::{Candidate, LARGEST_SHARED, add_new, families, wider_sizes};
use super::equation::Equation;
use super::horizon::Horizon;
use super::identified::Identified;
use super::moments::{CANCELLED, Centred, Moments};
use super::options::{Selector, Sieve};
use super::result::{Rival, Trial};
use super::select::{Entry, TermScorer};
use super::shape::Shape;
use crate::Failure;
use crate::basis::Basis;

/// The jackknife's band allows for candidates with up to this many more splines than the chosen.
const RIVAL_REACH: usize = 2;

/// Each change lowers the criterion, so only rounding could keep the turns going.
const MOST_ROUNDS: usize = 50;

/// A wider range of sizes may take a design to at most this many columns.
const WIDEST: usize = 2000;

pub struct Search<'a> {
    pub horizon: &'a Horizon<'a>,
    pub identified: Identified,
    /// Those in use.
    pub moments: Moments,
    /// Those that they replaced. A wider range of sizes is often tried and not chosen.
    spare: Option<Moments>,
    pub terms: Vec<Choice>,
}

/// One term's candidates, and their latest scores.
pub struct Choice {
    pub candidates: Vec<Candidate>,
    chosen: usize,
    /// The largest size that has been asked for.
    top: usize,
    entries: Vec<Result<Entry, Failure>>,
    /// The other terms' choices when they were scored.
    others: Option<Vec<usize>>,
}

impl Choice {
    pub fn chosen(&self) -> &Candidate {
        &self.candidates[self.chosen]
    }

    /// The smallest basis that is more than a constant, if there is one.
    pub fn smallest(&self) -> &Basis {
        smallest(&self.candidates)
    }

    /// The best candidate, from the `first` on.
    fn best(&self, first: usize) -> Option<(usize, (bool, f64))> {
        let ranks = self
            .entries
            .iter()
            .enumerate()
            .skip(first)
            .filter_map(|(index, entry)| Some((index, entry.as_ref().ok()?.rank())));
        ranks.reduce(|best, next| if next.1 < best.1 { next } else { best })
    }

    /// The candidate that was asked for with this `size`, if it can be fitted.
    fn of_size(&self, size: usize) -> Option<usize> {
        let index = self.candidates.iter().rposition(|candidate| candidate.requested <= size)?;
        self.entries[index].is_ok().then_some(index)
    }

    pub fn profile(&self) -> Vec<Trial> {
        let trial = |(candidate, entry): (&Candidate, &Result<Entry, Failure>)| Trial {
            requested: candidate.requested,
            size: candidate.basis.size(),
            criterion: entry.as_ref().map_or(f64::NAN, |entry| entry.criterion),
            unvalidated: entry.as_ref().is_ok_and(|entry| entry.rank().0),
            penalty: None,
        };
        self.candidates.iter().zip(&self.entries).map(trial).collect()
    }

    pub fn rivals(&self) -> Vec<Rival> {
        let chosen = self.chosen().requested;
        let near = |(candidate, _): &(&Candidate, _)| {
            candidate.requested != chosen && candidate.requested <= chosen + RIVAL_REACH
        };
        self.candidates
            .iter()
            .zip(&self.entries)
            .filter(near)
            .filter_map(|(_, entry)| entry.as_ref().ok()?.rival.clone())
            .collect()
    }
}

fn smallest(candidates: &[Candidate]) -> &Basis {
    &candidates.iter().find(|candidate| candidate.requested > 1).unwrap_or(&candidates[0]).basis
}

impl<'a> Search<'a> {
    /// Gathers the first moments, and finds what is identified.
    pub fn new(
        horizon: &'a Horizon<'a>,
        candidates: Vec<Vec<Candidate>>,
        centred: Option<Centred>,
    ) -> Result<Self, Failure> {
        let mut columns = 0;
        let first_family = |(term, candidates): (usize, &Vec<Candidate>)| {
            let family = families(candidates, 0, horizon.blocks(term)).remove(0).0;
            columns += family.size() * horizon.blocks(term);
            smallest(candidates).union(if term == 0 || columns <= LARGEST_SHARED {
                &family
            } else {
                smallest(candidates)
            })
        };
        let bases: Vec<Basis> = candidates.iter().enumerate().map(first_family).collect();
        let mut moments = Moments::new(horizon, bases.clone(), centred)?;

        let equation = Equation::new(
            horizon,
            &moments,
            candidates.iter().map(|c| smallest(c).cubic()).collect(),
        );
        let shapes: Vec<Shape> = candidates
            .iter()
            .enumerate()
            .map(|(term, c)| equation.shape(term, smallest(c)))
            .collect();
        let identified = Identified::new(&equation, &shapes)?;
        let choice = |(term, mut candidates): (usize, Vec<Candidate>)| {
            // With its level absorbed, a constant would be a response known to be zero.
            if identified.absorbed[term].is_some() {
                let has_shape = |candidate: &Candidate| {
                    identified
                        .combinations(
                            &equation,
                            term,
                            &equation.shape(term, &candidate.basis),
                            false,
                        )
                        .len()
                        > 0
                };
                candidates.retain(|candidate| candidate.requested > 1 || has_shape(candidate));
            }
            let top = horizon.options().ranges[term].sizes.last().copied().unwrap_or(0);
            Choice { candidates, chosen: 0, top, entries: Vec::new(), others: None }
        };
        let terms = candidates.into_iter().enumerate().map(choice).collect();
        if let Some(slopes) = dominant_slopes(&equation, &identified) {
            moments = Moments::new(horizon, bases, Some(moments.centred_on_controls(slopes)))?;
        }
        Ok(Self { horizon, identified, moments, spare: None, terms })
    }

    /// Makes sure that the moments span `bases`, or `exactly` that they are of them.
    pub fn cover(&mut self, bases: &[Basis], exactly: bool) -> Result<(), Failure> {
        let spans = |(own, wanted): (&Basis, &Basis)| own == wanted || own.union(wanted) == *own;
        // Wider moments serve only if their periods' matrices need not be fetched at every use.
        let (horizon, options) = (self.horizon, self.horizon.options());
        let by_period = options.jackknife || options.selector == Selector::CrossValidation;
        let serves = |moments: &Moments| {
            let own = &moments.design.bases;
            own == bases
                || !exactly
                    && (!by_period || moments.holds_periods(horizon))
                    && own.iter().zip(bases).all(spans)
        };
        if !serves(&self.moments) {
            let gather =
                || Moments::new(self.horizon, bases.to_vec(), Some(self.moments.centred.clone()));
            let next = self.spare.take().filter(serves).map_or_else(gather, Ok)?;
            self.spare = Some(std::mem::replace(&mut self.moments, next));
        }
        Ok(())
    }

    /// Terms take their turns in the order of what they gain alone, not that of the formula.
    pub fn choose(&mut self) -> Result<(), Failure> {
        let mut order: Vec<usize> = (0..self.terms.len()).collect();
        order.iter().try_for_each(|&term| self.score_term(term))?;
        let gain =
            |term: usize| self.terms[term].best(1).map_or((true, f64::INFINITY), |best| best.1);
        order.sort_by(|&a, &b| gain(a).0.cmp(&gain(b).0).then(gain(a).1.total_cmp(&gain(b).1)));
        for _ in 0..MOST_ROUNDS {
            let mut changed = false;
            for &term in &order {
                self.score_term(term)?;
                let choice = &mut self.terms[term];
                let reason = choice.entries.iter().find_map(|entry| entry.as_ref().err().copied());
                let best = match self.horizon.options().ranges[term].imposed {
                    Some(size) => choice.of_size(size),
                    None => choice.best(0).map(|best| best.0),
                };
                let best = best.ok_or(reason.unwrap_or(Failure::RankDeficient))?;
                changed |= std::mem::replace(&mut choice.chosen, best) != best;
            }
            if !changed {
                break;
            }
        }
        Ok(())
    }

    /// Scores a term's candidates, unless the other terms are as when it was last scored.
    fn score_term(&mut self, term: usize) -> Result<(), Failure> {
        let others = (0..self.terms.len())
            .filter(|&other| other != term)
            .map(|other| self.terms[other].chosen);
        let others = Some(others.collect());
        if self.terms[term].others != others {
            (self.terms[term].others, self.terms[term].entries) = (others, Vec::new());
            while self.terms[term].entries.len() < self.terms[term].candidates.len() {
                self.score_rest(term)?;
                self.widen(term)?;
            }
        }
        Ok(())
    }

    fn score_rest(&mut self, term: usize) -> Result<(), Failure> {
        let choice = &self.terms[term];
        for (fine, members) in
            families(&choice.candidates, choice.entries.len(), self.horizon.blocks(term))
        {
            let mut bases: Vec<Basis> =
                self.terms.iter().map(|choice| choice.chosen().basis.cubic()).collect();
            bases[term] = fine;
            self.cover(&bases, false)?;
            let held = self.terms.iter().map(|choice| &choice.chosen().basis).collect();
            let scorer = TermScorer { identified: &self.identified, held, term };
            let candidates = &self.terms[term].candidates[members];
            let entries = scorer.score(self.horizon, &self.moments, candidates)?;
            self.terms[term].entries.extend(entries);
        }
        Ok(())
    }

    fn widen(&mut self, term: usize) -> Result<(), Failure> {
        let (range, choice) = (&self.horizon.options().ranges[term], &mut self.terms[term]);
        let Some((best, _)) = choice.best(0).filter(|_| range.widen) else { return Ok(()) };
        let states = range.sieves.iter().filter(|&sieve| *sieve == Sieve::Quantiles).count();
        let sizes = wider_sizes(states, choice.candidates[best].requested, choice.top);
        if let Some(&top) = sizes.last() {
            choice.top = top;
            let fits = |candidate: &Candidate| {
                candidate.basis.size() * self.horizon.blocks(term) <= WIDEST
            };
            let wider = self.horizon.candidates(term, sizes)?.into_iter().filter(fits);
            wider.for_each(|candidate| add_new(&mut choice.candidates, candidate));
        }
        Ok(())
    }
}

/// The outcome's coefficients on the controls, if these explain so much of it that the rest cancels.
fn dominant_slopes(equation: &Equation<'_>, identified: &Identified) -> Option<Vec<f64>> {
    let sweep =
        equation.sweep(&equation.gram, &[&identified.controls(equation)], &equation.outcome());
    (sweep.rank() > 0 && sweep.rest[(0, 0)] < CANCELLED * equation.squares(&equation.outcome())[0])
        .then(|| {
            let mut slopes = sweep.complete(&[1.0]).into_iter();
            let slope =
                |&kept: &bool| if kept { slopes.next().map_or(0.0, |slope| -slope) } else { 0.0 };
            identified.kept_controls.iter().map(slope).collect()
        })
}
