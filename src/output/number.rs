//! Numbers for people to read.

use crate::solution::{Figure, Kind};

/// Significant digits in a table.
pub(crate) const DIGITS: usize = 10;

/// `value` to so many significant digits, without trailing zeros. What is not 1 is never shown as 1.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    if value.is_nan() {
        return "-".to_owned();
    }
    let rounded = round(value, digits);
    let shown = if rounded == 1.0 && value < 1.0 { value } else { rounded + 0.0 };
    if shown == 0.0 || shown.is_infinite() || (1e-3..1e10).contains(&shown.abs()) {
        format!("{shown}")
    } else {
        format!("{shown:e}")
    }
}

/// `value` to so many significant digits.
pub(crate) fn round(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// One end of an interval, rounded away from its inside: down if `direction` is -1, and up if it is 1.
fn outward(value: f64, direction: f64, digits: usize) -> String {
    let nearest = round(value, digits);
    if (value - nearest) * direction > 0.0 {
        let last_place = 10_f64.powf(value.abs().log10().floor() + 1.0 - digits as f64);
        return significant(nearest + direction * last_place, digits);
    }
    significant(nearest, digits)
}

/// A value, an interval, or both.
pub(crate) fn figure(figure: &Figure, digits: usize) -> String {
    let digits = if figure.kind == Kind::Estimate { digits.min(6) } else { digits };
    let interval = || format!("[{}, {}]", outward(figure.lower, -1.0, digits), outward(figure.upper, 1.0, digits));
    match (figure.kind, figure.value) {
        (Kind::Exact, Some(value)) => significant(value, digits),
        (_, Some(value)) => format!("{} {}", significant(value, digits), interval()),
        (_, None) => interval(),
    }
}

/// What a figure of this kind is, in words.
pub(crate) fn kind(kind: Kind, confidence: f64) -> String {
    match kind {
        Kind::Exact => "exact".to_owned(),
        Kind::Range => "range over open orders".to_owned(),
        Kind::Bounds => "guaranteed bounds".to_owned(),
        Kind::Estimate => format!("estimate, {}% interval", significant(100.0 * confidence, 6)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_but_not_misleading() {
        assert_eq!(significant(0.1 + 0.2, 10), "0.3");
        assert_eq!(significant(1.234567890123e-15, 10), "1.23456789e-15");
        assert_eq!(significant(1.0 - 1e-13, 10), "0.9999999999999");
        assert_eq!(significant(f64::INFINITY, 10), "inf");
        assert_eq!(figure(&Figure::bounds(0.12349, 0.12351), 3), "[0.123, 0.124]");
        assert_eq!(figure(&Figure::bounds(0.12351, 0.12449), 3), "[0.123, 0.125]");
    }
}
