//! Draws one sheet of a fault tree as SVG, in the standard symbols.

use unicode_width::UnicodeWidthChar;

use super::Report;
use super::sheets::{Placed, Sheet};
use crate::output::tree::{self, DIGITS, Symbol, Vertex};
use crate::output::{escape, number};

/// The room that one event has, and the size of its box, in pixels.
const COLUMN: f64 = 132.0;
const LEVEL: f64 = 132.0;
const BOX_WIDTH: f64 = 124.0;
const BOX_HEIGHT: f64 = 70.0;
/// How far below the top of a box its symbol starts and ends.
const SYMBOL_TOP: f64 = 76.0;
const SYMBOL_BOTTOM: f64 = 110.0;
/// How many narrow characters fit on a line of the title, and of the detail.
const TITLE_COLUMNS: usize = 17;
const DETAIL_COLUMNS: usize = 22;

/// The outline of a symbol, 34 high, with the middle of its top at the origin.
fn outline(symbol: Symbol) -> &'static str {
    const AND: &str = "M-17 34V17A17 17 0 0 1 17 17V34Z";
    const OR: &str = "M-17 34C-17 17-12 7 0 0C12 7 17 17 17 34Q0 24-17 34Z";
    match symbol {
        Symbol::And => AND,
        Symbol::Or | Symbol::Vote(..) => OR,
        Symbol::Xor => "M-17 34C-17 17-12 7 0 0C12 7 17 17 17 34Q0 24-17 34ZL0 0L17 34",
        Symbol::Pand => "M-17 34V17A17 17 0 0 1 17 17V34ZL0 0L17 34",
        Symbol::Por => "M-17 34C-17 17-12 7 0 0C12 7 17 17 17 34Q0 24-17 34ZM-15 21Q0 12 15 21",
        Symbol::Not => "M0 0A4 4 0 0 0 0 8A4 4 0 0 0 0 0M0 8L15 34H-15Z",
        Symbol::Spare => "M-24 0H24V34H-24ZM-24 22H24M-8 22V34",
        Symbol::Same => "M0 0V34",
        Symbol::Basic => "M0 0A15 15 0 0 0 0 30A15 15 0 0 0 0 0Z",
        Symbol::Condition => "M0 0A22 12 0 0 0 0 24A22 12 0 0 0 0 0Z",
        Symbol::House => "M0 0L15 12V30H-15V12Z",
    }
}

const TRANSFER: &str = "M0 0L19 32H-19Z";

/// The symbols that the sheets use, each with its meaning.
pub(super) fn legend(report: &Report) -> String {
    let mut seen: Vec<(&str, &str)> = Vec::new();
    for placed in report.sheets.sheets.iter().flatten() {
        let vertex = tree::vertex(report.model, placed.node);
        let meaning = match vertex.symbol {
            _ if placed.children.is_empty() && !vertex.inputs.is_empty() => "continued on that sheet",
            Symbol::And => "and",
            Symbol::Or | Symbol::Vote(..) => "or; with k/n, a vote",
            Symbol::Xor => "exclusive or",
            Symbol::Not => "not",
            Symbol::Pand => "priority and",
            Symbol::Por => "priority or",
            Symbol::Spare => "spare, primary first",
            Symbol::Same => continue,
            Symbol::Basic => "basic event",
            Symbol::Condition => "condition",
            Symbol::House => "constant",
        };
        if seen.iter().all(|&(known, _)| known != meaning) {
            seen.push((meaning, if meaning.starts_with("continued") { TRANSFER } else { outline(vertex.symbol) }));
        }
    }
    let item = |(meaning, path)| {
        format!(
            r#"<span><svg class="tree" viewBox="-26 -2 52 38"><path class="symbol" d="{path}"/></svg>{meaning}</span>"#
        )
    };
    format!(r#"<p class="legend">{}</p>"#, seen.into_iter().map(item).collect::<String>())
}

pub(super) fn sheet(report: &Report, sheet: &Sheet) -> String {
    let mut widths = vec![1.0; sheet.len()];
    for (index, placed) in sheet.iter().enumerate().rev().filter(|(_, placed)| !placed.children.is_empty()) {
        widths[index] = placed.children.iter().map(|&child| widths[child]).sum();
    }
    let mut lefts = vec![0.0; sheet.len()];
    for (index, placed) in sheet.iter().enumerate() {
        placed.children.iter().fold(lefts[index], |left, &child| {
            lefts[child] = left;
            left + widths[child]
        });
    }
    let mut middles: Vec<f64> = lefts.iter().map(|left| (left + 0.5) * COLUMN).collect();
    for (index, placed) in sheet.iter().enumerate().rev() {
        if let (Some(&first), Some(&last)) = (placed.children.first(), placed.children.last()) {
            // Over a very wide gate the parent stays where it can be seen without scrolling.
            middles[index] = ((middles[first] + middles[last]) / 2.0).min(middles[first] + 3.5 * COLUMN);
        }
    }
    let (width, height) =
        (widths[0] * COLUMN, sheet.last().map_or(0.0, |last| last.level as f64 * LEVEL) + SYMBOL_BOTTOM + 4.0);
    let mut svg =
        format!(r#"<svg class="tree" width="{width}" height="{height}" viewBox="0 -1 {width} {height}" role="img">"#);
    for (placed, middle) in sheet.iter().zip(&middles) {
        let (top, rail) = (placed.level as f64 * LEVEL, placed.level as f64 * LEVEL + SYMBOL_BOTTOM + 10.0);
        let wire =
            |&child: &usize| format!("M{middle} {}V{rail}H{}V{}", top + SYMBOL_TOP + 20.0, middles[child], top + LEVEL);
        if !placed.children.is_empty() {
            svg += &format!(r#"<path class="wire" d="{}"/>"#, placed.children.iter().map(wire).collect::<String>());
        }
        svg += &format!("<g transform=\"translate({middle} {top})\">{}</g>\n", event(report, placed));
    }
    svg + "</svg>"
}

fn text(class: &str, y: f64, content: &str) -> String {
    format!(r#"<text class="{class}" y="{y}">{}</text>"#, escape(content))
}

fn event(report: &Report, placed: &Placed) -> String {
    let vertex = tree::vertex(report.model, placed.node);
    let figure = report.chances.get(&placed.node);
    let whole = figure.map(|figure| number::figure(figure, number::DIGITS)).unwrap_or_default();
    let tip: Vec<String> = [&vertex.title, &vertex.detail, &whole]
        .iter()
        .filter(|line| !line.is_empty())
        .map(|line| escape(line))
        .collect();
    let mut svg = format!(r#"<title>{}</title><path class="wire" d="M0 0V{SYMBOL_TOP}"/>"#, tip.join("\n"));
    let height = if vertex.title.is_empty() { 20.0 } else { BOX_HEIGHT };
    if !vertex.title.is_empty() || figure.is_some() {
        svg += &format!(
            r#"<rect x="{}" y="{}" width="{BOX_WIDTH}" height="{height}" rx="3"/>"#,
            -BOX_WIDTH / 2.0,
            BOX_HEIGHT - height
        );
    }
    let titles = wrap(&vertex.title, TITLE_COLUMNS, 2);
    let details = wrap(&vertex.detail, DETAIL_COLUMNS, 4 - titles.len());
    let first = 33.0 - 6.0 * (titles.len() + details.len()) as f64 + 5.0;
    let lines = titles.iter().map(|line| ("name", line)).chain(details.iter().map(|line| ("detail", line)));
    svg.extend(lines.enumerate().map(|(row, (class, line))| text(class, first + 12.0 * row as f64, line)));
    if let Some(figure) = figure {
        let short = figure.value.map_or_else(|| number::figure(figure, 2), |value| number::significant(value, DIGITS));
        let about = if figure.kind == crate::solution::Kind::Estimate { "≈ " } else { "" };
        svg += &text("chance", BOX_HEIGHT - 6.0, &format!("{about}{short}"));
    }
    svg + &format!(r#"<g transform="translate(0 {SYMBOL_TOP})">{}</g>"#, symbol(report, placed, &vertex))
}

fn symbol(report: &Report, placed: &Placed, vertex: &Vertex) -> String {
    let path = |outline: &str| format!(r#"<path class="symbol" d="{outline}"/>"#);
    if placed.children.is_empty() && !vertex.inputs.is_empty() {
        return match report.sheets.home.get(&placed.node) {
            Some(sheet) => format!(
                r##"<a href="#sheet{sheet}">{}{}</a>"##,
                path(TRANSFER),
                text("mark", 28.0, &(sheet + 1).to_string())
            ),
            None => path(TRANSFER) + &text("mark", 28.0, "…"),
        };
    }
    let mark = match vertex.symbol {
        Symbol::Same => return r#"<path class="wire" d="M0 0V34"/>"#.to_owned(),
        Symbol::Vote(..) => text("mark", 23.0, &vertex.symbol.word()),
        Symbol::Spare => text("mark", 15.0, &vertex.symbol.word()),
        _ => String::new(),
    };
    let more = format!(r#"<text class="detail" x="90" y="24">and {} more inputs</text>"#, placed.omitted);
    path(outline(vertex.symbol)) + &mark + if placed.omitted > 0 { &more } else { "" }
}

/// Breaks text into at most `lines` lines, between words where it can, and ends with `…` if it is cut short.
fn wrap(text: &str, columns: usize, lines: usize) -> Vec<String> {
    let (mut wrapped, mut rest) = (Vec::new(), text.trim());
    while !rest.is_empty() && wrapped.len() < lines {
        let mut width = 0;
        let overflows = |&(_, character): &(usize, char)| {
            width += character.width().unwrap_or(2);
            width > columns
        };
        let end = rest.char_indices().find(overflows).map_or(rest.len(), |(at, _)| at);
        let is_clean = end == rest.len() || rest[end..].starts_with(' ');
        let end =
            rest[..end].rfind([' ', '.', '_']).filter(|&at| !is_clean && at > columns / 3).map_or(end, |at| at + 1);
        wrapped.push(rest[..end].trim_end().to_owned());
        rest = rest[end..].trim_start();
    }
    if let Some(last) = wrapped.last_mut().filter(|_| !rest.is_empty()) {
        last.push('…');
    }
    wrapped
}
