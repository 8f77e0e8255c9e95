//! A report as one HTML page, with no script and nothing to fetch.

mod chart;
mod drawing;
mod sheets;

use rustc_hash::FxHashMap;

pub(crate) use self::sheets::Sheets;
use super::convert::describe;
use super::number::{DIGITS, significant};
use super::results::{self, Results};
use super::table::{Cell, Table};
use super::{escape, list, policy_name, target_name, tree};
use crate::ir::{ComponentId, Model, NodeId, Parameter, Real, Rule, Target};
use crate::query::Measure;
use crate::solution::{Answer, Figure, PartReport, Rows};

/// How many rows of a table are shown before the rest fold away, and how many are kept at all.
const OPEN_ROWS: usize = 20;
const MAX_ROWS: usize = 5000;
/// How many sheets a tree may have and still be shown unfolded.
const OPEN_SHEETS: usize = 4;
/// Significant digits in the tables of cut sets and importance.
const DETAIL_DIGITS: usize = 6;

/// Everything that the page shows.
pub(crate) struct Report<'a> {
    pub title: String,
    pub model: &'a Model,
    pub results: Results,
    /// The chance that the chart and the tree show, and the time that the tree is for.
    pub measure: Measure,
    pub time: Option<f64>,
    pub curve: Vec<Answer>,
    pub sheets: Sheets,
    pub chances: FxHashMap<NodeId, Figure>,
    pub parts: Vec<PartReport>,
    /// Options and their values.
    pub method: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    /// What could not be computed, and why.
    pub missing: Vec<String>,
    /// Each file with its SHA-256 hash.
    pub inputs: Vec<(String, String)>,
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let (title, version) = (escape(&self.title), env!("CARGO_PKG_VERSION"));
        let over_time = format!("{} over time", capitalised(self.measure.name()));
        let sections = [
            ("Results", self.summary()),
            (&*over_time, chart::chart(&self.curve).unwrap_or_default()),
            ("Fault tree", self.tree()),
            ("Minimal cut sets", self.details(|rows| matches!(rows, Rows::Cuts { .. }))),
            ("Importance", self.details(|rows| matches!(rows, Rows::Importance(_) | Rows::Griffith(_)))),
            ("Performance", self.details(|rows| matches!(rows, Rows::Levels(_)))),
            ("Parameters", table(&self.parameters(), DIGITS)),
            ("Components", table(&self.components(), DIGITS)),
            ("Method and precision", self.method()),
            ("Inputs", table(&pairs(["file", "SHA-256"], &self.inputs), DIGITS)),
        ];
        let section = |(heading, body): &(&str, String)| format!("<section>\n<h2>{heading}</h2>\n{body}\n</section>\n");
        let body: String = sections.iter().filter(|(_, body)| !body.is_empty()).map(section).collect();
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}: reliability report</title>
<style>
{}</style>
</head>
<body>
<h1>{title}</h1>
<p class="quiet">Reliability report, by relc {version}</p>
{body}</body>
</html>
"#,
            include_str!("style.css")
        )
    }

    fn summary(&self) -> String {
        let mut summary = self.results.summary();
        let mut entries = self.results.entries.iter();
        summary.rows.retain(|_| {
            entries.next().is_some_and(|entry| !matches!(entry.answer.measure, Measure::Importance | Measure::Griffith))
        });
        table(&summary, DIGITS) + &paragraphs("warning", &self.warnings) + &paragraphs("quiet", &self.missing)
    }

    fn tree(&self) -> String {
        let time = self.time.map(|time| format!(" at {} h", significant(time, DIGITS))).unwrap_or_default();
        let Model { coverage_groups, components, .. } = self.model;
        let has_coverage = !coverage_groups.is_empty() || components.iter().any(|each| each.coverage.is_some());
        let uncovered = if has_coverage { " An uncovered failure anywhere counts towards every event." } else { "" };
        let mut html = format!(
            "<p>Each event shows its {}{time}.{uncovered}</p>\n{}\n",
            self.measure.name(),
            drawing::legend(self)
        );
        for (index, sheet) in self.sheets.sheets.iter().enumerate() {
            let drawing = format!(r#"<div class="scroll" id="sheet{index}">{}</div>"#, drawing::sheet(self, sheet));
            let root = escape(&describe(self.model, sheet[0].node));
            let open = if index == 0 || self.sheets.sheets.len() <= OPEN_SHEETS { " open" } else { "" };
            html += &match self.sheets.sheets.len() {
                1 => drawing,
                _ => format!("<details{open}><summary>Sheet {}: {root}</summary>{drawing}</details>\n", index + 1),
            };
            if index == 0 && self.sheets.sheets.len() > OPEN_ROWS {
                html += &format!("<details><summary>{} more sheets</summary>\n", self.sheets.sheets.len() - 1);
            }
        }
        if self.sheets.sheets.len() > OPEN_ROWS {
            html += "</details>";
        }
        if self.sheets.is_cut {
            html += r#"<p class="quiet">The tree is too large to draw in full. The results are for all of it.</p>"#;
        }
        if self.sheets.sheets.is_empty() { String::new() } else { html + &table(&self.interactions(), DIGITS) }
    }

    fn details(&self, wanted: fn(&Rows) -> bool) -> String {
        let mut html = String::new();
        for entry in self.results.entries.iter().filter(|entry| wanted(&entry.answer.rows)) {
            html +=
                &format!("<h3>{}</h3>\n", escape(&capitalised(&entry.title(&[]).replacen("cutsets", "cut sets", 1))));
            if let Some(orders) = results::orders(&entry.answer.rows).filter(|orders| !orders.rows.is_empty()) {
                let counts =
                    orders.rows.iter().map(|row| format!("{} of order {}", row[1].show(DIGITS), row[0].show(DIGITS)));
                html += &format!("<p>{} in all: {}.</p>\n", entry.value(), counts.collect::<Vec<_>>().join(", "));
            }
            html.extend(results::rows(&entry.answer.rows).map(|rows| table(&rows, DETAIL_DIGITS)));
        }
        html
    }

    fn parameters(&self) -> Table {
        let row = |each: &Parameter| {
            [&*each.name.text, &each.text, each.name.label.as_deref().unwrap_or_default()].map(Cell::from).to_vec()
        };
        Table::new(&["parameter", "value", "description"], self.model.parameters.iter().map(row))
    }

    fn components(&self) -> Table {
        let model = self.model;
        let optional = |text: Option<String>| text.map_or(Cell::Empty, Cell::Text);
        let classes = model.components.iter().map(|each| {
            vec![
                Cell::from(&*each.name.text),
                Cell::Integer(each.count.into()),
                Cell::Text(tree::life(model, each, DIGITS)),
                (each.dormancy != 1.0).then_some(each.dormancy).into(),
                optional(each.coverage.map(|coverage| describe(model, coverage))),
                optional(each.repair.map(|repair| tree::rate(model, repair, DIGITS))),
                optional(each.name.label.clone()),
            ]
        });
        let machines = model.machines.iter().map(|each| {
            let states = format!("{} {}", each.states, if each.state_names.is_empty() { "levels" } else { "states" });
            let mut row = vec![Cell::from(&*each.name.text), Cell::Integer(1), Cell::Text(states)];
            row.resize(6, Cell::Empty);
            [row, vec![optional(each.name.label.clone())]].concat()
        });
        let columns = ["component", "units", "failure", "dormancy", "coverage", "repair", "description"];
        Table::new(&columns, classes.chain(machines).take(MAX_ROWS + 1))
    }

    /// What acts across the tree, and so is not in the drawing.
    fn interactions(&self) -> Table {
        let model = self.model;
        let class = |class: &ComponentId| model[*class].name.text.clone();
        let target = |&target: &Target| target_name(model, target).text.clone();
        let event = |node: &NodeId| describe(model, *node);
        let with = |chance: Real| {
            if chance == Real::ONE {
                String::new()
            } else {
                format!(", with chance {}", significant(chance.value, DIGITS))
            }
        };
        let mut rows: Vec<(&str, String)> = Vec::new();
        for each in &model.dependencies {
            rows.push((
                "dependency",
                format!("{} fails {}{}", event(&each.trigger), list(&each.dependents, target), with(each.chance)),
            ));
        }
        for each in &model.inhibitions {
            rows.push(("inhibition", format!("{} holds back {}", event(&each.inhibitor), target(&each.target))));
        }
        for each in &model.restrictions {
            rows.push((
                if each.rule == Rule::Sequence { "only in this order" } else { "at most one" },
                list(&each.inputs, event),
            ));
        }
        for each in &model.cascades {
            rows.push((
                "cascade",
                format!("a unit of {} fails one of {}{}", class(&each.source), class(&each.target), with(each.chance)),
            ));
        }
        for each in &model.bags {
            let units = list(&each.units, |(member, units)| format!("{units} of {}", class(member)));
            rows.push(("failure together", format!("{units}; rate {}", tree::rate(model, each.rate, DIGITS))));
        }
        for each in &model.coverage_groups {
            rows.push((
                "fault-level coverage",
                format!("{}: {}", list(&each.members, class), list(&each.coverage, event)),
            ));
        }
        for each in &model.crews {
            let policy = policy_name(each.policy);
            rows.push(("repair crew", format!("{} for {} ({policy})", each.size, list(&each.members, class))));
        }
        pairs(["also in the model", ""], &rows)
    }

    fn method(&self) -> String {
        table(&pairs(["option", "value"], &self.method), DIGITS) + &table(&results::parts(&self.parts), DIGITS)
    }
}

fn capitalised(text: &str) -> String {
    text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
}

fn paragraphs(class: &str, texts: &[String]) -> String {
    let piece = |(place, text): (usize, &str)| {
        if place % 2 == 1 { format!("<code>{}</code>", escape(text)) } else { escape(text) }
    };
    let marked = |text: &String| text.split('`').enumerate().map(piece).collect::<String>();
    texts.iter().map(|text| format!("<p class=\"{class}\">{}</p>\n", marked(text))).collect()
}

fn pairs(columns: [&str; 2], rows: &[(impl AsRef<str>, String)]) -> Table {
    Table::new(&columns, rows.iter().map(|(key, value)| vec![key.as_ref().into(), value.as_str().into()]))
}

/// A table without its empty columns, and with the later rows folded away. Nothing if it has no rows.
fn table(table: &Table, digits: usize) -> String {
    let is_used = |column: &usize| table.rows.iter().any(|row| ![Cell::Empty, Cell::from("")].contains(&row[*column]));
    let columns: Vec<usize> = (0..table.columns.len()).filter(is_used).collect();
    let cell = |cell: &Cell| match cell {
        Cell::Text(text) => format!("<td>{}</td>", escape(text)),
        _ => format!("<td class=\"number\">{}</td>", cell.show(digits)),
    };
    let html = |rows: &[Vec<Cell>]| {
        let header: String =
            columns.iter().map(|&column| format!("<th>{}</th>", escape(&table.columns[column]))).collect();
        let row = |row: &Vec<Cell>| {
            format!("<tr>{}</tr>\n", columns.iter().map(|&column| cell(&row[column])).collect::<String>())
        };
        format!(
            "<div class=\"scroll\"><table>\n<tr>{header}</tr>\n{}</table></div>\n",
            rows.iter().map(row).collect::<String>()
        )
    };
    let kept = &table.rows[..table.rows.len().min(MAX_ROWS)];
    match kept.split_at(kept.len().min(OPEN_ROWS)) {
        ([], _) => String::new(),
        (open, []) => html(open),
        (open, folded) => {
            let cut = if kept.len() < table.rows.len() { "; the rest are left out" } else { "" };
            format!(
                "{}<details><summary>{} more rows{cut}</summary>{}</details>\n",
                html(open),
                folded.len(),
                html(folded)
            )
        }
    }
}
