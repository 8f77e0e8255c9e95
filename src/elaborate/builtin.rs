//! The built-in functions.

use crate::ir::Function;
use crate::ir::ccf::Scheme;

pub(crate) struct Builtin {
    pub name: &'static str,
    /// With `...` if it takes any number of arguments, and `?` after one that may be left out.
    pub signature: &'static str,
    pub about: &'static str,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Gate(Gate),
    Count { failed: bool },
    Fold(Function),
    CommonCause(Scheme),
    Math(Math),
    Law(Law),
    Up,
    Level,
    Length,
    Binomial,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Gate {
    All,
    Any,
    AtLeast,
    Pand { strict: bool },
    Por { strict: bool },
    Spare,
}

#[derive(Clone, Copy)]
pub(super) enum Math {
    Exp,
    Ln,
    Log10,
    Sqrt,
    Abs,
    Floor,
    Ceil,
    Round,
}

#[derive(Clone, Copy)]
pub(super) enum Law {
    Exponential,
    Erlang,
    Weibull,
    Lognormal,
    PhaseType,
}

macro_rules! builtins {
    ($($name:literal $parameters:literal $kind:expr, $about:literal;)*) => {
        pub(crate) static BUILTINS: &[Builtin] =
            &[$(Builtin { name: $name, signature: concat!($name, "(", $parameters, ")"), about: $about, kind: $kind }),*];
    };
}

builtins! {
    "all" "events..." Kind::Gate(Gate::All), "True while every input is.";
    "any" "events..." Kind::Gate(Gate::Any), "True while some input is.";
    "atleast" "k, events..." Kind::Gate(Gate::AtLeast), "True while k or more inputs are.";
    "pand" "events..." Kind::Gate(Gate::Pand { strict: false }), "All inputs are true and came true in order; a tie counts.";
    "por" "events..." Kind::Gate(Gate::Por { strict: false }), "The first input came true no later than any other.";
    "strict_pand" "events..." Kind::Gate(Gate::Pand { strict: true }), "Like `pand`, but a tie does not count.";
    "strict_por" "events..." Kind::Gate(Gate::Por { strict: true }), "Like `por`, but a tie does not count.";
    "spare" "primary, spares..." Kind::Gate(Gate::Spare), "True while each input is failed or in use elsewhere.";
    "up" "event" Kind::Up, "The same as `not event`.";
    "failed" "components..." Kind::Count { failed: true }, "How many units are failed, or how many events are true.";
    "working" "components..." Kind::Count { failed: false }, "How many units work, or how many events are false.";
    "level" "multistate" Kind::Level, "The level of a multistate component, from 1 (failed) up.";
    "sum" "numbers..." Kind::Fold(Function::Add), "The sum. That of nothing is 0 in any unit.";
    "product" "numbers..." Kind::Fold(Function::Multiply), "The product.";
    "min" "numbers..." Kind::Fold(Function::Min), "The least.";
    "max" "numbers..." Kind::Fold(Function::Max), "The greatest.";
    "exp" "x" Kind::Math(Math::Exp), "e to the power x.";
    "ln" "x" Kind::Math(Math::Ln), "The natural logarithm.";
    "log10" "x" Kind::Math(Math::Log10), "The logarithm to base 10.";
    "sqrt" "x" Kind::Math(Math::Sqrt), "The square root.";
    "abs" "x" Kind::Math(Math::Abs), "The absolute value.";
    "floor" "x" Kind::Math(Math::Floor), "The greatest Int that is not above x.";
    "ceil" "x" Kind::Math(Math::Ceil), "The least Int that is not below x.";
    "round" "x" Kind::Math(Math::Round), "The nearest Int; a half goes up.";
    "binomial" "n, k" Kind::Binomial, "The number of ways to choose k of n.";
    "len" "list" Kind::Length, "How many entries a list has.";
    "exponential" "rate" Kind::Law(Law::Exponential), "A lifetime with a constant rate.";
    "erlang" "phases, rate" Kind::Law(Law::Erlang), "A lifetime of so many phases, each left at `rate`.";
    "weibull" "shape, scale" Kind::Law(Law::Weibull), "A lifetime that outlasts t with chance exp(-(t / scale)^shape).";
    "lognormal" "median, sigma" Kind::Law(Law::Lognormal), "A lifetime whose logarithm has standard deviation `sigma`.";
    "phase_type" "active, dormant?, wake?" Kind::Law(Law::PhaseType), "A lifetime given by moves such as `1 -> failed at 2/h`.";
    "beta" "factor..." Kind::CommonCause(Scheme::Beta), "Common cause: this share of failures takes all members.";
    "mgl" "factors..." Kind::CommonCause(Scheme::Mgl), "Common cause: multiple Greek letters, from level 2.";
    "alpha" "factors..." Kind::CommonCause(Scheme::Alpha), "Common cause: alpha factors, from level 1.";
    "phi" "factors..." Kind::CommonCause(Scheme::Phi), "Common cause: the share of each subset, from level 1.";
}

impl Builtin {
    pub fn named(name: &str) -> Option<&'static Builtin> {
        BUILTINS.iter().find(|builtin| builtin.name == name)
    }

    /// Each parameter's name, and whether it must be given; `None` if there may be any number.
    pub(super) fn parameters(&self) -> Option<Vec<(&'static str, bool)>> {
        let list = self.signature[self.name.len()..].trim_matches(['(', ')']);
        let parameter = |word: &'static str| word.strip_suffix('?').map_or((word, true), |name| (name, false));
        (!list.ends_with("...")).then(|| list.split(", ").map(parameter).collect())
    }
}
