//! The shape of a chain: strongly connected components (Tarjan, without recursion) and predecessors.

use std::collections::VecDeque;

use super::Chain;

/// The strongly connected components that can be reached. Each comes after all that it leads to.
pub(super) struct Components {
    members: Vec<u32>,
    starts: Vec<u32>,
    /// The component of each state, or `Components::UNREACHED`.
    pub of: Vec<u32>,
}

impl Components {
    pub const UNREACHED: u32 = u32::MAX;

    /// Of the whole chain.
    pub fn whole(chain: &Chain) -> Self {
        let states = chain.states() as u32;
        let leads_back = (1..states).all(|state| chain.successors(state as usize).iter().any(|&next| next < state));
        if leads_back && numbered_as_found(chain) {
            return Components { members: (0..states).collect(), starts: vec![0, states], of: vec![0; chain.states()] };
        }
        Self::new(chain, 0..states, |_, _| true)
    }

    /// Of what `roots` reach by the transitions that pass `keep(source, target)`.
    pub fn new(chain: &Chain, roots: impl IntoIterator<Item = u32>, keep: impl Fn(usize, usize) -> bool) -> Self {
        const NEW: u32 = 0;
        const DONE: u32 = u32::MAX;
        let mut found = Components { members: Vec::new(), starts: vec![0], of: vec![Self::UNREACHED; chain.states()] };
        // A state's rank is its place on `open`, counted from 1.
        let mut rank = vec![NEW; chain.states()];
        let mut open: Vec<u32> = Vec::new();
        // (state, lowest rank that it reaches, next transition)
        let mut path: Vec<(u32, u32, usize)> = Vec::new();
        for root in roots {
            let mut entering = (rank[root as usize] == NEW).then_some(root);
            loop {
                if let Some(state) = entering.take() {
                    open.push(state);
                    rank[state as usize] = open.len() as u32;
                    path.push((state, open.len() as u32, chain.starts[state as usize]));
                }
                let Some((state, low, cursor)) = path.last_mut() else { break };
                let (state, end) = (*state as usize, chain.starts[*state as usize + 1]);
                while *cursor < end && entering.is_none() {
                    let next = chain.targets[*cursor];
                    *cursor += 1;
                    match rank[next as usize] {
                        _ if !keep(state, next as usize) => {}
                        NEW => entering = Some(next),
                        seen => *low = seen.min(*low),
                    }
                }
                if entering.is_some() {
                    continue;
                }
                let low = *low;
                path.pop();
                if low == rank[state] {
                    let members = &mut open[low as usize - 1..];
                    members.iter().for_each(|&member| rank[member as usize] = DONE);
                    found.add(members);
                    open.truncate(low as usize - 1);
                } else if let Some(parent) = path.last_mut() {
                    parent.1 = parent.1.min(low);
                }
            }
        }
        found
    }

    fn add(&mut self, members: &mut [u32]) {
        members.sort_unstable();
        let index = self.count() as u32;
        members.iter().for_each(|&member| self.of[member as usize] = index);
        self.members.extend_from_slice(members);
        self.starts.push(self.members.len() as u32);
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The members of each component, in rising order.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = &[u32]> {
        self.starts.windows(2).map(|range| &self.members[range[0] as usize..range[1] as usize])
    }

    /// If there is no cycle but self-loops, the states, each after its successors.
    pub fn into_order(self) -> Option<Vec<u32>> {
        (self.count() == self.members.len()).then_some(self.members)
    }

    /// Whether no transition leaves the component with these members.
    pub fn is_closed(&self, chain: &Chain, members: &[u32]) -> bool {
        let own = self.of[members[0] as usize];
        members.len() == chain.states()
            || members.iter().flat_map(|&state| chain.successors(state as usize)).all(|&t| self.of[t as usize] == own)
    }
}

/// Whether the chain starts in state 0 and each other state has an earlier predecessor, so that all are reachable.
pub(super) fn numbered_as_found(chain: &Chain) -> bool {
    let mut found = vec![false; chain.states()];
    found[0] = chain.initial == 0;
    (0..chain.states()).all(|state| {
        let reached = found[state];
        chain.successors(state).iter().for_each(|&next| found[next as usize] = true);
        reached
    })
}

/// The most steps that it takes, within any component, from its first member to another.
pub(super) fn depth(chain: &Chain, components: &Components) -> u32 {
    let mut steps = vec![None; chain.states()];
    let mut queue: VecDeque<(u32, u32)> = components.iter().map(|members| (members[0], 0)).collect();
    queue.iter().for_each(|&(state, _)| steps[state as usize] = Some(0));
    while let Some((state, taken)) = queue.pop_front() {
        for &next in chain.successors(state as usize) {
            if steps[next as usize].is_none() && components.of[next as usize] == components.of[state as usize] {
                steps[next as usize] = Some(taken + 1);
                queue.push_back((next, taken + 1));
            }
        }
    }
    steps.into_iter().flatten().max().unwrap_or(0)
}

/// The sources of the transitions into each state.
pub(super) struct Predecessors {
    starts: Vec<usize>,
    sources: Vec<u32>,
}

impl Predecessors {
    pub fn new(chain: &Chain) -> Self {
        let mut starts = vec![0; chain.states() + 1];
        chain.targets.iter().for_each(|&target| starts[target as usize] += 1);
        for state in 0..chain.states() {
            starts[state + 1] += starts[state];
        }
        let mut sources = vec![0; chain.targets.len()];
        for state in 0..chain.states() {
            for &target in chain.successors(state) {
                starts[target as usize] -= 1;
                sources[starts[target as usize]] = state as u32;
            }
        }
        Predecessors { starts, sources }
    }

    /// Extends `marked` backwards, breadth first, to each source that `joins(source, marked target)` accepts.
    pub fn spread(&self, marked: &mut [bool], mut joins: impl FnMut(usize, usize) -> bool) {
        let mut queue: VecDeque<usize> = (0..marked.len()).filter(|&state| marked[state]).collect();
        while let Some(target) = queue.pop_front() {
            for &source in &self.sources[self.starts[target]..self.starts[target + 1]] {
                if !marked[source as usize] && joins(source as usize, target) {
                    marked[source as usize] = true;
                    queue.push_back(source as usize);
                }
            }
        }
    }
}
