//! Up to four combinations of a design's columns, evaluated together in the lanes of a vector.

use faer::linalg::matmul::matmul;
use faer::{Accum, Par};
use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, View};
use crate::linalg::{Four, add_scaled, as_columns, as_columns_mut};
use crate::raw::Raw;
use crate::rows::{Batch, Centring, Design, Fitted, Rows};
use crate::work::vectorized;

/// Combinations of the columns, net of fixed effects.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Residuals {
    pub design: Design,
    pub centring: Centring,
    /// The columns' effects at each shared level.
    pub shared: Raw<f64>,
    /// Each column's coefficient in each combination.
    pub lanes: Vec<Four>,
    /// How many lanes are in use.
    pub count: usize,
}

impl Residuals {
    /// The combinations at a batch's rows, which like the rows carry the root of the weight.
    /// `effects` are those [`Fitted::combined`] by the lanes.
    #[inline(always)]
    pub fn evaluate(
        &self,
        batch: &Batch<'_>,
        effects: Option<&Fitted<'_>>,
        values: &mut Vec<Four>,
    ) {
        values.resize(batch.rows.len(), [0.0; 4]);
        let dense = as_columns(self.lanes[self.design.first_control..].as_flattened(), 4);
        let target = as_columns_mut(values.as_flattened_mut(), 4);
        matmul(target, Accum::Replace, dense, batch.dense(), 1.0, Par::Seq);
        for runs in batch.runs() {
            for (run, value) in runs.iter().zip(values.iter_mut()) {
                let (lanes, mut sum) = (&self.lanes[run.start..run.start + 4], *value);
                for (lanes, scale) in lanes.iter().zip(run.values) {
                    add_scaled(&mut sum, scale, lanes);
                }
                *value = sum;
            }
        }
        if let Some(effects) = effects {
            effects.subtract_from(batch, values);
        }
    }
}

/// The values at each row.
#[derive(Serialize, Deserialize)]
pub struct RowValues(pub Residuals);

#[derive(Serialize, Deserialize)]
pub struct RowValue {
    /// The row's place in the caller's data.
    pub source: u32,
    /// The left-hand side, and what was taken from that for later shocks.
    pub outcome: f64,
    pub removed: f64,
    /// The combinations with and without their fixed effects.
    pub gross: Four,
    pub net: Four,
}

impl Stage for RowValues {
    type Sums = Found<RowValue>;

    fn add(&self, view: View<'_>, sums: &mut Found<RowValue>) {
        let (residuals, (_, shard, sample, _)) = (&self.0, view);
        let (mut gross, mut position) = (Vec::new(), 0);
        vectorized!({
            let rows = Rows::new(view, &residuals.design, &residuals.centring);
            let effects = Fitted::new(&rows, &residuals.shared).combined(&residuals.lanes);
            Batch::new(&rows).for_each(&rows.positions(), |batch| {
                residuals.evaluate(batch, None, &mut gross);
                let mut net = gross.clone();
                effects.subtract_from(batch, &mut net);
                for ((&row, root), (gross, net)) in
                    batch.rows.iter().zip(&batch.roots).zip(gross.iter().zip(net))
                {
                    let removed = sample.removed.get(position).copied().unwrap_or(0.0);
                    sums.0.push(RowValue {
                        source: shard.source[row as usize],
                        outcome: sample.outcome[position] + removed,
                        removed,
                        gross: gross.map(|value| value / root),
                        net: net.map(|value| value / root),
                    });
                    position += 1;
                }
            });
        });
    }
}
