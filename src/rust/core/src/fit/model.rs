//! One regression on combinations of a design's columns.

use faer::{Col, ColRef, Mat};

use super::equation::Equation;
use super::identified::{Identified, ReducedFit};
use super::result::Estimate;
use super::shape::Shape;
use crate::linalg::{Column, Columns, PivotedCholesky, axpy, inverse_root};

/// Least squares, or two-stage least squares, solved in *white* coordinates: those in which the
/// (fitted) regressors are orthonormal.
pub struct Model {
    pub regressors: Columns,
    /// Absent for least squares.
    pub instruments: Option<Columns>,
    /// Present if they outnumber the regressors.
    pub overidentified: Option<Overidentified>,
    /// The Gram matrix of the instruments, or else of the regressors.
    pub gram: Mat<f64>,
    /// From sums against the instruments to white coordinates.
    pub whiten: Mat<f64>,
    /// From white coordinates to coefficients on the regressors.
    pub colour: Mat<f64>,
    /// From those to the coefficients of an [`Estimate`].
    pub report: Mat<f64>,
    /// The regressors and then the outcome, and the coefficients on the former.
    pub columns: Columns,
    pub solution: Vec<f64>,
    /// The combination of the design's columns that is the residual.
    pub residual: Vec<f64>,
    /// The lengths of the reported blocks, and the population mean of their functions.
    pub sizes: Vec<usize>,
    pub mean: Vec<f64>,
    coefficients: Vec<f64>,
}

/// The whole sample's moments, with the instruments made orthonormal.
pub struct Overidentified {
    /// What makes them so.
    pub root: Mat<f64>,
    /// Their products with the regressors in white coordinates.
    pub regressors: Mat<f64>,
    /// And with the residual.
    pub residual: Col<f64>,
}

impl Model {
    /// Regresses the one column of `outcome`. Reports nothing.
    pub fn new(
        equation: &Equation<'_>,
        outcome: &Columns,
        regressors: Columns,
        instruments: Option<Columns>,
    ) -> Option<Self> {
        let (all, exogenous) = (&*equation.gram, instruments.as_ref().unwrap_or(&regressors));
        let gram = exogenous.cross(all, exogenous);
        let mut whiten = inverse_root(&gram)?;
        let (mut colour, root) = (whiten.transpose().to_owned(), whiten.clone());
        if instruments.is_some() {
            let fitted = &whiten * exogenous.cross(all, &regressors);
            let fitted_gram = fitted.transpose() * &fitted;
            let factor = PivotedCholesky::new(fitted_gram.as_ref(), &equation.squares(&regressors));
            let root = inverse_root(&fitted_gram).filter(|_| factor.rank() == regressors.len())?;
            (whiten, colour) = (&root * fitted.transpose() * whiten, root.transpose().to_owned());
        }
        let solution = &colour * (&whiten * exogenous.cross(all, outcome));
        let coefficients = solution.col_as_slice(0).to_vec();
        let mut residual = vec![0.0; all.nrows()];
        outcome.add_to(&mut residual, 1.0, &[1.0]);
        regressors.add_to(&mut residual, -1.0, &coefficients);
        let overidentified = (exogenous.len() > regressors.len()).then(|| Overidentified {
            regressors: &root * exogenous.cross(all, &regressors) * &colour,
            residual: &root * (exogenous.after(all).transpose() * ColRef::from_slice(&residual)),
            root,
        });
        let (report, sizes, mean) = (Mat::zeros(0, regressors.len()), Vec::new(), Vec::new());
        Some(Self {
            columns: Columns::join(&[&regressors, outcome]),
            solution: coefficients.clone(),
            regressors,
            instruments,
            overidentified,
            gram,
            whiten,
            colour,
            report,
            residual,
            sizes,
            mean,
            coefficients,
        })
    }

    /// The local projection with responses of these `shapes`, `centred` as by
    /// [`Identified::combinations`].
    pub fn structural(
        equation: &Equation<'_>,
        identified: &Identified,
        shapes: &[Shape],
        reduced: &ReducedFit,
        centred: bool,
    ) -> Option<Self> {
        let rest = Columns::join(&[&identified.controls(equation), &reduced.later]);
        let responses = identified.responses(equation, shapes, centred);
        let regressors = Columns::join(&responses.iter().chain([&rest]).collect::<Vec<_>>());
        let instrumented = equation.horizon.layout.instruments > 0;
        let instruments = instrumented.then(|| Columns::join(&[&reduced.exogenous, &rest]));
        let model = Self::new(equation, &equation.outcome(), regressors, instruments)?;

        // A control was centred at the intercept's expense.
        let (centring, count) =
            (&equation.moments.centred.centring, identified.kept_controls.len());
        let (size, mut parts) =
            (shapes.iter().map(Shape::size).sum(), response_parts(equation, identified, shapes));
        let control = |j: usize| {
            [(size + j, 1.0)]
                .into_iter()
                .chain(centring.means.get(j).map(|mean| (size, -mean)))
                .collect()
        };
        parts.0.extend((0..count).filter(|&j| identified.kept_controls[j]).map(control));
        let mut model =
            model.reporting(&parts, size + count, shapes.iter().map(|shape| shape.mean.as_slice()));
        axpy(&mut model.coefficients[size..], 1.0, &centring.slopes);
        if let Some(mean) = centring.means.last() {
            model.coefficients[size] += mean;
        }
        Some(model)
    }

    /// The outcome on the exogenous columns, which reports nothing.
    pub fn reduced_form(
        equation: &Equation<'_>,
        identified: &Identified,
        reduced: &ReducedFit,
    ) -> Option<Self> {
        let regressors = Columns::join(&[&reduced.exogenous, &identified.controls(equation)]);
        Self::new(equation, &equation.outcome(), regressors, None)
    }

    /// An `endogenous` column on the `exogenous` ones and the controls. It reports the leading
    /// coefficients, in blocks of functions with these `means`.
    pub fn first_stage(
        equation: &Equation<'_>,
        identified: &Identified,
        endogenous: Column,
        exogenous: &Columns,
        means: &[&[f64]],
    ) -> Option<Self> {
        let regressors = Columns::join(&[exogenous, &identified.controls(equation)]);
        if equation.independent(&equation.gram, &[&regressors]).contains(&false) {
            return None;
        }
        let count = means.iter().map(|mean| mean.len()).sum();
        let model = Self::new(equation, &Columns(vec![endogenous]), regressors, None)?;
        Some(model.reporting(&Columns::picking(0..count), count, means.iter().copied()))
    }

    /// Reports `size` coefficients, to which the leading regressors' contribute by `parts`.
    fn reporting<'a>(
        mut self,
        parts: &Columns,
        size: usize,
        means: impl Iterator<Item = &'a [f64]>,
    ) -> Self {
        self.report = Mat::zeros(size, self.regressors.len());
        for (j, column) in parts.0.iter().enumerate() {
            column.iter().for_each(|&(i, share)| self.report[(i, j)] += share);
        }
        self.coefficients =
            (&self.report * ColRef::from_slice(&self.coefficients)).iter().copied().collect();
        for mean in means {
            self.sizes.push(mean.len());
            self.mean.extend(mean);
        }
        self
    }

    pub fn exogenous(&self) -> &Columns {
        self.instruments.as_ref().unwrap_or(&self.regressors)
    }

    /// From scores against all the design's columns to changes in the reported coefficients.
    pub fn response_to_scores(&self) -> Mat<f64> {
        let (direct, mut full) = (
            &self.report * &self.colour * &self.whiten,
            Mat::zeros(self.report.nrows(), self.residual.len()),
        );
        for (j, column) in self.exogenous().0.iter().enumerate() {
            column.iter().for_each(|&(i, share)| {
                axpy(full.col_as_slice_mut(i), share, direct.col_as_slice(j))
            });
        }
        full
    }

    pub fn estimate(&self, influence: Mat<f64>, leverage: Option<Mat<f64>>) -> Estimate {
        let (coefficients, sizes, mean) =
            (self.coefficients.clone(), self.sizes.clone(), self.mean.clone());
        Estimate {
            coefficients,
            sizes,
            mean,
            influence,
            leverage,
            slopes: Vec::new(),
            clustered: None,
        }
    }
}

/// Each response regressor's part in the reported blocks. It adds its mean to the level of the
/// other terms on its shock, or loses it if that level is absorbed.
fn response_parts(equation: &Equation<'_>, identified: &Identified, shapes: &[Shape]) -> Columns {
    let (terms, mut parts) = (&equation.horizon.layout.terms, Vec::new());
    let offset = |term: usize| shapes[..term].iter().map(Shape::size).sum();
    for (term, shape) in shapes.iter().enumerate() {
        let own = identified.combinations(equation, term, shape, true);
        let shares_level = |&other: &usize| {
            other != term
                && terms[other].shock == terms[term].shock
                && identified.absorbed[term].is_none()
        };
        let level = |other: usize| {
            Shape::levels(&shapes[other].cells(&[])).shifted(offset(other)).0.remove(0)
        };
        let levels: Column = (0..shapes.len()).filter(shares_level).flat_map(level).collect();
        for (mut column, mean) in
            own.shifted(offset(term)).0.into_iter().zip(own.project(&shape.mean))
        {
            column.extend(levels.iter().map(|&(i, share)| (i, share * mean)));
            parts.push(column);
        }
    }
    Columns(parts)
}
