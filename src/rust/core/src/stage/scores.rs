//! Residuals, and their scores by period.

use serde::{Deserialize, Serialize};

use super::contract::{Found, Stage, Sums, View, sums};
use super::residuals::Residuals;
use crate::linalg::{Four, Table, add_scaled, axpy};
use crate::raw::Raw;
use crate::rows::{Batch, Fitted, Rows, at_levels};
use crate::work::{BATCH, vectorized};

#[derive(Serialize, Deserialize)]
pub struct Scores {
    pub residuals: Residuals,
    /// Whether scores and squares are wanted.
    pub scores: bool,
    /// Whether each shared set has levels that span periods. Residuals sum to zero in each level,
    /// so only those effects need taking out of the columns.
    pub lasting: Vec<bool>,
    /// If the local groups' effects are wanted, a number for each shared level. What the groups
    /// explain of their sums is added to the effects in the last lane.
    pub probe: Option<Raw<f64>>,
}

/// A local group's code from zero, and in each lane its effect and then its slopes.
pub type Group = (u32, Vec<Four>);

sums! {
    pub struct ScoreSums {
        /// For each period and lane, the residual times each column net of fixed effects.
        pub periods: Table,
        /// Each lane's weighted sum of squares.
        pub squares: Raw<f64>,
        pub groups: Found<Group>,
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
        let lasting = fitted.sets().zip(self.lasting.iter().chain(std::iter::repeat(&true)));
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
                    for set in &lasting {
                        for (((&row, root), &place), scale) in
                            batch.rows.iter().zip(&batch.roots).zip(&places).zip(scales)
                        {
                            let (factor, effect) = set.at(row as usize, width);
                            axpy(
                                &mut table[place as usize * width..][..width],
                                -root * scale * factor,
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
        groups: &mut Vec<Group>,
    ) {
        let Rows { shard, sample, design, .. } = rows;
        let (local, count) = (&sample.local, shard.group_codes.len());
        let (dense, probe) =
            (&self.residuals.lanes[design.first_control..], at_levels(shard, probe, 1));
        let probe =
            |row: usize| shard.places.iter().map(|places| probe[places[row] as usize]).sum();
        let probes: Vec<Vec<f64>> = local
            .directions
            .iter()
            .map(|own| own.coefficients(shard, &sample.rows, probe))
            .collect();
        for group in (0..count).filter(|&group| local.directions[0].shares[group] > 0.0) {
            let effect = |(k, probes): (usize, &Vec<f64>)| {
                let e = &combined.groups[4 * (k * count + group)..];
                [e[0], e[1], e[2], e[3] + probes[group]]
            };
            let mut effects: Vec<Four> = probes.iter().enumerate().map(effect).collect();
            let centres = rows.group_centres.get(group * dense.len()..).unwrap_or(&[]);
            for (&centre, lanes) in centres.iter().zip(dense) {
                add_scaled(&mut effects[0], centre, lanes);
            }
            local.unmix(group, &mut effects);
            groups.push((shard.group_codes[group], effects));
        }
    }
}
