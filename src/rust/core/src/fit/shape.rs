//! A model's form of one response function, in terms of a finer basis.

use crate::basis::Basis;
use crate::linalg::{Column, Columns};

#[derive(Clone)]
pub struct Shape {
    /// The model's basis functions.
    pub columns: Columns,
    /// Their means over the population.
    pub mean: Vec<f64>,
    form: Form,
}

#[derive(Clone)]
enum Form {
    /// A basis that sums to one.
    Sieve(Basis),
    /// The function 1 comes first. With the cells of a state that enters as indicators, if any.
    Linear(Vec<Cell>),
}

/// A part of the states' range with a level of its own: all of it, or one regime.
#[derive(Clone)]
pub struct Cell {
    /// Its indicator, as a combination of the shape's functions.
    pub indicator: Column,
    /// The population mean of each function times that indicator.
    means: Vec<f64>,
    /// The function to leave out when the level is not the shape's own to estimate.
    anchor: usize,
}

impl Shape {
    pub fn sieve(basis: &Basis, fine: &Basis, fine_mean: &[f64]) -> Self {
        let columns = basis.within(fine);
        Self { mean: columns.project(fine_mean), columns, form: Form::Sieve(basis.clone()) }
    }

    pub fn scalar(fine: &Basis, fine_mean: &[f64]) -> Self {
        let columns = fine.constant();
        Self { mean: columns.project(fine_mean), columns, form: Form::Linear(Vec::new()) }
    }

    /// 1 and the states less their `centres`. A `regime` must be a state without one.
    pub fn linear(
        fine: &Basis,
        fine_mean: &[f64],
        centres: &[Option<f64>],
        regime: Option<usize>,
    ) -> Self {
        let columns = fine.linear(centres);
        let mut cells = Vec::new();
        if let Some(regime) = regime {
            let count = |state: usize| centres[state].map_or(fine.0[state].size() - 1, |_| 1);
            let before: usize = (0..regime).map(count).sum();
            for (value, members) in fine.cells(&[regime]).0.iter().enumerate() {
                let mut masked = vec![0.0; fine_mean.len()];
                members.iter().for_each(|&(i, _)| masked[i] = fine_mean[i]);
                let others = (1..=count(regime)).map(|other| (before + other, -1.0));
                let indicator: Column = if value == 0 {
                    [(0, 1.0)].into_iter().chain(others).collect()
                } else {
                    vec![(before + value, 1.0)]
                };
                cells.push(Cell {
                    anchor: indicator[0].0,
                    indicator,
                    means: columns.project(&masked),
                });
            }
        }
        Self { mean: columns.project(fine_mean), columns, form: Form::Linear(cells) }
    }

    pub fn size(&self) -> usize {
        self.mean.len()
    }

    /// One for each combination of the values of the `regimes`; with none, the whole range.
    pub fn cells(&self, regimes: &[usize]) -> Vec<Cell> {
        let cell = |indicator: Column| {
            let mut means = vec![0.0; self.size()];
            indicator.iter().for_each(|&(j, _)| means[j] = self.mean[j]);
            let anchor = indicator
                .iter()
                .map(|entry| entry.0)
                .max_by(|&a, &b| means[a].total_cmp(&means[b]));
            Cell { anchor: anchor.unwrap_or(0), indicator, means }
        };
        match &self.form {
            Form::Sieve(basis) => basis.cells(regimes).0.into_iter().map(cell).collect(),
            Form::Linear(cells) if !regimes.is_empty() && !cells.is_empty() => cells.clone(),
            Form::Linear(_) => {
                vec![Cell { indicator: vec![(0, 1.0)], means: self.mean.clone(), anchor: 0 }]
            }
        }
    }

    /// The indicators of the `cells`, as combinations of the functions.
    pub fn levels(cells: &[Cell]) -> Columns {
        Columns(cells.iter().map(|cell| cell.indicator.clone()).collect())
    }

    /// The functions that span the shape together with the levels of the `cells`.
    pub fn beside(&self, cells: &[Cell]) -> Columns {
        Columns::picking((0..self.size()).filter(|&j| cells.iter().all(|cell| cell.anchor != j)))
    }

    /// The same, each less its mean in each cell.
    pub fn centred(&self, cells: &[Cell]) -> Columns {
        let mut columns = self.beside(cells);
        for cell in cells {
            let mass: f64 = cell.indicator.iter().map(|&(j, v)| v * cell.means[j]).sum();
            for column in &mut columns.0 {
                let mean = cell.means[column[0].0];
                if mean != 0.0 {
                    column.extend(cell.indicator.iter().map(|&(j, v)| (j, -v * mean / mass)));
                }
            }
        }
        columns
    }
}
