//! The basis for several states.

use serde::{Deserialize, Serialize};

use super::margin::Margin;
use crate::linalg::{Column, Columns};

/// The tensor product of one margin per state. The last state's index runs fastest. With no
/// margin it is the function 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Basis(pub Vec<Margin>);

impl Basis {
    /// The number of basis functions.
    pub fn size(&self) -> usize {
        self.0.iter().map(Margin::size).product()
    }

    /// The smallest fine basis that spans this one and a line in each state.
    pub(crate) fn cubic(&self) -> Self {
        self.union(self)
    }

    /// The same for both; they must have the same boundaries.
    pub(crate) fn union(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a.union(b)).collect())
    }

    /// This basis's functions as combinations of those of `fine`, which spans it.
    pub(crate) fn within(&self, fine: &Self) -> Columns {
        fine.products(self.0.iter().zip(&fine.0).map(|(own, fine)| own.within(fine)))
    }

    /// The function 1.
    pub(crate) fn constant(&self) -> Columns {
        self.products(self.0.iter().map(|margin| vec![margin.constant()]))
    }

    /// The indicator of each combination of the values of the discrete `states`.
    pub(crate) fn cells(&self, states: &[usize]) -> Columns {
        self.products(self.0.iter().enumerate().map(|(state, margin)| {
            if states.contains(&state) { margin.within(margin) } else { vec![margin.constant()] }
        }))
    }

    /// The terms of a linear interaction: 1, then each state less its centre, or for a state
    /// with no centre, the indicators of all its values but the first.
    pub(crate) fn linear(&self, centres: &[Option<f64>]) -> Columns {
        let mut columns = self.constant();
        for (state, &centre) in centres.iter().enumerate() {
            let factors = self.0.iter().enumerate().map(|(other, margin)| {
                if other == state { margin.linear(centre) } else { vec![margin.constant()] }
            });
            columns.0.extend(self.products(factors).0);
        }
        columns
    }

    /// All products of one function from each margin.
    fn products(&self, factors: impl Iterator<Item = Vec<Column>>) -> Columns {
        let mut products = vec![vec![(0, 1.0)]];
        for (margin, functions) in self.0.iter().zip(factors) {
            let multiply = |left: &Column, right: &Column| -> Column {
                let pairs = left.iter().flat_map(|l| right.iter().map(move |r| (l, r)));
                pairs.map(|(l, r)| (l.0 * margin.size() + r.0, l.1 * r.1)).collect()
            };
            products = products
                .iter()
                .flat_map(|left| functions.iter().map(|right| multiply(left, right)))
                .collect();
        }
        Columns(products)
    }
}
