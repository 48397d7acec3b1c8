//! The part of a symmetric matrix that is not rounding error.

use faer::{Mat, Side};

/// The eigenvalues above `least`, each with its vector.
pub fn eigenpairs(matrix: &Mat<f64>, least: f64) -> Vec<(f64, Vec<f64>)> {
    let Ok(eigen) = matrix.self_adjoint_eigen(Side::Lower) else { return Vec::new() };
    let pair = |k: usize| (eigen.S()[k], eigen.U().col(k).iter().copied().collect());
    (0..matrix.nrows()).filter(|&k| eigen.S()[k] > least).map(pair).collect()
}
