//! The best mean time to a goal, and the best long-run value (de Alfaro; Guck and others).
//!
//! Both come down to the best total that is earned on the way to a final state, one component after another.

use super::Search;
use super::policy::Part;
use crate::budget::Solved;
use crate::numeric::chain::graph::{Components, Predecessors};
use crate::numeric::chain::{Chain, SOLVING, StateKind};

impl Search<'_> {
    pub(super) fn mean_time(self, chain: &Chain, goal: &[bool]) -> Solved<f64> {
        let chain = &stopped(chain, goal);
        let predecessors = Predecessors::new(chain);
        let endless =
            if self.sign > 0.0 { may_miss(chain, &predecessors, goal) } else { must_miss(chain, &predecessors, goal) };
        let finals = endless.iter().map(|&endless| if endless { f64::INFINITY } else { 0.0 }).collect();
        Ok(self.totals(&stopped(chain, &endless), 1.0, finals)?[0])
    }

    /// The best long-run average of `reward`, from each state.
    ///
    /// An end component is a set of states in which the choices can keep the chain. Each becomes a single choice,
    /// between staying there for its best average and each way out.
    pub(super) fn long_run(self, chain: &Chain, reward: &[f64]) -> Solved<Vec<f64>> {
        let ends = end_components(chain);
        let states = chain.states() as u32;
        let (mut collapsed, mut finals) = (Chain::default(), reward.to_vec());
        for (state, &end) in ends.of.iter().enumerate() {
            match end {
                Components::UNREACHED => collapsed.push(chain.kinds[state], chain.row(state)),
                end => collapsed.push(StateKind::Chance, [(states + 2 * end, 1.0)]),
            }
        }
        for members in ends.iter() {
            let stay = collapsed.states() as u32 + 1;
            let successors = members.iter().flat_map(|&state| chain.successors(state as usize)).copied();
            let ways_out = successors.filter(|&next| ends.of[next as usize] != ends.of[members[0] as usize]);
            collapsed.push(StateKind::Choice, ways_out.chain([stay]).map(|next| (next, 1.0)));
            collapsed.push(StateKind::Timed, []);
            finals.extend([0.0, Part::new(self, chain, members, |_| None).best_average(reward)?]);
        }
        let mut values = self.totals(&collapsed, 0.0, finals)?;
        values.truncate(chain.states());
        Ok(values)
    }

    /// From each state, the best sum of `pay` for each hour and the value of the absorbing state reached in the end.
    fn totals(self, chain: &Chain, pay: f64, mut values: Vec<f64>) -> Solved<Vec<f64>> {
        for members in Components::whole(chain).iter() {
            let &[state] = members else {
                let outside = |state: usize| Some(values[state]).filter(|value| value.is_finite());
                let found = Part::new(self, chain, members, outside).best_totals(pay)?;
                members.iter().zip(found).for_each(|(&state, value)| values[state as usize] = value);
                continue;
            };
            let state = state as usize;
            let row = || chain.row(state).map(|(next, weight)| (weight, values[next as usize]));
            values[state] = match chain.kinds[state] {
                _ if chain.successors(state).is_empty() => values[state],
                StateKind::Choice => self.best(row()).1,
                kind => {
                    let earned = if kind == StateKind::Timed { pay } else { 0.0 };
                    (earned + row().map(|(weight, value)| weight * value).sum::<f64>())
                        / row().map(|entry| entry.0).sum::<f64>()
                }
            };
        }
        self.budget.tick(SOLVING, 0)?;
        Ok(values)
    }
}

/// The chain with these states made absorbing.
fn stopped(chain: &Chain, stops: &[bool]) -> Chain {
    let mut stopped = Chain::default();
    for (state, &stops) in stops.iter().enumerate() {
        stopped.push(if stops { StateKind::Timed } else { chain.kinds[state] }, chain.row(state).filter(|_| !stops));
    }
    stopped
}

/// Extends `marked` to the states that have a chance of reaching it whatever is chosen.
fn attract(chain: &Chain, predecessors: &Predecessors, marked: &mut [bool]) {
    let mut options: Vec<usize> = (0..chain.states()).map(|state| chain.successors(state).len()).collect();
    predecessors.spread(marked, |source, _| {
        options[source] -= 1;
        chain.kinds[source] != StateKind::Choice || options[source] == 0
    });
}

fn complement(set: &[bool]) -> Vec<bool> {
    set.iter().map(|member| !member).collect()
}

/// The states from which some choices have a chance of never reaching the goal.
fn may_miss(chain: &Chain, predecessors: &Predecessors, goal: &[bool]) -> Vec<bool> {
    let mut exposed = goal.to_vec();
    attract(chain, predecessors, &mut exposed);
    let mut missing = complement(&exposed);
    predecessors.spread(&mut missing, |_, _| true);
    missing
}

/// The states from which all choices have.
fn must_miss(chain: &Chain, predecessors: &Predecessors, goal: &[bool]) -> Vec<bool> {
    let mut missing = vec![false; chain.states()];
    loop {
        let mut reaching = goal.to_vec();
        predecessors.spread(&mut reaching, |source, _| !missing[source]);
        if complement(&reaching) == missing {
            return missing;
        }
        missing = complement(&reaching);
        attract(chain, predecessors, &mut missing);
    }
}

/// The maximal end components, but for absorbing states.
fn end_components(chain: &Chain) -> Components {
    let predecessors = Predecessors::new(chain);
    let mut outside = vec![false; chain.states()];
    loop {
        let roots = (0..chain.states() as u32).filter(|&state| !outside[state as usize]);
        let components = Components::new(chain, roots, |_, target| !outside[target]);
        let mut changed = false;
        for (state, outside) in outside.iter_mut().enumerate().filter(|entry| !*entry.1) {
            let successors = chain.successors(state);
            let within =
                successors.iter().filter(|&&next| components.of[next as usize] == components.of[state]).count();
            *outside = within == 0 || (within < successors.len() && chain.kinds[state] != StateKind::Choice);
            changed |= *outside;
        }
        if !changed {
            return components;
        }
        attract(chain, &predecessors, &mut outside);
    }
}
