//! The candidate bases of one horizon.

use std::ops::Range;

use super::options::{Options, Sieve};
use crate::Failure;
use crate::basis::{Basis, Fraction, Margin, fractions, margin_from};
use crate::panel::Layout;
use crate::stage::{Histogram, Ranked, Ranks, Wanted};

/// Candidates share a pass over the rows while their union has at most this many splines per
/// state. The default 4 to 20 need 99.
const WIDEST_SHARED: usize = 256;

/// ... and while its blocks together have at most this many columns.
pub const LARGEST_SHARED: usize = 1300;

#[derive(Clone)]
pub struct Candidate {
    /// The number of splines per state that was asked for.
    pub requested: usize,
    pub basis: Basis,
}

/// The search for the knots of some sizes, before and after the pass that fetches them.
pub struct Knots<'a> {
    layout: &'a Layout,
    options: &'a Options,
    histograms: &'a [Histogram],
    /// For each term; empty for one that is not wanted.
    sizes: Vec<Vec<usize>>,
    wanted: Vec<Wanted>,
}

impl<'a> Knots<'a> {
    pub fn new(
        layout: &'a Layout,
        options: &'a Options,
        histograms: &'a [Histogram],
        sizes: Vec<Vec<usize>>,
    ) -> Self {
        let mut at: Vec<Vec<Fraction>> = vec![Vec::new(); layout.states.len()];
        for ((term, range), sizes) in layout.terms.iter().zip(&options.ranges).zip(&sizes) {
            for (&state, sieve) in term.states.iter().zip(&range.sieves) {
                match sieve {
                    Sieve::Quantiles => at[state].extend(sizes.iter().copied().flat_map(fractions)),
                    Sieve::Knots(_) => at[state].extend([(0, 1), (1, 1)]),
                    Sieve::Levels | Sieve::Bins(_) => {}
                }
            }
        }
        let wanted = histograms
            .iter()
            .zip(at)
            .map(|(histogram, at)| histogram.wanted(at.into_iter()))
            .collect();
        Self { layout, options, histograms, sizes, wanted }
    }

    pub fn request(&self) -> Ranks {
        Ranks {
            buckets: self.wanted.iter().map(|wanted| wanted.buckets.clone()).collect(),
            population: false,
        }
    }

    /// For each term one candidate per size, less those that merged knots make equal.
    pub fn candidates(self, found: Vec<Ranked>) -> Result<Vec<Vec<Candidate>>, Failure> {
        let quantiles: Vec<_> = self
            .wanted
            .into_iter()
            .zip(found)
            .map(|(wanted, found)| wanted.quantiles(found))
            .collect();
        let margin = |state: usize, sieve: &Sieve, size: usize| match sieve {
            Sieve::Quantiles => margin_from(size, fractions(size).map(&quantiles[state]).collect()),
            Sieve::Knots(knots) => Margin::spline(
                quantiles[state]((0, 1)),
                knots.iter().copied(),
                quantiles[state]((1, 1)),
            ),
            Sieve::Bins(knots) => Margin::Bins(knots.clone()),
            Sieve::Levels => {
                let floors = self.layout.states[state].floors().enumerate();
                Margin::Levels(
                    floors
                        .filter(|&(bucket, _)| self.histograms[state].is_present(bucket))
                        .map(|(_, level)| level)
                        .collect(),
                )
            }
        };
        let of_term = |(term, sizes): (usize, &Vec<usize>)| {
            let mut candidates = Vec::new();
            for &requested in sizes {
                let states =
                    self.layout.terms[term].states.iter().zip(&self.options.ranges[term].sieves);
                let basis =
                    Basis(states.map(|(&state, sieve)| margin(state, sieve, requested)).collect());
                if basis.0.iter().any(|margin| margin.knots().len() < 2) {
                    return Err(Failure::ConstantState(term));
                }
                add_new(&mut candidates, Candidate { requested, basis });
            }
            Ok(candidates)
        };
        self.sizes.iter().enumerate().map(of_term).collect()
    }
}

pub fn add_new(candidates: &mut Vec<Candidate>, candidate: Candidate) {
    if candidates.iter().all(|earlier| earlier.basis != candidate.basis) {
        candidates.push(candidate);
    }
}

/// The further sizes to try when `chosen` is near the `top` of those tried so far, for a term
/// with this many continuous `states`. Those for one state have 20, 24, 30, 40, 48 and 60 pieces,
/// so that many of their knots coincide and their fine design is small.
pub fn wider_sizes(states: usize, chosen: usize, top: usize) -> Vec<usize> {
    match (states, top, top.saturating_sub(chosen)) {
        (1, 20, 0..=2) => vec![23, 27, 33, 43],
        (1, 43, 0) => vec![51, 63],
        (1 | 2, 7, 0) => (8..=10).collect(),
        _ => Vec::new(),
    }
}

/// Runs of candidates, each with the fine basis that spans them.
pub type Families = Vec<(Basis, Range<usize>)>;

/// Splits the candidates from `first` on into runs that can share a pass over the rows. Each basis
/// is multiplied by this many `blocks`.
pub fn families(candidates: &[Candidate], first: usize, blocks: usize) -> Families {
    families_while(candidates, first, |basis| {
        basis.size() * blocks <= LARGEST_SHARED && basis.0.iter().all(|m| m.size() <= WIDEST_SHARED)
    })
}

/// The same, with runs that grow while their fine basis `fits`.
pub fn families_while(
    candidates: &[Candidate],
    first: usize,
    fits: impl Fn(&Basis) -> bool,
) -> Families {
    let mut families = Families::new();
    for (index, candidate) in candidates.iter().enumerate().skip(first) {
        let widened = families.last_mut().map(|family| (family.0.union(&candidate.basis), family));
        match widened.filter(|(union, _)| fits(union)) {
            Some((union, family)) => *family = (union, family.1.start..index + 1),
            None => families.push((candidate.basis.cubic(), index..index + 1)),
        }
    }
    families
}
