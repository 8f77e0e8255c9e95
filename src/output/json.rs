//! Results as JSON.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::results::{self, Entry, Results};
use super::table::{Cell, Table};
use crate::solution::{Kind, Rows, Stats};

pub(crate) fn write(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let entries: Vec<Value> = results.entries.iter().map(|each| entry(each, results)).collect();
    write_object("results", entries.into(), results.stats, out)
}

/// Writes an object with one main field and the statistics.
pub(crate) fn write_object(key: &str, value: Value, stats: Stats, out: &mut dyn Write) -> io::Result<()> {
    let Stats { states, transitions, diagram_nodes, samples } = stats;
    let stats =
        json!({"states": states, "transitions": transitions, "diagram_nodes": diagram_nodes, "samples": samples});
    let object = Map::from_iter([(key.to_owned(), value), ("stats".to_owned(), stats)]);
    serde_json::to_writer_pretty(&mut *out, &object)?;
    writeln!(out)
}

fn entry(entry: &Entry, results: &Results) -> Value {
    let answer = &entry.answer;
    let figure = answer.figure;
    let number = |number: f64| cell(results::value_cell(answer, number));
    let point =
        results.swept.iter().zip(&entry.point).map(|(name, at)| (name.clone(), cell(Cell::count(at.number.value))));
    let fields = [
        ("parameters", (!entry.point.is_empty()).then(|| Value::Object(point.collect()))),
        ("top", Some(json!(answer.top))),
        ("measure", Some(json!(answer.measure.name()))),
        ("time", Some(cell(answer.time.into()))),
        ("engine", Some(json!(answer.engine.name()))),
        ("kind", Some(json!(figure.kind.name()))),
        ("value", figure.value.map(number)),
        ("lower", Some(number(figure.lower))),
        ("upper", Some(number(figure.upper))),
        ("confidence", (figure.kind == Kind::Estimate).then(|| json!(results.confidence))),
        ("by_order", results::orders(&answer.rows).map(table)),
        ("rows", rows(&answer.rows)),
        ("sensitivities", results::sensitivities(entry).map(table)),
    ];
    Value::Object(fields.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect())
}

fn rows(rows: &Rows) -> Option<Value> {
    let mut objects = table(results::rows(rows)?);
    if let Rows::Cuts { listed, .. } = rows {
        for (index, cut) in listed.iter().enumerate() {
            objects[index]["events"] = cut.events.iter().map(|(name, _)| &**name).collect();
            objects[index]["units"] = cut.events.iter().map(|&(_, units)| units).collect();
        }
    }
    Some(objects)
}

/// An object for each row.
pub(crate) fn table(Table { columns, rows }: Table) -> Value {
    rows.into_iter()
        .map(|row| Value::Object(columns.iter().cloned().zip(row.into_iter().map(cell)).collect()))
        .collect()
}

/// JSON has no infinity, so that is a string; what is not a number is null.
fn cell(cell: Cell) -> Value {
    match cell {
        Cell::Empty => Value::Null,
        Cell::Text(text) => text.into(),
        Cell::Number(value) if value.is_infinite() => value.to_string().into(),
        Cell::Number(value) => (value + 0.0).into(),
        Cell::Integer(count) => count.into(),
    }
}
