//! Reports a mistake once, however often its text is evaluated, and says in which copy it was found.

use super::limits::MAX_ERRORS;
use super::{Elaborator, Failed, library};
use crate::diagnostic::{Code, Diagnostic, checking, closest};
use crate::source::Span;
use crate::syntax::quote;

/// Adds "did you mean" if one of the `candidates` is close to `written`.
pub(super) fn suggest<'c>(
    error: Diagnostic,
    span: Span,
    written: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Diagnostic {
    match closest(written, candidates) {
        Some(meant) if matches!(meant, "true" | "false") => {
            error.help(format!("did you mean `{meant}`?")).fix(span, meant)
        }
        Some(meant) => error.help(format!("did you mean `{meant}`?")).fix(span, quote(meant)),
        None => error,
    }
}

/// Whether the text has a comma between digits that does not look like the others in it.
fn has_decimal_comma(text: &str) -> bool {
    let commas = || text.as_bytes().windows(3).filter(|around| around[1] == b',');
    let between_digits = |around: &[u8]| around[0].is_ascii_digit() && around[2].is_ascii_digit();
    commas().any(between_digits)
        && (commas().any(|around| around[2] == b' ') || text.contains("[0,") || text.contains("(0,"))
}

impl Elaborator<'_> {
    #[cold]
    pub(super) fn error(
        &mut self,
        code: &'static Code,
        message: impl Into<String>,
        span: Span,
        remark: &str,
    ) -> Failed {
        self.fail(Diagnostic::new(code, message).at(span, remark))
    }

    #[cold]
    pub(super) fn fail(&mut self, mut found: Diagnostic) -> Failed {
        self.usage.add_steps(20);
        if self.usage.halted || self.mode.excuses(found.code) {
            return Failed;
        }
        self.add_context(&mut found);
        if found.labels.first().is_none_or(|&(span, _)| self.reported.insert(span)) {
            self.diagnostics.push(found);
            self.usage.halted = self.diagnostics.len() >= MAX_ERRORS && self.has_errors();
        }
        Failed
    }

    pub(super) fn in_library(&self, span: Span) -> bool {
        library::holds(&self.sources.get(span.file).path)
    }

    fn add_context(&self, found: &mut Diagnostic) {
        let Some(&(span, _)) = found.labels.first() else { return };
        if self.in_library(span) {
            let outside = |site: &Span| !self.in_library(*site);
            let trail = self.trail.iter().rev().map(|&cell| self.ast[self.cell(cell).binding].span);
            if let Some(site) = self.sites().find(outside).or_else(|| trail.clone().find(outside)) {
                found.labels.insert(0, (site, "in this use of the standard library".to_owned()));
                found.fix = None;
            }
        }
        if self.reported.contains(&found.labels[0].0) {
            return;
        }
        let locals = self.env.locals().take(8).filter_map(|(binding, value)| {
            Some(format!("{} = {}", self.ast.name(binding), self.spell_constant(value)?))
        });
        let mut context: Vec<String> = locals.collect();
        context.reverse();
        let mut note = if context.is_empty() { String::new() } else { format!("with {}", context.join(", ")) };
        if let Some(instance) = self.frame(self.env.frame).prefix.strip_suffix('.').filter(|name| name.len() < 200) {
            note = format!("in `{instance}` {note}");
        }
        if !note.is_empty() && !self.mode.is_guessing() {
            found.notes.push(note.trim_end().to_owned());
        }
        let counts = [&checking::BAD_ARGUMENTS, &checking::BAD_CHANCE, &checking::BAD_GROUP, &checking::WRONG_UNIT];
        if counts.contains(&found.code) && found.labels.iter().any(|&(span, _)| has_decimal_comma(self.text(span))) {
            found.notes.push("a comma separates values; the decimal mark is a point, as in `0.5`".to_owned());
        }
    }

    /// The text of a span, cut short for a message.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let text = self.text(span);
        if text.len() <= 60 && !text.contains(['\n', '\r']) { text.to_owned() } else { "…".to_owned() }
    }

    /// Offers a fix that puts text around a span.
    pub(super) fn wrap(&self, error: Diagnostic, span: Span, before: &str, after: &str) -> Diagnostic {
        let error = error.help(format!("write `{before}{}{after}`", self.excerpt(span)));
        if span.end - span.start > 1000 {
            error
        } else {
            error.fix(span, format!("{before}{}{after}", self.text(span)))
        }
    }
}
