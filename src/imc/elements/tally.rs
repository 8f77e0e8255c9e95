//! A weighted count of true inputs, for elements that need not know which they are.

use crate::imc::behaviour::Change;
use crate::imc::network::Signal;

#[derive(Clone, Debug)]
pub(in crate::imc) struct Tally {
    /// The place of its first input among the element's.
    first: usize,
    weights: Vec<i64>,
    pub start: i64,
    least: i64,
    most: i64,
    never_falls: bool,
}

impl Tally {
    /// `base` plus the weights of the true inputs.
    pub fn new(first: usize, base: i64, inputs: impl IntoIterator<Item = (Signal, i64)>) -> Self {
        let mut tally = Tally { first, weights: Vec::new(), start: base, least: base, most: base, never_falls: true };
        for (signal, weight) in inputs {
            tally.weights.push(weight);
            tally.start += if signal.initial { weight } else { 0 };
            tally.least += weight.min(0);
            tally.most += weight.max(0);
            tally.never_falls &= if weight > 0 { !signal.trend.falls } else { !signal.trend.rises };
        }
        tally
    }

    /// Stops counting at `enough`, if the count can never come down again.
    pub fn up_to(mut self, enough: i64) -> Self {
        if self.never_falls {
            self.most = self.most.min(enough).max(self.least);
            self.start = self.start.min(self.most);
        }
        self
    }

    /// The count after `changes`, of which it takes those of its own inputs.
    pub fn after(&self, count: i64, changes: &[Change]) -> i64 {
        let own = changes.iter().filter_map(|&(input, truth)| {
            let weight = *self.weights.get(input.checked_sub(self.first)?)?;
            Some(if truth { weight } else { -weight })
        });
        (count + own.sum::<i64>()).clamp(self.least, self.most)
    }
}
