//! Scaling and squaring without subtraction: the transition matrix over a short span, squared again and again.
//!
//! Each row is scaled back to a sum of 1 after each squaring. That keeps a diagonal near 1 as the complement of the
//! small entries beside it, so their relative errors add up from one squaring to the next instead of doubling. The span
//! is a power of two, and a time is reached by the matrices of its binary digits.

use super::Question;
use crate::budget::Solved;
use crate::numeric::chain::dense::{Matrix, add_scaled, normalise};
use crate::numeric::chain::{Chain, NEGLIGIBLE, SOLVING};

/// The first span expects at most half a jump, and paths with this many jumps within one span are left out.
const TERMS: usize = 32;

/// With fewer jumps expected in all, those paths could be the only ones to a rare state.
pub(super) const FEWEST_JUMPS: f64 = 128.0;

/// The work of `solve`, in visits to a transition by a sparse step; `None` if there is not the memory.
pub(super) fn work(question: &Question, jumps: f64, times: usize) -> Option<f64> {
    let (states, times) = (question.chain.states() as f64, times as f64);
    let width = states + question.readout.columns as f64;
    let squarings = jumps.clamp(2.0, 1e30).log2() + 2.0;
    let first = TERMS as f64 * question.chain.size() as f64 * (4.0 + 0.3 * states);
    let work = first + squarings * (200.0 + states * width * (3.0 + 0.08 * (states + times / 2.0)));
    (32.0 * width * (states + times) < question.budget.memory as f64).then_some(work)
}

/// The chain over some time: where each state leads, and if an average is asked for, the readout's integral on the way.
#[derive(Clone)]
pub(in crate::numeric::chain) struct Span {
    pub chances: Matrix,
    pub integrals: Option<Matrix>,
}

/// The readout at each of `times`.
pub(in crate::numeric::chain) fn solve(
    question: &Question,
    exits: &[f64],
    fastest: f64,
    times: &[f64],
) -> Solved<Vec<Vec<f64>>> {
    let length = first_length(fastest);
    let steps = Steps::new(question.chain, exits, fastest);
    let mut span = steps.span(question, length);
    let mut spans_left: Vec<f64> = times.iter().map(|time| (time / length).floor().min(f64::MAX)).collect();
    let mut reached = steps.onset(question, times.iter().map(|time| time % length));
    for squarings in 1.. {
        let odd: Vec<usize> = (0..times.len()).filter(|&time| (spans_left[time] / 2.0).fract() != 0.0).collect();
        reached.advance(&odd, &span, |_| 1.0);
        spans_left.iter_mut().for_each(|left| *left = (*left / 2.0).floor());
        let unfinished: Vec<usize> = (0..times.len()).filter(|&time| spans_left[time] > 0.0).collect();
        if unfinished.is_empty() {
            break;
        }
        question.budget.tick(SOLVING, squarings)?;
        if !span.double() {
            reached.advance(&unfinished, &span, |_| 1.0);
            reached.advance(&unfinished, &span, |time| spans_left[time] - 1.0);
            break;
        }
    }
    let value = |time: usize| match &reached.integrals {
        Some(integrals) => integrals[time].iter().map(|integral| integral / times[time]).collect(),
        None => question.readout.read(reached.chances[time].iter().copied().enumerate()),
    };
    Ok((0..times.len()).map(value).collect())
}

/// The greatest power of two in which at most half a jump is expected.
fn first_length(fastest: f64) -> f64 {
    (0.5 / fastest).log2().floor().exp2()
}

/// The spans of a chain, kept for use in any order.
pub(in crate::numeric::chain) struct Powers {
    /// The time of span 0.
    pub length: f64,
    spans: Vec<Span>,
}

impl Powers {
    /// No state may be left faster than at `rate`.
    pub fn new(question: &Question, rate: f64) -> Self {
        let length = first_length(rate);
        Powers { length, spans: vec![Steps::new(question.chain, &question.chain.exits(), rate).span(question, length)] }
    }

    /// The chain over `2^level` first spans.
    pub fn span(&mut self, level: usize) -> &Span {
        while self.spans.len() <= level {
            let mut span = self.spans[self.spans.len() - 1].clone();
            span.double();
            self.spans.push(span);
        }
        &self.spans[level]
    }
}

impl Span {
    /// Doubles the time, and says whether the chances changed.
    fn double(&mut self) -> bool {
        if let Some(integrals) = &mut self.integrals {
            integrals.add_product(&self.chances, &integrals.clone());
        }
        let mut squared = self.chances.times(&self.chances);
        keep_stochastic(&mut squared);
        let changed =
            squared.cells().iter().zip(self.chances.cells()).any(|(new, old)| (new - old).abs() > 1e-13 * old.abs());
        self.chances = squared;
        changed
    }

    /// Carries some rows on through `next`, counting its integrals `repeats(row)` times.
    fn advance(&mut self, rows: &[usize], next: &Span, repeats: impl Fn(usize) -> f64) {
        let before = self.chances.select(rows);
        if let (Some(integrals), Some(further)) = (&mut self.integrals, &next.integrals) {
            let gained = before.times(further);
            rows.iter()
                .enumerate()
                .for_each(|(index, &row)| add_scaled(&mut integrals[row], repeats(row), &gained[index]));
        }
        let after = before.times(&next.chances);
        rows.iter().enumerate().for_each(|(index, &row)| self.chances[row].copy_from_slice(&after[index]));
    }
}

fn keep_stochastic(chances: &mut Matrix) {
    for row in 0..chances.rows {
        normalise(&mut chances[row]);
        chances[row].iter_mut().for_each(|chance| *chance = if chance.abs() < NEGLIGIBLE { 0.0 } else { *chance });
    }
}

/// The uniformised chain, for short times.
struct Steps<'a> {
    chain: &'a Chain,
    rate: f64,
    stay: Vec<f64>,
}

impl<'a> Steps<'a> {
    fn new(chain: &'a Chain, exits: &[f64], rate: f64) -> Self {
        Steps { chain, rate, stay: exits.iter().map(|exit| (rate - exit) / rate).collect() }
    }

    fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let jumps = self.chain.row(state).map(|(target, rate)| (target as usize, rate / self.rate));
        jumps.chain([(state, self.stay[state])])
    }

    /// For each number of steps: its chance at `time`, and the mean time spent with that number until then.
    fn weights(&self, time: f64) -> ([f64; TERMS], [f64; TERMS]) {
        let jumps = self.rate * time;
        let (mut chances, mut times) = ([(-jumps).exp(); TERMS], [0.0; TERMS]);
        (1..TERMS).for_each(|count| chances[count] = chances[count - 1] * (jumps / count as f64));
        (1..TERMS).rev().for_each(|count| times[count - 1] = times[count] + chances[count] / self.rate);
        (chances, times)
    }

    /// The sum over k of `weights[k]` times k steps times a matrix with at most one entry a row, by Horner's rule.
    fn series(&self, weights: &[f64], columns: usize, entry: impl Fn(usize) -> Option<(usize, f64)>) -> Matrix {
        let states = self.chain.states();
        let (mut sum, mut next) = (Matrix::zero(states, columns), Matrix::zero(states, columns));
        for weight in weights.iter().rev() {
            for state in 0..states {
                next[state].fill(0.0);
                self.row(state).for_each(|(target, chance)| add_scaled(&mut next[state], chance, &sum[target]));
                if let Some((column, value)) = entry(state) {
                    next[state][column] += weight * value;
                }
            }
            std::mem::swap(&mut sum, &mut next);
        }
        sum
    }

    /// With a row for each state.
    fn span(&self, Question { readout, averaged, .. }: &Question, time: f64) -> Span {
        let (at, until) = self.weights(time);
        let mut chances = self.series(&at, self.chain.states(), |state| Some((state, 1.0)));
        keep_stochastic(&mut chances);
        Span { chances, integrals: averaged.then(|| self.series(&until, readout.columns, |state| readout.of(state))) }
    }

    /// With a row for each time, from the chances at the start.
    fn onset(&self, question: &Question, times: impl ExactSizeIterator<Item = f64>) -> Span {
        let readout = question.readout;
        let (mut stepped, mut read) = (Matrix::zero(TERMS, self.chain.states()), Matrix::zero(TERMS, readout.columns));
        let mut now = question.start.to_vec();
        for count in 0..TERMS {
            stepped[count].copy_from_slice(&now);
            read[count].copy_from_slice(&readout.read(now.iter().copied().enumerate()));
            now.fill(0.0);
            for (state, mass) in stepped[count].iter().enumerate() {
                self.row(state).for_each(|(target, chance)| now[target] += mass * chance);
            }
        }
        let (mut at, mut until) = (Matrix::zero(times.len(), TERMS), Matrix::zero(times.len(), TERMS));
        for (row, time) in times.enumerate() {
            let (chances, spent) = self.weights(time);
            at[row].copy_from_slice(&chances);
            until[row].copy_from_slice(&spent);
        }
        Span { chances: at.times(&stepped), integrals: question.averaged.then(|| until.times(&read)) }
    }
}
