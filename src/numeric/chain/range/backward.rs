//! The best value at a time, by integrating the optimality equation backwards from it.
//!
//! The best policy is constant between switching times (Miller). Each stride expands the values by uniformisation
//! under the policy that is best just after its start: ties are broken by the first term that differs. The stride then
//! ends before any other option can lead by more than a tie, which Abel summation of the same terms proves.

use super::Search;
use super::leap::Leaper;
use crate::budget::Solved;
use crate::numeric::chain::dense::add_scaled;
use crate::numeric::chain::lump::instant_order;
use crate::numeric::chain::timed::{MARGIN, MOST_WORK, too_stiff};
use crate::numeric::chain::{Chain, NEGLIGIBLE, SOLVING, StateKind};

/// In expected jumps, like every time here.
const LONGEST_STRIDE: f64 = 24.0;

/// The values of all states with some time to go, and the policy that is best then.
pub(super) struct Backward<'a> {
    pub search: Search<'a>,
    pub chain: &'a Chain,
    /// Earned at each jump, if an average is asked for.
    pub income: Option<&'a [f64]>,
    pub rate: f64,
    pub values: Vec<f64>,
    /// For each choice, the entry that it takes.
    pub policy: Vec<usize>,
    /// The time since the policy last changed.
    pub calm: f64,
    /// Each after its successors.
    instants: Vec<u32>,
    /// The values after each number of jumps.
    terms: Vec<Vec<f64>>,
}

impl Search<'_> {
    /// The best mean of `reward` at, or up to, each of `times`, which rise.
    pub(super) fn over_time(self, chain: &Chain, reward: &[f64], times: &[f64], averaged: bool) -> Solved<Vec<f64>> {
        let exits = chain.exits();
        let fastest =
            (0..chain.states()).filter(|&state| chain.is_timed(state)).map(|state| exits[state]).fold(0.0, f64::max);
        let mut backward = Backward {
            search: self,
            chain,
            income: averaged.then_some(reward),
            rate: MARGIN * fastest,
            values: reward.to_vec(),
            policy: chain.starts.clone(),
            calm: 0.0,
            instants: instant_order(chain),
            terms: Vec::new(),
        };
        let mut at_once = reward.to_vec();
        backward.decide(&mut at_once, &mut vec![true; chain.targets.len()]);
        if averaged {
            backward.values.fill(0.0);
        }
        let jumps: Vec<f64> = times.iter().map(|time| (time * backward.rate).min(1e300)).collect();
        let mut values = vec![at_once[0]; jumps.partition_point(|&jumps| jumps == 0.0)];
        let later = &jumps[values.len()..];
        let found = backward.run(later)?;
        values.extend(found.iter().zip(later).map(|(value, jumps)| if averaged { value / jumps } else { *value }));
        Ok(values)
    }
}

impl Backward<'_> {
    /// The initial state's value at each of `stops`.
    fn run(&mut self, stops: &[f64]) -> Solved<Vec<f64>> {
        let mut found = Vec::with_capacity(stops.len());
        let (Some(mut ahead), Some(&last)) = (stops.first().copied(), stops.last()) else { return Ok(found) };
        let (mut leaper, mut trial, mut work, mut next_look) = (Leaper::default(), LONGEST_STRIDE, 0.0, 256.0);
        loop {
            ahead = leaper.leap(self, ahead, last - stops[found.len()])?;
            let left = last - stops[found.len()] + ahead;
            trial = trial.min(left);
            let suspects = self.expand(trial)?;
            let stride =
                suspects.into_iter().fold(trial, |stride, (choice, option)| self.shorten(stride, choice, option));
            while ahead <= stride {
                found.push(poisson(ahead).zip(&self.terms).map(|(weight, term)| weight * term[0]).sum());
                let Some(next) = stops.get(found.len()) else { return Ok(found) };
                ahead += next - stops[found.len() - 1];
            }
            self.values.fill(0.0);
            poisson(stride).zip(&self.terms).for_each(|(weight, term)| add_scaled(&mut self.values, weight, term));
            (ahead, trial, self.calm) = (ahead - stride, (8.0 * stride).min(LONGEST_STRIDE), self.calm + stride);
            if self.income.is_none() && last - left > next_look && left > 4.0 * next_look {
                next_look = 2.0 * (last - left);
                if let Some(value) = self.settled()? {
                    found.resize(stops.len(), value);
                    return Ok(found);
                }
            }
            let pass = 4.0 * self.chain.size() as f64;
            work += self.terms.len() as f64 * (pass + 100.0);
            if work > MOST_WORK || (work > MOST_WORK / 16.0 && left * pass > MOST_WORK) {
                return Err(too_stiff(self.chain, last));
            }
        }
    }

    /// The value for all later times, if the values are already their own best long-run values, which never change.
    fn settled(&self) -> Solved<Option<f64>> {
        let precision = self.search.precision;
        let moved = |state: usize| (self.terms[1][state] - self.terms[0][state]).abs();
        if !precision.hides(moved(0), self.values[0]) {
            return Ok(None);
        }
        let limits = self.search.long_run(self.chain, &self.values)?;
        let close = |(value, limit): (&f64, &f64)| {
            precision.hides((value - limit).abs() - precision.relative / 16.0 * limit, limits[0])
        };
        Ok(self.values.iter().zip(&limits).all(close).then_some(limits[0]))
    }

    /// Makes the terms and the policy for a stride of at most `jumps`. Returns each (choice, option) that might lead.
    fn expand(&mut self, jumps: f64) -> Solved<Vec<(usize, usize)>> {
        let chain = self.chain;
        let mut tied = vec![true; chain.targets.len()];
        let mut sums = vec![0.0; chain.states()];
        self.terms.clear();
        for weight in poisson(jumps) {
            let mut term = self.terms.last().map_or_else(|| self.values.clone(), |last| self.after_jump(last));
            self.decide(&mut term, &mut tied);
            add_scaled(&mut sums, weight, &term);
            let done = self.terms.len() as f64 > jumps + 2.0
                && term.iter().zip(&sums).all(|(value, sum)| weight * value <= 1e-17 * sum + NEGLIGIBLE);
            self.terms.push(term);
            self.search.budget.tick(SOLVING, self.terms.len() as u64)?;
            self.search.budget.fit(SOLVING, 2 * chain.bytes() + 8 * chain.states() * self.terms.len())?;
            if done {
                break;
            }
        }
        let mut suspects = Vec::new();
        for choice in (0..chain.states()).filter(|&state| chain.kinds[state] == StateKind::Choice) {
            if !tied[self.policy[choice]] {
                self.policy[choice] = chain.entries(choice).find(|&entry| tied[entry]).expect("the best option stays");
                self.calm = 0.0;
            }
            let beaten = chain.entries(choice).filter(|&entry| !tied[entry]).map(|entry| chain.targets[entry] as usize);
            let might_lead = |&option: &usize| self.terms.iter().any(|term| self.excess(term, choice, option) > 0.0);
            suspects.extend(beaten.filter(might_lead).map(|option| (choice, option)));
        }
        Ok(suspects)
    }

    /// The timed states' values with one more jump to go.
    fn after_jump(&self, values: &[f64]) -> Vec<f64> {
        let value = |state: usize| {
            let add = |(exit, sum), (target, rate): (u32, f64)| (exit + rate, sum + rate * values[target as usize]);
            let (exit, onwards) = self.chain.row(state).fold((0.0, 0.0), add);
            let income = self.income.map_or(0.0, |income| income[state]);
            let value = (values[state] - exit / self.rate * values[state]) + onwards / self.rate + income;
            if value > NEGLIGIBLE { value } else { 0.0 }
        };
        (0..values.len()).map(|state| if self.chain.is_timed(state) { value(state) } else { 0.0 }).collect()
    }

    /// Fills in the instant states. A choice takes the best of its options that are still `tied`, and drops the beaten.
    fn decide(&self, values: &mut [f64], tied: &mut [bool]) {
        self.fill_instants(values, |choice, values| {
            let value = |entry: usize| values[self.chain.targets[entry] as usize];
            let ((), best) = self.search.best(self.chain.entries(choice).filter(|&e| tied[e]).map(|e| ((), value(e))));
            for entry in self.chain.entries(choice) {
                tied[entry] &= self.search.lead(best, value(entry)) <= self.search.tie(best);
            }
            best
        });
    }

    pub fn fill_instants(&self, values: &mut [f64], mut choose: impl FnMut(usize, &[f64]) -> f64) {
        for state in self.instants.iter().map(|&state| state as usize) {
            values[state] = match self.chain.kinds[state] {
                StateKind::Choice => choose(state, values),
                _ => self.chain.row(state).map(|(target, chance)| chance * values[target as usize]).sum(),
            };
        }
    }

    /// By how much more than twice a tie an option leads.
    fn excess(&self, values: &[f64], choice: usize, option: usize) -> f64 {
        self.search.lead(values[option], values[choice]) - 2.0 * self.search.tie(values[choice])
    }

    /// The longest part of a stride in which an option cannot lead: no partial sum of its excess is positive there.
    fn shorten(&self, stride: f64, choice: usize, option: usize) -> f64 {
        let excess: Vec<f64> = self.terms.iter().map(|term| self.excess(term, choice, option)).collect();
        let safe = |jumps: f64| {
            let mut sum = 0.0;
            poisson(jumps).zip(&excess).all(|(weight, excess)| {
                sum += weight * excess;
                sum <= 0.0
            })
        };
        if safe(stride) {
            return stride;
        }
        // Bisection of the bits, which are in the order of the numbers.
        let (mut good, mut bad) = (stride.min(1e-100).to_bits(), stride.to_bits());
        while bad - good > 1 << 24 {
            let middle = good.midpoint(bad);
            *(if safe(f64::from_bits(middle)) { &mut good } else { &mut bad }) = middle;
        }
        f64::from_bits(good)
    }
}

/// The Poisson distribution, for a mean of at most a stride.
fn poisson(mean: f64) -> impl Iterator<Item = f64> {
    (1..).scan((-mean).exp(), move |weight, next| Some(std::mem::replace(weight, *weight * mean / f64::from(next))))
}
