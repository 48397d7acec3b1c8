//! Hashes of a source's values, which deal its rows to pieces and tell whether it has changed.
//!
//! A hash depends on the value and not on how a chunk stores it: 5 is the same as an integer of
//! either width or as a double, and so is a missing value of any type.

/// One value of a column.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    /// No value.
    Missing,
    /// An integer.
    Whole(i64),
    /// A double, which is missing if it is NaN.
    Real(f64),
    /// The bytes of a text.
    Text(&'a [u8]),
}

/// The finaliser of SplitMix64. It is one to one, so a changed word always changes the result.
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

impl Value<'_> {
    /// The hash of this value after those whose hash is `seed`.
    #[inline]
    pub fn hash(self, seed: u64) -> u64 {
        let word = match self {
            Self::Missing => mix(0),
            Self::Whole(whole) => whole as u64,
            Self::Real(real) if real.is_nan() => mix(0),
            Self::Real(real) if real as i64 as f64 == real => real as i64 as u64,
            Self::Real(real) => mix(real.to_bits()),
            Self::Text(bytes) => bytes.iter().fold(mix(1), |hash, &b| mix(hash ^ u64::from(b))),
        };
        mix(seed ^ word)
    }
}

/// The piece, among `count` from zero, of a unit with this `hash`.
pub fn piece_of(hash: u64, count: u32) -> u32 {
    (((hash >> 32) * u64::from(count)) >> 32) as u32
}

#[cfg(test)]
mod tests {
    use super::Value::{Missing, Real, Text, Whole};
    use super::piece_of;

    #[test]
    fn a_hash_follows_the_value_and_not_its_type() {
        assert_eq!(Whole(-5).hash(7), Real(-5.0).hash(7));
        assert_eq!(Whole(0).hash(7), Real(-0.0).hash(7));
        assert_eq!(Missing.hash(7), Real(f64::NAN).hash(7));
        let large = 1 << 53;
        let mut hashes = [
            Missing,
            Whole(0),
            Whole(large),
            Whole(large + 1),
            Real(0.1),
            Real(f64::from_bits(0.1f64.to_bits() + 1)),
            Real(1e300),
            Real(f64::INFINITY),
            Text(b""),
            Text(b"ab"),
            Text(b"ba"),
        ]
        .map(|value| value.hash(7));
        hashes.sort_unstable();
        assert!(hashes.windows(2).all(|pair| pair[0] != pair[1]));
    }

    #[test]
    fn units_at_any_spacing_spread_evenly() {
        for spacing in [1, 1000, 1 << 40] {
            let mut sizes = [0; 10];
            for unit in 0..10_000 {
                sizes[piece_of(Whole(unit * spacing).hash(0), 10) as usize] += 1;
            }
            // A size has a standard deviation of 30.
            assert!(sizes.iter().all(|size| (850..1150).contains(size)), "{spacing}: {sizes:?}");
        }
    }
}
