//! The shared levels' normal equations at one horizon.

use faer::{Mat, MatRef};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rayon::prelude::*;

use super::iterative;
use super::structure::{Equations, Structure};
use crate::linalg::{PivotedCholesky, Table, add_lower, as_columns, axpy, inverse_or_zero, mirror};
use crate::raw::Raw;
use crate::source::Session;
use crate::stage::Apply;
use crate::{Failure, Watch};

pub struct Absorber<'a> {
    structure: &'a Structure,
    /// One over each level's total weight, or zero if it has none.
    shares: Vec<f64>,
    blocks: Vec<Block<'a>>,
}

/// Linked levels. Those of the `diagonal` part are eliminated first.
struct Block<'a> {
    dense: &'a [usize],
    diagonal: &'a [usize],
    /// The weight that each diagonal level shares with each dense one, over the former's total.
    cross: Mat<f64>,
    /// The dense levels' matrix, net of the diagonal ones.
    net: Mat<f64>,
    factor: PivotedCholesky,
}

impl<'a> Block<'a> {
    fn new(levels: &'a [usize], matrix: MatRef<'_, f64>, totals: &[f64]) -> Self {
        let (dense, diagonal) = levels.split_at(matrix.ncols());
        let shared = matrix.get(dense.len().., ..);
        let cross = Mat::from_fn(diagonal.len(), dense.len(), |i, j| {
            shared[(i, j)] * inverse_or_zero(totals[diagonal[i]])
        });
        let mut net = matrix.get(..dense.len(), ..).to_owned();
        add_lower(net.as_mut(), shared.transpose(), (-&cross).transpose());
        mirror(net.as_mut());
        let squares: Vec<f64> = dense.iter().map(|&level| totals[level]).collect();
        Self { dense, diagonal, cross, factor: PivotedCholesky::new(net.as_ref(), &squares), net }
    }

    /// The dense levels' effects, and what they take from the diagonal levels' means.
    fn solve(&self, sums: &[f64], width: usize) -> (Mat<f64>, Mat<f64>) {
        let mut dense = rows_of(sums, self.dense, width)
            - self.cross.transpose() * rows_of(sums, self.diagonal, width);
        self.factor.solve(dense.as_mut());
        let taken = &self.cross * &dense;
        (dense, taken)
    }
}

fn rows_of(table: &[f64], levels: &[usize], width: usize) -> Mat<f64> {
    Mat::from_fn(levels.len(), width, |i, j| table[levels[i] * width + j])
}

impl<'a> Absorber<'a> {
    /// From each level's total weight, and the blocks' `matrices`.
    pub fn new(
        structure: &'a Structure,
        totals: &[f64],
        matrices: &Table,
        watch: &Watch,
    ) -> Result<Self, Failure> {
        let mut blocks = Vec::new();
        if let Equations::Blocks(_, members) = &structure.equations {
            let factorise = |(block, matrix): (u32, &[f64])| {
                let levels = &members[block as usize];
                watch.check().map(|()| Block::new(levels, as_columns(matrix, levels.len()), totals))
            };
            blocks = matrices
                .iter()
                .collect::<Vec<_>>()
                .into_par_iter()
                .map(factorise)
                .collect::<Result<_, _>>()?;
        }
        Ok(Self {
            structure,
            shares: totals.iter().copied().map(inverse_or_zero).collect(),
            blocks,
        })
    }

    pub fn has_rows(&self, level: usize) -> bool {
        self.shares[level] > 0.0
    }

    /// The degrees of freedom that the levels take; an upper bound where they are iterated.
    pub fn rank(&self) -> usize {
        let present =
            |levels: &[usize]| levels.iter().filter(|&&level| self.has_rows(level)).count();
        if matches!(self.structure.equations, Equations::Blocks(..)) {
            return self
                .blocks
                .iter()
                .map(|block| present(block.diagonal) + block.factor.rank())
                .sum();
        }
        self.shares
            .iter()
            .filter(|&&share| share > 0.0)
            .count()
            .saturating_sub(self.structure.redundant)
    }

    /// The effects that match the table `sums`, of columns with these weighted sums of `squares`.
    pub fn solve(
        &self,
        session: &Session<'_>,
        sums: &[f64],
        squares: &[f64],
    ) -> Result<Vec<f64>, Failure> {
        let width = squares.len();
        if self.structure.needs_iterating() {
            return iterative::solve(
                |table| apply(session, table, width),
                &self.shares,
                sums,
                squares,
            );
        }
        let mut table = iterative::means(sums, &self.shares, width);
        let solutions: Vec<_> =
            self.blocks.par_iter().map(|block| block.solve(sums, width)).collect();
        for (block, (dense, taken)) in self.blocks.iter().zip(solutions) {
            for (&level, row) in block.dense.iter().zip(dense.row_iter()) {
                table[level * width..]
                    .iter_mut()
                    .zip(row.iter())
                    .for_each(|(entry, value)| *entry = *value);
            }
            for (&level, row) in block.diagonal.iter().zip(taken.row_iter()) {
                table[level * width..]
                    .iter_mut()
                    .zip(row.iter())
                    .for_each(|(entry, value)| *entry -= *value);
            }
        }
        Ok(table)
    }

    /// Effects, one per level and otherwise arbitrary, that change no row's fit. A sum of effects
    /// is identified only if these add up to zero in it.
    pub fn probe(&self, session: &Session<'_>) -> Result<Vec<f64>, Failure> {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut probe: Vec<f64> = self.shares.iter().map(|_| rng.random_range(-1.0..1.0)).collect();
        if self.structure.needs_iterating() {
            let square = self.shares.iter().copied().map(inverse_or_zero).sum();
            let fitted = self.solve(session, &apply(session, &probe, 1)?, &[square])?;
            axpy(&mut probe, -1.0, &fitted);
        }
        for block in &self.blocks {
            let random = rows_of(&probe, block.dense, 1);
            let mut fitted = &block.net * &random;
            block.factor.solve(fitted.as_mut());
            let free = random - fitted;
            let matching = -(&block.cross * &free);
            let values = free.col_as_slice(0).iter().chain(matching.col_as_slice(0));
            block
                .dense
                .iter()
                .chain(block.diagonal)
                .zip(values)
                .for_each(|(&level, &value)| probe[level] = value);
        }
        Ok(probe)
    }
}

fn apply(session: &Session<'_>, table: &[f64], width: usize) -> Result<Vec<f64>, Failure> {
    Ok(session.ask(Apply { table: Raw(table.to_vec()), width })?.0)
}
