//! Evaluating a basis at many of a shard's rows, without a search.

use super::margin::Margin;
use super::spline::Piece;
use super::tensor::Basis;
use crate::linalg::{Four, scaled};
use crate::panel::{Buckets, Layout, Shard};
use crate::work::BATCH;

/// Four consecutive entries of a sparse row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    pub values: Four,
    pub start: usize,
}

struct Axis {
    state: usize,
    pieces: Vec<Piece>,
    /// The right end of each piece; the last is infinite.
    ends: Vec<f64>,
    /// The piece in which each of the state's buckets begins.
    first_piece: Vec<u16>,
    support: (f64, f64),
    size: usize,
    /// How many basis functions can be alive at one point.
    alive: usize,
    /// For a categorical state, those that the basis has. Any other has no neighbour, and gets zeros.
    categories: Option<Vec<f64>>,
}

impl Axis {
    fn new(margin: &Margin, state: usize, buckets: &Buckets) -> Self {
        let (mut ends, knots, mut piece) = (margin.edges(), margin.knots(), 0);
        ends.push(f64::INFINITY);
        let advance = |floor: f64| {
            while ends[piece] <= floor {
                piece += 1;
            }
            piece as u16
        };
        Self {
            state,
            pieces: margin.pieces(),
            first_piece: buckets.floors().map(advance).collect(),
            ends,
            support: (knots[0], knots[knots.len() - 1]),
            size: margin.size(),
            categories: buckets.categorical.then(|| knots.to_vec()),
            alive: margin.alive(),
        }
    }

    #[inline(always)]
    fn write(
        &self,
        shard: &Shard,
        rows: &[u32],
        scales: &[f64],
        offset: usize,
        hold: bool,
        runs: &mut [Run],
    ) {
        let (values, buckets) = (&*shard.states[self.state].0, &*shard.states[self.state].1);
        let (pieces, ends, first_piece) = (&self.pieces[..], &self.ends[..], &self.first_piece[..]);
        for ((&row, &scale), run) in rows.iter().zip(scales).zip(runs.iter_mut()) {
            let mut z = values[row as usize];
            let mut piece = usize::from(first_piece[usize::from(buckets[row as usize])]);
            while z >= ends[piece] {
                piece += 1;
            }
            if hold && !(self.support.0..=self.support.1).contains(&z) {
                z = z.clamp(self.support.0, self.support.1);
            }
            *run = Run { values: scaled(scale, &pieces[piece].values(z)), start: offset + piece };
        }
        if let Some(categories) = &self.categories {
            for (&row, run) in rows.iter().zip(runs) {
                if values[row as usize] != categories[run.start - offset] {
                    run.values = scaled(0.0, &run.values);
                }
            }
        }
    }
}

/// One term's basis, made ready for the rows of a panel.
pub struct Locator(Vec<Axis>);

impl Locator {
    pub fn new(basis: &Basis, layout: &Layout, term: usize) -> Self {
        let axes = basis.0.iter().zip(&layout.terms[term].states);
        Self(axes.map(|(margin, &state)| Axis::new(margin, state, &layout.states[state])).collect())
    }

    /// The number of runs in one row of the basis.
    pub fn runs(&self) -> usize {
        self.0.iter().rev().skip(1).map(|axis| axis.alive).product()
    }

    /// Writes the basis at `rows`, times `scales` and moved by `offset`: every row's first run,
    /// then every row's second, and so on. A row's runs have rising starts.
    ///
    /// Beyond the support the state is held at the boundary if `hold`, and otherwise the last
    /// cubic is continued. A run can reach three places past the basis, with zeros.
    #[inline(always)]
    pub fn write(
        &self,
        shard: &Shard,
        rows: &[u32],
        scales: &[f64],
        offset: usize,
        hold: bool,
        runs: &mut [Run],
    ) {
        let Some((last, outer)) = self.0.split_last() else {
            for (run, &scale) in runs.iter_mut().zip(&scales[..rows.len()]) {
                *run = Run { values: [scale, 0.0, 0.0, 0.0], start: offset };
            }
            return;
        };
        last.write(shard, rows, scales, offset, hold, runs);
        let (mut filled, mut stride) = (rows.len(), last.size);
        for axis in outer.iter().rev() {
            let mut factors = vec![Run::default(); rows.len()];
            axis.write(shard, rows, &vec![1.0; rows.len()], 0, hold, &mut factors);
            for k in (0..axis.alive).rev() {
                for (j, factor) in (0..filled).zip(factors.iter().cycle()) {
                    let start = runs[j].start + (factor.start + k) * stride;
                    runs[k * filled + j] =
                        Run { values: scaled(factor.values[k], &runs[j].values), start };
                }
            }
            filled *= axis.alive;
            stride *= axis.size;
        }
    }

    /// A single state's basis at `nodes` across a bucket, if it is one cubic throughout.
    pub fn across(&self, bucket: usize, nodes: Four) -> Option<(usize, [Four; 4])> {
        let ([axis], [left, .., right]) = (self.0.as_slice(), nodes) else { return None };
        let start = usize::from(axis.first_piece[bucket]);
        (axis.support.0 <= left && right <= axis.support.1.min(axis.ends[start]))
            .then(|| (start, nodes.map(|node| axis.pieces[start].values(node))))
    }

    /// Calls `visit` with each of `rows` and each of its runs, times the row's `scale`. For
    /// `hold`, see [`Self::write`].
    #[inline(always)]
    pub fn for_each(
        &self,
        shard: &Shard,
        hold: bool,
        rows: &[u32],
        scale: impl Fn(usize) -> f64,
        mut visit: impl FnMut(usize, &Run),
    ) {
        let (mut scales, mut runs) = ([0.0; BATCH], vec![Run::default(); BATCH * self.runs()]);
        for rows in rows.chunks(BATCH) {
            scales.iter_mut().zip(rows).for_each(|(entry, &row)| *entry = scale(row as usize));
            self.write(shard, rows, &scales, 0, hold, &mut runs);
            for runs in runs.chunks_exact(rows.len()).take(self.runs()) {
                for (&row, run) in rows.iter().zip(runs) {
                    visit(row as usize, run);
                }
            }
        }
    }
}
