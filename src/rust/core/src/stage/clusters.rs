//! The outer products of the scores, by unit and by row.

use serde::{Deserialize, Serialize};

use super::contract::{Stage, View};
use super::residuals::Residuals;
use crate::linalg::{add_lower, as_columns, as_columns_mut, axpy};
use crate::raw::Raw;
use crate::rows::{Batch, Fitted, Rows};
use crate::work::{BATCH, vectorized};

/// For the first lane.
#[derive(Serialize, Deserialize)]
pub struct Clusters(pub Residuals);

impl Stage for Clusters {
    /// Square matrices, of which the lower triangles are filled.
    type Sums = (Raw<f64>, Raw<f64>);

    fn add(&self, view: View<'_>, (by_unit, by_row): &mut Self::Sums) {
        let (residuals, shard, width) = (&self.0, view.1, self.0.design.width);
        let add = |sums: &mut Raw<f64>, scores: &[f64]| {
            sums.0.resize(width * width, 0.0);
            let scores = as_columns(scores, width);
            add_lower(as_columns_mut(&mut sums.0, width), scores, scores);
        };
        let (mut values, mut scores, mut units, mut unit) =
            (Vec::new(), Vec::new(), Vec::new(), None);
        let places: Vec<u32> = (0..BATCH as u32).collect();
        vectorized!({
            let rows = Rows::new(view, &residuals.design, &residuals.centring);
            let fitted = Fitted::new(&rows, &residuals.shared);
            let combined = fitted.combined(&residuals.lanes);
            Batch::new(&rows).for_each(&rows.positions(), |batch| {
                residuals.evaluate(batch, Some(&combined), &mut values);
                let scales: Vec<f64> = values.iter().map(|value| value[0]).collect();
                scores.clear();
                scores.resize(scales.len() * width, 0.0);
                batch.add_to(&mut scores, &places, &scales);
                for (k, score) in scores.chunks_exact_mut(width).enumerate() {
                    let row = batch.rows[k] as usize;
                    for (levels, effects) in fitted.sets() {
                        axpy(
                            score,
                            -batch.roots[k] * scales[k],
                            &effects[levels[row] as usize * width..],
                        );
                    }
                    if unit.replace(shard.unit(row)) != unit {
                        units.resize(units.len() + width, 0.0);
                    }
                    let last = units.len() - width;
                    axpy(&mut units[last..], 1.0, score);
                }
                add(by_row, &scores);
            });
        });
        add(by_unit, &units);
    }
}
