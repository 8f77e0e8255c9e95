//! Long stretches under one policy, crossed by squaring.
//!
//! The policy is checked after each leap. A leap is at most a thirty-second of the time that the policy has already
//! held, so all that changes faster than that has died away; a leap that finds it beaten is halved.

use super::backward::{Backward, Value};
use crate::budget::Solved;
use crate::numeric::chain::dense::add_scaled;
use crate::numeric::chain::flat::Flat;
use crate::numeric::chain::timed::Question;
use crate::numeric::chain::timed::squaring::Powers;
use crate::numeric::chain::{Chain, Readout, SOLVING, StateKind};

#[derive(Default)]
pub(super) struct Leaper {
    fixed: Option<Fixed>,
}

/// The chain under one policy.
struct Fixed {
    policy: Vec<usize>,
    /// The timed states, in the order of the matrices.
    states: Vec<usize>,
    powers: Powers,
}

impl Fixed {
    fn new(backward: &Backward) -> Solved<Self> {
        let (chain, search) = (backward.chain, backward.search);
        let mut fixed = Chain { initial: chain.states() as u32, ..Chain::default() };
        for state in 0..chain.states() {
            match chain.kinds[state] {
                StateKind::Choice => fixed.push(StateKind::Chance, [(chain.targets[backward.policy[state]], 1.0)]),
                kind => fixed.push(kind, chain.row(state)),
            }
        }
        // A start that may be anywhere keeps every state.
        fixed.push(StateKind::Chance, (0..chain.states() as u32).map(|state| (state, 1.0)));
        let flat = Flat::new(&fixed, search.budget)?;
        let states = flat.pick(&Vec::from_iter(0..chain.states())).into_owned();
        let readout = Readout::each_state(states.len());
        let question = Question {
            chain: &flat.chain,
            start: &flat.start,
            readout: &readout,
            averaged: backward.income.is_some(),
            precision: search.precision,
            budget: search.budget,
        };
        Ok(Fixed { policy: backward.policy.clone(), states, powers: Powers::new(&question, backward.rate) })
    }

    /// The values after a leap, and the greatest lead of another option then, in ties.
    fn attempt(&mut self, backward: &Backward, level: usize) -> (Vec<Value>, f64) {
        let (span, mut values) = (self.powers.span(level), vec![[0.0; 2]; backward.values.len()]);
        for (row, &state) in self.states.iter().enumerate() {
            let mut add = |weights: &[f64], scale: f64, of: &[Value]| {
                let terms = weights.iter().zip(&self.states).map(|(weight, &to)| of[to].map(|side| weight * side));
                let sum = terms.fold([0.0; 2], |sum, term| [sum[0] + term[0], sum[1] + term[1]]);
                add_scaled(&mut values[state], scale, &sum);
            };
            add(&span.chances[row], 1.0, &backward.values);
            if let (Some(times), Some(income)) = (&span.integrals, &backward.income) {
                add(&times[row], backward.rate, income);
            }
        }
        let (chain, mut lead) = (backward.chain, 0.0_f64);
        backward.fill_instants(&mut values, |choice, values| {
            let taken = values[chain.targets[self.policy[choice]] as usize];
            for &option in chain.successors(choice) {
                lead = lead.max(backward.lead(values[option as usize], taken) / backward.tie(taken));
            }
            taken
        });
        (values, lead)
    }
}

impl Leaper {
    /// Where that pays, goes on towards a stop `ahead`, with `beyond` to go after it. Returns what is left ahead.
    pub fn leap(&mut self, backward: &mut Backward, mut ahead: f64, beyond: f64) -> Solved<f64> {
        if backward.calm < 256.0 || ahead < 64.0 {
            return Ok(ahead);
        }
        let fixed = match &mut self.fixed {
            Some(fixed) if fixed.policy == backward.policy => fixed,
            _ if !pays(backward, ahead + beyond) => return Ok(ahead),
            slot => slot.insert(Fixed::new(backward)?),
        };
        let first = fixed.powers.length * backward.rate;
        let mut longest = f64::INFINITY;
        loop {
            let room = ahead.min(longest).min(backward.calm / 32.0) / first;
            if room < 1.0 {
                return Ok(ahead);
            }
            backward.search.budget.tick(SOLVING, 0)?;
            let level = (room.to_bits() >> 52) as i32 - 1023;
            let length = first * 2.0_f64.powi(level);
            let (values, lead) = fixed.attempt(backward, level as usize);
            if lead > 8.0 {
                longest = length / 2.0;
                continue;
            }
            (backward.values, backward.calm, ahead) = (values, backward.calm + length, ahead - length);
            if lead > 2.0 {
                return Ok(ahead);
            }
            longest *= 1.5;
        }
    }
}

/// Whether the matrices fit, and cost less than the strides that they save and not far more than those made so far.
fn pays(backward: &Backward, jumps: f64) -> bool {
    let chain = backward.chain;
    let states = (0..chain.states()).filter(|&state| chain.is_timed(state)).count() as f64;
    let matrices = if backward.income.is_some() { 2.0 } else { 1.0 };
    let (levels, stride_work) = (matrices * (jumps.log2() + 2.0), 12.0 * chain.size() as f64 + 300.0);
    let work = states * (10.0 * chain.size() as f64 + levels * states * (40.0 + 0.08 * states));
    work < stride_work * jumps.min(16.0 * backward.calm)
        && 8.0 * levels * states * states < backward.search.budget.memory as f64 / 2.0
}
