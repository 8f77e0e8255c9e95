//! The part of a model on which some events depend, in an order in which it can be encoded.
//!
//! Dependencies may form cycles, which are found by Tarjan's algorithm.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{ComponentId, Model, NodeId, Op, Target};

/// Something whose value others read. Within a cycle, the derived order is the order of evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Vertex {
    Component(ComponentId),
    Node(NodeId),
    /// An index into `Model::dependencies`.
    Dependency(u32),
}

pub(super) struct Scope<'a> {
    model: &'a Model,
    stages: Rc<Stages>,
    /// By slot: 0 outside the scope, `DONE` once in a stage, and otherwise a depth-first number.
    marks: Vec<u32>,
    forcing: FxHashMap<Target, Vec<u32>>,
    bags: FxHashMap<ComponentId, Vec<u32>>,
    cascaded: FxHashSet<ComponentId>,
}

/// Single vertices and whole cycles, each after all that it reads.
#[derive(Default)]
pub(super) struct Stages {
    order: Vec<Vertex>,
    /// Where each stage ends in `order`.
    ends: Vec<usize>,
}

impl Stages {
    pub fn iter(&self) -> impl Iterator<Item = &[Vertex]> {
        let starts = std::iter::once(0).chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.order[start..end])
    }
}

const DONE: u32 = u32::MAX;

/// A vertex whose search is under way.
struct Frame {
    vertex: Vertex,
    /// Where its unvisited successors start.
    successors: usize,
    /// Its place among the vertices that are not yet in a stage.
    place: usize,
    lowest: u32,
}

impl<'a> Scope<'a> {
    pub fn new(model: &'a Model, roots: impl IntoIterator<Item = Vertex>) -> Self {
        let slots = model.components.len() + model.nodes.len() + model.dependencies.len();
        let mut scope = Scope {
            model,
            stages: Rc::default(),
            cascaded: model.cascades.iter().filter(|it| it.chance.value > 0.0).map(|it| it.target).collect(),
            marks: vec![0; slots],
            forcing: FxHashMap::default(),
            bags: FxHashMap::default(),
        };
        for (index, dependency) in model.dependencies.iter().enumerate().filter(|(_, it)| it.chance.value > 0.0) {
            for &target in &dependency.dependents {
                scope.forcing.entry(target).or_default().push(index as u32);
            }
        }
        for (index, bag) in model.bags.iter().enumerate() {
            for &(class, _) in &bag.units {
                scope.bags.entry(class).or_default().push(index as u32);
            }
        }
        scope.stages = Rc::new(scope.search(roots));
        scope
    }

    /// The dependencies onto a component or a gate.
    pub fn forcing(&self, target: Target) -> &[u32] {
        self.forcing.get(&target).map_or(&[], Vec::as_slice)
    }

    /// The failure bags that hold a unit of a class.
    pub fn bags(&self, class: ComponentId) -> &[u32] {
        self.bags.get(&class).map_or(&[], Vec::as_slice)
    }

    pub fn contains(&self, vertex: Vertex) -> bool {
        self.marks[self.slot(vertex)] != 0
    }

    pub fn contains_target(&self, target: Target) -> bool {
        self.contains(match target {
            Target::Component(class) => Vertex::Component(class),
            Target::Gate(gate) => Vertex::Node(self.model[gate].node),
        })
    }

    pub fn stages(&self) -> Rc<Stages> {
        self.stages.clone()
    }

    /// Whether a cascade can fail a unit of a class.
    pub fn is_cascaded(&self, class: ComponentId) -> bool {
        self.cascaded.contains(&class)
    }

    /// In the model's order, so that inputs come first.
    pub fn nodes(&self) -> impl Iterator<Item = NodeId> {
        self.model.node_ids().filter(|&node| self.contains(Vertex::Node(node)))
    }

    pub fn components(&self) -> impl Iterator<Item = ComponentId> {
        self.model.component_ids().filter(|&class| self.contains(Vertex::Component(class)))
    }

    pub fn dependencies(&self) -> impl Iterator<Item = u32> {
        (0..self.model.dependencies.len() as u32).filter(|&index| self.contains(Vertex::Dependency(index)))
    }

    fn slot(&self, vertex: Vertex) -> usize {
        match vertex {
            Vertex::Node(node) => node.index(),
            Vertex::Component(class) => self.model.nodes.len() + class.index(),
            Vertex::Dependency(index) => self.model.nodes.len() + self.model.components.len() + index as usize,
        }
    }

    /// Pushes what `vertex` reads, its first input last.
    fn push_successors(&self, vertex: Vertex, out: &mut Vec<Vertex>) {
        let forcing = |target| self.forcing(target).iter().map(|&index| Vertex::Dependency(index));
        match vertex {
            Vertex::Component(class) => out.extend(forcing(Target::Component(class))),
            Vertex::Dependency(index) => out.push(Vertex::Node(self.model.dependencies[index as usize].trigger)),
            Vertex::Node(node) => {
                let op = self.model.op(node);
                match *op {
                    Op::Failed(class, _) | Op::FailedUnits(class) => out.push(Vertex::Component(class)),
                    Op::Gate(gate, _) => out.extend(forcing(Target::Gate(gate))),
                    _ => {}
                }
                out.extend(op.inputs().iter().rev().map(|&input| Vertex::Node(input)));
            }
        }
    }

    fn search(&mut self, roots: impl IntoIterator<Item = Vertex>) -> Stages {
        let mut stages = Stages::default();
        let mut pending: Vec<Vertex> = roots.into_iter().collect();
        pending.reverse();
        let (mut frames, mut open, mut visited) = (Vec::<Frame>::new(), Vec::new(), 0);
        loop {
            let mut lowest = DONE;
            if let Some(frame) = frames.pop_if(|frame| frame.successors == pending.len()) {
                lowest = frame.lowest;
                if lowest == self.marks[self.slot(frame.vertex)] {
                    open[frame.place..].sort_unstable();
                    for vertex in open.drain(frame.place..) {
                        let slot = self.slot(vertex);
                        self.marks[slot] = DONE;
                        stages.order.push(vertex);
                    }
                    stages.ends.push(stages.order.len());
                }
            } else if let Some(vertex) = pending.pop() {
                let slot = self.slot(vertex);
                if self.marks[slot] == 0 {
                    visited += 1;
                    self.marks[slot] = visited;
                    frames.push(Frame { vertex, successors: pending.len(), place: open.len(), lowest: visited });
                    open.push(vertex);
                    self.push_successors(vertex, &mut pending);
                } else {
                    lowest = self.marks[slot];
                }
            } else {
                return stages;
            }
            if let Some(parent) = frames.last_mut() {
                parent.lowest = parent.lowest.min(lowest);
            }
        }
    }
}
