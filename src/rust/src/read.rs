//! From R's lists to the core's types, without copying columns.
//!
//! R has checked the user's input, so a mismatch here is a fault of the package, and panics.

use std::collections::HashMap;

use extendr_api::prelude::*;
use sdlp_core::basis::Margin;
use sdlp_core::fit::{Clustering, Detail, Intermediate, Options, Range, Selector, Sieve};
use sdlp_core::inference::Functionals;
use sdlp_core::panel::{Data, Dimension, Flip, StateColumn, Target, Term};
use sdlp_core::{MatRef, Outcome};

/// A named list, whose elements stay protected for as long as slices of them are borrowed.
pub struct Fields(HashMap<String, Robj>);

impl Fields {
    pub fn new(list: &impl Conversions) -> Self {
        let list = list.as_list().expect("a list");
        Self(list.iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    pub fn get(&self, name: &str) -> &Robj {
        self.0.get(name).unwrap_or_else(|| panic!("no field `{name}`"))
    }

    fn items(&self, name: &str) -> Vec<Robj> {
        self.get(name).as_list().expect(name).values().collect()
    }

    fn records(&self, name: &str) -> Vec<Self> {
        self.items(name).iter().map(Self::new).collect()
    }

    pub fn integers(&self, name: &str) -> &[i32] {
        self.get(name).as_integer_slice().expect(name)
    }

    pub fn count(&self, name: &str) -> usize {
        self.integers(name)[0] as usize
    }

    fn numbers(&self, name: &str) -> &[f64] {
        numbers(self.get(name))
    }

    fn text(&self, name: &str) -> &str {
        self.get(name).as_str().expect(name)
    }

    fn flag(&self, name: &str) -> bool {
        self.get(name).as_bool().expect(name)
    }
}

fn numbers(vector: &Robj) -> &[f64] {
    vector.as_real_slice().expect("a double vector")
}

pub fn matrix(matrix: &Robj) -> MatRef<'_, f64> {
    MatRef::from_column_major_slice(numbers(matrix), matrix.nrows(), matrix.ncols())
}

/// The lists of columns, which must outlive the [`Data`] that borrows from them.
pub struct Columns {
    fields: Fields,
    states: Vec<Fields>,
    flips: Vec<Fields>,
    lists: [Vec<Robj>; 6],
}

impl Columns {
    pub fn new(data: &impl Conversions) -> Self {
        let fields = Fields::new(data);
        let lists = ["shocks", "instruments", "controls", "effects", "clusters", "slopes"]
            .map(|name| fields.items(name));
        Self { states: fields.records("states"), flips: fields.records("flips"), lists, fields }
    }

    pub fn data<'a>(&'a self) -> Data<'a> {
        let (data, [shocks, instruments, controls, effects, clusters, slopes]) =
            (&self.fields, &self.lists);
        let term = |term: &Fields| Term {
            states: term.integers("states").iter().map(|&state| state as usize - 1).collect(),
            shock: term.count("shock") - 1,
            instrumented: term.flag("instrumented"),
        };
        let state = |state: &'a Fields| StateColumn {
            values: state.numbers("values"),
            levels: state.get("levels").as_real_slice(),
            categorical: state.flag("categorical"),
        };
        let flip = |flip: &'a Fields| {
            let target = if flip.flag("control") { Target::Control } else { Target::Series };
            Flip {
                target: target(flip.count("position") - 1),
                lag: flip.integers("lag")[0],
                values: flip.numbers("values"),
            }
        };
        let columns = |columns: &'a [Robj]| columns.iter().map(numbers).collect();
        let codes = |sets: &'a [Robj]| {
            sets.iter().map(|codes| codes.as_integer_slice().expect("codes")).collect()
        };
        Data {
            units: data.integers("units"),
            periods: data.integers("periods"),
            usable: data.get("usable").as_raw_slice().expect("usable"),
            outcome: data.numbers("outcome"),
            terms: data.records("terms").iter().map(term).collect(),
            states: self.states.iter().map(state).collect(),
            shocks: columns(shocks),
            instruments: columns(instruments),
            controls: columns(controls),
            intercept: data.flag("intercept"),
            effects: codes(effects),
            sloped_set: data.get("sloped_set").as_integer().map(|set| set as usize - 1),
            slopes: columns(slopes),
            clusters: codes(clusters),
            weights: data.get("weights").as_real_slice(),
            flips: self.flips.iter().map(flip).collect(),
        }
    }
}

pub fn options(options: &Fields) -> Options {
    let sieve = |sieve: &Fields| match sieve.text("kind") {
        "quantiles" => Sieve::Quantiles,
        "knots" => Sieve::Knots(sieve.numbers("knots").to_vec()),
        "bins" => Sieve::Bins(sieve.numbers("knots").to_vec()),
        "values" | "categories" => Sieve::Levels,
        other => panic!("unknown sieve `{other}`"),
    };
    let range = |range: &Fields| Range {
        sieves: range.records("sieves").iter().map(sieve).collect(),
        sizes: range.integers("sizes").iter().map(|&size| size as usize).collect(),
        widen: range.flag("widen"),
        imposed: None,
    };
    let dimension = |dimension: &Fields| match dimension.text("role") {
        "unit" => Dimension::Unit,
        "period" => Dimension::Period,
        _ => Dimension::Column(dimension.count("column") - 1),
    };
    let dimensions: Vec<_> = options.records("clusters").iter().map(dimension).collect();
    let lag = options.get("lag").as_integer().map(i32::unsigned_abs);
    Options {
        outcome: match options.text("outcome") {
            "level" => Outcome::Level,
            "change" => Outcome::Change,
            "change_from_impact" => Outcome::ChangeFromImpact,
            "sum" => Outcome::Sum,
            "sum_change" => Outcome::SumChange,
            other => panic!("unknown outcome `{other}`"),
        },
        multiplier: options.flag("multiplier"),
        winsor: options.numbers("winsor")[0],
        common_sizes: options.flag("common_sizes"),
        ranges: options.records("ranges").iter().map(range).collect(),
        selector: match options.text("select") {
            "aic" => Selector::Aic,
            "bic" => Selector::Bic,
            "gcv" => Selector::Gcv,
            "cv" => Selector::CrossValidation,
            "block cv" => Selector::BlockCrossValidation,
            "lasso" => Selector::Lasso,
            other => panic!("unknown selector `{other}`"),
        },
        jackknife: options.flag("jackknife"),
        intermediate: match options.text("intermediate") {
            "none" => Intermediate::None,
            "controls" => Intermediate::Controls,
            "recursive" => Intermediate::Recursive,
            other => panic!("unknown treatment `{other}`"),
        },
        clusters: (!dimensions.is_empty()).then_some(Clustering { dimensions, lag }),
        detail: match options.text("detail") {
            "brief" => Detail::Brief,
            "inference" => Detail::Inference,
            "effects" => Detail::Effects,
            "rows" => Detail::Rows,
            other => panic!("unknown detail `{other}`"),
        },
    }
}

pub fn margin(margin: &Fields) -> Margin {
    let knots = margin.numbers("knots");
    match (margin.flag("discrete"), margin.count("degree")) {
        (true, _) => Margin::Levels(knots.to_vec()),
        (false, 3) => Margin::Spline(knots.to_vec()),
        (false, 0) if knots.len() > 2 => Margin::Bins(knots.to_vec()),
        (false, degree) => Margin::Polynomial(degree, [knots[0], knots[1]]),
    }
}

pub fn functionals(set: &Fields) -> Functionals<'_> {
    Functionals {
        loadings: matrix(set.get("loadings")),
        influence: matrix(set.get("influence")),
        periods: set.integers("periods"),
    }
}
