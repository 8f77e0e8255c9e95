//! Numbers as decimal text, which all the formats spell alike.

use crate::ir::Real;

/// Up to here a double holds every whole number.
pub(crate) const LARGEST_INTEGER: f64 = (1_u64 << 53) as f64;

/// Reads a decimal number, unless it is too large or too small for a double to hold its digits.
pub(crate) fn literal(text: &str) -> Option<Real> {
    let is_zero = || text.split(['e', 'E']).next().is_some_and(|digits| !digits.contains(|c| matches!(c, '1'..='9')));
    Real::parse(text).filter(|number| number.value.is_normal() || is_zero())
}

/// The shortest text that reads back as `value`, with an exponent only if it is very large or small.
pub(crate) fn decimal(value: f64) -> String {
    if value == 0.0 || (1e-3..1e15).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// The text that reads back as 1 minus `distance`, which is between 0 and 0.5, with all the digits of the distance.
pub(crate) fn below_one(distance: f64) -> String {
    // The nines' complement of the distance's digits, plus one in the last place.
    let mut digits: Vec<u8> = distance.to_string().bytes().skip(2).map(|digit| b'9' - digit + b'0').collect();
    digits.last_mut().into_iter().for_each(|last| *last += 1);
    format!("0.{}", String::from_utf8_lossy(&digits))
}
