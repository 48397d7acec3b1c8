//! The estimated fixed effects, and the probe that tells which predictions are identified.

use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

use super::equation::Equation;
use super::identified::Identified;
use super::model::Model;
use super::result::{FixedEffects, Probe};
use super::shape::Shape;
use crate::Failure;
use crate::linalg::{Columns, Four, axpy, dot};
use crate::panel::Layout;
use crate::stage::Group;

/// For each variable, some `lane` of each local group's slope; not a number if it has no rows.
pub fn slopes(layout: &Layout, groups: &[Group], lane: impl Fn(&Four) -> f64) -> Vec<Vec<f64>> {
    let levels = layout.sets.local.map_or(0, |set| layout.sets.levels[set]);
    let mut slopes = vec![vec![f64::NAN; levels]; layout.slopes];
    for (code, own) in groups {
        for (slopes, lanes) in slopes.iter_mut().zip(&own[1..]) {
            slopes[*code as usize] = lane(lanes);
        }
    }
    slopes
}

/// A probe before the local groups' part is known.
pub struct Redundancy {
    /// A combination of the design's columns that the fixed effects span.
    pub columns: Vec<f64>,
    /// Effects of the shared levels that the local groups span.
    pub levels: Vec<f64>,
    /// The former as coefficients on each term's shape.
    terms: Vec<Vec<f64>>,
    is_empty: bool,
}

impl Redundancy {
    /// Gives the absorbed levels and the dropped controls arbitrary coefficients, and the other
    /// columns those that cancel them.
    pub fn new(
        equation: &Equation<'_>,
        identified: &Identified,
        shapes: &[Shape],
    ) -> Result<Self, Failure> {
        let (horizon, design) = (equation.horizon, &equation.design);
        let mut rng = ChaCha8Rng::seed_from_u64(2);
        let mut arbitrary = |columns: &Columns| -> Vec<f64> {
            let scale = |square: f64| {
                if square > 0.0 { (horizon.total_weight / square).sqrt() } else { 1.0 }
            };
            equation
                .squares(columns)
                .into_iter()
                .map(|square| scale(square) * rng.random_range(0.5..1.5))
                .collect()
        };
        let (mut columns, mut terms) = (vec![0.0; design.width], Vec::new());
        for (term, shape) in shapes.iter().enumerate() {
            let cells = identified.absorbed[term].as_ref().map(|regimes| shape.cells(regimes));
            let (levels, mut own) =
                (Shape::levels(&cells.unwrap_or_default()), vec![0.0; shape.size()]);
            levels.add_to(
                &mut own,
                1.0,
                &arbitrary(&equation.in_block(&design.blocks[term], shape, &levels)),
            );
            shape.columns.shifted(design.blocks[term].offset).add_to(&mut columns, 1.0, &own);
            terms.push(own);
        }
        for (j, _) in identified.kept_controls.iter().enumerate().filter(|(_, kept)| !**kept) {
            let given = equation.moments.centred.given[j];
            let scale = if given > 0.0 { (horizon.total_weight / given).sqrt() } else { 1.0 };
            columns[design.first_control + j] = scale * rng.random_range(0.5..1.5);
        }

        let is_empty = columns.iter().all(|&value| value == 0.0);
        if !is_empty {
            let (responses, controls) =
                (identified.responses(equation, shapes, false), identified.controls(equation));
            let kept = Columns::join(&responses.iter().chain([&controls]).collect::<Vec<_>>());
            let target = Columns(vec![columns.iter().copied().enumerate().collect()]);
            let solution = equation.sweep(&equation.gram, &[&kept], &target).complete(&[1.0]);
            kept.add_to(&mut columns, 1.0, &solution);
            let mut rest = solution.as_slice();
            for (term, own) in terms.iter_mut().enumerate() {
                identified
                    .combinations(equation, term, &shapes[term], false)
                    .add_to(own, 1.0, rest);
                rest = &rest[responses[term].len()..];
            }
        }
        let several = horizon.layout.sets.levels.len() > 1;
        let levels = match several {
            true => horizon.setup.absorber.probe(&horizon.session)?,
            false => vec![0.0; horizon.setup.population.structure.levels],
        };
        Ok(Self {
            columns,
            levels,
            terms,
            is_empty: is_empty && !several && horizon.layout.slopes == 0,
        })
    }

    /// Completes the probe, and finds the effects in the `sieve`, from those of the local `groups`.
    pub fn fixed_effects(
        self,
        equation: &Equation<'_>,
        sieve: &Model,
        groups: &[Group],
    ) -> FixedEffects {
        let (horizon, design, centring) =
            (equation.horizon, &equation.design, &equation.moments.centred.centring);
        let (sets, shared) = (&horizon.layout.sets, equation.residuals(&[]).shared);
        let effect = |level: usize, vector: &[f64]| {
            let centres = centring.shared.get(level * design.dense()..).unwrap_or(&[]);
            dot(&shared[level * design.width..], vector)
                + dot(centres, &vector[design.first_control..])
        };
        let mut effects: Vec<Vec<f64>> =
            sets.levels.iter().map(|&levels| vec![f64::NAN; levels]).collect();
        let mut probes = effects.clone();
        for (set, numbers) in sets.shared() {
            for (code, level) in
                numbers.enumerate().filter(|&(_, level)| horizon.setup.absorber.has_rows(level))
            {
                effects[set][code] = effect(level, &sieve.residual);
                probes[set][code] = self.levels[level] - effect(level, &self.columns);
            }
        }
        for ((code, own), set) in groups.iter().zip(sets.local.into_iter().cycle()) {
            (effects[set][*code as usize], probes[set][*code as usize]) = (own[0][0], -own[0][3]);
        }
        let mut controls = self.columns[design.first_control..design.outcome].to_vec();
        let centre = dot(&controls, &centring.means);
        axpy(&mut controls, -1.0, &[centre]);
        FixedEffects {
            effects,
            probe: (!self.is_empty).then_some(Probe {
                terms: self.terms,
                controls,
                effects: probes,
                slopes: slopes(horizon.layout, groups, |lanes| -lanes[3]),
            }),
        }
    }
}
