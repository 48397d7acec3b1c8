//! Leaving rows out of two-stage least squares that has more instruments than regressors.
//!
//! The instruments' best combinations then depend on the rows, so the first stage is fitted again.
//! With `Z`, `X` and `u` the instruments, regressors and residuals of the rows that are left, the
//! estimate moves by `(X'PX)^-1 X'Pu`, where `P` projects on `Z`.

use faer::{Col, ColRef, Mat};

use super::eigen::eigenpairs;
use super::model::Model;

/// A combination of instruments that keeps less than this share of its sum of squares is gone.
const GONE: f64 = 1e-7;

/// For the rows with this `gram`, the share and the score with which `(I - share)^-1 score` is the
/// change from leaving them out, in white coordinates. Nothing if the model is just identified.
pub fn refitted(model: &Model, gram: &Mat<f64>) -> Option<(Mat<f64>, Col<f64>)> {
    let (whole, instruments) = (model.overidentified.as_ref()?, model.exogenous());
    let white = &whole.root * instruments.after(gram).transpose();
    let (count, size) = (instruments.len(), model.regressors.len());
    let left =
        Mat::<f64>::identity(count, count) - instruments.after(&white) * whole.root.transpose();
    let pairs = eigenpairs(&left, GONE);
    let root = Mat::from_fn(pairs.len(), count, |k, j| pairs[k].1[j] / pairs[k].0.sqrt());
    let regressors = &root * (&whole.regressors - model.regressors.after(&white) * &model.colour);
    let residual = root * (&white * ColRef::from_slice(&model.residual) - &whole.residual);
    Some((
        Mat::<f64>::identity(size, size) - regressors.transpose() * &regressors,
        regressors.transpose() * residual,
    ))
}
