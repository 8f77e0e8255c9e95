//! Bounds on a measure, from a chain of some states and their sinks.

use super::generate::Partial;
use super::setting::{Setting, Sink};
use crate::budget::{Budget, Solved};
use crate::numeric::chain::{self, Chain, Precision, Readout, StateKind, range};

/// What is read from the chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quantity {
    /// The chance that the top is true, or else false, at a time or on average until then.
    Chance {
        of_failure: bool,
        averaged: bool,
    },
    MeanTime,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Band {
    pub lower: f64,
    pub upper: f64,
    /// How much of the width is due to the states left out, and not to an open order.
    pub gap: f64,
}

impl Band {
    /// The gap over the lower bound.
    pub fn looseness(self) -> f64 {
        if self.gap == 0.0 { 0.0 } else { self.gap / self.lower }
    }

    pub fn intersection(self, other: Band) -> Band {
        let lower = self.lower.max(other.lower);
        Band { lower, upper: self.upper.min(other.upper).max(lower), gap: self.gap.min(other.gap) }
    }
}

/// The columns of a readout: the top is certainly as asked, or may be either way.
const CERTAIN: u32 = 0;
const UNKNOWN: u32 = 1;

pub(super) struct Reader<'a> {
    pub setting: &'a Setting<'a>,
    pub quantity: Quantity,
    pub times: &'a [f64],
    pub precision: Precision,
}

impl Reader<'_> {
    pub fn read(&self, partial: Partial, budget: &Budget) -> Solved<Vec<Band>> {
        let Quantity::Chance { of_failure, averaged } = self.quantity else {
            return Ok(vec![self.mean_time(partial, budget)?]);
        };
        let (chain, times, precision) = (&partial.chain, self.times, self.precision);
        let known = |is_down: bool| if is_down == of_failure { CERTAIN } else { Readout::NONE };
        let mut columns = vec![known(false); self.setting.sinks() as usize];
        columns[Sink::FAILED.0 as usize] = known(true);
        columns[Sink::MAYBE_FAILED.0 as usize] = UNKNOWN;
        columns.extend(partial.is_down.iter().map(|&is_down| known(is_down)));
        columns.resize(chain.states(), Readout::NONE);
        if !chain.has_choices() {
            let solve = if averaged { chain::averaged } else { chain::transient };
            let band = |row: Vec<f64>| Band { lower: row[0], upper: row[0] + row[1], gap: row[1] };
            return Ok(solve(chain, &Readout::new(2, columns), times, precision, budget)?
                .into_iter()
                .map(band)
                .collect());
        }
        let extremes = |wanted: &[u32]| {
            let reward: Vec<f64> = columns.iter().map(|column| f64::from(wanted.contains(column))).collect();
            (if averaged { range::averaged } else { range::transient })(chain, &reward, times, precision, budget)
        };
        let certain = extremes(&[CERTAIN])?;
        let possible = if partial.best_left_out.is_some() { extremes(&[CERTAIN, UNKNOWN])? } else { certain.clone() };
        Ok(certain.into_iter().zip(possible).map(|(low, high)| between(low, high)).collect())
    }

    /// The lower bound ends at what may be failure. For the upper one, each sink lasts as long as any state can.
    fn mean_time(&self, partial: Partial, budget: &Budget) -> Solved<Band> {
        let until = |chain: &Chain, last: Sink| {
            let goal: Vec<bool> = (0..chain.states()).map(|state| state <= last.0 as usize).collect();
            if chain.has_choices() {
                return range::mean_time(chain, &goal, self.precision, budget);
            }
            chain::mean_time(chain, &goal, self.precision, budget).map(|time| [time; 2])
        };
        let low = until(&partial.chain, Sink::MAYBE_FAILED)?;
        let high = match (partial.best_left_out, self.setting.longest_life) {
            (None, _) => low,
            (_, None) => [f64::INFINITY; 2],
            (_, Some(life)) => {
                let mut chain = Chain { initial: partial.chain.initial, ..Chain::default() };
                chain.push(StateKind::Timed, []);
                (1..self.setting.sinks()).for_each(|_| chain.push(StateKind::Timed, [(Sink::FAILED.0, life.recip())]));
                for state in chain.states()..partial.chain.states() {
                    chain.push(partial.chain.kinds[state], partial.chain.row(state));
                }
                drop(partial);
                until(&chain, Sink::FAILED)?
            }
        };
        Ok(between(low, high))
    }
}

/// From the least and the greatest over all orders of a lower and of an upper bound.
fn between(low: [f64; 2], high: [f64; 2]) -> Band {
    let gap = |end: usize| if high[end] > low[end] { high[end] - low[end] } else { 0.0 };
    Band { lower: low[0], upper: high[1].max(low[0]), gap: gap(0).max(gap(1)) }
}
