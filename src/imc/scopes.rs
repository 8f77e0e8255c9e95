//! The first half of the composition order: which members belong together.
//!
//! A member's scope is all that the observers can reach only through it: its subtree in the dominator tree of who
//! listens to whom. Scopes are composed from the inside out, so a shared event stays an input until all its readers
//! have been composed, and they never have to remember whether it has happened.

use super::network::{Member, Network};
use crate::ir::Adjacency;

const UNSEEN: u32 = u32::MAX;

/// The members that matter, each after those in its scope, and with the member in whose scope it lies next.
///
/// The outermost scope is that of one member more than there are.
pub(super) fn nest(network: &Network, observers: &[usize]) -> Vec<(usize, usize)> {
    let whole = network.members.len();
    let [listening, rivalry] = edges(network, observers);
    let mut search = Search {
        edges: Adjacency::new(whole + 1, listening.iter().copied()),
        order: Vec::new(),
        finished: vec![UNSEEN; whole + 1],
        parents: vec![usize::MAX; whole + 1],
    };
    search.run(whole, &Adjacency::new(whole + 1, rivalry.iter().copied()));
    let finished = |member: u32| search.finished[member as usize];
    let downward = listening.iter().filter(|&&(from, to)| finished(from) != UNSEEN && finished(from) > finished(to));
    let readers = Adjacency::new(whole + 1, downward.map(|&(from, to)| (to, from)));
    let mut tree = Tree::new(whole);
    for &member in search.order.iter().rev() {
        let dominator = readers.of(member).fold(search.parents[member], |a, b| tree.common_ancestor(a, b));
        tree.attach(member, dominator);
    }
    search.order.iter().map(|&member| (member, tree.parents[member])).collect()
}

/// Who listens to whom for a firing or a waking, and who only for a claim, which several members can make.
fn edges(network: &Network, observers: &[usize]) -> [Vec<(u32, u32)>; 2] {
    let said = |(index, member): (usize, &Member)| {
        let mut actions: Vec<_> = member.outputs.iter().flatten().map(|action| (action.0, index as u32)).collect();
        actions.sort_unstable();
        actions.dedup();
        actions
    };
    let spoken: Vec<(u32, u32)> = network.members.iter().enumerate().flat_map(said).collect();
    let speakers = Adjacency::new(network.action_count(), spoken.into_iter());
    let whole = network.members.len() as u32;
    let (mut listening, mut rivalry) = (Vec::from_iter(observers.iter().map(|&to| (whole, to as u32))), Vec::new());
    for (from, member) in (0..).zip(&network.members) {
        for action in network.heard_by(member) {
            let speakers = speakers.of(action.0 as usize);
            let list = if network.is_claim(action) { &mut rivalry } else { &mut listening };
            list.extend(speakers.map(|to| (from, to as u32)));
        }
    }
    [listening, rivalry]
}

/// A depth-first search.
struct Search {
    edges: Adjacency,
    /// Each member after all that it led to.
    order: Vec<usize>,
    finished: Vec<u32>,
    parents: Vec<usize>,
}

impl Search {
    /// Rivals that only claims lead to come last, in the scope of the whole.
    fn run(&mut self, whole: usize, rivalry: &Adjacency) {
        let (mut roots, mut checked): (Vec<usize>, _) = (self.edges.of(whole).collect(), 0);
        while !roots.is_empty() {
            roots.drain(..).for_each(|root| self.descend(root, whole));
            roots.extend(self.order[checked..].iter().flat_map(|&member| rivalry.of(member)));
            checked = self.order.len();
        }
    }

    fn descend(&mut self, root: usize, parent: usize) {
        if self.parents[root] != usize::MAX {
            return;
        }
        self.parents[root] = parent;
        let mut path = vec![(root, self.edges.of(root))];
        while let Some((member, successors)) = path.last_mut() {
            let member = *member;
            if let Some(next) = successors.find(|&next| self.parents[next] == usize::MAX) {
                self.parents[next] = member;
                path.push((next, self.edges.of(next)));
            } else {
                self.finished[member] = self.order.len() as u32;
                self.order.push(member);
                path.pop();
            }
        }
    }
}

/// A growing tree with Myers's skew-binary jumps, for common ancestors in logarithmic time.
struct Tree {
    parents: Vec<usize>,
    jumps: Vec<usize>,
    depths: Vec<u32>,
}

impl Tree {
    fn new(root: usize) -> Self {
        Tree { parents: vec![root; root + 1], jumps: vec![root; root + 1], depths: vec![0; root + 1] }
    }

    fn attach(&mut self, leaf: usize, parent: usize) {
        let (near, far) = (self.jumps[parent], self.jumps[self.jumps[parent]]);
        let is_even = self.depths[parent] - self.depths[near] == self.depths[near] - self.depths[far];
        self.parents[leaf] = parent;
        self.depths[leaf] = self.depths[parent] + 1;
        self.jumps[leaf] = if is_even { far } else { parent };
    }

    fn common_ancestor(&self, mut a: usize, mut b: usize) -> usize {
        while a != b {
            if self.depths[a] < self.depths[b] {
                std::mem::swap(&mut a, &mut b);
            }
            if self.depths[a] > self.depths[b] {
                a = if self.depths[self.jumps[a]] >= self.depths[b] { self.jumps[a] } else { self.parents[a] };
            } else {
                let next = if self.jumps[a] == self.jumps[b] { &self.parents } else { &self.jumps };
                (a, b) = (next[a], next[b]);
            }
        }
        a
    }
}
