//! Rows over blocks of states, with rows that are equal up to rounding kept once.

use std::hash::Hasher;

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::numeric::chain::{Chain, StateKind};

/// Entries in rising order of target, without repeats.
pub(super) type Row = [(u32, f64)];

/// Two sums of the same rates in different orders differ by less than this.
const ROUNDING: f64 = 2e-14;

/// A set of tagged rows, each of which is a node that later rows may name.
#[derive(Default)]
pub(super) struct Table {
    pub nodes: Chain,
    tags: Vec<u32>,
    index: HashTable<(u32, u32)>,
}

impl Table {
    /// Starts with `blocks` timed nodes that have no rows and are never found again.
    pub fn with_blocks(blocks: usize) -> Self {
        let nodes = Chain { kinds: vec![StateKind::Timed; blocks], starts: vec![0; blocks + 1], ..Chain::default() };
        Table { nodes, tags: vec![0; blocks], index: HashTable::new() }
    }

    pub fn matches(&self, node: u32, kind: StateKind, tag: u32, row: &Row) -> bool {
        let node = node as usize;
        let close =
            |((target, a), &(other, b)): ((u32, f64), &(u32, f64))| target == other && (a - b).abs() <= ROUNDING * a;
        self.tags[node] == tag
            && self.nodes.kinds[node] == kind
            && self.nodes.successors(node).len() == row.len()
            && self.nodes.row(node).zip(row).all(close)
    }

    pub fn intern(&mut self, kind: StateKind, tag: u32, row: &Row) -> u32 {
        let widen = |hash: u32| u64::from(hash) * 0x1_0000_0001;
        let hash = hash(tag, row);
        let same = |&(other, node): &(u32, u32)| other == hash && self.matches(node, kind, tag, row);
        if let Some(&(_, node)) = self.index.find(widen(hash), same) {
            return node;
        }
        let node = self.tags.len() as u32;
        self.nodes.push(kind, row.iter().copied());
        self.tags.push(tag);
        self.index.insert_unique(widen(hash), (hash, node), |entry| widen(entry.0));
        node
    }
}

/// The 36 leading bits of a weight, cut at a point that round numbers do not lie on. Equal weights that do straddle a
/// cut are kept apart, which costs a state and no accuracy.
pub(super) fn rounded(weight: f64) -> u64 {
    (weight.to_bits() + 0x0b50_4f33) >> 28
}

fn hash(tag: u32, row: &Row) -> u32 {
    let mut hasher = FxHasher::default();
    hasher.write_u32(tag);
    for &(target, weight) in row {
        hasher.write_u64(rounded(weight) | u64::from(target) << 36);
    }
    hasher.finish() as u32
}

/// Turns the rows of states into rows over nodes.
pub(super) struct Folder<'a> {
    chain: &'a Chain,
    pub table: Table,
    /// The node of each state that has one yet.
    pub node: Vec<u32>,
    sums: Vec<f64>,
    row: Vec<(u32, f64)>,
}

impl<'a> Folder<'a> {
    pub fn new(chain: &'a Chain, table: Table, node: Vec<u32>) -> Self {
        Folder { chain, table, node, sums: Vec::new(), row: Vec::new() }
    }

    /// Sums a row by node, looking through the nodes of kind `through` and leaving out the node `own`.
    fn fold(&mut self, state: usize, through: StateKind, own: Option<u32>) {
        let nodes = &self.table.nodes;
        self.sums.resize(nodes.states(), 0.0);
        self.row.clear();
        let mut add = |node: u32, weight: f64| {
            if Some(node) != own && weight > 0.0 {
                if self.sums[node as usize] == 0.0 {
                    self.row.push((node, 0.0));
                }
                self.sums[node as usize] += weight;
            }
        };
        for (target, weight) in self.chain.row(state).filter(|entry| entry.0 as usize != state) {
            let node = self.node[target as usize];
            if nodes.kinds[node as usize] == through {
                nodes.row(node as usize).for_each(|(next, share)| add(next, weight * share));
            } else {
                add(node, weight);
            }
        }
        self.row.sort_unstable_by_key(|entry| entry.0);
        for (node, weight) in &mut self.row {
            *weight = std::mem::take(&mut self.sums[*node as usize]);
        }
    }

    /// The rates from a timed state to the timed and choice nodes other than its own.
    pub fn rates(&mut self, state: usize) -> &Row {
        self.fold(state, StateKind::Chance, Some(self.node[state]));
        &self.row
    }

    /// Gives a node to an instant state whose successors have theirs. With one way on, that is the successor's node.
    pub fn place_instant(&mut self, state: usize) {
        let kind = self.chain.kinds[state];
        self.fold(state, kind, None);
        if kind == StateKind::Choice {
            self.row.iter_mut().for_each(|option| option.1 = 1.0);
        }
        self.node[state] = match self.row[..] {
            [(only, _)] => only,
            _ => self.table.intern(kind, 0, &self.row),
        };
    }

    /// Gives a node to a timed state whose successors have theirs. It may join the newest of them, since a rate
    /// within a block does not count.
    pub fn place_timed(&mut self, state: usize, label: u32) {
        self.fold(state, StateKind::Chance, None);
        self.node[state] = match self.row.split_last() {
            Some((&(newest, _), rest)) if self.table.matches(newest, StateKind::Timed, label, rest) => newest,
            _ => self.table.intern(StateKind::Timed, label, &self.row),
        };
    }
}
