//! Large stiff chains in which only a few states, the hubs, are left slowly: a small chain of those.
//!
//! Once the first excursions among the fast states are over, the fast states' chances are y R for the hubs' chances y,
//! and y changes at the rate y A. With W(r) the moments of the time that an excursion from each hub spends in each fast
//! state, R is the sum of (-A)^r W(r); and A is the hubs' own rates plus the flow from R back into them. The moments
//! come from the subtraction-free solvers, and each term is far smaller than the one before.
//!
//! The error is estimated: from the last term, and from how well the small chain foretells what uniformisation finds
//! at the earliest times, where it is at its worst.

use super::uniform::Uniformised;
use super::{Question, squaring};
use crate::budget::Solved;
use crate::numeric::chain::dense::{Matrix, add_scaled};
use crate::numeric::chain::graph::Components;
use crate::numeric::chain::steady::{Resolvent, Structure};
use crate::numeric::chain::{Chain, Precision, Readout, SOLVING, StateKind};

const MOST_HUBS: usize = 1024;

/// Every other state is left at least this many times as fast as any hub.
const GAP: f64 = 50.0;

const MOMENTS: usize = 10;
const MOST_ROUNDS: u64 = 40;

/// About how many stays in the slowest fast state it takes until the first excursions have left no trace.
const ONSET: f64 = 400.0;

pub(in crate::numeric::chain) struct Slow<'a> {
    question: &'a Question<'a>,
    exits: &'a [f64],
    hubs: Vec<usize>,
    /// With the hubs taken to be absorbing.
    structure: Structure<'a>,
    /// The greatest exit rate of a hub, and the least and the greatest of another state.
    paces: [f64; 3],
}

/// The chain of the hubs, in which each also holds the chance of the excursions that go with it.
struct Reduced {
    /// A rate may be slightly negative: a way through another hub is delayed by the excursions on it.
    chain: Chain,
    /// By hub: the columns of the readout, and the chance that it holds for each unit of its own.
    readout: Matrix,
    masses: Vec<f64>,
}

impl<'a> Slow<'a> {
    /// `None` unless the exit rates have a gap, with few states below it to which all others lead.
    pub fn new(question: &'a Question<'a>, exits: &'a [f64]) -> Option<Self> {
        let (chain, mut sorted) = (question.chain, exits.to_vec());
        sorted.sort_unstable_by(f64::total_cmp);
        let count = (2..=MOST_HUBS.min(sorted.len() / 2)).rfind(|&count| sorted[count] > GAP * sorted[count - 1])?;
        let paces = [sorted[count - 1], sorted[count], sorted[sorted.len() - 1]];
        let is_hub = |state: usize| exits[state] <= paces[0];
        let components = Components::new(chain, 0..chain.states() as u32, |source, _| !is_hub(source));
        let structure = Structure::stopping(chain, components, is_hub);
        let hubs: Vec<usize> = (0..chain.states()).filter(|&state| structure.recurrent[state]).collect();
        // With one hub that is ever left, the chain settles.
        (hubs.len() == count && sorted[count - 2] > 0.0).then_some(Slow { question, exits, hubs, structure, paces })
    }

    /// The steps that uniformisation is likely to take first.
    fn steps(&self) -> f64 {
        ONSET * self.paces[2] / self.paces[1]
    }

    /// The work of `solve`, in visits to a transition; `None` if there is not the memory.
    pub fn work(&self, times: &[f64]) -> Option<f64> {
        let hubs = self.hubs.len() as f64;
        let width = hubs + self.question.readout.columns as f64;
        let moments = hubs * MOMENTS as f64 * Resolvent::work(&self.structure) / 8.0;
        let dense = hubs * width * (20.0 * hubs + times.len() as f64);
        let bytes = 8.0 * width * ((MOMENTS + 10) as f64 * hubs + 4.0 * times.len() as f64 + 2.0 * self.steps());
        (bytes < self.question.budget.memory as f64 / 2.0)
            .then_some(moments + dense + 2.0 * self.steps() * self.question.step_work())
    }

    /// Adds the readouts at those of `times` that have none yet, and says whether that could be done.
    pub fn extend(&self, values: &mut Vec<Vec<f64>>, times: &[f64], steps: &mut Uniformised) -> Solved<bool> {
        let Some(reduced) = self.reduce()? else { return Ok(false) };
        let Some((onset, start)) = self.onset(&reduced)? else { return Ok(false) };
        let early = times.partition_point(|&time| time <= onset).max(values.len());
        steps.extend(values, &times[..early], f64::INFINITY)?;
        let (averaged, later) = (self.question.averaged, &times[early..]);
        let before = steps.at(onset, f64::INFINITY)?.unwrap_or_default();
        for (chances, time) in self.follow(&reduced, &start, onset, later, averaged)?.iter().zip(later) {
            let mut value = reduced.read(chances);
            if averaged {
                value.iter_mut().for_each(|value| *value *= (time - onset) / time);
                add_scaled(&mut value, onset / time, &before);
            }
            values.push(value);
        }
        Ok(true)
    }

    /// For each r, and in a row for each hub: what W(r) makes of the flow into each hub, of each column, and of the
    /// whole chance. The hub's own share is in the first, and the unit of A is the pace of the hubs.
    fn moments(&self) -> Solved<Option<Vec<Matrix>>> {
        let Question { chain, readout, precision, budget, .. } = *self.question;
        let (count, is_hub) = (self.hubs.len(), &self.structure.recurrent);
        let mut moments = vec![Matrix::zero(count, count + readout.columns + 1); MOMENTS];
        for (row, &hub) in self.hubs.iter().enumerate() {
            let mut inflow = vec![0.0; chain.states()];
            chain.row(hub).for_each(|(target, rate)| inflow[target as usize] += rate);
            for (order, moment) in moments.iter_mut().enumerate() {
                budget.tick(SOLVING, row as u64)?;
                let mut times = self.structure.fate(&inflow, Precision::relative(precision.aim()), budget)?;
                let flows: Vec<f64> = self.hubs.iter().map(|&hub| std::mem::take(&mut times[hub])).collect();
                let away: f64 = times.iter().sum();
                if away * GAP > 10.0 * inflow.iter().sum::<f64>() / self.paces[0] {
                    return Ok(None);
                }
                times[hub] = f64::from(order == 0);
                let read = readout.read(times.iter().copied().enumerate());
                moment[row].copy_from_slice(&[flows, read, vec![away + times[hub]]].concat());
                inflow =
                    times.iter().zip(is_hub).map(|(time, &hub)| if hub { 0.0 } else { time * self.paces[0] }).collect();
            }
            // No row of A has more than twice the pace of the hubs in all.
            let growth = 2.0_f64.powi(MOMENTS as i32 - 1);
            let mut ends = moments[MOMENTS - 1][row].iter().zip(&moments[0][row]);
            if !ends.all(|(last, &first)| growth * last <= 10.0 * precision.aim() * first + 1e-300) {
                return Ok(None);
            }
        }
        Ok(Some(moments))
    }

    /// Finds A by iteration. Its diagonal follows from the rest, as no chance is lost.
    fn reduce(&self) -> Solved<Option<Reduced>> {
        let Some(moments) = self.moments()? else { return Ok(None) };
        let (count, columns) = (self.hubs.len(), self.question.readout.columns);
        let (mut sum, mut factor) = (moments[0].clone(), Matrix::zero(count, count));
        for round in 0..MOST_ROUNDS {
            self.question.budget.tick(SOLVING, round)?;
            let masses: Vec<f64> = (0..count).map(|hub| sum[hub][count + columns]).collect();
            for hub in 0..count {
                let row = &mut factor[hub];
                row.iter_mut().zip(&sum[hub]).for_each(|(factor, rate)| *factor = -rate / self.paces[0]);
                row[hub] = 0.0;
                row[hub] = -row.iter().zip(&masses).map(|(factor, mass)| factor * mass).sum::<f64>() / masses[hub];
            }
            let next = moments[..MOMENTS - 1].iter().rev().fold(moments[MOMENTS - 1].clone(), |later, moment| {
                let mut sum = moment.clone();
                sum.add_product(&factor, &later);
                sum
            });
            let mut cells = next.cells().iter().zip(sum.cells()).zip(moments[0].cells());
            let is_still =
                cells.all(|((new, old), &first)| first == 0.0 || (new - old).abs() <= 1e-14 * first.max(new.abs()));
            sum = next;
            if is_still && round > 1 {
                return Ok(Some(Reduced::new(&sum, columns)));
            }
        }
        Ok(None)
    }

    /// A time from which the small chain holds, and its chances then.
    fn onset(&self, reduced: &Reduced) -> Solved<Option<(f64, Vec<f64>)>> {
        let Question { chain, readout, precision, .. } = *self.question;
        // Each hub has a column of its own, after those of the fast states.
        let (columns, states) = (readout.columns, 0..chain.states());
        let mut column = readout.column.clone();
        let mut weights: Vec<f64> = states.map(|state| readout.of(state).map_or(0.0, |it| it.1)).collect();
        (columns as u32..).zip(&self.hubs).for_each(|(own, &hub)| (column[hub], weights[hub]) = (own, 1.0));
        let both = Readout { columns: columns + self.hubs.len(), column, weights: Some(weights) };
        let precision = Precision::relative(precision.relative);
        let question = Question { readout: &both, averaged: false, precision, ..*self.question };
        let mut steps = Uniformised::new(&question, self.exits, self.paces[2], 0.0);
        let (mut time, mut foretold) = (ONSET / 8.0 / self.paces[1], None::<Vec<f64>>);
        while let Some(mut found) = steps.at(time, question.most_steps().min(32.0 * self.steps()))? {
            let own = found.split_off(columns);
            add_scaled(&mut found, 1.0, &readout.read(self.hubs.iter().copied().zip(own.iter().copied())));
            let chances: Vec<f64> = own.iter().zip(&reduced.masses).map(|(own, mass)| own * mass).collect();
            let agree = |guess: &[f64], truth: &[f64]| {
                let stray = |(guess, truth): (&f64, &f64)| (guess - truth).abs() - precision.relative / 16.0 * truth;
                guess.iter().zip(truth).map(stray).all(|stray| precision.hides(stray, 0.0))
            };
            if foretold.is_some_and(|guess| agree(&guess, &chances) && agree(&reduced.read(&guess), &found)) {
                return Ok(Some((time, chances)));
            }
            foretold = self.follow(reduced, &chances, time, &[2.0 * time], false)?.pop();
            time *= 2.0;
        }
        Ok(None)
    }

    /// The small chain's chances at, or on average until, some times after `from`.
    fn follow(
        &self,
        reduced: &Reduced,
        start: &[f64],
        from: f64,
        times: &[f64],
        averaged: bool,
    ) -> Solved<Vec<Vec<f64>>> {
        let (chain, readout) = (&reduced.chain, &Readout::each_state(start.len()));
        let question = Question { chain, start, readout, averaged, ..*self.question };
        let pace = (2.0 * self.paces[0]).max(squaring::FEWEST_JUMPS / from);
        squaring::solve(&question, &chain.exits(), pace, &Vec::from_iter(times.iter().map(|time| time - from)))
    }
}

impl Reduced {
    /// From the sum of the moments, each times its power of -A.
    fn new(sum: &Matrix, columns: usize) -> Self {
        let masses: Vec<f64> = (0..sum.rows).map(|hub| sum[hub][sum.rows + columns]).collect();
        let (mut chain, mut readout) = (Chain::default(), Matrix::zero(sum.rows, columns));
        for (hub, own) in masses.iter().enumerate() {
            let rates = (0..).zip(sum[hub].iter().zip(&masses).map(|(rate, mass)| rate * (mass / own)));
            chain.push(StateKind::Timed, rates.filter(|&(target, rate)| target as usize != hub && rate != 0.0));
            add_scaled(&mut readout[hub], own.recip(), &sum[hub][sum.rows..]);
        }
        Reduced { chain, readout, masses }
    }

    fn read(&self, chances: &[f64]) -> Vec<f64> {
        let mut values = vec![0.0; self.readout.columns];
        chances.iter().enumerate().for_each(|(hub, &chance)| add_scaled(&mut values, chance, &self.readout[hub]));
        values
    }
}
