//! The distribution and the mean of a number that depends on the state.

use super::diagram::{Diagram, full_effort};
use super::encode::{Encoding, Reading};
use super::logic::Lit;
use super::number::Ladder;
use super::{Findings, Question};
use crate::budget::{Solved, Stop};
use crate::diagnostic::{Diagnostic, solving};
use crate::ir::{NodeId, Real};
use crate::numeric::Chance;
use crate::solution::{Figure, LevelRow, Rows};

/// Values that differ by no more than this, relatively, differ only through rounding.
const ROUNDING: f64 = 1e-13;

impl Encoding<'_> {
    /// The finite values of a performance, which is 0 after an uncovered failure. Any other value is a fault.
    pub(super) fn performance(&mut self, number: NodeId) -> Solved<Ladder> {
        let ladder = self.ladder(number)?;
        let circuit = &mut self.variables.circuit;
        let zero = Ladder::new(vec![(Real::ZERO, Lit::TRUE)]);
        let mut ladder = Ladder::merge(&[zero, ladder], |reached| circuit.ite(self.uncovered, reached[0], reached[1]))?;
        if ladder.0.iter().any(|rung| !rung.0.value.is_finite()) {
            for (value, event) in ladder.cases(circuit).into_iter().filter(|case| !case.0.value.is_finite()) {
                let fault = Diagnostic::new(&solving::BAD_VALUE, "a performance is not a finite number")
                    .at(self.model[number].span, format!("this can be {}", value.value));
                self.faults.push((event, Stop::fault(fault)));
            }
            ladder.0.retain(|rung| rung.0.value.is_finite());
        }
        ladder.0.dedup_by(|next, kept| next.0.value - kept.0.value <= ROUNDING * kept.0.value.abs());
        Ok(Ladder::new(ladder.0))
    }
}

/// The mean and the distribution of a number.
pub(crate) fn performance(question: Question, number: NodeId) -> Solved<Findings> {
    let Question { times, given, query, budget, .. } = question;
    let mut encoding = question.encode(&[number], Reading::Exact)?;
    let (values, roots): (Vec<Real>, _) =
        encoding.performance(number)?.cases(&mut encoding.variables.circuit).into_iter().unzip();
    let diagram = Diagram::new(&mut encoding, roots, full_effort(query), budget)?;
    let chances = diagram.evaluate(times, given, budget)?;
    let at = (0..times.len()).map(|time| distribution(&values, &chances, time)).collect();
    Ok(Findings { at, nodes: diagram.nodes(), warnings: Vec::new() })
}

fn distribution(values: &[Real], chances: &[Vec<Chance>], time: usize) -> (Figure, Rows) {
    let (mut rows, mut at_least, mut mean) = (Vec::new(), 0.0, 0.0);
    for (value, chances) in values.iter().zip(chances).rev().filter(|(_, chances)| chances[time].p > 0.0) {
        let probability = chances[time].p;
        at_least += probability;
        mean += value.value * probability;
        rows.push(LevelRow { level: value.value + 0.0, probability, at_least });
    }
    rows.reverse();
    // The chances add up to 1 but for rounding.
    rows.iter_mut().for_each(|row| row.at_least /= at_least);
    (Figure::exact(mean), Rows::Levels(rows))
}
