//! A first look at a column.

use crate::work::vectorized;

/// Values are compared this many at a time.
const LANES: usize = 16;

/// The smallest and the largest finite number, and the positions, from 1, of the other values.
pub fn scan<T>(values: &[T], number: impl Fn(&T) -> f64) -> (f64, f64, Vec<i32>) {
    let (mut lows, mut highs) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let mut unobserved = Vec::new();
    vectorized!({
        for (first, values) in (1..).step_by(LANES).zip(values.chunks(LANES)) {
            let mut numbers = [f64::NAN; LANES];
            match <&[T; LANES]>::try_from(values) {
                Ok(all) => (0..LANES).for_each(|k| numbers[k] = number(&all[k])),
                Err(_) => numbers.iter_mut().zip(values).for_each(|(own, v)| *own = number(v)),
            }
            if !numbers.iter().fold(true, |all, value| all & (value.abs() < f64::INFINITY)) {
                for (position, value) in (first..).zip(&mut numbers[..values.len()]) {
                    if !value.is_finite() {
                        unobserved.push(position);
                        *value = f64::NAN;
                    }
                }
            }
            for ((low, high), value) in lows.iter_mut().zip(&mut highs).zip(numbers) {
                *low = if value < *low { value } else { *low };
                *high = if value > *high { value } else { *high };
            }
        }
    });
    (
        lows.into_iter().fold(f64::INFINITY, f64::min),
        highs.into_iter().fold(f64::NEG_INFINITY, f64::max),
        unobserved,
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_that_are_not_finite_are_listed_and_left_out_of_the_range() {
        let mut values: Vec<f64> = (0..37).map(|i| f64::from((i * 7) % 37)).collect();
        (values[3], values[16], values[36]) = (f64::NAN, f64::INFINITY, f64::NEG_INFINITY);
        values[35] = -2.0;
        assert_eq!(scan(&values, |&value| value), (-2.0, 36.0, vec![4, 17, 37]));
        assert_eq!(scan(&values[..0], |&value| value), (f64::INFINITY, f64::NEG_INFINITY, vec![]));
    }
}
