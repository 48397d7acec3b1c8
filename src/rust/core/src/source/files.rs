//! Shards in files, and the work of a process that reads them.
//!
//! A file holds the layout and then the shards, each after its length and a checksum.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::panel::{Layout, Shard};
use crate::raw::checksum;
use crate::rows::{Sample, Selection};
use crate::stage::{Answer, Request, Stage, Sums};
use crate::{Failure, Watch};

/// The bytes of a value.
pub fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_stdvec(value).expect("plain data can be serialised")
}

/// The value of `bytes`, which must come from [`encode`].
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> T {
    postcard::from_bytes(bytes).expect("every process must run the same version of sdlp")
}

fn write_record(file: &mut File, value: &impl Serialize) -> io::Result<()> {
    let bytes = encode(value);
    file.write_all(&[bytes.len() as u64, checksum(&bytes)].map(u64::to_le_bytes).concat())?;
    file.write_all(&bytes)
}

fn read_record<T: DeserializeOwned>(file: &mut File, bytes: &mut Vec<u8>) -> Option<T> {
    let mut head = [[0; 8]; 2];
    file.read_exact(head.as_flattened_mut()).ok()?;
    let [length, expected] = head.map(u64::from_le_bytes);
    bytes.clear();
    file.take(length).read_to_end(bytes).ok()?;
    postcard::from_bytes(Some(&*bytes).filter(|bytes| checksum(bytes) == expected)?).ok()
}

/// Writes a file that [`answer`] can read.
pub fn write_shards(path: &Path, layout: &Layout, shards: &[Shard]) -> Result<(), Failure> {
    let write = |mut file: File| {
        write_record(&mut file, &(layout, shards.len()))?;
        shards.iter().try_for_each(|shard| write_record(&mut file, shard))
    };
    File::create(path).and_then(write).map_err(|_| Failure::BadFile(0))
}

/// The sums that a [`Carrier`](super::Carrier)'s `requests` ask for, over the shards in `files`.
/// Each shard is read once, and serves all the requests while the next is read.
pub fn answer(files: &[&Path], requests: &[u8], watch: &Watch) -> Result<Vec<u8>, Failure> {
    let requests: Vec<(Selection, Request)> = decode(requests);
    let mut answers: Vec<Answer> = requests.iter().map(|_| Answer::default()).collect();
    let mut bytes = Vec::new();
    for (index, path) in files.iter().enumerate() {
        let bad = Failure::BadFile(index);
        let mut file = File::open(path).map_err(|_| bad)?;
        let (layout, count): (Layout, usize) = read_record(&mut file, &mut bytes).ok_or(bad)?;
        let mut shards = (0..count).map(|_| read_record::<Shard>(&mut file, &mut bytes).ok_or(bad));
        let mut next = shards.next();
        while let Some(shard) = next.transpose()? {
            let serve = || {
                requests.par_iter().zip(&mut answers).for_each(|((selection, request), answer)| {
                    let sample =
                        request.needs_sample().then(|| Sample::new(&layout, &shard, selection));
                    request.add((&layout, &shard, &sample.unwrap_or_default(), watch), answer);
                });
            };
            next = rayon::join(|| shards.next(), serve).0;
            watch.check()?;
        }
    }
    Ok(encode(&answers))
}

/// The answer for the files of both.
pub fn merge_answers(earlier: &[u8], later: &[u8]) -> Vec<u8> {
    let mut answers: Vec<Answer> = decode(earlier);
    answers.merge(decode(later));
    encode(&answers)
}
