//! The point at which a test turns true.

/// The least number from `low` to `high`, neither of them negative, at which `is_past` holds; else `high`.
///
/// It halves the bits, which are in the order of the numbers, so the result has full relative accuracy.
pub(crate) fn bisect(low: f64, high: f64, mut is_past: impl FnMut(f64) -> bool) -> f64 {
    let (mut low, mut high) = (low.abs().to_bits(), high.to_bits());
    while low + 1 < high {
        let middle = low.midpoint(high);
        if is_past(f64::from_bits(middle)) { high = middle } else { low = middle }
    }
    f64::from_bits(high)
}
