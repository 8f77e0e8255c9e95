//! Writes diagnostics out: annotated source for people, or one line each for tools.

use std::fmt::Write;
use std::ops::Range;

use ariadne::{Color, Config, IndexType, Label, Report, ReportKind};
use codespan_reporting::{diagnostic as short, files, term};
use rustc_hash::FxHashMap;

use super::{Diagnostic, Lines};
use crate::source::{FileId, Sources, Span};

/// How many diagnostics are written in full, and how many as single lines.
const MOST_ANNOTATED: usize = 50;
const MOST_SHORT: usize = 1000;
/// A line of more bytes than this is cut down to the surroundings of its label.
const LONG_LINE: usize = 240;
const SURROUNDINGS: usize = 50;
/// Stands in for the place in the heading of an excerpt, whose own columns are not those of the file.
const PLACE: char = '\0';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    /// Annotated source.
    Human { color: bool },
    /// `file:line:column: error[CODE]: message`.
    Short,
}

/// The text of `diagnostics`. If there are very many, errors come before warnings and the rest are only counted.
pub(crate) fn render(diagnostics: &[Diagnostic], sources: &Sources, style: Style) -> String {
    let most = if style == Style::Short { MOST_SHORT } else { MOST_ANNOTATED };
    let mut shown: Vec<&Diagnostic> = diagnostics.iter().collect();
    if shown.len() > most {
        shown.sort_by_key(|diagnostic| !diagnostic.is_error());
        shown.truncate(most);
    }
    let texts = Texts::new(&shown, sources);
    let mut out: String = shown.iter().map(|diagnostic| texts.render(diagnostic, style)).collect();
    if diagnostics.len() > most {
        let _ = writeln!(out, "... and {} more", diagnostics.len() - most);
    }
    out
}

/// The name and the lines of each file that is pointed at.
pub(crate) struct Texts<'a>(FxHashMap<FileId, (String, Lines<'a>)>);

impl<'a> Texts<'a> {
    pub fn new(diagnostics: &[&Diagnostic], sources: &'a Sources) -> Self {
        let mut texts = FxHashMap::default();
        for (span, _) in diagnostics.iter().flat_map(|diagnostic| &diagnostic.labels) {
            if let Some(file) = sources.files.get(span.file.0 as usize) {
                let name = || printable(&file.path.to_string_lossy());
                texts.entry(span.file).or_insert_with(|| (name(), Lines::new(&file.text)));
            }
        }
        Texts(texts)
    }

    /// The line and the column at which a label starts, both counted from 1.
    pub fn position(&self, span: Span) -> (usize, usize) {
        self.0[&span.file].1.position(span.start as usize)
    }

    pub fn render(&self, diagnostic: &Diagnostic, style: Style) -> String {
        match style {
            Style::Human { color } => annotated(diagnostic, self, color),
            Style::Short => one_line(diagnostic, self),
        }
    }

    fn labels<'d>(&self, diagnostic: &'d Diagnostic) -> impl Iterator<Item = &'d (Span, String)> {
        diagnostic.labels.iter().filter(|(span, _)| self.0.contains_key(&span.file))
    }
}

impl<'a> files::Files<'a> for Texts<'a> {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(&self.0[&file].0)
    }

    fn source(&'a self, file: FileId) -> Result<&'a str, files::Error> {
        Ok(self.0[&file].1.text)
    }

    fn line_index(&'a self, file: FileId, offset: usize) -> Result<usize, files::Error> {
        Ok(self.0[&file].1.line(offset))
    }

    fn line_range(&'a self, file: FileId, line: usize) -> Result<Range<usize>, files::Error> {
        Ok(self.0[&file].1.range(line))
    }

    fn column_number(&'a self, file: FileId, _line: usize, offset: usize) -> Result<usize, files::Error> {
        Ok(self.0[&file].1.position(offset).1)
    }
}

/// Replaces the characters that would move a terminal's cursor or reorder its text.
fn printable(text: &str) -> String {
    let replace = |c: char| match c {
        '\t' => c,
        '\n' | '\r' => ' ',
        '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(replace).collect()
}

/// The help, or failing that the fix in words.
fn advice(diagnostic: &Diagnostic) -> Option<String> {
    let fix = diagnostic.fix.as_ref().map(|fix| match fix.replacement.trim() {
        "" => "remove this".to_owned(),
        text if fix.span.start == fix.span.end => format!("insert `{text}`"),
        text => format!("write `{text}`"),
    });
    diagnostic.help.clone().or(fix).map(|help| printable(&help))
}

fn one_line(diagnostic: &Diagnostic, texts: &Texts) -> String {
    let mut message = printable(&diagnostic.message);
    if let Some(help) = advice(diagnostic) {
        let _ = write!(message, " (help: {help})");
    }
    let severity = if diagnostic.is_error() { short::Severity::Error } else { short::Severity::Warning };
    let label = texts.labels(diagnostic).next().map(|(span, _)| short::Label::primary(span.file, span.range()));
    let line = short::Diagnostic::new(severity).with_code(diagnostic.code.id).with_message(&message);
    let config = term::Config { display_style: term::DisplayStyle::Short, ..term::Config::default() };
    term::emit_into_string(&config, texts, &line.with_labels_iter(label)).unwrap_or_else(|_| message + "\n")
}

/// Some lines of one file, or a piece of one long line.
struct Excerpt<'d> {
    file: FileId,
    /// The piece, if it is one.
    window: Option<Range<usize>>,
    /// `file:line:column` of its most important label.
    place: String,
    /// Each within one line.
    labels: Vec<(Range<usize>, &'d str, Color)>,
}

fn excerpts<'d>(diagnostic: &'d Diagnostic, texts: &Texts, main: Color) -> Vec<Excerpt<'d>> {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for (index, (span, remark)) in texts.labels(diagnostic).enumerate() {
        let (name, lines) = &texts.0[&span.file];
        let line = lines.range(lines.line(lines.clamp(span.start as usize)));
        let start = lines.clamp(span.start as usize).min(line.end);
        let end = lines.clamp((span.end as usize).clamp(start, line.end).min(start + LONG_LINE));
        let window = (line.len() > LONG_LINE).then(|| {
            let from = lines.clamp(start.saturating_sub(SURROUNDINGS).max(line.start));
            from..lines.clamp((end + SURROUNDINGS).min(line.end))
        });
        let label = (start..end, remark.as_str(), if index == 0 { main } else { Color::Blue });
        match excerpts.iter_mut().find(|excerpt| excerpt.file == span.file && excerpt.window == window) {
            Some(excerpt) => excerpt.labels.push(label),
            None => {
                let (line, column) = lines.position(start);
                let place = format!("{name}:{line}:{column}");
                excerpts.push(Excerpt { file: span.file, window, place, labels: vec![label] });
            }
        }
    }
    excerpts
}

impl Excerpt<'_> {
    /// A text that is blank but for the labelled lines, and each label's range of characters in it.
    fn lay_out(&mut self, lines: &Lines) -> (String, Vec<Range<usize>>) {
        self.labels.sort_by_key(|(range, ..)| range.start);
        let (mut text, mut ranges, mut written, mut line_start) = (String::new(), Vec::new(), 0, 0);
        for (range, ..) in &self.labels {
            let number = lines.line(range.start);
            let line = lines.range(number);
            let shown = self.window.clone().unwrap_or(line.clone());
            let before = if shown.start > line.start { "…" } else { "" };
            if number >= written {
                text.extend(std::iter::repeat_n('\n', number - written));
                line_start = text.chars().count();
                let after = if shown.end < line.end { "…" } else { "" };
                let _ = writeln!(text, "{before}{}{after} ", printable(&lines.text[shown.clone()]));
                written = number + 1;
            }
            let start = line_start + before.chars().count() + lines.text[shown.start..range.start].chars().count();
            ranges.push(start..start + lines.text[range.clone()].chars().count().max(1));
        }
        (text, ranges)
    }
}

fn annotated(diagnostic: &Diagnostic, texts: &Texts, color: bool) -> String {
    let (severity, main) = if diagnostic.is_error() { ("error", Color::Red) } else { ("warning", Color::Yellow) };
    let (on, off) = match (color, diagnostic.is_error()) {
        (false, _) => ("", ""),
        (true, true) => ("\x1b[1;31m", "\x1b[0m"),
        (true, false) => ("\x1b[1;33m", "\x1b[0m"),
    };
    let mut out = format!("{on}{severity}[{}]{off}: {}\n", diagnostic.code.id, printable(&diagnostic.message));
    let mut excerpts = excerpts(diagnostic, texts, main);
    let id = |index: usize| format!("{PLACE}{index}{PLACE}");
    let config = Config::new().with_color(color).with_index_type(IndexType::Char);
    let mut report = Report::build(ReportKind::Error, (id(0), 0..0)).with_config(config);
    let (mut cache, mut order) = (Vec::new(), 0);
    for (index, excerpt) in excerpts.iter_mut().enumerate() {
        let (text, ranges) = excerpt.lay_out(&texts.0[&excerpt.file].1);
        cache.push((id(index), text));
        for (range, &(_, remark, tint)) in ranges.into_iter().zip(&excerpt.labels) {
            order += 1;
            let remark = if remark.is_empty() { "here".to_owned() } else { printable(remark) };
            let label = Label::new((id(index), range)).with_message(remark).with_order(order);
            report.add_label(if color { label.with_color(tint) } else { label });
        }
    }
    let mut drawn = Vec::new();
    let _ = report.finish().write(ariadne::sources(cache), &mut drawn);
    for line in String::from_utf8_lossy(&drawn).lines().skip(1) {
        let _ = match line.split(PLACE).collect::<Vec<_>>()[..] {
            [before, index, after] => {
                let place = index.parse().map_or("", |index: usize| &excerpts[index].place);
                writeln!(out, "{before}{place}{}", after.trim_start_matches(|c| c != ' '))
            }
            _ => writeln!(out, "{}", line.trim_end()),
        };
    }
    let notes = diagnostic.notes.iter().map(|note| ("note", note.clone()));
    for (kind, text) in notes.chain(advice(diagnostic).map(|help| ("help", help))) {
        let _ = writeln!(out, "  {kind}: {}", text.lines().map(printable).collect::<Vec<_>>().join("\n        "));
    }
    out + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::solving::LIMIT;

    const PLAIN: Style = Style::Human { color: false };

    fn pointing_at(needle: &str, text: &str, style: Style) -> String {
        let mut sources = Sources::default();
        let file = sources.add("m.rel", text);
        let start = text.find(needle).unwrap();
        let span = Span::new(file, start..start + needle.len());
        render(&[Diagnostic::new(&LIMIT, "message").at(span, "remark")], &sources, style)
    }

    #[test]
    fn columns_count_characters_whatever_the_line_ending() {
        for ending in ["\n", "\r\n", "\r"] {
            let text = format!("a{ending}\tÖl 泵 here{ending}");
            assert_eq!(pointing_at("here", &text, Style::Short), "m.rel:2:7: error[E0701]: message\n");
            assert!(pointing_at("here", &text, PLAIN).contains("[ m.rel:2:7 ]"));
        }
    }

    #[test]
    fn a_huge_line_is_cut_down() {
        let text = format!("\n{0} here {0}", "é".repeat(100_000));
        insta::assert_snapshot!(pointing_at("here", &text, PLAIN));
    }

    #[test]
    fn control_characters_do_not_reach_the_terminal() {
        assert!(!pointing_at("here", "\x1b[2J\0\u{2028} here", PLAIN).contains(['\x1b', '\0', '\u{2028}']));
    }

    #[test]
    fn a_diagnostic_needs_no_place() {
        let diagnostics = [Diagnostic::new(&LIMIT, "message").at(Span::default(), "no such file").help("advice")];
        let sources = Sources::default();
        assert_eq!(render(&diagnostics, &sources, PLAIN), "error[E0701]: message\n  help: advice\n\n");
        assert_eq!(render(&diagnostics, &sources, Style::Short), "error[E0701]: message (help: advice)\n");
    }
}
