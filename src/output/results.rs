//! Lays results out as tables, for people and for CSV.

use std::io::{self, Write};

use super::number::{self, DIGITS};
use super::table::{Cell, Table, printable};
use crate::import::arithmetic::Quantity;
use crate::query::Measure;
use crate::solution::{Answer, CutRow, Kind, PartReport, Rows, Stats};

/// Everything that one run has to show.
#[derive(Default)]
pub(crate) struct Results {
    /// The parameters that a sweep varies.
    pub swept: Vec<String>,
    pub entries: Vec<Entry>,
    pub stats: Stats,
    pub confidence: f64,
}

pub(crate) struct Entry {
    /// A value for each swept parameter.
    pub point: Vec<Quantity>,
    pub answer: Answer,
    pub sensitivities: Vec<Sensitivity>,
}

/// How an answer changes with a parameter.
pub(crate) struct Sensitivity {
    pub parameter: String,
    pub value: f64,
    pub derivative: Option<f64>,
    /// The relative change of the answer over the relative change of the parameter.
    pub elasticity: Option<f64>,
}

/// A figure's value or one of its ends, as a count if that is what it is.
pub(crate) fn value_cell(answer: &Answer, value: f64) -> Cell {
    if answer.measure == Measure::Cutsets { Cell::count(value) } else { Cell::Number(value) }
}

/// A cut set as it would be written in a failure bag.
fn cut_set(cut: &CutRow) -> String {
    let event = |(name, units): &(String, u32)| if *units == 1 { name.clone() } else { format!("{units} * {name}") };
    if cut.events.is_empty() {
        "(empty)".to_owned()
    } else {
        cut.events.iter().map(event).collect::<Vec<_>>().join(" + ")
    }
}

/// The table that goes with an answer, if there is one.
pub(crate) fn rows(rows: &Rows) -> Option<Table> {
    Some(match rows {
        Rows::None => return None,
        Rows::Cuts { listed, .. } => Table::new(
            &["probability", "share", "order", "events"],
            listed.iter().map(|cut| {
                let order = cut.events.iter().map(|&(_, units)| i64::from(units)).sum();
                vec![cut.probability.into(), cut.share.into(), Cell::Integer(order), Cell::Text(cut_set(cut))]
            }),
        ),
        Rows::Importance(rows) => Table::new(
            &["event", "probability", "birnbaum", "criticality", "diagnostic", "fussell_vesely", "raw", "rrw"],
            rows.iter().map(|r| {
                let numbers = [r.probability, r.birnbaum, r.criticality, r.diagnostic, r.fussell_vesely, r.raw, r.rrw];
                std::iter::once(Cell::from(&*r.event)).chain(numbers.map(Cell::from)).collect()
            }),
        ),
        Rows::Griffith(rows) => Table::new(
            &["component", "level", "griffith"],
            rows.iter()
                .map(|row| vec![Cell::from(&*row.component), Cell::Integer(row.level.into()), row.griffith.into()]),
        ),
        Rows::Levels(rows) => Table::new(
            &["level", "probability", "at_least"],
            rows.iter().map(|row| vec![Cell::count(row.level), row.probability.into(), row.at_least.into()]),
        ),
    })
}

/// How many cut sets there are of each order that has any.
pub(crate) fn orders(rows: &Rows) -> Option<Table> {
    let Rows::Cuts { by_order, .. } = rows else { return None };
    let present = (0..).zip(by_order).filter(|&(_, &count)| count > 0.0);
    Some(Table::new(&["order", "count"], present.map(|(order, &count)| vec![Cell::Integer(order), Cell::count(count)])))
}

pub(crate) fn sensitivities(entry: &Entry) -> Option<Table> {
    let row =
        |s: &Sensitivity| vec![Cell::from(&*s.parameter), s.value.into(), s.derivative.into(), s.elasticity.into()];
    let columns = ["parameter", "setting", "derivative", "elasticity"];
    (!entry.sensitivities.is_empty()).then(|| Table::new(&columns, entry.sensitivities.iter().map(row)))
}

/// How each part of a model was solved.
pub(crate) fn parts(parts: &[PartReport]) -> Table {
    let row = |part: &PartReport| {
        let [copies, components] = [part.copies, part.components].map(|count| Cell::Integer(count as i64));
        let [top, name, engine, size, reason] =
            [&*part.top, &part.name, part.engine.name(), &part.size, &part.reason].map(Cell::from);
        vec![top, name, copies, components, engine, size, reason]
    };
    Table::new(&["top", "part", "copies", "components", "engine", "size", "why"], parts.iter().map(row))
}

impl Entry {
    /// What it is an answer to, as in `mttf of System with n = 3`.
    pub fn title(&self, swept: &[String]) -> String {
        let Answer { measure, top, time, .. } = &self.answer;
        let time = time.map(|time| format!(" at {} h", number::significant(time, DIGITS))).unwrap_or_default();
        let point: Vec<String> =
            swept.iter().zip(&self.point).map(|(name, at)| format!("{name} = {}", at.text())).collect();
        let with = if point.is_empty() { "" } else { " with " };
        printable(&format!("{} of {top}{time}{with}{}", measure.name(), point.join(", ")))
    }

    /// Its figure, with any unit.
    pub fn value(&self) -> String {
        let Answer { figure, measure, .. } = &self.answer;
        let text = match figure.value {
            Some(value) if figure.kind == Kind::Exact => value_cell(&self.answer, value).show(DIGITS),
            _ => number::figure(figure, DIGITS),
        };
        match measure {
            Measure::Mttf | Measure::MeanDownTime => text + " h",
            Measure::FailureFrequency => text + "/h",
            _ => text,
        }
    }
}

impl Results {
    /// The results of a run with no sweep.
    pub fn new(answers: Vec<Answer>, stats: Stats, confidence: f64) -> Results {
        let entries = answers.into_iter().map(|answer| Entry { point: Vec::new(), answer, sensitivities: Vec::new() });
        Results { swept: Vec::new(), entries: entries.collect(), stats, confidence }
    }

    /// One line for each answer.
    pub fn summary(&self) -> Table {
        let mut columns: Vec<&str> = self.swept.iter().map(String::as_str).collect();
        columns.extend(["top", "measure", "time", "value", "kind", "engine"]);
        let row = |entry: &Entry| {
            let answer = &entry.answer;
            let time = answer.time.map(|time| Cell::Text(format!("{} h", number::significant(time, DIGITS))));
            let mut row: Vec<Cell> = entry.point.iter().map(|value| Cell::Text(value.text())).collect();
            row.extend([Cell::from(&*answer.top), answer.measure.name().into(), time.unwrap_or(Cell::Empty)]);
            row.extend([entry.value(), number::kind(answer.figure.kind, self.confidence)].map(Cell::Text));
            row.push(answer.engine.name().into());
            row
        };
        Table::new(&columns, self.entries.iter().map(row))
    }

    pub fn write_text(&self, out: &mut dyn Write) -> io::Result<()> {
        self.summary().write_text(out, "")?;
        for entry in &self.entries {
            let details = [orders(&entry.answer.rows), rows(&entry.answer.rows), sensitivities(entry)];
            for (place, table) in details.iter().flatten().filter(|table| !table.rows.is_empty()).enumerate() {
                writeln!(out)?;
                if place == 0 {
                    writeln!(out, "{}", entry.title(&self.swept))?;
                }
                table.write_text(out, "  ")?;
            }
        }
        Ok(())
    }

    /// One rectangle: an answer that has rows or sensitivities takes a line for each, with further columns.
    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut table = Table { columns: self.swept.clone(), rows: Vec::new() };
        table.columns.extend(["top", "measure", "time", "engine", "kind", "value", "lower", "upper"].map(String::from));
        let fixed = table.columns.len();
        for entry in &self.entries {
            let Answer { top, measure, time, engine, figure, .. } = &entry.answer;
            let mut start: Vec<Cell> = entry.point.iter().map(|value| value.number.value.into()).collect();
            start.extend([(&**top).into(), measure.name().into(), (*time).into()]);
            start.extend([engine.name(), figure.kind.name()].map(Cell::from));
            let numbers = [figure.value, Some(figure.lower), Some(figure.upper)];
            start.extend(numbers.map(|number| number.map_or(Cell::Empty, |number| value_cell(&entry.answer, number))));
            let before = table.rows.len();
            for detail in [rows(&entry.answer.rows), sensitivities(entry)].into_iter().flatten() {
                append(&mut table, fixed, &start, detail);
            }
            if table.rows.len() == before {
                table.rows.push(start);
            }
        }
        table.rows.iter_mut().for_each(|row| row.resize(table.columns.len(), Cell::Empty));
        table.write_csv(out)
    }
}

/// Adds the rows of `detail`, each after `start`, in columns of the same name beyond the `fixed` ones.
fn append(table: &mut Table, fixed: usize, start: &[Cell], detail: Table) {
    let mut place = |column: String| {
        let known = table.columns[fixed..].iter().position(|known| *known == column);
        known.map(|offset| fixed + offset).unwrap_or_else(|| {
            table.columns.push(column);
            table.columns.len() - 1
        })
    };
    let places: Vec<usize> = detail.columns.into_iter().map(&mut place).collect();
    for cells in detail.rows {
        let mut row = start.to_vec();
        row.resize(table.columns.len(), Cell::Empty);
        places.iter().zip(cells).for_each(|(&place, cell)| row[place] = cell);
        table.rows.push(row);
    }
}
