//! Arithmetic on constants that does not underflow unseen.
//!
//! A result that is too small for a double is kept as its logarithm. So a far tail adds nothing to a sum, and a large
//! factor brings it back. It is up to the place that takes such a number to read it as 0, or to refuse it.

use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Function, Real, Relation};
use crate::source::Span;

/// A sum that is above this does not feel its tiny terms.
const UNAFFECTED: f64 = 1e-280;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Constant {
    Held(Real),
    Tiny(Tiny),
}

/// A number that is not 0, but nearer to it than any normal double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiny {
    /// Of its magnitude.
    ln: f64,
    is_negative: bool,
    /// The text at which the calculation first became so small.
    pub origin: Span,
}

impl Tiny {
    /// The error for needing this number at `place`.
    pub fn refusal(self, code: &'static Code, place: Span) -> Diagnostic {
        let error = Diagnostic::new(code, "a number is too small to compute with")
            .at(self.origin, "this is not 0, but is below 2.3e-308")
            .help("if it is meant to be 0, write 0");
        if place == self.origin { error } else { error.at(place, "taking it as 0 here would change the model") }
    }
}

impl Constant {
    /// A number that the text at `place` gives.
    pub fn new(number: Real, place: Span) -> Self {
        match number.value {
            value if value.is_subnormal() => Constant::from_log(Constant::Held(number).log(), place),
            _ => Constant::Held(number),
        }
    }

    /// The number, with 0 for a tiny one.
    pub fn real(self) -> Real {
        match self {
            Constant::Held(number) => number,
            Constant::Tiny(_) => Real::ZERO,
        }
    }

    pub fn tiny(self) -> Option<Tiny> {
        match self {
            Constant::Held(_) => None,
            Constant::Tiny(tiny) => Some(tiny),
        }
    }

    pub fn is_zero(self) -> bool {
        matches!(self, Constant::Held(number) if number.value == 0.0)
    }

    /// The sign, and the logarithm of the magnitude.
    fn log(self) -> (f64, f64) {
        match self {
            Constant::Held(Real { value, .. }) => (if value < 0.0 { -1.0 } else { 1.0 }, value.abs().ln()),
            Constant::Tiny(tiny) => (if tiny.is_negative { -1.0 } else { 1.0 }, tiny.ln),
        }
    }

    fn from_log((sign, ln): (f64, f64), origin: Span) -> Self {
        match sign * ln.exp() {
            value if value.abs() < f64::MIN_POSITIVE && ln.is_finite() => {
                Constant::Tiny(Tiny { ln, is_negative: sign < 0.0, origin })
            }
            value => Constant::Held(Real::new(value)),
        }
    }

    /// A double that is on the same side of every normal one, and of 0.
    fn stand_in(self) -> f64 {
        self.tiny().map_or(self.real().value, |_| self.log().0 * f64::MIN_POSITIVE / 2.0)
    }

    pub fn holds(relation: Relation, [left, right]: [Constant; 2]) -> bool {
        match (left.tiny(), right.tiny()) {
            (Some(a), Some(b)) if a.is_negative && b.is_negative => relation.holds(b.ln, a.ln),
            (Some(a), Some(b)) if !a.is_negative && !b.is_negative => relation.holds(a.ln, b.ln),
            _ => relation.holds(left.stand_in(), right.stand_in()),
        }
    }

    /// Applies a function, which is written at `place`, to one input or more.
    pub fn apply(function: Function, inputs: &[Constant], place: Span) -> Self {
        let plain = match *inputs {
            [only] => Real::apply(function, &[only.real()]),
            [left, right] => Real::apply(function, &[left.real(), right.real()]),
            _ => Real::apply(function, &inputs.iter().map(|input| input.real()).collect::<Vec<_>>()),
        };
        let tiny = inputs.iter().find_map(|input| input.tiny());
        if tiny.is_none() && plain.value.is_normal() && !dips(function, inputs) {
            return Constant::Held(plain);
        }
        Constant::apply_to_logs(function, inputs, plain, tiny.map_or(place, |tiny| tiny.origin))
    }

    /// `plain` is the result with 0 for each tiny input.
    #[cold]
    fn apply_to_logs(function: Function, inputs: &[Constant], plain: Real, origin: Span) -> Self {
        let (first, rest) = (inputs[0], inputs[1..].iter().copied());
        let ((sign, ln), has_tiny) = (first.log(), inputs.iter().any(|input| input.tiny().is_some()));
        let extreme = |relation| {
            rest.clone().fold(first, |best, next| if Constant::holds(relation, [next, best]) { next } else { best })
        };
        let log = match function {
            Function::Multiply => rest.map(Constant::log).fold((sign, ln), |a, b| (a.0 * b.0, a.1 + b.1)),
            Function::Divide => rest.map(Constant::log).fold((sign, ln), |a, b| (a.0 * b.0, a.1 - b.1)),
            Function::Power => rest.map(|by| by.real().value).fold((sign, ln), |a, by| (a.0.powf(by), a.1 * by)),
            Function::Exp => (1.0, first.real().value),
            _ if !has_tiny => return Constant::new(plain, origin),
            Function::Add | Function::Subtract if plain.value.abs() >= UNAFFECTED => return Constant::Held(plain),
            Function::Add | Function::Subtract => {
                let signed = |(place, input): (usize, &Constant)| {
                    let (sign, ln) = input.tiny().map(|_| input.log())?;
                    Some((if place > 0 && function == Function::Subtract { -sign } else { sign }, ln))
                };
                let terms = inputs.iter().enumerate().filter_map(signed).chain([Constant::Held(plain).log()]);
                let largest = terms.clone().map(|(_, ln)| ln).fold(f64::NEG_INFINITY, f64::max);
                let sum: f64 = terms.map(|(sign, ln)| sign * (ln - largest).exp()).sum();
                (sum.signum(), largest + sum.abs().ln())
            }
            Function::Sqrt => (sign.sqrt(), ln / 2.0),
            Function::Abs => (1.0, ln),
            Function::Ln => return Constant::Held(Real::new(sign.sqrt() * ln)),
            Function::Min => return extreme(Relation::Less),
            Function::Max => return extreme(Relation::Greater),
            Function::Floor | Function::Ceil | Function::Remainder => {
                let value = function.apply([first.stand_in()].into_iter().chain(rest.map(|by| by.real().value)));
                return if value.is_subnormal() { first } else { Constant::Held(Real::new(value)) };
            }
        };
        Constant::from_log(log, origin)
    }
}

/// Whether a long product loses digits on the way to its result.
fn dips(function: Function, inputs: &[Constant]) -> bool {
    let step = |partial: f64, next: &Constant| {
        Some(function.apply([partial, next.real().value])).filter(|partial| partial.is_normal())
    };
    inputs.len() > 2
        && matches!(function, Function::Multiply | Function::Divide)
        && inputs[1..].iter().try_fold(inputs[0].real().value, step).is_none()
}
