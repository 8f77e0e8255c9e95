//! What each Galileo keyword and attribute means.

use std::borrow::Cow;

use super::parse::{self, Item, Word};
use crate::diagnostic::{Diagnostic, galileo as codes};
use crate::import::Log;
use crate::import::arithmetic::Fault;
use crate::ir::{Parameter, Real, Rule};
use crate::source::{Sources, Span};
use crate::syntax::constant::Constant;

/// The most phases that an Erlang lifetime may have.
const MAX_PHASES: f64 = 1e6;
/// The logarithm of a median must be nearer to 0 than this.
pub(crate) const MAX_MEAN: f64 = 700.0;
const GATES: [&str; 12] = ["and", "or", "pand", "por", "wsp", "csp", "hsp", "spare", "fdep", "pdep", "seq", "mutex"];
const ATTRIBUTES: [&str; 13] =
    ["lambda", "prob", "shape", "rate", "mean", "stddev", "phases", "dorm", "repair", "interval", "res", "cov", "repl"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Event(Event),
    And,
    Or,
    Vote(u32),
    Pand {
        strict: bool,
    },
    Por {
        strict: bool,
    },
    Spare(Warmth),
    Dependency(Real),
    Restriction(Rule),
    /// Its statement has an error, which has been reported.
    Faulty,
}

/// What the keyword of a spare gate says of its spares.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Warmth {
    Hot,
    Warm,
    Cold,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Event {
    pub law: Law,
    pub dormancy: Option<f64>,
    pub repair: Option<f64>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Law {
    Never,
    Probability(Real),
    Erlang { phases: u32, rate: f64 },
    Weibull { shape: f64, scale: f64 },
    Lognormal { median: f64, sigma: f64 },
}

impl Kind {
    /// Whether it is an event that others can read.
    pub fn has_output(self) -> bool {
        !matches!(self, Kind::Dependency(_) | Kind::Restriction(_))
    }
}

/// Reads the statements that define gates and basic events.
pub(super) struct Interpreter<'a, 'l> {
    pub sources: &'a Sources,
    pub parameters: &'a [Parameter],
    pub values: &'a rustc_hash::FxHashMap<String, Real>,
    pub log: &'a mut Log<'l>,
}

impl Interpreter<'_, '_> {
    /// What a statement defines, and its inputs.
    pub fn element<'s, 't>(&mut self, statement: &'s [Item<'t>]) -> (Kind, &'s [Item<'t>]) {
        let is_event = statement.get(1).is_some_and(|item| item.value.is_some() && !item.word.is("pdep"));
        let kind = match statement {
            [first, ..] if first.value.is_some() => {
                let fault = Diagnostic::new(&codes::SYNTAX, "a statement must start with a name");
                self.fail(fault.at(first.word.span, "this is an attribute").help("is there a stray `;` before it?"))
            }
            [name, attributes @ ..] if is_event => self.event(&name.word, attributes).map(Kind::Event),
            [name, keyword, inputs @ ..] => self.gate(&name.word, keyword, inputs),
            _ => {
                let name = &statement[0].word;
                let fault = Diagnostic::new(&codes::SYNTAX, format!("nothing says what `{}` is", name.text));
                self.fail(fault.at(name.span, "a gate type or an attribute such as `lambda=` must follow"))
            }
        };
        let inputs = if is_event || kind.is_none() { &[] } else { &statement[2..] };
        (kind.unwrap_or(Kind::Faulty), inputs)
    }

    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.log.add(diagnostic);
        None
    }

    fn refuse<T>(&mut self, word: &Word, what: &str) -> Option<T> {
        let fault = Diagnostic::new(&codes::UNSUPPORTED, format!("`{}` ({what}) is not supported", word.text));
        self.fail(fault.at(word.span, "leaving this out would change the result"))
    }

    fn missing_semicolon<T>(&mut self, before: &Word) -> Option<T> {
        let fault = Diagnostic::new(&codes::SYNTAX, format!("a `;` seems to be missing before `{}`", before.text));
        self.fail(fault.at(before.span, "this looks like the start of a new statement"))
    }

    fn gate(&mut self, name: &Word, keyword: &Item, inputs: &[Item]) -> Option<Kind> {
        let kind = self.gate_kind(keyword, inputs.len())?;
        let starts_statement = |pair: &&[Item]| {
            let is_keyword = pair[0].word.quoted && GATES.iter().any(|gate| pair[1].word.is(gate));
            pair[1].value.is_some() || is_keyword
        };
        if let Some(pair) = inputs.windows(2).find(starts_statement) {
            return self.missing_semicolon(&pair[0].word);
        }
        let least = if matches!(kind, Kind::Dependency(_)) { 2 } else { 1 };
        if inputs.len() < least || inputs[0].value.is_some() {
            let wanted = if least == 2 { "a trigger and at least one dependent" } else { "at least one input" };
            let fault = Diagnostic::new(&codes::BAD_INPUTS, format!("`{}` needs {wanted}", name.text));
            return self.fail(fault.at(keyword.word.span, "the inputs follow this"));
        }
        Some(kind)
    }

    fn gate_kind(&mut self, item: &Item, inputs: usize) -> Option<Kind> {
        let keyword = &item.word;
        Some(match &*lower_case(keyword) {
            "and" => Kind::And,
            "or" => Kind::Or,
            "pand" | "pand-incl" | "pand<=" => Kind::Pand { strict: false },
            "pand-excl" | "pand<" => Kind::Pand { strict: true },
            "por" | "por-incl" | "por<=" => Kind::Por { strict: false },
            "por-excl" | "por<" => Kind::Por { strict: true },
            "wsp" | "spare" => Kind::Spare(Warmth::Warm),
            "csp" => Kind::Spare(Warmth::Cold),
            "hsp" => Kind::Spare(Warmth::Hot),
            "fdep" => Kind::Dependency(Real::ONE),
            "pdep" => Kind::Dependency(self.number(item)?),
            "seq" => Kind::Restriction(Rule::Sequence),
            "mutex" => Kind::Restriction(Rule::Mutex),
            "rdep" => return self.refuse(keyword, "a dependency of repairs"),
            "sand" => return self.refuse(keyword, "a sequential AND"),
            "ru" | "ru_f" | "ru_p" | "ru_nd" => return self.refuse(keyword, "a repair unit"),
            other => return self.numbered_kind(keyword, other, inputs),
        })
    }

    /// The keywords that have numbers in them.
    fn numbered_kind(&mut self, keyword: &Word, lower: &str, inputs: usize) -> Option<Kind> {
        let letters = lower.trim_matches(|c: char| c.is_ascii_digit() || c == '.');
        let (before, after) = lower.split_once(letters).unwrap_or_default();
        let (needed, total) = match (before.parse::<u32>(), letters, after.parse::<u32>()) {
            (Ok(needed), "of", Ok(total)) => (needed, total as usize),
            (_, "vot", Ok(needed)) if before.is_empty() => (needed, inputs),
            (_, "insp", _) => return self.refuse(keyword, "an inspection"),
            (_, "rep", _) => return self.refuse(keyword, "periodic replacement"),
            _ => {
                let fault = Diagnostic::new(&codes::UNKNOWN_KEYWORD, format!("`{}` is no gate type", keyword.text));
                let fault = if ATTRIBUTES.contains(&lower) {
                    fault.at(keyword.span, "as an attribute, this needs `=` and a value")
                } else {
                    fault.at(keyword.span, format!("expected one of {}, or a vote such as 2of3", GATES.join(", ")))
                };
                self.log.add_unknown(fault, lower, keyword.span, GATES);
                return None;
            }
        };
        if total == inputs && (1..=total).contains(&(needed as usize)) {
            return Some(Kind::Vote(needed));
        }
        let fault = Diagnostic::new(&codes::BAD_INPUTS, format!("`{}` does not fit {inputs} inputs", keyword.text));
        if total == inputs {
            return self.fail(fault.at(keyword.span, format!("the threshold must be from 1 to {inputs}")));
        }
        self.fail(fault.at(keyword.span, format!("this promises {total}")))
    }

    /// An attribute's value, checked against the range that the attribute allows.
    fn number(&mut self, item: &Item) -> Option<Real> {
        let key = lower_case(&item.word);
        let Some(span) = item.value else {
            let fault = Diagnostic::new(&codes::SYNTAX, format!("`{key}` has no value"));
            return self.fail(fault.at(item.word.span, "`=` and a number must follow"));
        };
        let number = match self.evaluate(span, &item.word)? {
            Constant::Tiny(tiny) if !matches!(&*key, "prob" | "pdep" | "mean") => {
                return self.fail(tiny.refusal(&codes::BAD_VALUE, span));
            }
            number => number.real(),
        };
        let (fits, wanted) = match &*key {
            "prob" | "pdep" | "res" | "cov" => (number.is_chance(), "from 0 to 1"),
            "shape" | "rate" | "stddev" => (number.value > 0.0, "above 0"),
            "phases" => {
                let whole = number.value.fract() == 0.0 && (1.0..=MAX_PHASES).contains(&number.value);
                (whole, "a whole number from 1 to 1000000")
            }
            "mean" => (number.value.abs() < MAX_MEAN, "the mean of the logarithm, between -700 and 700"),
            _ => (number.value >= 0.0, "0 or more"),
        };
        if !fits {
            let fault = Diagnostic::new(&codes::BAD_VALUE, format!("`{key}` must be {wanted}"));
            return self.fail(fault.at(span, format!("this is {}", number.value)));
        }
        Some(number)
    }

    fn evaluate(&mut self, span: Span, key: &Word) -> Option<Constant> {
        let text = &self.sources.get(span.file).text;
        match parse::value(text, span, &|name| self.values.get(name).copied()) {
            Ok(number) => Some(number),
            Err(Fault::Invalid(range, why)) => {
                let place = if range.is_empty() { key.span } else { Span::new(span.file, range) };
                let fault = Diagnostic::new(&codes::BAD_VALUE, format!("the value of `{}` cannot be read", key.text));
                self.fail(fault.at(place, why))
            }
            Err(Fault::Unknown(range)) => {
                let (name, place) = (&text[range.clone()], Span::new(span.file, range));
                let fault = Diagnostic::new(&codes::UNKNOWN_NAME, format!("there is no parameter `{name}`"))
                    .at(place, "no `param` statement declares this");
                let known = self.parameters.iter().map(|parameter| parameter.name.text.as_str());
                self.log.add_unknown(fault, name, place, known);
                None
            }
        }
    }

    fn attributes<'i, 't>(&mut self, items: &'i [Item<'t>]) -> Option<Attributes<'i, 't>> {
        let mut found = Attributes([None; ATTRIBUTES.len()]);
        let mut sound = true;
        for item in items {
            let word = &item.word;
            let read = match ATTRIBUTES.iter().position(|known| word.is(known)) {
                Some(index) if found.0[index].is_some() => {
                    let fault = Diagnostic::new(&codes::DUPLICATE, format!("`{}` is given twice", word.text));
                    self.fail(fault.at(word.span, "again here"))
                }
                Some(index) => self.number(item).map(|number| found.0[index] = Some((word, number))),
                None if item.value.is_none() => return self.missing_semicolon(word),
                None if word.is("aph") => self.refuse(word, "a phase-type distribution from a file"),
                None if word.is("prio") || word.is("maintain") => self.refuse(word, "a setting for repair units"),
                None => {
                    let fault = Diagnostic::new(&codes::UNKNOWN_KEYWORD, format!("`{}` is no attribute", word.text))
                        .at(word.span, format!("expected {}", ATTRIBUTES[..9].join(", ")));
                    self.log.add_unknown(fault, &word.text, word.span, ATTRIBUTES);
                    None
                }
            };
            sound &= read.is_some();
        }
        sound.then_some(found)
    }

    fn event(&mut self, name: &Word, items: &[Item]) -> Option<Event> {
        let found = self.attributes(items)?;
        for (key, neutral, what) in
            [("res", 0.0, "restoration"), ("repl", 1.0, "replication"), ("cov", 1.0, "Galileo's coverage factor")]
        {
            match found.get(key) {
                Some((word, number)) if key == "cov" && number.value == 0.0 => self.log.add(
                    Diagnostic::new(&codes::IGNORED, "`cov=0` is read as no coverage model")
                        .at(word.span, "every failure counts as covered, as in Storm and DFTCalc"),
                ),
                Some((word, number)) if number.value != neutral => return self.refuse(word, what),
                _ => {}
            }
        }
        let value = |key| found.get(key).map(|(_, number)| number.value);
        let repair = value("repair").filter(|&rate| rate > 0.0);
        Some(Event { law: self.law(name, &found)?, dormancy: value("dorm"), repair })
    }

    fn law(&mut self, name: &Word, found: &Attributes) -> Option<Law> {
        let [lambda, prob, shape, scale, mean, sigma, phases] =
            std::array::from_fn(|index| found.0[index].map(|(_, number)| number.value));
        let phases = phases.unwrap_or(1.0) as u32;
        Some(match (lambda, prob, (shape, scale), (mean, sigma), phases) {
            (Some(0.0), None | Some(0.0), (None, None), (None, None), _) => Law::Never,
            (Some(rate), None, (None, None), (None, None), _) => Law::Erlang { phases, rate },
            (Some(_), Some(_), ..) => return self.refuse(found.get("prob")?.0, "together with `lambda`"),
            (None, Some(_), (None, None), (None, None), 1) => Law::Probability(found.get("prob")?.1),
            (None, None, (Some(1.0), Some(scale)), (None, None), 1) if scale.recip().is_normal() => {
                Law::Erlang { phases, rate: 1.0 / scale }
            }
            (None, None, (Some(shape), Some(scale)), (None, None), 1) => Law::Weibull { shape, scale },
            (None, None, (None, None), (Some(mean), Some(sigma)), 1) => Law::Lognormal { median: mean.exp(), sigma },
            _ => {
                let fault = Diagnostic::new(&codes::BAD_LAW, format!("`{}` needs exactly one way to fail", name.text))
                    .at(name.span, "in this basic event")
                    .help(
                        "give `lambda` (with any `phases`), or `prob`, or `shape` and `rate`, or `mean` and `stddev`",
                    );
                return self.fail(fault);
            }
        })
    }
}

fn lower_case<'a>(word: &'a Word) -> Cow<'a, str> {
    if word.text.bytes().any(|byte| byte.is_ascii_uppercase()) {
        word.text.to_ascii_lowercase().into()
    } else {
        Cow::Borrowed(&word.text)
    }
}

/// The value of each of [`ATTRIBUTES`] that is given.
struct Attributes<'i, 't>([Option<(&'i Word<'t>, Real)>; ATTRIBUTES.len()]);

impl<'i, 't> Attributes<'i, 't> {
    fn get(&self, key: &str) -> Option<(&'i Word<'t>, Real)> {
        self.0[ATTRIBUTES.iter().position(|known| *known == key)?]
    }
}
