//! Proof that a uniformised chain has settled, after which no more steps are needed.
//!
//! Steps have no negative weight, so chances that lie within a factor of a vector which only decays stay within it.
//! That vector is either the long-run distribution or a quasi-stationary one: chances v whose mean times y in the
//! transient states are a multiple of v. Since y comes from the subtraction-free solvers, the rate of decay has full
//! relative accuracy however small it is, and a slow drift cannot pass for rest.

use super::Question;
use crate::budget::{Solved, Stop};
use crate::numeric::chain::Precision;
use crate::numeric::chain::steady::Structure;

/// From step `from` on, each column is `settled + live * r + gained * (1 - r)`, where r shrinks by `decay` a step.
pub(super) struct Regime {
    from: f64,
    decay: f64,
    columns: Vec<Column>,
}

#[derive(Default)]
struct Column {
    settled: f64,
    live: f64,
    gained: f64,
    /// The sum of the terms before `from`.
    total: f64,
}

impl Regime {
    /// The columns when r is `exp(-hazard)`.
    fn after(&self, hazard: f64) -> Vec<f64> {
        let (left, gone) = ((-hazard).exp(), -(-hazard).exp_m1());
        self.columns.iter().map(move |column| column.settled + column.live * left + column.gained * gone).collect()
    }

    pub fn term(&self, step: usize) -> Vec<f64> {
        self.after((self.from - step as f64) * (-self.decay).ln_1p())
    }

    /// Whether the steps before the regime have no weight at all, when `jumps` are expected.
    pub fn covers(&self, jumps: f64) -> bool {
        let tilted = jumps * (1.0 - self.decay);
        tilted - 38.0 * tilted.sqrt() > self.from
    }

    /// The Poisson mixture in closed form.
    pub fn at(&self, jumps: f64, averaged: bool) -> Vec<f64> {
        let step_hazard = -(-self.decay).ln_1p();
        let hazard = jumps * self.decay - self.from * step_hazard;
        if !averaged {
            return self.after(hazard);
        }
        // The mean sums of r and of 1 - r over the steps in the regime.
        let (left, gone) = match self.decay {
            0.0 => (0.0, 0.0),
            decay => {
                let gone = self.from * step_hazard * lag(step_hazard) + hazard * lag(hazard);
                (-(-hazard).exp_m1() / decay, gone / decay)
            }
        };
        let (settled, left, gone) = (1.0 - self.from / jumps, left / jumps, gone / jumps);
        self.columns.iter().map(|c| c.total / jumps + c.settled * settled + c.live * left + c.gained * gone).collect()
    }
}

/// `1 - (1 - exp(-x)) / x`, without cancellation.
fn lag(x: f64) -> f64 {
    if x > 0.5 { 1.0 + (-x).exp_m1() / x } else { (2..20).rev().fold(0.0, |rest, k| x / f64::from(k) * (1.0 - rest)) }
}

/// Looks for a regime, at ever longer intervals.
pub(super) struct Watch<'a> {
    question: &'a Question<'a>,
    rate: f64,
    /// The steps expected by the last time.
    horizon: f64,
    next_look: usize,
    structure: Option<Structure<'a>>,
    long_run: Option<Vec<f64>>,
}

impl<'a> Watch<'a> {
    pub fn new(question: &'a Question<'a>, rate: f64, horizon: f64) -> Self {
        Watch { question, rate, horizon, next_look: 64, structure: None, long_run: None }
    }

    pub fn is_due(&self, steps: usize) -> bool {
        steps >= self.next_look && self.horizon > (steps + steps / 2 + 300) as f64
    }

    /// `now` is the chances after `steps` steps, `before` those a step earlier, and `totals` the sum of the terms.
    pub fn look(&mut self, steps: usize, before: &[f64], now: &[f64], totals: &[f64]) -> Solved<Option<Regime>> {
        self.next_look = steps + steps / 4;
        let found = match self.stationary(steps, before, now) {
            Ok(None) => self.quasi_stationary(steps, before, now),
            found => found,
        };
        match found {
            Ok(Some(mut regime)) => {
                regime.columns.iter_mut().zip(totals).for_each(|(column, &total)| column.total = total);
                Ok(Some(regime))
            }
            // Steps may still get there.
            Err(Stop::Limit(_)) => {
                self.next_look = usize::MAX;
                Ok(None)
            }
            other => other,
        }
    }

    fn structure(&mut self) -> &Structure<'a> {
        self.structure.get_or_insert_with(|| Structure::new(self.question.chain))
    }

    fn fate(&mut self, start: &[f64]) -> Solved<Vec<f64>> {
        let Question { precision, budget, .. } = *self.question;
        self.structure().fate(start, Precision { relative: precision.relative / 16.0, ..precision }, budget)
    }

    /// Whether a chance of `stray`, wherever it goes, cannot matter in columns with these values.
    fn hides(&self, stray: f64, values: impl Iterator<Item = f64>) -> bool {
        let ceilings = self.question.readout.ceilings();
        values.zip(ceilings).all(|(value, ceiling)| self.question.precision.hides(stray * ceiling, value))
    }

    fn stationary(&mut self, steps: usize, before: &[f64], now: &[f64]) -> Solved<Option<Regime>> {
        let Question { readout, precision, start, .. } = *self.question;
        let read = |chances: &[f64]| readout.read(chances.iter().copied().enumerate());
        if !read(before).iter().zip(read(now)).all(|(old, new)| precision.hides((old - new).abs(), new)) {
            return Ok(None);
        }
        let long_run = match self.long_run.take() {
            Some(long_run) => long_run,
            None => {
                let fate = self.fate(start)?;
                fate.iter()
                    .zip(&self.structure().recurrent)
                    .map(|(&chance, &stays)| if stays { chance } else { 0.0 })
                    .collect()
            }
        };
        let (stray, values) = (stray(now, &long_run, 1.0, precision.relative / 16.0), read(&long_run));
        self.long_run = Some(long_run);
        let columns = values.iter().map(|&settled| Column { settled, ..Column::default() }).collect();
        Ok(self.hides(stray, values.into_iter()).then_some(Regime { from: steps as f64, decay: 0.0, columns }))
    }

    fn quasi_stationary(&mut self, steps: usize, before: &[f64], now: &[f64]) -> Solved<Option<Regime>> {
        let Question { readout, precision, .. } = *self.question;
        let structure = self.structure();
        let looks_alike =
            |members: &[u32]| members.iter().all(|&s| readout.of(s as usize) == readout.of(members[0] as usize));
        if !structure.components.iter().filter(|members| structure.recurrent[members[0] as usize]).all(looks_alike) {
            return Ok(None);
        }
        let (before, (live, settled)) = (split(structure, before).0, split(structure, now));
        let mass: f64 = live.iter().sum();
        if mass == 0.0
            || stray(&live, &before, mass / before.iter().sum::<f64>(), 0.0) > precision.relative / 16.0 * mass
        {
            return Ok(None);
        }
        let fate = self.fate(&live)?;
        let (times, gained) = split(self.structure(), &fate);
        let leaving = mass / times.iter().sum::<f64>();
        let decay = leaving / self.rate;
        // An error in the rate of decay grows with the hazard, until what is live has fallen below any floor.
        let growth = 2.0 + (decay * self.horizon).min(650.0);
        let stray = stray(&live, &times, leaving, precision.relative / (2.0 * growth).max(16.0));
        let [settled, live, gained] =
            [settled, live, gained].map(|chances| readout.read(chances.into_iter().enumerate()));
        let column = |c: usize| Column { settled: settled[c], live: live[c], gained: gained[c], total: 0.0 };
        let regime = Regime { from: steps as f64, decay, columns: (0..readout.columns).map(column).collect() };
        let least =
            regime.after(0.0).into_iter().zip(regime.after(decay * self.horizon)).map(|(first, last)| first.min(last));
        let proven = decay > 0.0 && self.hides(stray * growth, least);
        Ok(proven.then_some(regime))
    }
}

/// The values of the transient states and of the recurrent ones, each with zeros for the others.
fn split(structure: &Structure, values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    values
        .iter()
        .zip(&structure.recurrent)
        .map(|(&value, &stays)| if stays { (0.0, value) } else { (value, 0.0) })
        .unzip()
}

/// By how much in all `chances` lie outside a relative `tolerance` of `scale * shape`.
fn stray(chances: &[f64], shape: &[f64], scale: f64, tolerance: f64) -> f64 {
    chances
        .iter()
        .zip(shape)
        .map(|(chance, shape)| ((chance - scale * shape).abs() - tolerance * scale * shape).max(0.0))
        .sum()
}
