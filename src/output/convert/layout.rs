//! Gives every declaration a name that the target format accepts, and picks the formulas that need one too.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Model, NodeId, Op};

/// How deeply formulas are nested before a part gets a name.
pub(super) const NESTING: u32 = 12;

/// Hands out distinct names.
pub(super) struct Namer {
    /// The nearest name that the format accepts.
    legal: fn(&str) -> String,
    /// Each name that is taken, with the last number that was put after it.
    taken: FxHashMap<String, usize>,
    /// The model's own names, which a made-up one must avoid.
    reserved: FxHashSet<String>,
}

impl Namer {
    pub fn name(&mut self, wanted: &str) -> String {
        let stem = (self.legal)(wanted);
        let is_own = stem == wanted;
        self.claim(stem, is_own)
    }

    pub fn invent(&mut self, wanted: &str) -> String {
        self.claim((self.legal)(wanted), false)
    }

    pub fn is_reserved(&self, name: &str) -> bool {
        self.reserved.contains(name)
    }

    fn claim(&mut self, stem: String, mut is_own: bool) -> String {
        let mut name = stem.clone();
        while self.taken.contains_key(&name) || !is_own && self.is_reserved(&name) {
            let count = self.taken.entry(stem.clone()).or_insert(1);
            *count += 1;
            (name, is_own) = (format!("{stem}_{count}"), false);
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

pub(super) struct Layout {
    pub namer: Namer,
    pub components: Vec<String>,
    /// By node: the name of a gate, or of a formula that is not written in place.
    pub nodes: Vec<Option<String>>,
    /// By node: whether it is written at all.
    pub used: Vec<bool>,
}

impl Layout {
    /// Lays out what is beneath `roots`. A formula nests `nesting` deep at most; 0 names all but the gates' own.
    pub fn new(model: &Model, roots: &[NodeId], nesting: u32, legal: fn(&str) -> String) -> Layout {
        let own = model.components.iter().map(|each| &each.name).chain(model.gates.iter().map(|each| &each.name));
        let own = own.chain(model.machines.iter().map(|each| &each.name));
        let own = own.chain(model.performances.iter().map(|each| &each.name));
        let reserved = own.map(|name| name.text.clone()).collect();
        let mut namer = Namer { legal, taken: FxHashMap::default(), reserved };
        let mut nodes = vec![None; model.nodes.len()];
        model.gates.iter().for_each(|gate| nodes[gate.node.index()] = Some(namer.name(&gate.name.text)));
        let components = model.components.iter().map(|component| namer.name(&component.name.text)).collect();
        let mut places = vec![Place::default(); model.nodes.len()];
        roots.iter().for_each(|root| places[root.index()].add(1, 1, None));
        for node in model.node_ids().rev() {
            let (mut place, op) = (places[node.index()], model.op(node));
            if place.copies == 0 {
                continue;
            }
            if let Op::Gate(..) = op {
                place = Place { copies: 1, depth: 0, owner: Some(node) };
            } else if place.needs_name(model, op, nesting) {
                let owner = place.owner.and_then(|owner| nodes[owner.index()].as_deref());
                nodes[node.index()] = Some(namer.invent(&format!("{}_part", owner.unwrap_or("shared"))));
                place = Place { copies: 1, depth: 1, ..place };
            }
            let depth = if matches!(op, Op::Gate(..)) { 0 } else { place.depth + 1 };
            op.inputs().iter().for_each(|input| places[input.index()].add(place.copies, depth, place.owner));
        }
        Layout { namer, components, nodes, used: places.iter().map(|place| place.copies > 0).collect() }
    }

    /// The nodes that have a name, in the order of the source.
    pub fn named(&self, model: &Model) -> Vec<NodeId> {
        let mut named: Vec<NodeId> = model.node_ids().filter(|node| self.nodes[node.index()].is_some()).collect();
        named.sort_by_key(|&node| model[node].span);
        named
    }
}

/// Where a node would be written in place.
#[derive(Clone, Copy, Default)]
struct Place {
    copies: u32,
    /// 0 if it is only ever a gate's whole formula.
    depth: u32,
    /// A gate that it is part of.
    owner: Option<NodeId>,
}

impl Place {
    fn add(&mut self, copies: u32, depth: u32, owner: Option<NodeId>) {
        *self = Place {
            copies: self.copies.saturating_add(copies),
            depth: self.depth.max(depth),
            owner: self.owner.or(owner),
        };
    }

    fn needs_name(self, model: &Model, op: &Op, nesting: u32) -> bool {
        let is_leaf = |op: &Op| op.inputs().is_empty() || matches!(op, Op::Gate(..));
        match op {
            _ if is_leaf(op) => false,
            Op::Not(input) if nesting > 0 && is_leaf(model.op(*input)) => false,
            // Two copies of a spare gate would compete for its spares.
            Op::Spare(_) if self.copies > 1 => true,
            _ => self.depth > nesting || self.copies > 1 && self.depth > 0,
        }
    }
}
