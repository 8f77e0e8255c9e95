//! Sorts out what stands between the braces of a declaration.

use super::report::suggest;
use super::{Checked, Elaborator, Failed};
use crate::diagnostic::{Diagnostic, checking};
use crate::source::Span;
use crate::syntax::ast::*;

pub(super) const COMPONENT: [&str; 9] =
    ["count", "rate", "probability", "lifetime", "active", "dormancy", "coverage", "transient", "repair"];
pub(super) const MULTISTATE: [&str; 3] = ["levels", "probabilities", "uncovered"];
pub(super) const FLC: [&str; 2] = ["members", "coverage"];
pub(super) const CCF: [&str; 2] = ["members", "model"];
pub(super) const CREW: [&str; 3] = ["members", "policy", "size"];
pub(super) const FAILURE: [&str; 2] = ["rate", "when"];

/// The attributes of the declaration that a keyword opens.
pub(crate) fn of(keyword: &str) -> &'static [&'static str] {
    match keyword {
        "component" => &COMPONENT,
        "multistate" => &MULTISTATE,
        "flc" => &FLC,
        "ccf" => &CCF,
        "crew" => &CREW,
        "failure" => &FAILURE,
        _ => &[],
    }
}

/// The value of each known attribute.
pub(super) struct Attributes<const N: usize> {
    pub values: [Option<ExprId>; N],
    /// False if some member was in error, so that a missing attribute may be no further mistake.
    pub complete: bool,
}

impl Elaborator<'_> {
    pub(super) fn attributes<const N: usize>(
        &mut self,
        keyword: &str,
        known: [&str; N],
        members: &[Member],
    ) -> Attributes<N> {
        let mut found = Attributes { values: [None; N], complete: true };
        self.usage.add_steps(members.len());
        for member in members {
            let error = match member {
                Member::Attribute(name, value) => {
                    match known.iter().position(|&word| word == self.ast.text(name.symbol)) {
                        None => self.unknown_attribute(keyword, &known, name),
                        Some(place) => match found.values[place].replace(*value) {
                            None => continue,
                            Some(first) => {
                                Diagnostic::new(&checking::DUPLICATE, format!("`{}` is given twice", known[place]))
                                    .at(name.span, "given again here")
                                    .at(self.ast[first].span, "its first value")
                            }
                        },
                    }
                }
                Member::Move(_) | Member::For(_) if matches!(keyword, "multistate" | "environment") => continue,
                Member::Move([from, ..]) => self.misplaced_move(keyword, self.ast[*from].span),
                Member::For(repeated) => self.misplaced_move(keyword, self.ast[repeated.0.each[0].0].span),
                Member::Broken => {
                    found.complete = false;
                    continue;
                }
            };
            found.complete = false;
            self.fail(error);
        }
        found
    }

    fn unknown_attribute(&self, keyword: &str, known: &[&str], name: &Ident) -> Diagnostic {
        let text = self.ast.text(name.symbol);
        let error = Diagnostic::new(&checking::BAD_ATTRIBUTE, format!("`{keyword}` has no attribute `{text}`"))
            .at(name.span, "unknown attribute");
        let meant = match text {
            "lambda" | "failure_rate" => "rate",
            "prob" | "p" => "probability",
            "dorm" => "dormancy",
            "mu" | "repair_rate" => "repair",
            "cov" => "coverage",
            _ => text,
        };
        match (known, text) {
            ([], _) => error.note("it has only moves, such as `calm -> stormy at 1/day;`"),
            (_, "mttf" | "mtbf") if keyword == "component" => {
                error.help("give its inverse, as in `rate = 1 / (5000 h);`")
            }
            (_, "mttr") if keyword == "component" => error.help("give its inverse, as in `repair = 1 / (8 h);`"),
            _ => suggest(
                error.note(format!("its attributes are {}", known.join(", "))),
                name.span,
                meant,
                known.iter().copied(),
            ),
        }
    }

    fn misplaced_move(&self, keyword: &str, span: Span) -> Diagnostic {
        Diagnostic::new(&checking::BAD_ATTRIBUTE, format!("`{keyword}` has no moves"))
            .at(span, "only `multistate` and `environment` have")
    }

    /// An attribute that has no default.
    pub(super) fn required(
        &mut self,
        value: Option<ExprId>,
        name: &str,
        complete: bool,
        span: Span,
    ) -> Checked<ExprId> {
        match value {
            Some(value) => Ok(value),
            None if complete => Err(self.error(
                &checking::BAD_ATTRIBUTE,
                format!("`{name}` is missing"),
                span,
                &format!("this needs `{name} = …;`"),
            )),
            None => Err(Failed),
        }
    }

    pub(super) fn conflict(&mut self, message: &str, first: ExprId, second: ExprId) -> Failed {
        let error = Diagnostic::new(&checking::BAD_ATTRIBUTE, message);
        self.fail(
            error.at(self.ast[second].span, "this cannot be given").at(self.ast[first].span, "together with this"),
        )
    }
}
