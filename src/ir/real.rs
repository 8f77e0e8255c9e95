//! Constants that remember their distance from 1.
//!
//! A coverage of `0.999999999` or `exp(-1e-9)` matters through its complement, of which a plain
//! double keeps only seven digits.

use std::hash::{Hash, Hasher};

use super::Function;
use crate::numeric::Chance;

/// A number, and 1 minus it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Real {
    pub value: f64,
    pub complement: f64,
}

impl Real {
    pub const ZERO: Real = Real { value: 0.0, complement: 1.0 };
    pub const ONE: Real = Real { value: 1.0, complement: 0.0 };

    pub fn new(value: f64) -> Self {
        Real { value, complement: 1.0 - value }
    }

    /// Reads a decimal number, taking the complement of one just below 1 from its digits.
    pub fn parse(text: &str) -> Option<Self> {
        let value: f64 = text.parse().ok().filter(|value: &f64| value.is_finite())?;
        if !(0.5..=1.0).contains(&value) {
            return Some(Real::new(value));
        }
        let mantissa = text.split(['e', 'E']).next()?;
        let digits: Vec<u8> = mantissa.bytes().filter(u8::is_ascii_digit).skip_while(|&digit| digit == b'0').collect();
        if digits[0] == b'1' {
            return Some(Real::new(value));
        }
        // Up to fifteen digits are a fraction of two whole numbers that a double holds exactly.
        if digits.len() <= 15 {
            let (whole, one) = digits
                .iter()
                .fold((0.0, 1.0), |(whole, one), digit| (10.0 * whole + f64::from(digit - b'0'), 10.0 * one));
            return Some(Real { value, complement: (one - whole) / one });
        }
        // 1 - 0.d1..dn is the nines' complement of the digits, plus one in the last place.
        let nines: String = digits.iter().map(|digit| char::from(b'9' - digit + b'0')).collect();
        let last_place: f64 = format!("1e-{}", digits.len()).parse().ok()?;
        Some(Real { value, complement: format!("0.{nines}").parse::<f64>().ok()? + last_place })
    }

    /// 1 minus this.
    pub fn flipped(self) -> Self {
        Real { value: self.complement, complement: self.value }
    }

    pub fn chance(self) -> Chance {
        Chance { p: self.value, q: self.complement }
    }

    pub fn is_chance(self) -> bool {
        self.value >= 0.0 && self.complement >= 0.0
    }

    fn is_near_one(self) -> bool {
        self.complement.abs() < 0.5
    }

    fn ln(self) -> f64 {
        if self.is_near_one() { (-self.complement).ln_1p() } else { self.value.ln() }
    }

    /// Applies a function, keeping the complement's digits where the result is near 1.
    pub fn apply(function: Function, inputs: &[Real]) -> Real {
        let plain = Real::new(function.apply(inputs.iter().map(|input| input.value)));
        let complement = match (function, inputs) {
            (_, []) => return plain,
            (Function::Subtract, &[a, b]) if a == Real::ONE => return b.flipped(),
            (Function::Subtract, &[a, b]) if a.is_near_one() && b.is_near_one() => {
                return Real::new(b.complement - a.complement);
            }
            (Function::Ln, &[a]) => return Real::new(a.ln()),
            _ if !plain.is_near_one() => return plain,
            (Function::Subtract, &[a, b]) => a.complement + b.value,
            (Function::Add, _) => match inputs.iter().position(|input| input.is_near_one()) {
                Some(big) => {
                    let others = inputs.iter().enumerate().filter(|&(index, _)| index != big);
                    inputs[big].complement - others.map(|(_, input)| input.value).sum::<f64>()
                }
                None => return plain,
            },
            (Function::Multiply, _) if inputs.iter().all(|input| input.is_near_one()) => {
                inputs.iter().fold(0.0, |lost, input| lost + (1.0 - lost) * input.complement)
            }
            (Function::Divide, &[a, b]) if b.is_near_one() => (a.complement - b.complement) / b.value,
            (Function::Divide, &[a, b]) => (b.value - a.value) / b.value,
            (Function::Exp, &[a]) => -a.value.exp_m1(),
            (Function::Power, &[a, b]) if a.value > 0.0 => -(b.value * a.ln()).exp_m1(),
            (Function::Sqrt, &[a]) => a.complement / (1.0 + plain.value),
            (Function::Min, _) => Function::Max.apply(inputs.iter().map(|input| input.complement)),
            (Function::Max, _) => Function::Min.apply(inputs.iter().map(|input| input.complement)),
            _ => return plain,
        };
        // The two must tell the same story: 0.9 + 0.1 is 1, not a little more.
        let noise = function == Function::Add && plain.value == 1.0 && {
            let scale = inputs.iter().map(|input| input.value.abs().min(input.complement.abs())).fold(0.0, f64::max);
            complement.abs() <= 4.0 * f64::EPSILON * scale
        };
        Real { value: plain.value, complement: if noise { 0.0 } else { complement } }
    }

    fn bits(self) -> (u64, u64) {
        ((self.value + 0.0).to_bits(), (self.complement + 0.0).to_bits())
    }
}

impl From<Chance> for Real {
    fn from(chance: Chance) -> Self {
        Real { value: chance.p, complement: chance.q }
    }
}

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Eq for Real {}

impl Hash for Real {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.bits().hash(state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn close(got: f64, expected: f64) {
        assert!((got - expected).abs() <= 1e-14 * expected.abs(), "{got} is not {expected}");
    }

    #[test]
    fn literals_keep_their_complement() {
        close(Real::parse("0.999999999999").unwrap().complement, 1e-12);
        close(Real::parse("9.9999999999999999995e-1").unwrap().complement, 5e-20);
        assert_eq!(Real::parse("1.000").unwrap(), Real::ONE);
    }

    #[test]
    fn arithmetic_keeps_the_complement() {
        let near = Real::apply(Function::Exp, &[Real::new(-1e-17)]);
        close(near.complement, 1e-17);
        close(Real::apply(Function::Multiply, &[near, near]).complement, 2e-17);
        close(Real::apply(Function::Power, &[near, Real::new(3.0)]).complement, 3e-17);
        close(Real::apply(Function::Subtract, &[Real::ONE, near]).value, 1e-17);
    }
}
