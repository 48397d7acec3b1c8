use std::sync::Mutex;

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

use super::*;
use crate::basis::{Basis, quantile_margin};
use crate::panel::{Data, Layout, Sets, StateColumn, Term, pack};
use crate::source::{Relay, Shards, Source, answer, write_shards};
use crate::testing::{assert_close, assert_same, normals};
use crate::{Failure, Outcome, Watch};

const PERIODS: usize = 30;

/// A balanced panel, sorted by unit, whose columns are a state, a control, a shock and an outcome.
struct Example {
    units: Vec<i32>,
    periods: Vec<i32>,
    usable: Vec<u8>,
    columns: Mat<f64>,
}

impl Example {
    fn new(unit_count: usize) -> Self {
        let rows = unit_count * PERIODS;
        let (mut columns, shocks) = (normals(rows, 4, 11), normals(PERIODS, 1, 12));
        for row in 0..rows {
            columns[(row, 2)] = shocks[(row % PERIODS, 0)];
            columns[(row, 3)] +=
                (2.0 * columns[(row, 0)]).sin() * columns[(row, 2)] + columns[(row, 1)];
        }
        let codes = |code: fn(usize) -> usize| (0..rows).map(|row| code(row) as i32 + 1).collect();
        Self {
            units: codes(|row| row / PERIODS),
            periods: codes(|row| row % PERIODS),
            usable: vec![1; rows],
            columns,
        }
    }

    fn data<'a>(&'a self, effects: Vec<&'a [i32]>) -> Data<'a> {
        let column = |j| self.columns.col_as_slice(j);
        Data {
            units: &self.units,
            periods: &self.periods,
            usable: &self.usable,
            outcome: column(3),
            terms: vec![Term { states: vec![0], shock: 0, instrumented: false }],
            states: vec![StateColumn { values: column(0), levels: None, categorical: false }],
            shocks: vec![column(2)],
            controls: vec![column(1)],
            effects,
            ..Data::default()
        }
    }

    fn fit(
        &self,
        effects: Vec<&[i32]>,
        options: &Options,
        watch: &Watch,
    ) -> Result<HorizonFit, Failure> {
        let data = self.data(effects);
        let layout = &Layout::new(&data, Sets::of(&data), self.units.len());
        let shards = Shards::Memory(&pack(&data, layout, watch)?);
        fit(Source { layout, shards, watch }, options, &[0], 2)?.1.remove(0)
    }

    /// The sieve's coefficients by dense least squares, with a dummy for every level but the first
    /// of each later set.
    fn dense(&self, basis: &Basis, effects: &[&[i32]]) -> Vec<f64> {
        let basis = basis.0[0].evaluate(self.columns.col_as_slice(0), false);
        let levels = |(set, codes): (usize, &&[i32])| {
            (1 + i32::from(set > 0)..=*codes.iter().max().unwrap()).map(move |code| (set, code))
        };
        let (size, dummies) =
            (basis.ncols(), effects.iter().enumerate().flat_map(levels).collect::<Vec<_>>());
        let design = Mat::from_fn(basis.nrows(), size + 1 + dummies.len(), |row, j| {
            match j.checked_sub(size) {
                None => basis[(row, j)] * self.columns[(row, 2)],
                Some(0) => self.columns[(row, 1)],
                Some(k) => f64::from(u8::from(effects[dummies[k - 1].0][row] == dummies[k - 1].1)),
            }
        });
        design.qr().solve_lstsq(self.columns.col(3)).iter().copied().take(size + 1).collect()
    }
}

fn options(sizes: Vec<usize>, selector: Selector) -> Options {
    Options {
        outcome: Outcome::Level,
        multiplier: false,
        ranges: vec![Range { sieves: vec![Sieve::Quantiles], sizes, widen: false, imposed: None }],
        selector,
        common_sizes: false,
        winsor: 0.0,
        jackknife: selector == Selector::CrossValidation,
        clusters: None,
        intermediate: Intermediate::None,
        detail: Detail::Effects,
    }
}

#[test]
fn the_chosen_sieve_equals_a_dense_regression_on_dummies() {
    let example = Example::new(20);
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let [a, b] =
        [25, 7].map(|levels| (0..600).map(|_| rng.random_range(1..=levels)).collect::<Vec<i32>>());
    // So many candidates need several fine designs.
    let options = options((4..=45).collect(), Selector::Aic);
    let sets: [&[&[i32]]; 4] = [&[&example.units], &[&a], &[&a, &b], &[&example.units, &a, &b]];
    for effects in sets {
        let fit = example.fit(effects.to_vec(), &options, &Watch::default()).unwrap();
        assert!(fit.terms[0].basis.size() > 4);
        for (found, dense) in
            fit.sieve.coefficients.iter().zip(example.dense(&fit.terms[0].basis, effects))
        {
            assert_close(*found, dense, 1e-9);
        }
    }
}

#[test]
fn knots_equal_the_quantiles_of_all_rows_despite_shards_and_ties() {
    let mut example = Example::new(4000);
    example.columns.col_as_slice_mut(0).iter_mut().for_each(|z| *z = z.max(-0.3).exp());
    let fit = example.fit(Vec::new(), &options(vec![20], Selector::Aic), &Watch::default());
    let mut sorted = example.columns.col_as_slice(0).to_vec();
    sorted.sort_by(f64::total_cmp);
    let mut expected: Vec<f64> = (0..=17)
        .map(|k| (sorted.len() - 1) as f64 * f64::from(k) / 17.0)
        .map(|place| {
            sorted[place as usize]
                + place.fract() * (sorted[place.ceil() as usize] - sorted[place as usize])
        })
        .collect();
    expected.dedup();
    for margin in [&fit.unwrap().terms[0].basis.0[0], &quantile_margin(sorted, 20)] {
        assert_eq!(margin.knots().len(), expected.len());
        margin
            .knots()
            .iter()
            .zip(&expected)
            .for_each(|(&found, &knot)| assert_close(found, knot, 1e-12));
    }
}

#[test]
fn dropping_one_singleton_can_make_another() {
    let example = Example::new(4);
    // The first three rows form a chain that hangs from the rest.
    let codes = |chain: [i32; 3], rest: i32| {
        chain.into_iter().chain((3..120).map(|row| rest + row % 2)).collect::<Vec<_>>()
    };
    let (a, b) = (codes([1, 1, 2], 2), codes([1, 2, 2], 3));
    let fit = example.fit(vec![&a, &b], &options(vec![4], Selector::Aic), &Watch::default());
    assert_eq!(fit.map(|fit| (fit.counts.singletons, fit.counts.rows)), Ok((3, 117)));
}

#[test]
fn results_are_identical_on_any_number_of_threads() {
    let example = Example::new(3000);
    for selector in [Selector::Aic, Selector::CrossValidation] {
        let options = options((4..=8).collect(), selector);
        let [one, two] = [1, 2].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let effects = vec![example.units.as_slice(), &example.periods];
            pool.install(|| example.fit(effects, &options, &Watch::default())).unwrap()
        });
        assert!(one.terms[0].absorbed.is_some());
        assert_eq!(one, two);
    }
}

#[test]
fn shards_in_a_file_give_the_fit_in_memory_and_a_damaged_file_none() {
    let (example, watch) = (Example::new(3000), &Watch::default());
    let data = example.data(vec![&example.units, &example.periods]);
    let layout = &Layout::new(&data, Sets::of(&data), example.units.len());
    let (shards, path) = (
        pack(&data, layout, watch).unwrap(),
        std::env::temp_dir().join(format!("sdlp-{}", std::process::id())),
    );
    write_shards(&path, layout, &shards).unwrap();
    let (options, failure) =
        (options((4..=8).collect(), Selector::CrossValidation), Mutex::new(None));
    let carrier = |requests: Vec<u8>| {
        answer(&[&path], &requests, watch)
            .map_err(|reason| *failure.lock().unwrap() = Some(reason))
            .ok()
    };
    let run =
        |shards| fit(Source { layout, shards, watch }, &options, &[0, 1, 40], 2).map(|fit| fit.1);

    let (relay, here) = (Relay::new(&carrier), run(Shards::Memory(&shards)).unwrap());
    let there = run(Shards::Files(&relay)).unwrap();
    assert_eq!(there[2], Err(Failure::TooFewRows));
    for (here, there) in here.iter().zip(&there).take(2) {
        assert_same(
            &here.as_ref().unwrap().sieve.influence,
            &there.as_ref().unwrap().sieve.influence,
            1e-12,
        );
    }
    let mut bytes = std::fs::read(&path).unwrap();
    *bytes.iter_mut().nth_back(1000).unwrap() ^= 1;
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(run(Shards::Files(&relay)), Err(Failure::Interrupted));
    assert_eq!(*failure.lock().unwrap(), Some(Failure::BadFile(0)));
    std::fs::remove_file(&path).unwrap();
}

#[test]
fn a_cancelled_fit_says_so() {
    let watch = Watch::default();
    watch.cancel();
    let result = Example::new(5).fit(Vec::new(), &options(vec![4], Selector::Aic), &watch);
    assert_eq!(result, Err(Failure::Interrupted));
}
