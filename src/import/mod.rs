//! Reads the two exchange formats into the IR.

pub(crate) mod arithmetic;
pub(crate) mod galileo;
pub(crate) mod open_psa;
mod order;

use crate::diagnostic::{Code, Diagnostic, closest, files};
use crate::source::Span;

/// How often one kind of diagnostic is reported. Further ones would only bury the first.
const MAX_REPORTS: usize = 20;

type Parsed<T> = Result<T, Box<Diagnostic>>;

/// Collects an importer's diagnostics.
struct Log<'a> {
    diagnostics: &'a mut Vec<Diagnostic>,
    counts: Vec<(&'static str, usize)>,
    failed: bool,
}

/// Errors are found stage by stage, but are easier to work through in the order of the text.
impl Drop for Log<'_> {
    fn drop(&mut self) {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.labels.first().map(|&(span, _)| span));
    }
}

impl<'a> Log<'a> {
    fn new(diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        Log { diagnostics, counts: Vec::new(), failed: false }
    }

    fn count(&self, code: &Code) -> usize {
        self.counts.iter().find(|(id, _)| *id == code.id).map_or(0, |&(_, count)| count)
    }

    /// Whether another diagnostic of this kind would be shown, and so is worth the work of making it.
    fn shows(&self, code: &Code) -> bool {
        self.count(code) < MAX_REPORTS
    }

    fn add(&mut self, mut diagnostic: Diagnostic) {
        self.failed |= diagnostic.is_error();
        let count = self.count(diagnostic.code) + 1;
        self.counts.retain(|(id, _)| *id != diagnostic.code.id);
        self.counts.push((diagnostic.code.id, count));
        if count == MAX_REPORTS {
            diagnostic = diagnostic.note(format!("only {MAX_REPORTS} messages of this kind are shown"));
        }
        if count <= MAX_REPORTS {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Adds a diagnostic about a `name` that is not known, with the candidate that was probably meant.
    fn add_unknown<'n>(
        &mut self,
        diagnostic: Diagnostic,
        name: &str,
        span: Span,
        candidates: impl IntoIterator<Item = &'n str>,
    ) {
        match self.shows(diagnostic.code).then(|| closest(name, candidates)).flatten() {
            Some(meant) => self.add(diagnostic.help(format!("did you mean `{meant}`?")).fix(span, meant)),
            None => self.add(diagnostic),
        }
    }

    /// Reports each setting that names none of `parameters`.
    fn check_settings(&mut self, settings: &[(String, String)], parameters: &[&str]) {
        for (name, _) in settings.iter().filter(|(name, _)| !parameters.contains(&name.as_str())) {
            let help = match closest(name, parameters.iter().copied()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None if parameters.is_empty() => "this model has no parameters".to_owned(),
                None => format!("its parameters include `{}`", parameters[..parameters.len().min(8)].join("`, `")),
            };
            self.add(Diagnostic::new(&files::BAD_SETTING, format!("the model has no parameter `{name}`")).help(help));
        }
    }

    /// The value that `--set` gives a parameter, if it gives a valid one. The last setting wins.
    fn setting(&mut self, settings: &[(String, String)], name: &str) -> Option<arithmetic::Quantity> {
        let (_, text) = settings.iter().rfind(|(key, _)| key == name)?;
        let fault = |why| Diagnostic::new(&files::BAD_SETTING, format!("`{text}` is no value for `{name}`: {why}"));
        arithmetic::quantity(text).map_err(|why| self.add(fault(why))).ok()
    }
}

/// Why a character that people paste in from a word processor or a spreadsheet is not what they meant.
fn lookalike(character: char) -> Option<(&'static str, &'static str)> {
    match character {
        '“' | '”' | '„' | '‟' | '‘' | '’' | '«' | '»' => Some(("a curly quote", "\"")),
        '−' | '–' | '—' | '‐' | '‑' => Some(("a typographic dash", "-")),
        '×' | '·' => Some(("a typographic multiplication sign", "*")),
        '；' => Some(("a full-width semicolon", ";")),
        _ => None,
    }
}
