//! Policy iteration (Howard) within one strongly connected part of a chain.
//!
//! In a reliable system two options' values may agree to fifteen digits and still differ by much in the end, because
//! the choice is made so often. So options are compared by what happens until the next return to a much-visited state,
//! the anchor, where the difference is plain.

use super::Search;
use crate::budget::{Solved, Stop};
use crate::numeric::chain::dense::greatest;
use crate::numeric::chain::graph::Predecessors;
use crate::numeric::chain::steady::{Structure, earnings};
use crate::numeric::chain::{Chain, SOLVING, StateKind};

const MOST_ROUNDS: u64 = 1000;

/// State 0 stands for all that is outside, and the members follow.
pub(super) struct Part<'a> {
    search: Search<'a>,
    members: &'a [u32],
    chain: Chain,
    /// For each entry that leads outside, the value there.
    beyond: Vec<f64>,
    /// For each choice, the entry that it takes.
    policy: Vec<usize>,
}

/// A value as a difference, which is only as accurate as its parts are small.
#[derive(Clone, Copy)]
struct Difference(f64, f64);

impl<'a> Part<'a> {
    /// An option is left out if it leads to a state that `outside` has no value for.
    pub fn new(search: Search<'a>, whole: &Chain, members: &'a [u32], outside: impl Fn(usize) -> Option<f64>) -> Self {
        let (mut chain, mut beyond) = (Chain::default(), Vec::new());
        chain.push(StateKind::Timed, []);
        for &state in members {
            let row = whole.row(state as usize).filter_map(|(target, weight)| {
                let inside = members.binary_search(&target).ok();
                beyond.push(if inside.is_some() { 0.0 } else { outside(target as usize)? });
                Some((inside.map_or(0, |place| place as u32 + 1), weight))
            });
            chain.push(whole.kinds[state as usize], row);
        }
        Part { search, members, policy: chain.starts.clone(), chain, beyond }
    }

    /// The entries of a row under the policy.
    fn taken(&self, state: usize) -> std::ops::Range<usize> {
        match self.chain.kinds[state] {
            StateKind::Choice => self.policy[state]..self.policy[state] + 1,
            _ => self.chain.entries(state),
        }
    }

    /// The chain under the policy, in which entering `anchor` counts as leaving. Instant states take a nominal hour.
    fn fixed(&self, anchor: usize) -> Chain {
        let mut fixed = Chain::default();
        for state in 0..self.chain.states() {
            let entry = |entry: usize| (self.chain.targets[entry], self.chain.weights[entry]);
            let row =
                self.taken(state).map(entry).map(|(to, weight)| (if to as usize == anchor { 0 } else { to }, weight));
            fixed.push(StateKind::Timed, row);
        }
        fixed
    }

    /// Changes as few choices as will give every state a way to `goal`.
    fn route_to(&mut self, goal: usize) {
        let mut routed = vec![false; self.chain.states()];
        routed[goal] = true;
        Predecessors::new(&self.fixed(0)).spread(&mut routed, |_, _| true);
        Predecessors::new(&self.chain).spread(&mut routed, |source, target| {
            let leads_on = |&entry: &usize| self.chain.targets[entry] as usize == target;
            self.policy[source] = self.chain.entries(source).find(leads_on).expect("a predecessor has a way here");
            true
        });
    }

    /// Something for each state, summed over its entries under the policy.
    fn per_state(&self, base: impl Fn(usize) -> f64, per_rate: impl Fn(usize) -> f64) -> Vec<f64> {
        let flow = |state| self.taken(state).map(|entry| self.chain.weights[entry] * per_rate(entry)).sum::<f64>();
        let own = |state| if state > 0 && self.chain.is_timed(state) { base(state) } else { 0.0 };
        (0..self.chain.states()).map(|state| own(state) + flow(state)).collect()
    }

    /// Takes each option that leads by more than a tie, and says whether there was one. `value` gives an entry's value
    /// in several ways, each up to a constant of its own; the most accurate decides.
    fn improve<const WAYS: usize>(
        &mut self,
        round: u64,
        value: impl Fn(&Self, usize) -> [Difference; WAYS],
    ) -> Solved<bool> {
        self.search.budget.tick(SOLVING, round)?;
        if round == MOST_ROUNDS {
            return Err(Stop::imprecise("the search for the best and worst orders did not converge"));
        }
        let mut changed = false;
        for choice in (0..self.chain.states()).filter(|&state| self.chain.kinds[state] == StateKind::Choice) {
            for entry in self.chain.entries(choice) {
                let ways = value(self, entry).into_iter().zip(value(self, self.policy[choice]));
                let leads = ways
                    .map(|(new, old)| (self.search.lead(new.0 + old.1, old.0 + new.1), new.0 + new.1 + old.0 + old.1));
                if leads
                    .min_by(|a, b| a.1.total_cmp(&b.1))
                    .is_some_and(|(lead, size)| lead > 2.0 * self.search.tie(size))
                {
                    self.policy[choice] = entry;
                    changed = true;
                }
            }
        }
        Ok(changed)
    }

    /// The best long-run average of `reward`, in a part that is never left.
    pub fn best_average(mut self, reward: &[f64]) -> Solved<f64> {
        let Search { precision, budget, .. } = self.search;
        let rates = [
            self.per_state(|state| reward[self.members[state - 1] as usize], |_| 0.0),
            self.per_state(|_| 1.0, |_| 0.0),
        ];
        let mut round = 0;
        loop {
            let fixed = self.fixed(0);
            let structure = Structure::new(&fixed);
            let shares = structure.fate(&vec![1.0; fixed.states()], precision, budget)?;
            let closed =
                structure.components.iter().filter(|class| class[0] != 0 && structure.recurrent[class[0] as usize]);
            let mean = |class: &[u32], rates: &[f64]| {
                class.iter().map(|&s| shares[s as usize] * rates[s as usize]).sum::<f64>()
            };
            let (class, average) =
                self.search.best(closed.map(|class| (class, mean(class, &rates[0]) / mean(class, &rates[1]))));
            let exits = fixed.exits();
            let visits: Vec<f64> = class.iter().map(|&state| shares[state as usize] * exits[state as usize]).collect();
            let anchor = class[greatest(&visits)] as usize;
            self.route_to(anchor);
            let until = earnings(&self.fixed(anchor), &rates, precision, budget)?;
            let bias = |part: &Self, entry: usize| match part.chain.targets[entry] as usize {
                state if state == anchor => [Difference(0.0, 0.0)],
                state => [Difference(until[0][state], average * until[1][state])],
            };
            round += 1;
            if !self.improve(round, bias)? {
                return Ok(average);
            }
        }
    }

    /// For each member, the best sum of `pay` for each hour and the value where the part is left, as it must be.
    pub fn best_totals(mut self, pay: f64) -> Solved<Vec<f64>> {
        let Search { precision, budget, .. } = self.search;
        self.route_to(0);
        let mut round = 0;
        loop {
            let fixed = self.fixed(0);
            let times = Structure::new(&fixed).fate(&vec![1.0; fixed.states()], precision, budget)?;
            let anchor = greatest(&times.iter().zip(fixed.exits()).map(|(time, exit)| time * exit).collect::<Vec<_>>());
            let into =
                |state: usize| self.per_state(|_| 0.0, |entry| f64::from(self.chain.targets[entry] as usize == state));
            let rates = [self.per_state(|_| pay, |entry| self.beyond[entry]), into(0), into(anchor)];
            let until = earnings(&self.fixed(anchor), &rates, precision, budget)?;
            let (earned, leaves, returns) = (&until[0], &until[1], &until[2]);
            let at_anchor = earned[anchor] / leaves[anchor];
            if !at_anchor.is_finite() {
                return Err(Stop::imprecise("the chain stays in some states for more than 1e300 hours"));
            }
            let total = |state: usize| earned[state] + returns[state] * at_anchor;
            let value = |part: &Self, entry: usize| match part.chain.targets[entry] as usize {
                0 => [Difference(part.beyond[entry], 0.0), Difference(part.beyond[entry], at_anchor)],
                state if state == anchor => [Difference(at_anchor, 0.0), Difference(0.0, 0.0)],
                state => [Difference(total(state), 0.0), Difference(earned[state], leaves[state] * at_anchor)],
            };
            round += 1;
            if !self.improve(round, value)? {
                return Ok((1..fixed.states()).map(total).collect());
            }
        }
    }
}
