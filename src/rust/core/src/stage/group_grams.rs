//! The Gram matrix of each cluster or period, and how the groups share the information in them.

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use crate::linalg::{
    Table, add_lower, as_columns, as_columns_mut, axpy, dot, move_packed, triangle,
};
use crate::panel::Dimension;
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Fitted, Rows};
use crate::work::{BATCH, vectorized};

#[derive(Clone, Serialize, Deserialize)]
pub struct GroupGrams {
    pub design: Design,
    pub centring: Centring,
    /// The columns' effects at each shared level. Without them the fixed effects stay in.
    pub shared: Option<Raw<f64>>,
    /// How many of the leading columns are wanted.
    pub columns: usize,
    pub dimension: Dimension,
    /// The first and the last code wanted.
    pub codes: (u32, u32),
}

impl GroupGrams {
    /// Calls `visit` with each group's code, and the packed lower triangle of its rows here.
    fn for_each(&self, view: View<'_>, mut visit: impl FnMut(u32, &[f64])) {
        let (_, shard, sample, _) = view;
        let code = |&row: &u32| shard.code(self.dimension, row as usize);
        let wanted = |(code, _): &(u32, u32)| (self.codes.0..=self.codes.1).contains(code);
        let mut coded: Vec<_> = sample.rows.iter().map(code).zip(0..).filter(wanted).collect();
        if coded.is_empty() {
            return;
        }
        coded.sort_unstable();
        let (size, mut values) = (self.columns, Vec::new());
        let (mut lower, mut packed) = (vec![0.0; size * size], vec![0.0; triangle(size)]);
        vectorized!({
            let rows = Rows::new(view, &self.design, &self.centring);
            let fitted = self.shared.as_ref().map(|shared| Fitted::new(&rows, shared));
            let mut batch = Batch::new(&rows);
            for group in coded.chunk_by(|a, b| a.0 == b.0) {
                let positions: Vec<u32> = group.iter().map(|member| member.1).collect();
                batch.for_each(&positions, |batch| {
                    spell_out(batch, fitted.as_ref(), self.design.width, &mut values);
                    let leading = as_columns(&values, self.design.width).subrows(0, size);
                    add_lower(as_columns_mut(&mut lower, size), leading, leading);
                });
                packed.fill(0.0);
                move_packed(&mut packed, &mut lower, size);
                visit(group[0].0, &packed);
            }
        });
    }
}

impl Stage for GroupGrams {
    /// A packed lower triangle for each group. Units' codes mean nothing across shards, so the
    /// dimension must be another.
    type Sums = Table;

    fn add(&self, view: View<'_>, sums: &mut Table) {
        self.for_each(view, |code, packed| sums.add_rows(&[code], packed));
    }
}

/// Linear functions of a group's packed Gram matrix.
#[derive(Clone, Serialize, Deserialize)]
pub struct Measures {
    /// Those whose sums over the groups, and sums of squares, are wanted.
    pub sizes: Vec<Raw<f64>>,
    /// A group's matrix is kept if one of these reaches 1.
    pub leverages: Vec<Raw<f64>>,
}

sums! {
    pub struct Shares {
        pub groups: usize,
        pub totals: Raw<f64>,
        pub squares: Raw<f64>,
        pub dominant: Found<Raw<f64>>,
    }
}

impl Measures {
    /// Takes in one whole group.
    pub fn add(&self, packed: &[f64], shares: &mut Shares) {
        let sizes: Vec<f64> = self.sizes.iter().map(|size| dot(size, packed)).collect();
        shares.groups += 1;
        shares.squares.merge(Raw(sizes.iter().map(|size| size * size).collect()));
        shares.totals.merge(Raw(sizes));
        if self.leverages.iter().any(|leverage| dot(leverage, packed) >= 1.0) {
            shares.dominant.0.push(Raw(packed.to_vec()));
        }
    }
}

/// The measures of the units, each of which is whole in its shard.
#[derive(Serialize, Deserialize)]
pub struct UnitShares(pub GroupGrams, pub Measures);

impl Stage for UnitShares {
    type Sums = Shares;

    fn add(&self, view: View<'_>, shares: &mut Shares) {
        self.0.for_each(view, |_, packed| self.1.add(packed, shares));
    }
}

/// Writes a batch's rows of this `width` in full, one after another, less any `fitted` effects.
#[inline(always)]
pub fn spell_out(
    batch: &Batch<'_>,
    fitted: Option<&Fitted<'_>>,
    width: usize,
    values: &mut Vec<f64>,
) {
    values.clear();
    values.resize(batch.rows.len() * width, 0.0);
    batch.add_to(values, &std::array::from_fn::<_, BATCH, _>(|k| k as u32), &[1.0; BATCH]);
    for set in fitted.iter().flat_map(|fitted| fitted.sets()) {
        let rows = batch.rows.iter().zip(&batch.roots);
        for ((&row, root), values) in rows.zip(values.chunks_exact_mut(width)) {
            let (factor, effects) = set.at(row as usize, width);
            axpy(values, -root * factor, effects);
        }
    }
}
