//! Generates and solves ever larger parts of the state space, and keeps the best bounds.

use std::time::{Duration, Instant};

use super::generate::generate;
use super::reach::Reach;
use super::read::{Band, Quantity, Reader};
use super::setting::Sink;
use crate::budget::{Budget, Solved, Stop};
use crate::numeric::chain::{self, Precision, Readout};

/// The threshold of priority in the first round, which generates a handful of states.
const FIRST_THRESHOLD: f64 = 1e-3;
/// The share of the time left that generating may take, so that there is time to solve.
const GENERATING_SHARE: f64 = 0.6;
/// The most that one round is meant to be larger than the last.
const MOST_GROWTH: f64 = 8.0;
/// How many states to try for a mean time whose upper bound needs them all.
const MOST_STATES_UNBOUNDED: u64 = 200_000;

/// The best bounds so far, and the sizes of the largest chain.
pub(super) struct Search<'a> {
    pub reader: Reader<'a>,
    pub bands: Vec<Band>,
    pub states: u64,
    pub transitions: u64,
    pub has_choices: bool,
}

/// What one chain that was generated in full cost and gave.
#[derive(Clone, Copy)]
pub(super) struct Round {
    bytes: f64,
    took: Duration,
    looseness: f64,
    /// The highest priority that was left out.
    left_out: f64,
}

impl Round {
    /// By how much to multiply the threshold, to reach a width within the budget; `None` if there is no room to grow.
    ///
    /// Size and width are taken to be powers of the threshold, as between `earlier` and this round, `step` apart.
    fn next_step(self, earlier: Option<Round>, step: f64, width: f64, budget: &Budget) -> Option<f64> {
        let power = |ratio: Option<f64>| ratio.map(|ratio| ratio.ln() / -step.ln()).filter(|power| power.is_finite());
        let growth = power(earlier.map(|earlier| self.bytes / earlier.bytes)).unwrap_or(0.5).max(0.1);
        let gain = power(earlier.map(|earlier| earlier.looseness / self.looseness)).unwrap_or(0.5).clamp(0.3, 1.0);
        let time = budget.remaining().map_or(f64::MAX, |left| GENERATING_SHARE * left.div_duration_f64(self.took));
        let room = (0.8 * time.min(budget.memory as f64 / self.bytes)).min(MOST_GROWTH);
        let needed = (0.7 * width / self.looseness).powf(gain.recip()).min(0.4);
        (room > 1.2).then(|| needed.max(room.powf(-growth.recip())).max(1e-4))
    }
}

impl Search<'_> {
    pub fn looseness(&self) -> f64 {
        self.bands.iter().map(|band| band.looseness()).fold(0.0, f64::max)
    }

    /// Generates and solves one chain; `None` if the budget ran out.
    pub fn round(&mut self, reach: &Reach, budget: &Budget) -> Solved<Option<Round>> {
        let (started, generating) = (Instant::now(), budget.share(GENERATING_SHARE));
        let attempt = generate(self.reader.setting, reach, &generating).and_then(|partial| {
            let sizes = (partial.is_down.iter().filter(|&&is_down| !is_down).count(), partial.chain.targets.len());
            let whole = (!partial.cut_short).then_some((partial.bytes as f64, partial.best_left_out.unwrap_or(0.0)));
            self.has_choices |= partial.chain.has_choices();
            Ok((self.reader.read(partial, budget)?, sizes, whole))
        });
        let (bands, (states, transitions), whole) = match attempt {
            Err(Stop::Limit(_)) => return Ok(None),
            attempt => attempt?,
        };
        self.bands.iter_mut().zip(bands).for_each(|(best, band)| *best = best.intersection(band));
        self.states = self.states.max(states as u64);
        self.transitions = self.transitions.max(transitions as u64);
        Ok(whole.map(|(bytes, left_out)| Round {
            bytes,
            took: started.elapsed(),
            looseness: self.looseness(),
            left_out,
        }))
    }

    /// Lowers the threshold of priority, round by round, until the bounds are close enough; and says whether they are.
    pub fn grow(&mut self, width: f64, budget: &Budget) -> Solved<bool> {
        let horizon = self.reader.times.iter().copied().fold(0.0, f64::max);
        let risks = self.risks(horizon)?;
        let is_unbounded = self.reader.quantity == Quantity::MeanTime && self.reader.setting.longest_life.is_none();
        let (mut threshold, mut step, mut earlier) = (FIRST_THRESHOLD, 1.0, None);
        while let Some(round) = self.round(&Reach::Likely { threshold, horizon, risks: risks.clone() }, budget)?
            && round.looseness > width
            && threshold > 0.0
            && !(is_unbounded && self.states > MOST_STATES_UNBOUNDED)
            && let Some(next) = round.next_step(earlier, step, width, budget)
        {
            step = next.min(round.left_out / threshold);
            (threshold, earlier) = ((threshold * next).min(round.left_out), Some(round));
        }
        Ok(self.looseness() <= width)
    }

    /// By sink, the chance of what may be failure within half of the horizon, which is what is left on average.
    fn risks(&self, horizon: f64) -> Solved<Vec<f64>> {
        let mut tail = self.reader.setting.tail();
        if self.reader.quantity == Quantity::MeanTime {
            return Ok(vec![1.0; tail.states()]);
        }
        let mut readout = Readout::new(1, vec![Readout::NONE; tail.states()]);
        readout.column[Sink::MAYBE_FAILED.0 as usize] = 0;
        let risk = |sink: usize| {
            tail.initial = sink as u32;
            Ok(chain::transient(&tail, &readout, &[horizon / 2.0], Precision::relative(1e-2), &Budget::default())?[0]
                [0])
        };
        (0..readout.column.len()).map(risk).collect()
    }
}
