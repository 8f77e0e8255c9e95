//! Uniformisation (Jensen): the readout at a time is a Poisson mixture of the readouts after each number of steps.
//!
//! The steps are shared by all times. Each Poisson sum grows outwards from its mode until what is left of either tail
//! is too small to matter in any column.

use super::kernel::Kernel;
use super::regime::{Regime, Watch};
use super::{MARGIN, Question};
use crate::budget::Solved;
use crate::numeric::chain::SOLVING;
use crate::numeric::chain::dense::add_scaled;

pub(in crate::numeric::chain) struct Uniformised<'a> {
    question: &'a Question<'a>,
    kernel: Kernel,
    rate: f64,
    ceilings: Vec<f64>,
    /// The chances after `steps` steps, and after one fewer.
    now: Vec<f64>,
    before: Vec<f64>,
    steps: usize,
    /// `[step][column]`: the readout, or its mean over the steps so far if an average is asked for.
    terms: Vec<f64>,
    totals: Vec<f64>,
    watch: Watch<'a>,
    regime: Option<Regime>,
}

impl<'a> Uniformised<'a> {
    pub fn new(question: &'a Question<'a>, exits: &[f64], fastest: f64, last_time: f64) -> Self {
        let rate = MARGIN * fastest;
        let kernel = Kernel::new(question.chain, exits, rate, question.readout, question.budget.threads);
        let mut now = question.start.to_vec();
        now.resize(kernel.length(), 0.0);
        Uniformised {
            question,
            rate,
            ceilings: question.readout.ceilings(),
            before: vec![0.0; now.len()],
            now,
            kernel,
            steps: 0,
            terms: Vec::new(),
            totals: vec![0.0; question.readout.columns],
            watch: Watch::new(question, rate, rate * last_time),
            regime: None,
        }
    }

    /// Adds the readouts at those of `times` that have none yet, and says whether `most_steps` were enough for all.
    pub fn extend(&mut self, values: &mut Vec<Vec<f64>>, times: &[f64], most_steps: f64) -> Solved<bool> {
        for &time in &times[values.len()..] {
            let Some(value) = self.at(time, most_steps)? else { return Ok(false) };
            values.push(value);
        }
        Ok(true)
    }

    /// The readout at `time`, unless that needs many more steps than `most_steps`.
    pub fn at(&mut self, time: f64, most_steps: f64) -> Solved<Option<Vec<f64>>> {
        let jumps = (self.rate * time).min(f64::MAX);
        loop {
            match &self.regime {
                Some(regime) if regime.covers(jumps) => return Ok(Some(regime.at(jumps, self.question.averaged))),
                _ if self.steps as f64 > jumps => return self.mixture(jumps).map(Some),
                None if self.steps as f64 > most_steps => return Ok(None),
                _ => self.step()?,
            }
        }
    }

    fn step(&mut self) -> Solved<()> {
        let Question { chain, readout, budget, .. } = self.question;
        let first = self.terms.len();
        if let Some(regime) = &self.regime {
            self.terms.extend(regime.term(self.steps));
        } else {
            self.kernel.step(&self.now, &mut self.before);
            std::mem::swap(&mut self.now, &mut self.before);
            self.terms.extend_from_slice(&self.now[chain.states()..][..readout.columns]);
        }
        self.steps += 1;
        if self.question.averaged {
            for (term, total) in self.terms[first..].iter_mut().zip(&mut self.totals) {
                *total += *term;
                *term = *total / self.steps as f64;
            }
        }
        if self.regime.is_none() && self.watch.is_due(self.steps) {
            let states = chain.states();
            self.regime = self.watch.look(self.steps, &self.before[..states], &self.now[..states], &self.totals)?;
        }
        if chain.size() > 10_000 || self.steps.is_multiple_of(256) {
            budget.tick(SOLVING, self.steps as u64)?;
            budget.fit(SOLVING, 2 * chain.bytes() + 8 * self.terms.capacity())?;
        }
        Ok(())
    }

    /// The terms weighted by a Poisson distribution with mean `jumps`.
    fn mixture(&mut self, jumps: f64) -> Solved<Vec<f64>> {
        let (columns, mode) = (self.totals.len(), jumps as usize);
        // Weights are relative to the mode's.
        let (mut sums, mut total) = (self.terms[mode * columns..][..columns].to_vec(), 1.0);
        for upwards in [false, true] {
            let (mut count, mut weight) = (mode, 1.0);
            loop {
                let ratio = if upwards { jumps / (count + 1) as f64 } else { count as f64 / jumps.max(1.0) };
                let due = count.is_multiple_of(8) || count + 1 == self.steps;
                if ratio == 0.0 || (due && ratio < 1.0 && self.hides(weight * ratio / (1.0 - ratio), &sums, total)) {
                    break;
                }
                count = if upwards { count + 1 } else { count - 1 };
                if count == self.steps {
                    self.step()?;
                }
                weight *= ratio;
                total += weight;
                add_scaled(&mut sums, weight, &self.terms[count * columns..]);
            }
        }
        sums.iter_mut().for_each(|sum| *sum /= total);
        Ok(sums)
    }

    fn hides(&self, tail: f64, sums: &[f64], total: f64) -> bool {
        let (precision, tail) = (self.question.precision, tail / total);
        precision.hides(tail, 0.01)
            && sums.iter().zip(&self.ceilings).all(|(sum, ceiling)| precision.hides(tail * ceiling, sum / total))
    }
}
