//! A first look at a column.

/// The smallest and the largest finite number, and the positions, from 1, of the other values.
pub fn scan<T>(values: &[T], number: impl Fn(&T) -> f64) -> (f64, f64, Vec<i32>) {
    let (mut lows, mut highs, mut unobserved) =
        ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4], Vec::new());
    for (first, values) in (1..).step_by(4).zip(values.chunks(4)) {
        for (lane, value) in values.iter().map(&number).enumerate() {
            if value.is_finite() {
                lows[lane] = if value < lows[lane] { value } else { lows[lane] };
                highs[lane] = if value > highs[lane] { value } else { highs[lane] };
            } else {
                unobserved.push(first + lane as i32);
            }
        }
    }
    (
        lows.into_iter().fold(f64::INFINITY, f64::min),
        highs.into_iter().fold(f64::NEG_INFINITY, f64::max),
        unobserved,
    )
}
