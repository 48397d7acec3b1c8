//! The R binding of `sdlp-core`: conversion, errors, interrupts and threads. No arithmetic.
//!
//! Each function that can fail returns `list(value, failure, panic)`, which `from_core()` in R unpacks.

#![allow(missing_docs, reason = "extendr's macros generate undocumented public items")]

mod chunks;
mod panel;
mod read;
mod run;
mod write;

use std::path::Path;

use extendr_api::prelude::*;
use sdlp_core::inference::{self, Simulation};
use sdlp_core::panel::{Layout, Sets, lead_rows, pack};
use sdlp_core::{basis, checksum, fit, source};

use panel::with_source;
use read::{Columns, Fields};
use run::{Callbacks, guard, on_threads};

#[extendr]
fn core_fit(panel: List, options: List, threads: i32, progress: Robj) -> List {
    guard(|| {
        let options = Fields::new(&options);
        let (horizons, steps) = (options.integers("horizons"), options.count("quantile_steps"));
        let options = read::options(&options);
        let fit = with_source(&panel, threads, &progress, |source| {
            fit::fit(source, &options, horizons, steps)
        })?;
        Ok(write::fit(fit).into())
    })
}

#[extendr]
fn core_draws(panel: List, options: List, signs: Robj, threads: i32) -> List {
    guard(|| {
        let options = Fields::new(&options);
        let (horizons, options) = (options.integers("horizons"), read::options(&options));
        let draws = read::matrix(&signs).col_iter();
        let flipped: Vec<Vec<bool>> =
            draws.map(|signs| signs.iter().map(|&sign| sign < 0.0).collect()).collect();
        let draws = with_source(&panel, threads, &r!(NULL), |source| {
            fit::draws(source, &options, horizons, &flipped)
        })?;
        Ok(List::from_values(draws.into_iter().map(write::horizons)).into())
    })
}

/// `local` is the position of the set that is nested in the units, or zero.
#[extendr]
fn core_layout(data: List, levels: &[i32], local: i32, rows: f64) -> List {
    guard(|| {
        let levels = levels.iter().map(|&levels| levels as usize).collect();
        let sets = Sets { levels, local: (local as usize).checked_sub(1) };
        let layout = Layout::new(&Columns::new(&data).data(), sets, rows as usize);
        Ok(Raw::from_bytes(&source::encode(&layout)).into())
    })
}

#[extendr]
fn core_pack(data: List, layout: &[u8], file: &str, threads: i32) -> List {
    guard(|| {
        let (columns, layout) = (Columns::new(&data), &source::decode(layout));
        let data = columns.data();
        on_threads(threads, &Callbacks::default(), |watch, _| {
            source::write_shards(Path::new(file), layout, &pack(&data, layout, watch)?)
        })?;
        Ok(r!(NULL))
    })
}

#[extendr]
fn core_answer(files: Vec<String>, requests: &[u8], threads: i32) -> List {
    guard(|| {
        let files: Vec<&Path> = files.iter().map(Path::new).collect();
        let answers = on_threads(threads, &Callbacks::default(), |watch, _| {
            source::answer(&files, requests, watch)
        })?;
        Ok(Raw::from_bytes(&answers).into())
    })
}

#[extendr]
fn core_merge(earlier: &[u8], later: &[u8]) -> List {
    guard(|| Ok(Raw::from_bytes(&source::merge_answers(earlier, later)).into()))
}

#[extendr]
fn core_lead_rows(units: &[i32], periods: &[i32], lead: f64, threads: i32) -> List {
    guard(|| {
        let leads =
            |_: &_, _: &source::Carrier<'_>| Ok(lead_rows(units, periods, lead as i64, i32::na()));
        Ok(on_threads(threads, &Callbacks::default(), leads)?.into())
    })
}

#[extendr]
fn core_knots(values: &[f64], size: i32) -> List {
    guard(|| Ok(basis::quantile_margin(values.to_vec(), size as usize).knots().into()))
}

#[extendr]
fn core_checksum(column: Robj) -> List {
    guard(|| {
        let sum = match column.rtype() {
            Rtype::Doubles => column.as_real_slice().map(checksum),
            Rtype::Logicals => column.as_logical_slice().map(|flags| {
                checksum(
                    &flags
                        .iter()
                        .map(|flag| [flag.is_na(), flag.is_true()].map(u8::from))
                        .collect::<Vec<_>>(),
                )
            }),
            Rtype::Raw => column.as_raw_slice().map(checksum),
            _ => column.as_integer_slice().map(checksum),
        };
        Ok(format!("{:016x}", sum.expect("a vector of numbers")).into())
    })
}

#[extendr]
fn core_scan(column: Robj) -> List {
    guard(|| {
        let number = |&value: &i32| if value.is_na() { f64::NAN } else { f64::from(value) };
        let (min, max, unobserved) = match column.as_real_slice() {
            Some(values) => sdlp_core::panel::scan(values, |&value| value),
            None => sdlp_core::panel::scan(
                column.as_integer_slice().expect("a vector of numbers"),
                number,
            ),
        };
        Ok(list!(min = min, max = max, unobserved = unobserved).into())
    })
}

#[extendr]
fn core_basis(margin: List, at: &[f64], slope: bool) -> List {
    guard(|| Ok(write::matrix(&read::margin(&Fields::new(&margin)).evaluate(at, slope))))
}

#[extendr]
fn core_errors(set: List, lag: i32) -> List {
    guard(|| Ok(read::functionals(&Fields::new(&set)).errors(lag.unsigned_abs()).into()))
}

#[extendr]
fn core_covariance(set: List, lag: i32) -> List {
    guard(|| {
        Ok(write::matrix(&read::functionals(&Fields::new(&set)).covariance(lag.unsigned_abs())))
    })
}

#[extendr]
fn core_effective_periods(loadings: Robj, leverage: Robj) -> List {
    guard(|| {
        Ok(inference::effective_periods(read::matrix(&loadings), read::matrix(&leverage)).into())
    })
}

#[extendr]
fn core_sup_t(sets: List, lag: i32, draws: i32, seed: i32, two_sided: bool, threads: i32) -> List {
    guard(|| {
        let sets: Vec<Fields> = sets.values().map(|set| Fields::new(&set)).collect();
        let sets: Vec<_> = sets.iter().map(read::functionals).collect();
        let simulation = Simulation {
            lag: lag.unsigned_abs(),
            draws: draws as usize,
            seed: seed as u64,
            two_sided,
        };
        Ok(on_threads(threads, &Callbacks::default(), |watch, _| {
            inference::sup_t(&sets, simulation, watch)
        })?
        .into())
    })
}

#[extendr]
fn core_processors() -> i32 {
    std::thread::available_parallelism().map_or(1, |count| count.get() as i32)
}

extendr_module! {
    mod sdlp;
    use chunks;
    fn core_fit;
    fn core_draws;
    fn core_layout;
    fn core_pack;
    fn core_answer;
    fn core_merge;
    fn core_lead_rows;
    fn core_knots;
    fn core_checksum;
    fn core_scan;
    fn core_basis;
    fn core_errors;
    fn core_covariance;
    fn core_effective_periods;
    fn core_sup_t;
    fn core_processors;
}
