//! Takes samples on all threads, in rounds, until an estimate is precise.
//!
//! Samples come in batches, each with random numbers of its own, and batches are added up in order. How many there
//! are in a round follows from the rounds before. So nothing depends on the number of threads.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::random::Random;
use super::statistics::Moments;
use crate::budget::{Budget, Solved, Stop};

const BATCH: u64 = 32;
const FIRST_ROUND: u64 = 128;
const LARGEST_ROUND: u64 = 1 << 16;

/// The least and the most by which one round multiplies the number of samples.
const GROWTH: [f64; 2] = [1.2, 6.0];

/// Gives the scores of one thread.
pub(super) trait Sampler {
    fn score(&mut self, random: &mut Random) -> Solved<f64>;

    /// Whether any sample so far had to settle an open order.
    fn met_open_order(&self) -> bool;
}

/// A stream of independent scores with one mean.
pub(super) struct Stream<'a> {
    pub sampler: Box<dyn Fn() -> Box<dyn Sampler + 'a> + Sync + 'a>,
    pub moments: Moments,
    number: u64,
}

/// What all the streams of one question share.
pub(super) struct Rounds<'a> {
    seed: u64,
    budget: &'a Budget,
    streams: u64,
    pub samples: u64,
    pub met_open_order: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(seed: u64, budget: &'a Budget) -> Self {
        Rounds { seed, budget, streams: 0, samples: 0, met_open_order: false }
    }

    pub fn stream<'s, S: Sampler + 's>(&mut self, sampler: impl Fn() -> S + Sync + 's) -> Stream<'s> {
        self.streams += 1;
        Stream { sampler: Box::new(move || Box::new(sampler())), moments: Moments::default(), number: self.streams }
    }

    /// Random numbers for work that is no part of a stream.
    pub fn spare_random(&self) -> Random {
        Random::new(self.seed, [0, self.streams])
    }

    /// Adds a round that aims to multiply the samples by `growth`. It gives `false` if time ran out first.
    pub fn extend(&mut self, stream: &mut Stream, growth: f64, budget: &Budget) -> Solved<bool> {
        let done = stream.moments.samples / BATCH;
        let wanted = (done as f64 * (growth.clamp(GROWTH[0], GROWTH[1]) - 1.0)) as u64;
        let batches = if done == 0 { FIRST_ROUND } else { wanted.clamp(1, LARGEST_ROUND) };
        let (next, stopped, shared) = (AtomicU64::new(0), AtomicBool::new(false), &*stream);
        let work = || {
            let (mut sampler, mut found) = ((shared.sampler)(), Vec::new());
            while let Some(batch) = Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&batch| batch < batches) {
                let outcome = self.batch(shared, &mut *sampler, done + batch, budget);
                stopped.fetch_or(outcome.is_err(), Ordering::Relaxed);
                found.push((batch, outcome));
                if stopped.load(Ordering::Relaxed) {
                    break;
                }
            }
            (found, sampler.met_open_order())
        };
        let results: Vec<_> = std::thread::scope(|scope| {
            let others = (1..budget.threads.min(batches as usize))
                .map(|_| std::thread::Builder::new().spawn_scoped(scope, work));
            let others: Vec<_> = others.flatten().collect();
            let own = work();
            let joined =
                others.into_iter().map(|other| other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            joined.chain([own]).collect()
        });
        self.met_open_order |= results.iter().any(|(_, met)| *met);
        let mut found: Vec<_> = results.into_iter().flat_map(|(found, _)| found).collect();
        found.sort_unstable_by_key(|&(batch, _)| batch);
        for (_, outcome) in found {
            match outcome {
                Ok(moments) => stream.moments.merge(moments),
                Err(Stop::Limit(_)) if stream.moments.samples > 0 => return Ok(false),
                Err(stop) => return Err(stop),
            }
            self.samples += BATCH;
        }
        Ok(true)
    }

    fn batch(&self, stream: &Stream, sampler: &mut dyn Sampler, batch: u64, budget: &Budget) -> Solved<Moments> {
        // However short the time, each stream gets one batch if the whole has any left.
        if batch == 0 { self.budget } else { budget }.tick("simulating", batch * BATCH)?;
        let (mut random, mut moments) = (Random::new(self.seed, [stream.number, batch]), Moments::default());
        for _ in 0..BATCH {
            moments.add(sampler.score(&mut random)?);
        }
        Ok(moments)
    }
}
