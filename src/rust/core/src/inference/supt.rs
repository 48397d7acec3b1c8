//! The distribution of the largest t-statistic among many functionals, by simulation.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::bartlett::Windows;
use super::functionals::{Functionals, TOGETHER};
use crate::work::vectorized;
use crate::{Failure, Watch};

/// Each block of draws has its own random stream, so the thread count does not matter.
const BLOCK: usize = 128;

/// How to simulate.
#[derive(Clone, Copy, Debug)]
pub struct Simulation {
    /// The Bartlett lag of the multipliers.
    pub lag: u32,
    /// The number of draws.
    pub draws: usize,
    /// The seed of the random streams.
    pub seed: u64,
    /// Whether to take the largest absolute value, rather than the largest value.
    pub two_sided: bool,
}

/// Draws of the largest studentised value among all of `sets`, which share one normal multiplier
/// per period. Functionals with no variance take no part.
pub fn sup_t(
    sets: &[Functionals<'_>],
    simulation: Simulation,
    watch: &Watch,
) -> Result<Vec<f64>, Failure> {
    let windows = Windows::new(sets.iter().flat_map(|set| set.periods).copied(), simulation.lag);
    let (roots, loadings): (Vec<_>, Vec<_>) =
        sets.iter().map(|set| studentise(set, &windows)).unzip();
    let root = shorten(side_by_side(&roots));

    let least = if simulation.two_sided { 0.0 } else { f64::NEG_INFINITY };
    let mut maxima = vec![least; simulation.draws];
    maxima.par_chunks_mut(BLOCK).enumerate().try_for_each(|(block, maxima)| {
        let mut rng = ChaCha8Rng::seed_from_u64(simulation.seed);
        rng.set_stream(block as u64);
        let mut normals =
            Mat::from_fn(maxima.len(), root.nrows(), |_, _| rng.sample::<f64, _>(StandardNormal));
        normals.resize_with(BLOCK, root.nrows(), |_, _| 0.0);
        let (coefficients, mut first) = (normals * &root, 0);
        let (mut largest, mut values) = ([least; BLOCK], Mat::zeros(BLOCK, TOGETHER));
        for loadings in &loadings {
            let own = coefficients.subcols(first, loadings.nrows());
            for start in (0..loadings.ncols()).step_by(TOGETHER) {
                let count = TOGETHER.min(loadings.ncols() - start);
                let (target, some) = (values.get_mut(.., ..count), loadings.subcols(start, count));
                matmul(target, Accum::Replace, own, some, 1.0, Par::Seq);
                vectorized!(raise(&mut largest, &values, count, simulation.two_sided));
            }
            first += loadings.nrows();
        }
        maxima.copy_from_slice(&largest[..maxima.len()]);
        watch.check()
    })?;
    Ok(maxima)
}

/// The set's window sums, and a column of loadings on them for each functional, scaled to unit
/// variance. With fewer functionals than coefficients, the functionals take their place.
fn studentise(set: &Functionals<'_>, windows: &Windows) -> (Mat<f64>, Mat<f64>) {
    let (mut root, mut loadings) =
        (windows.sums(set.influence, set.periods), set.loadings.transpose().to_owned());
    let values = &root * &loadings;
    let errors: Vec<f64> = values.col_iter().map(|column| column.norm_l2()).collect();
    if values.ncols() < root.ncols() {
        (root, loadings) = (values, Mat::identity(errors.len(), errors.len()));
    }
    let varying: Vec<usize> = (0..errors.len()).filter(|&j| errors[j] > 0.0).collect();
    let size = root.norm_l2().max(f64::MIN_POSITIVE);
    let scaled = |i, j: usize| loadings[(i, varying[j])] * size / errors[varying[j]];
    (root / size, Mat::from_fn(loadings.nrows(), varying.len(), scaled))
}

fn side_by_side(parts: &[Mat<f64>]) -> Mat<f64> {
    let columns: Vec<_> = parts.iter().flat_map(Mat::col_iter).collect();
    Mat::from_fn(parts.first().map_or(0, Mat::nrows), columns.len(), |i, j| columns[j][i])
}

/// A square root with the same cross-product and fewer rows, where that saves draws. The
/// symmetric one is continuous in `root` even when singular, so rounding cannot change the draws.
fn shorten(root: Mat<f64>) -> Mat<f64> {
    if 2 * root.ncols() > root.nrows() || root.norm_max() == 0.0 {
        return root;
    }
    root.thin_svd().map_or(root, |svd| svd.V() * svd.S() * svd.V().transpose())
}

/// Raises each draw's maximum to the largest in the first `count` columns of `values`. A few draws
/// at a time, so that their maxima stay in registers.
#[inline(always)]
fn raise(maxima: &mut [f64; BLOCK], values: &Mat<f64>, count: usize, two_sided: bool) {
    const FEW: usize = 32;
    let kept_bits = if two_sided { u64::MAX >> 1 } else { u64::MAX };
    for (part, maxima) in maxima.chunks_exact_mut(FEW).enumerate() {
        let mut largest: [f64; FEW] = std::array::from_fn(|k| maxima[k]);
        for j in 0..count {
            for (largest, value) in
                largest.iter_mut().zip(&values.col_as_slice(j)[part * FEW..][..FEW])
            {
                let value = f64::from_bits(value.to_bits() & kept_bits);
                *largest = if *largest > value { *largest } else { value };
            }
        }
        maxima.copy_from_slice(&largest);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn independent_functionals_follow_the_product_rule() {
        let influence =
            Mat::from_fn(40, 3, |t, j| if t % 3 == j { 10f64.powi(j as i32) } else { 0.0 });
        let periods: Vec<i32> = (1..=40).collect();
        let loadings = Mat::identity(4, 3);
        let set = Functionals {
            loadings: loadings.as_ref(),
            influence: influence.as_ref(),
            periods: &periods,
        };
        for (two_sided, each) in [(true, 0.95), (false, 0.975)] {
            let simulation = Simulation { lag: 0, draws: 100_000, seed: 1, two_sided };
            let maxima = sup_t(&[set], simulation, &Watch::default()).unwrap();
            let share = maxima.iter().filter(|&&maximum| maximum <= 1.959_964).count() as f64 / 1e5;
            assert_close(share, f64::powi(each, 3), 0.005);
        }
    }
}
