//! Constant arithmetic, for the values in Galileo files and for quantities on the command line.

use std::ops::Range;

use super::lookalike;
use crate::ir::{Function, Real};
use crate::source::{FileId, Span};
use crate::syntax::constant::Constant;
use crate::syntax::number::{decimal, literal};
use crate::syntax::unit::{UNITS, Unit};

/// How deeply parentheses, signs and powers may nest.
const MAX_DEPTH: usize = 100;

/// A number in hours to the given power.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity<Number = Real> {
    pub number: Number,
    pub power: i32,
}

impl Quantity {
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

#[derive(Debug)]
pub(super) enum Fault {
    Unknown(Range<usize>),
    Invalid(Range<usize>, String),
}

/// Reads a whole text such as `5year`, `2e-4/h` or `1/(30 min)`.
pub(crate) fn quantity(text: &str) -> Result<Quantity, String> {
    let mut parser = Parser { file: FileId::default(), text, at: 0, depth: 0, parameters: None };
    match parser.sum() {
        Ok(_) if !parser.rest().is_empty() => Err(format!("`{}` was not expected", parser.rest().trim())),
        Ok(Quantity { number: Constant::Held(number), power }) => Ok(Quantity { number, power }),
        Ok(_) => Err("the value is not 0, but is below 2.3e-308".to_owned()),
        Err(Fault::Unknown(range)) => Err(format!(
            "`{}` is not a unit; the units are {}",
            &text[range],
            UNITS.each_ref().map(|unit| unit.name).join(", ")
        )),
        Err(Fault::Invalid(_, why)) => Err(why),
    }
}

/// The value of each name that an expression may use.
pub(super) type Parameters<'a> = &'a dyn Fn(&str) -> Option<Real>;

/// Reads the longest expression at the start of `span` in `text`, and gives its value and where it ends.
pub(super) fn expression(text: &str, span: Span, parameters: Parameters) -> Result<(Constant, usize), Fault> {
    let (text, at) = (&text[..span.end as usize], span.start as usize);
    let mut parser = Parser { file: span.file, text, at, depth: 0, parameters: Some(parameters) };
    parser.sum().map(|value| (value.number, parser.at))
}

type Evaluated = Result<Quantity<Constant>, Fault>;

struct Parser<'a> {
    file: FileId,
    text: &'a str,
    at: usize,
    depth: usize,
    /// Without these, names are units.
    parameters: Option<Parameters<'a>>,
}

impl Parser<'_> {
    /// The text that has been read since `start`.
    fn place(&self, start: usize) -> Span {
        Span::new(self.file, self.at - self.text[start..self.at].trim_start().len()..self.at)
    }

    fn apply(&self, function: Function, sides: [Constant; 2], power: i32, start: usize) -> Evaluated {
        self.finite(Constant::apply(function, &sides, self.place(start)), power, start)
    }

    fn finite(&self, number: Constant, power: i32, start: usize) -> Evaluated {
        if number.real().value.is_finite() {
            Ok(Quantity { number, power })
        } else {
            self.invalid(start, "the value is not finite")
        }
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

    fn sum(&mut self) -> Evaluated {
        let (start, mut left) = (self.at, self.product()?);
        while let Some(sign) = self.sign(&['+', '-']) {
            let right = self.product()?;
            if right.power != left.power {
                return self.invalid(start, "the terms have different units");
            }
            let function = if sign == '+' { Function::Add } else { Function::Subtract };
            left = self.apply(function, [left.number, right.number], left.power, start)?;
        }
        Ok(left)
    }

    fn product(&mut self) -> Evaluated {
        let (start, mut left) = (self.at, self.factor()?);
        while let Some(sign) = self.sign(&['*', '/']) {
            let right = self.factor()?;
            let (function, power) =
                if sign == '*' { (Function::Multiply, right.power) } else { (Function::Divide, -right.power) };
            left = self.apply(function, [left.number, right.number], (left.power + power).clamp(-99, 99), start)?;
        }
        Ok(left)
    }

    fn factor(&mut self) -> Evaluated {
        let start = self.at;
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return self.invalid(start, format!("the expression nests more than {MAX_DEPTH} deep"));
        }
        let mut value = match self.sign(&['+', '-']) {
            Some('-') => {
                let Quantity { number, power } = self.factor()?;
                self.apply(Function::Subtract, [Constant::Held(Real::ZERO), number], power, start)?
            }
            Some(_) => self.factor()?,
            None => self.atom()?,
        };
        if self.sign(&['^']).is_some() {
            let exponent = self.factor()?;
            let power = f64::from(value.power) * exponent.number.real().value;
            if exponent.power != 0 || power.fract() != 0.0 || power.abs() > 99.0 {
                return self.invalid(start, "this power has no unit");
            }
            value = self.apply(Function::Power, [value.number, exponent.number], power as i32, start)?;
        }
        self.depth -= 1;
        Ok(value)
    }

    fn atom(&mut self) -> Evaluated {
        if self.sign(&['(']).is_some() {
            let (start, value) = (self.at - 1, self.sum()?);
            return if self.sign(&[')']).is_some() { Ok(value) } else { self.invalid(start, "a `)` is missing") };
        }
        self.skip_blanks();
        let start = self.at;
        match self.rest().chars().next() {
            Some('0'..='9' | '.') => self.number(),
            Some(first) if first.is_alphabetic() || first == '_' => self.named(1.0, start),
            found => {
                self.at += found.map_or(0, char::len_utf8);
                match found.and_then(lookalike) {
                    Some((what, plain)) => self.invalid(start, format!("this is {what}; write a plain `{plain}`")),
                    None => self.invalid(start, "a number is missing"),
                }
            }
        }
    }

    /// A parameter, or else `count` of a unit.
    fn named(&mut self, count: f64, start: usize) -> Evaluated {
        self.skip_blanks();
        let from = self.at;
        self.at += self.rest().find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(self.rest().len());
        let name = &self.text[from..self.at];
        let found = match self.parameters {
            Some(value_of) => value_of(name).map(|value| (Constant::Held(value), 0)),
            None => Unit::meant_by(name).map(|unit| (unit.of(count, self.place(start)), unit.power.into())),
        };
        let (number, power) = found.ok_or(Fault::Unknown(from..self.at))?;
        self.finite(number, power, start)
    }

    fn number(&mut self) -> Evaluated {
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
        if self.parameters.is_none() && self.rest().starts_with(char::is_alphabetic) {
            return self.named(number.value, start);
        }
        Ok(Quantity { number: Constant::Held(number), power: 0 })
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
        for bad in ["", "1 + 1h", "1,5", "1/0", "5 parsec", "(1", "1 2", "1.2.3", "1e-999", "1e-305 ms", "1/(1/0)"] {
            assert!(read(bad).is_err(), "{bad}");
        }
    }
}
