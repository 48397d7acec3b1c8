//! The chunks of a source: dealing their rows to pieces, reading them back, and freeing them.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use extendr_api::prelude::*;
use sdlp_core::Failure;
use sdlp_core::source::{Value, piece_of};

use crate::run::guard;

/// Calls `visit` with each row's hash and its value in `column`. Text comes as bytes: each string
/// ends in a zero, and a missing one is the byte 1.
fn each_value(column: &Robj, hashes: &mut [u64], mut visit: impl FnMut(&mut u64, Value)) {
    let rows = hashes.iter_mut();
    if let Some(bytes) = column.as_raw_slice() {
        for (hash, text) in rows.zip(bytes.split(|&byte| byte == 0)) {
            visit(hash, if text == [1] { Value::Missing } else { Value::Text(text) });
        }
    } else if let Some(wholes) = column.as_integer_slice() {
        for (hash, &whole) in rows.zip(wholes) {
            visit(hash, if whole.is_na() { Value::Missing } else { Value::Whole(whole.into()) });
        }
    } else {
        let long = column.inherits("integer64");
        for (hash, &real) in rows.zip(column.as_real_slice().expect("a vector of numbers")) {
            let value = match real.to_bits() as i64 {
                i64::MIN if long => Value::Missing,
                whole if long => Value::Whole(whole),
                _ => Value::Real(real),
            };
            visit(hash, value);
        }
    }
}

/// Each row's `piece`, from 1 to `count`, by its `units`. Each of the `columns` has two `sums`: the
/// halves of its values' hashes, seeded by the unit and the `time`, and added modulo 2^32.
#[extendr]
fn core_deal(units: List, time: Robj, columns: List, rows: i32, count: i32) -> List {
    guard(|| {
        let mut hashes = vec![0; rows as usize];
        let absorb = |hash: &mut u64, value: Value| *hash = value.hash(*hash);
        units.values().for_each(|unit| each_value(&unit, &mut hashes, absorb));
        let piece: Vec<i32> =
            hashes.iter().map(|&hash| piece_of(hash, count as u32) as i32 + 1).collect();
        each_value(&time, &mut hashes, absorb);
        let mut sums = Vec::new();
        for column in columns.values() {
            let mut sum = [0u32; 2];
            each_value(&column, &mut hashes, |seed, value| {
                let hash = value.hash(*seed);
                sum = [sum[0].wrapping_add((hash >> 32) as u32), sum[1].wrapping_add(hash as u32)];
            });
            sums.extend(sum.map(f64::from));
        }
        Ok(list!(piece = piece, sums = sums).into())
    })
}

/// R's own `seek()` is unreliable on Windows.
#[extendr]
fn core_read_bytes(file: &str, start: f64, size: f64) -> List {
    guard(|| {
        let mut bytes = Raw::new(size as usize);
        let read = |mut file: File| {
            file.seek(SeekFrom::Start(start as u64))?;
            file.read_exact(bytes.as_robj_mut().as_raw_slice_mut().expect("a raw vector"))
        };
        File::open(file).and_then(read).map_err(|_| Failure::BadFile(0))?;
        Ok(bytes.into())
    })
}

/// Hands freed memory back to the system. glibc keeps what R's thread has freed, where the core's
/// threads cannot use it.
#[extendr]
fn core_release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}

extendr_module! {
    mod chunks;
    fn core_deal;
    fn core_read_bytes;
    fn core_release_memory;
}
