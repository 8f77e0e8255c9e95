//! The optimality equation, integrated backwards in strides.
//!
//! The best policy is constant between switching times (Miller). Each stride expands the values by uniformisation
//! under the policy that is best just after its start: ties are broken by the first term that differs. The stride then
//! ends before any other option can lead by more than a tie, which Abel summation of the same terms proves.

use super::Search;
use crate::budget::Solved;
use crate::numeric::bisect;
use crate::numeric::chain::dense::add_scaled;
use crate::numeric::chain::lump::instant_order;
use crate::numeric::chain::timed::MARGIN;
use crate::numeric::chain::{Chain, NEGLIGIBLE, SOLVING, StateKind};

/// A value, and what it lacks of the most that it can be. Near that, only the second can tell options apart.
pub(super) type Value = [f64; 2];

/// The values of all states with some time to go, and the policy that is best then. Times are in expected jumps.
pub(super) struct Backward<'a> {
    pub search: Search<'a>,
    pub chain: &'a Chain,
    /// Earned at each jump, if an average is asked for.
    pub income: Option<Vec<Value>>,
    pub rate: f64,
    pub values: Vec<Value>,
    /// For each choice, the entry that it takes.
    pub policy: Vec<usize>,
    /// The time since the policy last changed.
    pub calm: f64,
    /// Each after its successors.
    instants: Vec<u32>,
    /// The values after each number of jumps.
    terms: Vec<Vec<Value>>,
}

impl<'a> Backward<'a> {
    /// With no time to go.
    pub fn new(search: Search<'a>, chain: &'a Chain, reward: &[f64], averaged: bool) -> Self {
        let (exits, ceiling) = (chain.exits(), reward.iter().copied().fold(0.0, f64::max));
        let timed = (0..chain.states()).filter(|&state| chain.is_timed(state));
        let reward: Vec<Value> = reward.iter().map(|&reward| [reward, ceiling - reward]).collect();
        Backward {
            search,
            chain,
            rate: MARGIN * timed.map(|state| exits[state]).fold(0.0, f64::max),
            values: if averaged { vec![[0.0; 2]; reward.len()] } else { reward.clone() },
            income: averaged.then_some(reward),
            policy: chain.starts.clone(),
            calm: 0.0,
            instants: instant_order(chain),
            terms: Vec::new(),
        }
    }

    /// The best reward of the initial state, before any time has passed.
    pub fn at_once(&self) -> f64 {
        let mut values = self.income.as_ref().unwrap_or(&self.values).clone();
        self.decide(&mut values, &mut vec![true; self.chain.targets.len()]);
        values[0][0]
    }

    /// Prepares a stride of at most `jumps`, and gives its length.
    pub fn plan(&mut self, jumps: f64) -> Solved<f64> {
        let suspects = self.expand(jumps)?;
        Ok(suspects.into_iter().fold(jumps, |stride, (choice, option)| self.shorten(stride, choice, option)))
    }

    /// The initial state's value so far into the stride.
    pub fn peek(&self, jumps: f64) -> f64 {
        poisson(jumps).zip(&self.terms).map(|(weight, term)| weight * term[0][0]).sum()
    }

    /// Takes the stride, and gives its work.
    pub fn stride(&mut self, jumps: f64) -> f64 {
        self.values.fill([0.0; 2]);
        for (weight, term) in poisson(jumps).zip(&self.terms) {
            add_scaled(self.values.as_flattened_mut(), weight, term.as_flattened());
        }
        self.calm += jumps;
        self.terms.len() as f64 * (4.0 * self.chain.size() as f64 + 100.0)
    }

    /// The value for all later times, if the values are already their own best long-run values, which never change.
    pub fn settled(&self) -> Solved<Option<f64>> {
        let precision = self.search.precision;
        if !precision.hides((self.terms[1][0][0] - self.terms[0][0][0]).abs(), self.values[0][0]) {
            return Ok(None);
        }
        let values: Vec<f64> = self.values.iter().map(|value| value[0]).collect();
        let limits = self.search.long_run(self.chain, &values)?;
        let close = |(value, limit): (&f64, &f64)| {
            precision.hides((value - limit).abs() - precision.relative / 16.0 * limit, limits[0])
        };
        Ok(values.iter().zip(&limits).all(close).then_some(limits[0]))
    }

    /// By how much `value` is better than `other`, from whichever side has the digits.
    pub fn lead(&self, value: Value, other: Value) -> f64 {
        match value[0] + other[0] <= value[1] + other[1] {
            true => self.search.lead(value[0], other[0]),
            false => self.search.lead(other[1], value[1]),
        }
    }

    pub fn tie(&self, value: Value) -> f64 {
        self.search.tie(value[0].min(value[1]))
    }

    /// Makes the terms and the policy for a stride of at most `jumps`. Returns each (choice, option) that might lead.
    fn expand(&mut self, jumps: f64) -> Solved<Vec<(usize, usize)>> {
        let chain = self.chain;
        let mut tied = vec![true; chain.targets.len()];
        let mut sums = vec![0.0; 2 * chain.states()];
        self.terms.clear();
        for weight in poisson(jumps) {
            let mut term = self.terms.last().map_or_else(|| self.values.clone(), |last| self.after_jump(last));
            self.decide(&mut term, &mut tied);
            add_scaled(&mut sums, weight, term.as_flattened());
            let done = self.terms.len() as f64 > jumps + 2.0
                && term.as_flattened().iter().zip(&sums).all(|(value, sum)| weight * value <= 1e-17 * sum + NEGLIGIBLE);
            self.terms.push(term);
            self.search.budget.tick(SOLVING, self.terms.len() as u64)?;
            self.search.budget.fit(SOLVING, 2 * chain.bytes() + 16 * chain.states() * self.terms.len())?;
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
    fn after_jump(&self, values: &[Value]) -> Vec<Value> {
        let value = |state: usize| {
            let leave = self.chain.row(state).map(|(_, rate)| rate).sum::<f64>() / self.rate;
            let (own, onwards) = (values[state], self.weigh(state, values));
            let income = self.income.as_ref().map_or([0.0; 2], |income| income[state]);
            let side = |side: usize| (own[side] - leave * own[side]) + onwards[side] / self.rate + income[side];
            [side(0), side(1)].map(|value| if value > NEGLIGIBLE { value } else { 0.0 })
        };
        (0..values.len()).map(|state| if self.chain.is_timed(state) { value(state) } else { [0.0; 2] }).collect()
    }

    /// The values that a row leads to, times its weights.
    fn weigh(&self, state: usize, values: &[Value]) -> Value {
        self.chain.row(state).fold([0.0; 2], |sum, (target, weight)| {
            let value = values[target as usize];
            [sum[0] + weight * value[0], sum[1] + weight * value[1]]
        })
    }

    /// Fills in the instant states. A choice takes the best of its options that are still `tied`, and drops the beaten.
    fn decide(&self, values: &mut [Value], tied: &mut [bool]) {
        self.fill_instants(values, |choice, values| {
            let value = |entry: usize| values[self.chain.targets[entry] as usize];
            let best = (self.chain.entries(choice).filter(|&entry| tied[entry]).map(value))
                .reduce(|best, next| if self.lead(next, best) > 0.0 { next } else { best })
                .expect("the best option stays");
            self.chain.entries(choice).for_each(|entry| tied[entry] &= self.lead(best, value(entry)) <= self.tie(best));
            best
        });
    }

    pub fn fill_instants(&self, values: &mut [Value], mut choose: impl FnMut(usize, &[Value]) -> Value) {
        for state in self.instants.iter().map(|&state| state as usize) {
            values[state] = match self.chain.kinds[state] {
                StateKind::Choice => choose(state, values),
                _ => self.weigh(state, values),
            };
        }
    }

    /// By how much more than twice a tie an option leads.
    fn excess(&self, values: &[Value], choice: usize, option: usize) -> f64 {
        self.lead(values[option], values[choice]) - 2.0 * self.tie(values[choice])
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
        if safe(stride) { stride } else { bisect(stride.min(1e-100), stride, |jumps| !safe(jumps)).next_down() }
    }
}

/// The Poisson distribution, for a mean of at most a stride.
fn poisson(mean: f64) -> impl Iterator<Item = f64> {
    (1..).scan((-mean).exp(), move |weight, next| Some(std::mem::replace(weight, *weight * mean / f64::from(next))))
}
