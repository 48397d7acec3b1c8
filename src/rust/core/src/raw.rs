//! Serialising vectors of plain numbers as their bytes, which is as fast as a copy.
//!
//! For `#[serde(with = "crate::raw")]`. Machines that share work must share their byte order.

use bytemuck::Pod;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub fn serialize<T: Pod, S: Serializer>(values: &[T], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytemuck::cast_slice(values))
}

pub fn deserialize<'de, T: Pod, D: Deserializer<'de>>(from: D) -> Result<Vec<T>, D::Error> {
    let bytes = <&[u8]>::deserialize(from)?;
    let mut values = vec![T::zeroed(); bytes.len() / size_of::<T>()];
    let length = size_of_val(values.as_slice());
    bytemuck::cast_slice_mut(&mut values).copy_from_slice(&bytes[..length]);
    Ok(values)
}

/// Such a vector, for use inside other containers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(bound = "T: Pod")]
pub struct Raw<T>(#[serde(with = "self")] pub Vec<T>);

impl<T> std::ops::Deref for Raw<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// A number that changes when any of `values` changes or moves.
pub fn checksum<T: Pod>(values: &[T]) -> u64 {
    let mix =
        |hash: u64, word: u64| (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(29);
    let bytes: &[u8] = bytemuck::cast_slice(values);
    // Four chains, so that their multiplications overlap.
    let (mut chains, blocks) = ([1, 2, 3, 4], bytes.chunks_exact(32));
    let rest = blocks.remainder().iter().map(|&byte| u64::from(byte));
    for block in blocks {
        let words: [u64; 4] = bytemuck::pod_read_unaligned(block);
        chains = std::array::from_fn(|k| mix(chains[k], words[k]));
    }
    chains.into_iter().chain(rest).fold(bytes.len() as u64, mix)
}
