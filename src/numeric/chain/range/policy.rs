//! Policy iteration (Howard) within one strongly connected part of a chain.
//!
//! In a reliable system two options' values may agree to fifteen digits and still differ by much in the end, because
//! the choice is made so often. So options are compared by what happens until the next return to a much-visited state,
//! the anchor, where the difference is plain. Options that still tie may lie on a loop that avoids the anchor, so
//! those are compared once more, by their contrasts.

use super::Search;
use super::contrast::{self, Contrasts};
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

/// What a round has made of the policy.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Changed,
    /// No option leads, but not all are beaten.
    Tied,
    Best,
}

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

    /// The chain under the policy, with these targets for its entries. Instant states take a nominal hour.
    fn under_policy(&self, target: impl Fn(usize) -> usize) -> Chain {
        let mut chain = Chain::default();
        for state in 0..self.chain.states() {
            chain.push(
                StateKind::Timed,
                self.taken(state).map(|entry| (target(entry) as u32, self.chain.weights[entry])),
            );
        }
        chain
    }

    /// The chain under the policy, in which entering `anchor` counts as leaving.
    fn fixed(&self, anchor: usize) -> Chain {
        self.under_policy(|entry| Some(self.chain.targets[entry] as usize).filter(|&to| to != anchor).unwrap_or(0))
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

    /// Takes each option that leads by more than a tie. `compare` gives by how much more one entry is worth than
    /// another, and the size of the terms of that.
    fn improve(&mut self, compare: impl Fn(&Self, usize, usize) -> (f64, f64)) -> Verdict {
        let mut verdict = Verdict::Best;
        for choice in (0..self.chain.states()).filter(|&state| self.chain.kinds[state] == StateKind::Choice) {
            for entry in self.chain.entries(choice) {
                let (excess, size) = compare(self, entry, self.policy[choice]);
                let (lead, tie) = (self.search.lead(excess, 0.0), 2.0 * self.search.tie(size));
                if lead > tie {
                    (self.policy[choice], verdict) = (entry, Verdict::Changed);
                } else if lead > -tie && entry != self.policy[choice] && verdict == Verdict::Best {
                    verdict = Verdict::Tied;
                }
            }
        }
        verdict
    }

    /// `value` gives an entry's value in several ways, each up to a constant of its own; the most accurate decides.
    fn improve_by_values<const WAYS: usize>(&mut self, value: impl Fn(&Self, usize) -> [Difference; WAYS]) -> Verdict {
        self.improve(|part, new, old| {
            let ways = value(part, new).into_iter().zip(value(part, old));
            let ways = ways.map(|(new, old)| ((new.0 + old.1) - (old.0 + new.1), new.0 + new.1 + old.0 + old.1));
            ways.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default()
        })
    }

    /// Looks into ties, if the part is small enough. Earning ends at `root`, or outside with the value there.
    fn improve_by_contrasts(&mut self, root: usize, mut earned: Vec<[f64; 2]>) -> Solved<Verdict> {
        // Each value outside gets a state in which it is earned.
        let mut outside: Vec<f64> = self.beyond.iter().copied().filter(|&value| value > 0.0).collect();
        outside.sort_unstable_by(f64::total_cmp);
        outside.dedup();
        let (first, states) = (self.chain.states(), self.chain.states() + outside.len());
        if states > contrast::MOST_STATES {
            return Ok(Verdict::Tied);
        }
        let target = |part: &Self, entry: usize| match part.chain.targets[entry] as usize {
            0 => outside.binary_search_by(|value| value.total_cmp(&part.beyond[entry])).map_or(0, |at| first + at),
            state if state == root => 0,
            state => state,
        };
        let mut chain = self.under_policy(|entry| target(self, entry));
        outside.iter().for_each(|_| chain.push(StateKind::Timed, [(0, 1.0)]));
        earned.extend(outside.iter().map(|&value| [value; 2]));
        let Contrasts { net, size } = Contrasts::new(&chain, earned, self.search.budget)?;
        Ok(self.improve(|part, new, old| {
            let (new, old) = (target(part, new), target(part, old));
            (net[new][old], size[new][old])
        }))
    }

    /// Begins a round.
    fn watch(&self, round: u64) -> Solved<()> {
        if round == MOST_ROUNDS {
            return Err(Stop::imprecise("the search for the best and worst orders did not converge"));
        }
        self.search.budget.tick(SOLVING, round)
    }

    /// The best long-run average of `reward`, in a part that is never left.
    pub fn best_average(mut self, reward: &[f64]) -> Solved<f64> {
        let Search { precision, budget, .. } = self.search;
        let rates = [
            self.per_state(|state| reward[self.members[state - 1] as usize], |_| 0.0),
            self.per_state(|_| 1.0, |_| 0.0),
        ];
        // Averages are compared by how far they are from `usual`, the reward where most time is spent.
        let (mut round, mut usual) = (0, 0.0);
        loop {
            self.watch(round)?;
            let fixed = self.fixed(0);
            let structure = Structure::new(&fixed);
            let shares = structure.fate(&vec![1.0; fixed.states()], precision, budget)?;
            let closed =
                structure.components.iter().filter(|class| class[0] != 0 && structure.recurrent[class[0] as usize]);
            let mean = |class: &[u32], of: &dyn Fn(f64) -> f64| {
                let times = class.iter().map(|&s| (shares[s as usize] * rates[1][s as usize], rates[0][s as usize]));
                times.clone().map(|(time, reward)| time * of(reward)).sum::<f64>() / times.map(|it| it.0).sum::<f64>()
            };
            let class = self.search.best(closed.map(|class| (class, mean(class, &|reward| reward - usual)))).0;
            let most = |pace: &[f64]| {
                class[greatest(&Vec::from_iter(class.iter().map(|&s| shares[s as usize] * pace[s as usize])))] as usize
            };
            let (anchor, root, average) = (most(&fixed.exits()), most(&rates[1]), mean(class, &|reward| reward));
            usual = rates[0][root];
            self.route_to(anchor);
            let until = earnings(&self.fixed(anchor), &rates, precision, budget)?;
            let mut verdict = self.improve_by_values(|part, entry| match part.chain.targets[entry] as usize {
                state if state == anchor => [Difference(0.0, 0.0)],
                state => [Difference(until[0][state], average * until[1][state])],
            });
            if verdict == Verdict::Tied {
                let (shift, spread) = (mean(class, &|it| it - usual), mean(class, &|it| (it - usual).abs()));
                let net = |(&reward, &time): (&f64, &f64)| {
                    [time * ((reward - usual) - shift), time * ((reward - usual).abs() + spread)]
                };
                verdict = self.improve_by_contrasts(root, rates[0].iter().zip(&rates[1]).map(net).collect())?;
            }
            if verdict != Verdict::Changed {
                return Ok(average);
            }
            round += 1;
        }
    }

    /// For each member, the best sum of `pay` for each hour and the value where the part is left, as it must be.
    pub fn best_totals(mut self, pay: f64) -> Solved<Vec<f64>> {
        let Search { precision, budget, .. } = self.search;
        self.route_to(0);
        let mut round = 0;
        loop {
            self.watch(round)?;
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
            let mut verdict = self.improve_by_values(|part, entry| match part.chain.targets[entry] as usize {
                0 => [Difference(part.beyond[entry], 0.0), Difference(part.beyond[entry], at_anchor)],
                state if state == anchor => [Difference(at_anchor, 0.0), Difference(0.0, 0.0)],
                state => [Difference(total(state), 0.0), Difference(earned[state], leaves[state] * at_anchor)],
            });
            if verdict == Verdict::Tied {
                let paid = self.per_state(|_| pay, |_| 0.0).into_iter().map(|pay| [pay; 2]).collect();
                verdict = self.improve_by_contrasts(0, paid)?;
            }
            if verdict != Verdict::Changed {
                return Ok((1..fixed.states()).map(total).collect());
            }
            round += 1;
        }
    }
}
