//! Constant arithmetic, for the values in Galileo files and for quantities on the command line.

use std::ops::Range;

use super::lookalike;
use crate::ir::{Function, Real};
use crate::syntax::unit::{UNITS, Unit};

/// How deeply parentheses, signs and powers may nest.
const MAX_DEPTH: usize = 100;

/// A number in hours to the given power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub number: Real,
    pub power: i32,
}

impl Quantity {
    pub fn plain(number: Real) -> Self {
        Quantity { number, power: 0 }
    }

    /// The text that reads back as this quantity.
    pub fn text(self) -> String {
        let number = decimal(self.number.value);
        match self.power {
            0 => number,
            1 => format!("{number} h"),
            -1 => format!("{number}/h"),
            power => format!("{number} * h^({power})"),
        }
    }
}

/// The shortest text that reads back as `value`, with an exponent only if it is very large or small.
pub(crate) fn decimal(value: f64) -> String {
    if value == 0.0 || (1e-3..1e15).contains(&value.abs()) { format!("{value}") } else { format!("{value:e}") }
}

/// Reads a decimal number, unless it is too large or too small for a double to hold its digits.
pub(super) fn literal(text: &str) -> Option<Real> {
    let is_zero = || text.split(['e', 'E']).next().is_some_and(|digits| !digits.contains(|c| matches!(c, '1'..='9')));
    Real::parse(text).filter(|number| number.value.is_normal() || is_zero())
}

#[derive(Debug)]
pub(super) enum Fault {
    Unknown(Range<usize>),
    Invalid(Range<usize>, String),
}

/// Reads a whole text such as `5year`, `2e-4/h` or `1/(30 min)`.
pub(crate) fn quantity(text: &str) -> Result<Quantity, String> {
    let unit = |name: &str| {
        Unit::meant_by(name)
            .map(|unit| Quantity { number: Real::new(unit.times / unit.over), power: unit.power.into() })
    };
    let mut parser = Parser { text, at: 0, depth: 0, symbol: &unit, units_follow: true };
    match parser.whole() {
        Ok(value) if text[parser.at..].trim().is_empty() => Ok(value),
        Ok(_) => Err(format!("`{}` was not expected", text[parser.at..].trim())),
        Err(Fault::Unknown(range)) => Err(format!(
            "`{}` is not a unit; the units are {}",
            &text[range],
            UNITS.each_ref().map(|unit| unit.name).join(", ")
        )),
        Err(Fault::Invalid(_, why)) => Err(why),
    }
}

/// Reads the longest expression that begins at `start`, and gives its value and where it ends.
pub(super) fn expression(
    text: &str,
    start: usize,
    symbol: &dyn Fn(&str) -> Option<Quantity>,
) -> Result<(Real, usize), Fault> {
    let mut parser = Parser { text, at: start, depth: 0, symbol, units_follow: false };
    parser.whole().map(|value| (value.number, parser.at))
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    symbol: &'a dyn Fn(&str) -> Option<Quantity>,
    /// Whether a name may follow a number, to multiply it.
    units_follow: bool,
}

impl Parser<'_> {
    fn whole(&mut self) -> Result<Quantity, Fault> {
        let start = self.at;
        let value = self.sum()?;
        if value.number.value.is_finite() { Ok(value) } else { self.invalid(start, "the value is not finite") }
    }

    fn invalid<T>(&self, start: usize, why: impl Into<String>) -> Result<T, Fault> {
        Err(Fault::Invalid(start..self.at, why.into()))
    }

    fn rest(&self) -> &str {
        self.text[self.at..].trim_start()
    }

    fn skip_blanks(&mut self) {
        self.at = self.text.len() - self.rest().len();
    }

    /// Takes the next character if it is one of `signs` and does not open a comment.
    fn sign(&mut self, signs: &[char]) -> Option<char> {
        let rest = self.rest();
        let sign = rest.chars().next().filter(|sign| signs.contains(sign))?;
        if rest.starts_with("//") || rest.starts_with("/*") {
            return None;
        }
        self.skip_blanks();
        self.at += 1;
        Some(sign)
    }

    fn sum(&mut self) -> Result<Quantity, Fault> {
        let (start, mut left) = (self.at, self.product()?);
        while let Some(sign) = self.sign(&['+', '-']) {
            let right = self.product()?;
            if right.power != left.power {
                return self.invalid(start, "the terms have different units");
            }
            let function = if sign == '+' { Function::Add } else { Function::Subtract };
            left.number = Real::apply(function, &[left.number, right.number]);
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<Quantity, Fault> {
        let mut left = self.factor()?;
        while let Some(sign) = self.sign(&['*', '/']) {
            let right = self.factor()?;
            let (function, power) =
                if sign == '*' { (Function::Multiply, right.power) } else { (Function::Divide, -right.power) };
            left = Quantity {
                number: Real::apply(function, &[left.number, right.number]),
                power: left.power.saturating_add(power).clamp(-99, 99),
            };
        }
        Ok(left)
    }

    fn factor(&mut self) -> Result<Quantity, Fault> {
        let start = self.at;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return self.invalid(start, format!("the expression nests more than {MAX_DEPTH} deep"));
        }
        let mut value = match self.sign(&['+', '-']) {
            Some('-') => self.factor().map(|value| Quantity { number: Real::new(-value.number.value), ..value })?,
            Some(_) => self.factor()?,
            None => self.atom()?,
        };
        if self.sign(&['^']).is_some() {
            let exponent = self.factor()?;
            let power = f64::from(value.power) * exponent.number.value;
            if exponent.power != 0 || power.fract() != 0.0 || power.abs() > 99.0 {
                return self.invalid(start, "this power has no unit");
            }
            value = Quantity {
                number: Real::apply(Function::Power, &[value.number, exponent.number]),
                power: power as i32,
            };
        }
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Result<Quantity, Fault> {
        if self.sign(&['(']).is_some() {
            let (start, value) = (self.at - 1, self.sum()?);
            return if self.sign(&[')']).is_some() { Ok(value) } else { self.invalid(start, "a `)` is missing") };
        }
        self.skip_blanks();
        let start = self.at;
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() || first == '_' => self.name(),
            found => {
                self.at += found.map_or(0, char::len_utf8);
                match found.and_then(lookalike) {
                    Some((what, plain)) => self.invalid(start, format!("this is {what}; write a plain `{plain}`")),
                    None => self.invalid(start, "a number is missing"),
                }
            }
        }
    }

    fn name(&mut self) -> Result<Quantity, Fault> {
        self.skip_blanks();
        let start = self.at;
        self.at += self.rest().find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest().len());
        (self.symbol)(&self.text[start..self.at]).ok_or(Fault::Unknown(start..self.at))
    }

    fn number(&mut self) -> Result<Quantity, Fault> {
        let (start, bytes) = (self.at, self.text.as_bytes());
        let digits =
            |from: usize| from + bytes[from..].iter().take_while(|b| b.is_ascii_digit() || **b == b'.').count();
        self.at = digits(start);
        match bytes[self.at..] {
            [b'e' | b'E', b'0'..=b'9', ..] => self.at = digits(self.at + 1),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] => self.at = digits(self.at + 2),
            _ => {}
        }
        let mut after = self.text[self.at..].chars();
        match (after.next(), after.next()) {
            (Some(','), Some('0'..='9')) => {
                self.at = digits(self.at + 1);
                return self.invalid(start, "this has a decimal comma; write a point, and no thousands separator");
            }
            (Some('e' | 'E'), Some(dash)) if lookalike(dash).is_some() => {
                self.at += 1 + dash.len_utf8();
                return self.invalid(start, "the exponent has a typographic dash; write a plain `-`");
            }
            _ => {}
        }
        let Some(number) = literal(&self.text[start..self.at]) else {
            return self
                .invalid(start, format!("`{}` is not a number, or is out of range", &self.text[start..self.at]));
        };
        if self.units_follow && self.rest().starts_with(char::is_alphabetic) {
            let unit = self.name()?;
            return Ok(Quantity { number: Real::new(number.value * unit.number.value), ..unit });
        }
        Ok(Quantity::plain(number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantities_are_in_hours() {
        let read = |text| quantity(text).map(|value| (value.number.value, value.power));
        assert_eq!(read("5year"), Ok((43800.0, 1)));
        assert_eq!(read("1/(30 min)"), Ok((2.0, -1)));
        assert_eq!(read("-2^2 + 1e1 * .5"), Ok((1.0, 0)));
        assert_eq!(read("3 * h^(-2)"), Ok((3.0, -2)));
        for bad in ["", "1 + 1h", "1,5", "1/0", "5 parsec", "(1", "1 2", "1.2.3", "1e-999"] {
            assert!(read(bad).is_err(), "{bad}");
        }
    }
}
