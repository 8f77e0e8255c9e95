//! Tables, as aligned text or as CSV.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::number;
use crate::syntax::number::{LARGEST_INTEGER, decimal};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Cell {
    Empty,
    Text(String),
    Number(f64),
    Integer(i64),
}

impl Cell {
    /// An integer if the number is one and is small enough to be exact.
    pub fn count(count: f64) -> Cell {
        if count.fract() == 0.0 && count.abs() <= LARGEST_INTEGER {
            Cell::Integer(count as i64)
        } else {
            Cell::Number(count)
        }
    }

    /// For people, with any control characters made visible.
    pub fn show(&self, digits: usize) -> String {
        match self {
            Cell::Empty => "-".to_owned(),
            Cell::Text(text) => printable(text),
            Cell::Number(value) => number::significant(*value, digits),
            Cell::Integer(count) => count.to_string(),
        }
    }

    fn csv(&self) -> String {
        match self {
            // A spreadsheet would run these as formulas.
            Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
            Cell::Text(text) => text.clone(),
            Cell::Number(value) if !value.is_nan() => decimal(*value),
            Cell::Integer(count) => count.to_string(),
            Cell::Empty | Cell::Number(_) => String::new(),
        }
    }
}

/// Text with its control characters written as escapes.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

impl From<&str> for Cell {
    fn from(text: &str) -> Cell {
        Cell::Text(text.to_owned())
    }
}

impl From<f64> for Cell {
    fn from(value: f64) -> Cell {
        Cell::Number(value)
    }
}

impl From<Option<f64>> for Cell {
    fn from(value: Option<f64>) -> Cell {
        value.map_or(Cell::Empty, Cell::Number)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Table {
        Table { columns: columns.iter().map(|&column| column.to_owned()).collect(), rows: rows.into_iter().collect() }
    }

    pub fn write_text(&self, out: &mut dyn Write, indent: &str) -> io::Result<()> {
        let header = self.columns.iter().map(|column| printable(column)).collect();
        let body = self.rows.iter().map(|row| row.iter().map(|cell| cell.show(number::DIGITS)).collect());
        let lines: Vec<Vec<String>> = std::iter::once(header).chain(body).collect();
        // One very long cell must not widen every line.
        let width = |column: usize| lines.iter().map(|line| line[column].width()).max().unwrap_or(0).min(100);
        let widths: Vec<usize> = (0..self.columns.len()).map(width).collect();
        for line in &lines {
            let mut text = indent.to_owned();
            for (cell, width) in line.iter().zip(&widths) {
                text.push_str(cell);
                text.extend(std::iter::repeat_n(' ', width.saturating_sub(cell.width()) + 2));
            }
            writeln!(out, "{}", text.trim_end())?;
        }
        Ok(())
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(self.columns.iter().map(|column| Cell::from(&**column).csv()))?;
        for row in &self.rows {
            writer.write_record(row.iter().map(Cell::csv))?;
        }
        writer.flush()
    }
}
