//! How the periods, or the clusters, share what is known of each term.
//!
//! Let `M_g` be group `g`'s Gram matrix of a term's basis times its shock, or its instruments, and
//! `M` their sum. The group *alone* informs a direction `v` with `M_g v = M v`. Its residuals are
//! then fitted away, and no covariance by these groups can show the uncertainty in that direction.

use faer::{Mat, Scale};

use super::eigen::eigenpairs;
use super::equation::Equation;
use super::moments::for_each_group_run;
use super::result::Information;
use super::shape::Shape;
use crate::Failure;
use crate::basis::Margin;
use crate::linalg::{Columns, move_packed, triangle, unpack};
use crate::panel::Dimension;
use crate::raw::Raw;
use crate::stage::{GroupGrams, Measures, Shares, UnitShares};

/// A group has all of a direction's information if it has this share.
const ALL: f64 = 1.0 - 1e-7;

/// A functional has no standard error if more than this share of its variance under independent
/// errors is unseen. Below that, the error is understated by about 5% at most.
const UNSEEN: f64 = 0.1;

/// For each term, what each dimension of the clusters shows; and the periods, if they are among
/// those or the term has a discrete state. `shapes` are the terms' in each of the three models.
/// Also gives the codes of the clusters that the jackknife leaves out.
pub fn information(
    equation: &Equation<'_>,
    shapes: [&[Shape]; 3],
) -> Result<(Vec<Vec<Information>>, Vec<u32>), Failure> {
    let (horizon, options) = (equation.horizon, equation.horizon.options());
    let mut dimensions = options.clusters.clone().map(|own| own.dimensions).unwrap_or_default();
    let discrete = horizon.layout.states.iter().any(|state| state.discrete);
    if discrete && !dimensions.contains(&Dimension::Period) {
        dimensions.push(Dimension::Period);
    }
    let (mut found, mut codes) = (vec![Vec::new(); shapes[0].len()], Vec::new());
    if dimensions.is_empty() {
        return Ok((found, codes));
    }
    let terms: Vec<Blocks<'_>> = (0..found.len()).map(|term| Blocks::new(equation, term)).collect();
    let cells: Vec<Vec<Vec<Columns>>> =
        (0..found.len()).map(|term| cells(equation, term)).collect();
    let sizes = terms.iter().zip(&cells).flat_map(|(term, cells)| {
        cells.iter().flatten().map(|cell| term.measure(cell, &Mat::identity(1, 1)))
    });
    let measures = Measures {
        sizes: sizes.collect(),
        leverages: terms.iter().map(Blocks::leverage).collect(),
    };
    for dimension in dimensions {
        let stage = GroupGrams {
            design: equation.design.clone(),
            centring: Default::default(),
            shared: None,
            columns: equation.design.later().start,
            dimension,
            codes: (0, u32::MAX),
        };
        let mut shares = Shares::default();
        if dimension == Dimension::Unit {
            shares = horizon.session.ask(UnitShares(stage, measures.clone()))?;
        } else {
            for_each_group_run(horizon, &stage, |run| {
                for (code, packed) in run.iter() {
                    measures.add(packed, &mut shares);
                    codes.extend((options.left_out() == Some(dimension)).then_some(code));
                }
                Ok(())
            })?;
        }
        let mut counts = shares.totals.iter().zip(shares.squares.iter()).map(|(a, b)| a * a / b);
        for (term, blocks) in terms.iter().enumerate() {
            let of_state = |cells: &Vec<Columns>| counts.by_ref().take(cells.len()).collect();
            let mut by_value: Vec<Vec<f64>> = cells[term].iter().map(of_state).collect();
            found[term].push(Information {
                dimension,
                groups: shares.groups,
                effective: by_value.remove(0)[0],
                by_value,
                unseen: shapes.map(|model| blocks.unseen(&model[term].columns, &shares.dominant.0)),
            });
        }
    }
    Ok((found, codes))
}

/// The indicator of a term's whole range, and then of each value of each discrete state.
fn cells(equation: &Equation<'_>, term: usize) -> Vec<Vec<Columns>> {
    let basis = &equation.design.bases[term];
    let apart = |cells: Columns| cells.0.into_iter().map(|cell| Columns(vec![cell])).collect();
    let of_state = |(state, margin): (usize, &Margin)| match margin {
        Margin::Levels(_) => apart(basis.cells(&[state])),
        _ => Vec::new(),
    };
    [vec![basis.constant()]].into_iter().chain(basis.0.iter().enumerate().map(of_state)).collect()
}

/// The blocks of columns that identify one term.
struct Blocks<'a> {
    gross: &'a Mat<f64>,
    /// How many columns a group's matrix has.
    width: usize,
    size: usize,
    /// Each block's first column, and a factor that makes the blocks count equally.
    offsets: Vec<(usize, f64)>,
}

impl<'a> Blocks<'a> {
    fn new(equation: &'a Equation<'_>, term: usize) -> Self {
        let (design, series) = (&equation.design, equation.horizon.layout.exogenous(term));
        let own = design.blocks.iter().filter(|block| {
            block.term == term && block.lead == 0 && series.contains(&block.series)
        });
        let total = |offset| equation.squares(&design.bases[term].constant().shifted(offset))[0];
        let scaled = |offset: usize| (offset, total(offset).max(f64::MIN_POSITIVE).recip());
        Self {
            gross: equation.gross(),
            width: design.later().start,
            size: design.bases[term].size(),
            offsets: own.map(|block| scaled(block.offset)).collect(),
        }
    }

    /// The information on some `functions` of the states in the rows that have this `gram`.
    fn gram(&self, functions: &Columns, gram: &Mat<f64>) -> Mat<f64> {
        let of_block = |&(offset, factor): &(usize, f64)| {
            let columns = functions.shifted(offset);
            Scale(factor) * columns.cross(gram, &columns)
        };
        self.offsets.iter().map(of_block).reduce(|sum, next| sum + next).expect("a block")
    }

    /// Rows `W` with `W M W' = I`, for the directions among `functions` that have any information.
    fn whiten(&self, functions: &Columns) -> Mat<f64> {
        let gram = self.gram(functions, self.gross);
        let scale = |j: usize| if gram[(j, j)] > 0.0 { gram[(j, j)].sqrt().recip() } else { 0.0 };
        let size = gram.nrows();
        let scaled = Mat::from_fn(size, size, |i, j| gram[(i, j)] * scale(i) * scale(j));
        let pairs = eigenpairs(&scaled, 1e-9);
        Mat::from_fn(pairs.len(), size, |k, j| pairs[k].1[j] * scale(j) / pairs[k].0.sqrt())
    }

    /// The measure that is the trace of `W M_g W'` for these `weights` on `functions`.
    fn measure(&self, functions: &Columns, weights: &Mat<f64>) -> Raw<f64> {
        let mut rows = Mat::zeros(self.size, weights.nrows());
        for (k, row) in weights.row_iter().enumerate() {
            functions.add_to(
                rows.col_as_slice_mut(k),
                1.0,
                &row.iter().copied().collect::<Vec<_>>(),
            );
        }
        let (form, mut whole) = (&rows * rows.transpose(), vec![0.0; self.width * self.width]);
        for &(offset, factor) in &self.offsets {
            for (i, j) in (0..self.size).flat_map(|j| (j..self.size).map(move |i| (i, j))) {
                let times = if i == j { factor } else { 2.0 * factor };
                whole[(offset + j) * self.width + offset + i] = times * form[(i, j)];
            }
        }
        let mut packed = vec![0.0; triangle(self.width)];
        move_packed(&mut packed, &mut whole, self.width);
        Raw(packed)
    }

    /// A measure that reaches 1 for any group that alone informs some direction.
    fn leverage(&self) -> Raw<f64> {
        let functions = Columns::picking(0..self.size);
        self.measure(&functions, &(Scale(1.001) * self.whiten(&functions)))
    }

    /// As in [`Information::unseen`], for the coefficients on `functions`.
    fn unseen(&self, functions: &Columns, dominant: &[Raw<f64>]) -> Option<Mat<f64>> {
        let (whiten, mut gram) = (self.whiten(functions), Mat::zeros(self.width, self.width));
        let mut alone = Vec::new();
        for packed in dominant {
            unpack(packed, &mut gram);
            let share = &whiten * self.gram(functions, &gram) * whiten.transpose();
            alone.extend(eigenpairs(&share, ALL));
        }
        (!alone.is_empty()).then(|| {
            let alone = Mat::from_fn(alone.len(), whiten.nrows(), |k, j| alone[k].1[j]) * &whiten;
            alone.transpose() * &alone - Scale(UNSEEN) * (whiten.transpose() * &whiten)
        })
    }
}
