//! Lower bounds on failure distance from a tree's modules, updated as failures are added.
//!
//! The definition is equations (6) to (8) of Suñé and Carrasco, and the updating their section III-C. Modules are found
//! as by Dutuit and Rauzy, with all the inputs on one class visited together.

use super::deeper;
use super::tree::{Gate, Part, Tree};
use crate::ir::Adjacency;

/// How a gate's distance follows from its inputs'.
#[derive(Clone)]
enum Rule {
    /// So many failures among its parts.
    Count(u32, Vec<Part>),
    Least(Vec<u32>),
    /// The paper's sets A, B and C.
    All {
        private: Vec<u32>,
        separate: Vec<u32>,
        tangled: Vec<u32>,
    },
    /// No failure serves two of the inputs `separate`.
    AtLeast {
        needed: usize,
        separate: Vec<u32>,
        tangled: Vec<u32>,
    },
}

#[derive(Clone)]
pub(super) struct Estimator {
    rules: Vec<Rule>,
    /// The gates that take the least of their inputs, and then all others, that each gate feeds.
    least_users: Adjacency,
    other_users: Adjacency,
    /// The counting gates over each part.
    readers: Adjacency,
    root: usize,
    /// Right for a counting gate, and for others where it is below the limit in force.
    distances: Vec<u32>,
    /// Gates with their earlier distances.
    trail: Vec<(u32, u32)>,
    /// Gates whose change has yet to be passed on, and gates to work out again.
    changed: Vec<u32>,
    stale: Vec<u32>,
    is_stale: Vec<bool>,
    sorted: Vec<u32>,
    /// For [`Estimator::shortening`], a word of parts for each gate.
    masks: Vec<u64>,
}

/// When a search first and last meets each gate and then each part, and when it leaves each gate.
struct Visits {
    clock: u32,
    spans: Vec<[u32; 2]>,
    left: Vec<u32>,
}

fn successors(tree: &Tree, gate: usize) -> impl Iterator<Item = usize> {
    let parts = if let Gate::Count(_, parts) = &tree.gates[gate] { &parts[..] } else { &[] };
    let inputs = tree.gates[gate].inputs().iter().map(|&input| input as usize);
    inputs.chain(parts.iter().map(|&part| tree.gates.len() + part as usize))
}

impl Visits {
    fn visit(&mut self, tree: &Tree, vertex: usize) {
        self.clock += 1;
        self.spans[vertex][1] = self.clock;
        if self.spans[vertex][0] == 0 {
            self.spans[vertex][0] = self.clock;
            if vertex < tree.gates.len() {
                deeper(|| successors(tree, vertex).for_each(|next| self.visit(tree, next)));
                self.left[vertex] = self.clock;
            }
        }
    }
}

/// For each gate beneath the root, whether all that is beneath it is reached only through it.
fn modules(tree: &Tree) -> Vec<bool> {
    let gates = tree.gates.len();
    let mut visits = Visits { clock: 0, spans: vec![[0; 2]; gates + tree.sizes.len()], left: vec![0; gates] };
    visits.visit(tree, tree.root as usize);
    let Visits { mut spans, left, .. } = visits;
    let is_module = |gate: usize| {
        let widen = |[first, last]: [u32; 2], next: usize| [first.min(spans[next][0]), last.max(spans[next][1])];
        let ([first, last], own) = (successors(tree, gate).fold([u32::MAX, 0], widen), spans[gate]);
        spans[gate] = [first.min(own[0]), last.max(own[1])];
        first > own[0] && last <= left[gate]
    };
    (0..gates).map(is_module).collect()
}

fn rule(tree: &Tree, gate: &Gate, is_module: &[bool], fanout: &[u32]) -> Rule {
    let (mut private, mut separate, mut tangled, mut classes) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for run in gate.inputs().chunk_by(|a, b| a == b) {
        let input = run[0] as usize;
        match &tree.gates[input] {
            _ if run.len() > 1 => tangled.extend(run),
            _ if is_module[input] && fanout[input] == 1 => private.push(run[0]),
            _ if is_module[input] => separate.push(run[0]),
            Gate::Count(needed, parts) if parts.len() == 1 => classes.push((parts[0], u32::MAX - needed, run[0])),
            _ => tangled.push(run[0]),
        }
    }
    classes.sort_unstable();
    for related in classes.chunk_by(|a, b| a.0 == b.0) {
        separate.push(related[0].2);
        tangled.extend(related[1..].iter().map(|it| it.2));
    }
    match *gate {
        Gate::Count(needed, ref parts) => Rule::Count(needed, parts.clone()),
        Gate::Any(ref inputs) => Rule::Least(inputs.clone()),
        Gate::All(_) => Rule::All { private, separate, tangled },
        Gate::AtLeast(needed, _) => {
            Rule::AtLeast { needed: needed as usize, separate: [private, separate].concat(), tangled }
        }
    }
}

#[inline]
fn sum(distances: &[u32], inputs: &[u32]) -> u32 {
    inputs.iter().fold(0, |sum, &input| sum.saturating_add(distances[input as usize]))
}

impl Estimator {
    pub fn new(tree: &Tree) -> Self {
        let (gates, used) = (tree.gates.len(), tree.in_use());
        let in_use = || (0..).zip(&tree.gates).filter(|&(index, _)| used[index as usize]);
        let edges = || in_use().flat_map(|(index, gate)| gate.inputs().iter().map(move |&input| (input, index)));
        let takes_least = |&(_, user): &(u32, u32)| matches!(tree.gates[user as usize], Gate::Any(_));
        let reads = in_use().flat_map(|(index, gate)| {
            let parts = if let Gate::Count(_, parts) = gate { &parts[..] } else { &[] };
            parts.iter().map(move |&part| (part, index))
        });
        let (is_module, mut fanout) = (modules(tree), vec![0; gates]);
        edges().for_each(|(input, _)| fanout[input as usize] += 1);
        let rule_if_used = |(gate, &used): (&Gate, &bool)| {
            if used { rule(tree, gate, &is_module, &fanout) } else { Rule::Least(Vec::new()) }
        };
        let mut estimator = Estimator {
            rules: tree.gates.iter().zip(&used).map(rule_if_used).collect(),
            least_users: Adjacency::new(gates, edges().filter(takes_least)),
            other_users: Adjacency::new(gates, edges().filter(|edge| !takes_least(edge))),
            readers: Adjacency::new(tree.sizes.len(), reads),
            root: tree.root as usize,
            distances: vec![0; gates],
            trail: Vec::new(),
            changed: Vec::new(),
            stale: Vec::new(),
            is_stale: vec![false; gates],
            sorted: Vec::new(),
            masks: vec![0; gates],
        };
        for gate in 0..gates {
            estimator.distances[gate] = estimator.work_out(gate);
        }
        estimator
    }

    /// The distance with the failures added so far, or the least limit used in adding them.
    #[inline]
    pub fn distance(&self) -> u32 {
        self.distances[self.root]
    }

    fn work_out(&mut self, gate: usize) -> u32 {
        let of = |&input: &u32| self.distances[input as usize];
        match &self.rules[gate] {
            Rule::Count(needed, _) => *needed,
            Rule::Least(inputs) => inputs.iter().map(of).min().unwrap_or(u32::MAX),
            Rule::All { private, separate, tangled } => {
                let rest = tangled.iter().fold(sum(&self.distances, separate), |most, input| most.max(of(input)));
                sum(&self.distances, private).saturating_add(rest)
            }
            Rule::AtLeast { needed, separate, tangled } => {
                self.sorted.clear();
                self.sorted.extend(separate.iter().map(of));
                let apart = needed.saturating_sub(tangled.len());
                if apart > 0 {
                    self.sorted.select_nth_unstable(apart - 1);
                }
                let total = self.sorted[..apart].iter().copied().fold(0, u32::saturating_add);
                self.sorted.extend(tangled.iter().map(of));
                total.max(*self.sorted.select_nth_unstable(needed - 1).1)
            }
        }
    }

    /// Adds failures, none beyond a part's size, and passes on only the distances that are below `limit`.
    pub fn add(&mut self, failures: &[(Part, u32)], limit: u32) {
        for &(part, count) in failures {
            for gate in self.readers.of(part as usize) {
                let distance = &mut self.distances[gate];
                self.trail.push((gate as u32, *distance));
                *distance = distance.saturating_sub(count);
                if *distance < limit {
                    self.changed.push(gate as u32);
                }
            }
        }
        loop {
            while let Some(gate) = self.changed.pop() {
                let distance = self.distances[gate as usize];
                for user in self.least_users.of(gate as usize) {
                    if distance < self.distances[user] {
                        self.trail.push((user as u32, std::mem::replace(&mut self.distances[user], distance)));
                        self.changed.push(user as u32);
                    }
                }
                for user in self.other_users.of(gate as usize) {
                    if self.distances[user] > distance && !std::mem::replace(&mut self.is_stale[user], true) {
                        self.stale.push(user as u32);
                    }
                }
            }
            let Some(gate) = self.stale.pop().map(|gate| gate as usize) else { return };
            self.is_stale[gate] = false;
            let distance = self.work_out(gate);
            if distance < self.distances[gate].min(limit) {
                self.trail.push((gate as u32, std::mem::replace(&mut self.distances[gate], distance)));
                self.changed.push(gate as u32);
            }
        }
    }

    /// Of the 64 parts from `64 * word` on, those of which one more failure shortens the distance.
    ///
    /// One pass does for all of them what [`Estimator::add`] does for one. The distance must be below the limit in
    /// force. If the tree has votes, other parts may be included.
    pub fn shortening(&mut self, word: u32) -> u64 {
        let (distances, masks, whole) = (&self.distances, &mut self.masks, self.distances[self.root]);
        for (gate, (rule, &distance)) in self.rules.iter().zip(distances).enumerate() {
            let of = |&input: &u32| distances[input as usize];
            let union = |inputs: &[u32]| inputs.iter().fold(0, |union, &input| union | masks[input as usize]);
            masks[gate] = match rule {
                _ if distance == 0 || distance > whole => 0,
                Rule::Count(_, parts) => {
                    parts.iter().fold(0, |mask, part| mask | u64::from(part / 64 == word) << (part % 64))
                }
                Rule::Least(inputs) => inputs.iter().fold(0, |union, input| {
                    union | masks[*input as usize] & 0u64.wrapping_sub(u64::from(of(input) == distance))
                }),
                Rule::All { private, separate, tangled } => {
                    let rest = distance.saturating_sub(sum(distances, private));
                    let start = if sum(distances, separate) == rest { union(separate) } else { u64::MAX };
                    let if_longest = |input: &u32| if of(input) == rest { masks[*input as usize] } else { u64::MAX };
                    union(private) | tangled.iter().fold(start, |common, input| common & if_longest(input))
                }
                Rule::AtLeast { separate, tangled, .. } => union(separate) | union(tangled),
            };
        }
        masks[self.root]
    }

    pub fn has_votes(&self) -> bool {
        self.rules.iter().any(|rule| matches!(rule, Rule::AtLeast { .. }))
    }

    /// A point to which [`Estimator::restore`] can go back. With no failures added it is 0.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for &(gate, distance) in self.trail[mark..].iter().rev() {
            self.distances[gate as usize] = distance;
        }
        self.trail.truncate(mark);
    }
}
