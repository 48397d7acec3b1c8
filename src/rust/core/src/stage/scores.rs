//! Residuals, and their scores by period.

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use super::residuals::Residuals;
use crate::linalg::{Table, add_scaled, axpy};
use crate::raw::Raw;
use crate::rows::{Batch, Fitted, Rows};
use crate::work::{BATCH, vectorized};

#[derive(Serialize, Deserialize)]
pub struct Scores {
    pub residuals: Residuals,
    /// Whether scores and squares are wanted.
    pub scores: bool,
    /// Whether each shared set has levels that span periods. Residuals sum to zero in each level,
    /// so only those effects need taking out of the columns.
    pub lasting: Vec<bool>,
    /// If the local groups' effects are wanted, a number for each shared level. Their sum at a
    /// group's first row is added to its effect in the last lane.
    pub probe: Option<Raw<f64>>,
}

sums! {
    pub struct ScoreSums {
        /// For each period and lane, the residual times each column net of fixed effects.
        pub periods: Table,
        /// Each lane's weighted sum of squares.
        pub squares: Raw<f64>,
        /// Each local group's code from zero, and its effects in the first and the last lane.
        pub groups: Found<(u32, f64, f64)>,
    }
}

impl Stage for Scores {
    type Sums = ScoreSums;

    fn add(&self, view: View<'_>, sums: &mut ScoreSums) {
        let residuals = &self.residuals;
        vectorized!({
            let rows = Rows::new(view, &residuals.design, &residuals.centring);
            let fitted = Fitted::new(&rows, &residuals.shared);
            let combined = fitted.combined(&residuals.lanes);
            if self.scores {
                self.add_scores(&rows, &fitted, &combined, sums);
            }
            if let Some(probe) = &self.probe {
                self.add_groups(&rows, &combined, probe, &mut sums.groups.0);
            }
        });
    }
}

impl Scores {
    #[inline(always)]
    fn add_scores(
        &self,
        rows: &Rows<'_>,
        fitted: &Fitted<'_>,
        combined: &Fitted<'_>,
        sums: &mut ScoreSums,
    ) {
        let (shard, width, count) = (rows.shard, rows.design.width, self.residuals.count);
        let lasting = fitted.sets().zip(self.lasting.iter().chain(&[true]));
        let lasting: Vec<_> = lasting.filter_map(|(set, &lasts)| lasts.then_some(set)).collect();
        let mut table = vec![0.0; shard.calendar.len() * count * width];
        let (mut values, mut squares, mut places, mut scales) =
            (Vec::new(), [0.0; 4], [0; BATCH], [0.0; BATCH]);
        Batch::new(rows).for_each(
            &rows.positions(),
            #[inline(always)]
            |batch| {
                self.residuals.evaluate(batch, Some(combined), &mut values);
                for r in &values {
                    add_scaled(
                        &mut squares,
                        1.0,
                        &[r[0] * r[0], r[1] * r[1], r[2] * r[2], r[3] * r[3]],
                    );
                }
                for lane in 0..count {
                    for (k, (&row, value)) in batch.rows.iter().zip(&values).enumerate().take(BATCH)
                    {
                        places[k] = shard.periods[row as usize] * count as u32 + lane as u32;
                        scales[k] = value[lane];
                    }
                    batch.add_to(&mut table, &places, &scales);
                    for (levels, effects) in &lasting {
                        for (((&row, root), &place), scale) in
                            batch.rows.iter().zip(&batch.roots).zip(&places).zip(scales)
                        {
                            let effect = &effects[levels[row as usize] as usize * width..][..width];
                            axpy(
                                &mut table[place as usize * width..][..width],
                                -root * scale,
                                effect,
                            );
                        }
                    }
                }
            },
        );
        sums.periods.add_rows(&shard.calendar, &table);
        sums.squares.merge(Raw(squares.to_vec()));
    }

    fn add_groups(
        &self,
        rows: &Rows<'_>,
        combined: &Fitted<'_>,
        probe: &[f64],
        groups: &mut Vec<(u32, f64, f64)>,
    ) {
        let (shard, design) = (rows.shard, rows.design);
        let dense = &self.residuals.lanes[design.first_control..];
        let mut seen = vec![false; rows.shares.len()];
        for row in rows
            .sample
            .rows
            .iter()
            .take_while(|_| !shard.groups.is_empty())
            .map(|&row| row as usize)
        {
            let group = shard.groups[row] as usize;
            if !std::mem::replace(&mut seen[group], true) {
                let centres = rows.group_centres.get(group * dense.len()..).unwrap_or(&[]);
                let probes = shard
                    .places
                    .iter()
                    .map(|places| probe[shard.levels[places[row] as usize] as usize]);
                let effect = |lane: usize| {
                    let centre: f64 =
                        centres.iter().zip(dense).map(|(centre, lanes)| centre * lanes[lane]).sum();
                    combined.groups[4 * group + lane] + centre
                };
                groups.push((shard.group_codes[group], effect(0), effect(3) + probes.sum::<f64>()));
            }
        }
    }
}
