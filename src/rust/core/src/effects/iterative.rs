//! The shared levels' equations, solved by conjugate gradients when a block is too large to factorise.

use crate::Failure;

const MOST_STEPS: usize = 10_000;

/// A column is done when its squared residual has fallen to this share of its sum of squares.
const CONVERGED: f64 = 1e-25;

/// The effects that match `sums`, for every column at once. `apply` multiplies a table by the
/// equations' matrix, the levels' `shares` are the preconditioner, and `squares` are the columns'
/// weighted sums of squares.
pub fn solve(
    apply: impl Fn(&[f64]) -> Result<Vec<f64>, Failure>,
    shares: &[f64],
    sums: &[f64],
    squares: &[f64],
) -> Result<Vec<f64>, Failure> {
    let width = squares.len();
    let precondition = |table: &[f64]| means(table, shares, width);
    let (mut solution, mut residual) = (vec![0.0; sums.len()], sums.to_vec());
    let mut direction = precondition(&residual);
    let mut energy = column_products(&residual, &direction, width);
    let targets: Vec<f64> = squares.iter().map(|square| CONVERGED * square).collect();

    for _ in 0..MOST_STEPS {
        let active: Vec<bool> =
            energy.iter().zip(&targets).map(|(now, target)| now > target).collect();
        if !active.contains(&true) {
            return Ok(solution);
        }
        let ratio = |above: &[f64], below: &[f64]| -> Vec<f64> {
            (0..width).map(|j| if active[j] { above[j] / below[j] } else { 0.0 }).collect()
        };
        let image = apply(&direction)?;
        let lengths = ratio(&energy, &column_products(&direction, &image, width));
        if lengths.iter().any(|length| !length.is_finite()) {
            break;
        }
        add_by_column(&mut solution, 1.0, &lengths, &direction);
        add_by_column(&mut residual, -1.0, &lengths, &image);
        let mut next = precondition(&residual);
        let next_energy = column_products(&residual, &next, width);
        add_by_column(&mut next, 1.0, &ratio(&next_energy, &energy), &direction);
        (direction, energy) = (next, next_energy);
    }
    Err(Failure::NotConverged)
}

/// Each level's `sums` times its share.
pub fn means(sums: &[f64], shares: &[f64], width: usize) -> Vec<f64> {
    let mut means = sums.to_vec();
    for (level, share) in means.chunks_exact_mut(width).zip(shares) {
        level.iter_mut().for_each(|sum| *sum *= share);
    }
    means
}

fn column_products(left: &[f64], right: &[f64], width: usize) -> Vec<f64> {
    let mut products = vec![0.0; width];
    for (left, right) in left.chunks(width).zip(right.chunks(width)) {
        products.iter_mut().zip(left).zip(right).for_each(|((p, l), r)| *p += l * r);
    }
    products
}

fn add_by_column(target: &mut [f64], sign: f64, scales: &[f64], source: &[f64]) {
    for (target, source) in target.chunks_mut(scales.len()).zip(source.chunks(scales.len())) {
        target.iter_mut().zip(scales).zip(source).for_each(|((t, k), s)| *t += sign * k * s);
    }
}
