//! Copies some elements of a model into a new one.

use rustc_hash::FxHashMap;

use super::coupling::Analysis;
use crate::ir::{Activation, ComponentId, Element, GateId, Life, MachineId, Model, Named, Node, NodeId, Op, Target};
use crate::source::Span;

pub(super) struct Copier<'a> {
    analysis: &'a Analysis<'a>,
    pub copy: Model,
    pub nodes: FxHashMap<NodeId, NodeId>,
    classes: FxHashMap<ComponentId, ComponentId>,
    machines: FxHashMap<MachineId, MachineId>,
    /// The originals of the copy's components.
    pub originals: Vec<ComponentId>,
}

impl<'a> Copier<'a> {
    /// Starts with the components and machines among `elements`.
    pub fn new(analysis: &'a Analysis<'a>, elements: &[Element]) -> Self {
        let mut copier = Copier {
            analysis,
            copy: Model::default(),
            nodes: FxHashMap::default(),
            classes: FxHashMap::default(),
            machines: FxHashMap::default(),
            originals: Vec::new(),
        };
        for element in elements {
            match *element {
                Element::Component(class) => {
                    copier.classes.insert(class, ComponentId(copier.copy.components.len() as u32));
                    copier.copy.components.push(analysis.model[class].clone());
                    copier.originals.push(class);
                }
                Element::Machine(machine) => {
                    copier.machines.insert(machine, MachineId(copier.copy.machines.len() as u32));
                    copier.copy.machines.push(analysis.model[machine].clone());
                }
                _ => {}
            }
        }
        copier
    }

    /// Adds a node that is already in terms of the copy.
    pub fn push(&mut self, op: Op, span: Span) -> NodeId {
        self.copy.nodes.push(Node { op, span });
        NodeId(self.copy.nodes.len() as u32 - 1)
    }

    /// Adds a node that is in terms of the original, and whose inputs have been copied.
    pub fn translate(&mut self, mut op: Op, span: Span) -> NodeId {
        op.inputs_mut().iter_mut().for_each(|input| *input = self.nodes[input]);
        match &mut op {
            Op::Failed(class, _) | Op::FailedUnits(class) => *class = self.classes[class],
            Op::InState(machine, _) | Op::Level(machine) => *machine = self.machines[machine],
            Op::Gate(gate, _) => {
                let node = NodeId(self.copy.nodes.len() as u32);
                self.copy.gates.push(Named { name: self.analysis.model[*gate].name.clone(), node });
                *gate = GateId(self.copy.gates.len() as u32 - 1);
            }
            _ => {}
        }
        self.push(op, span)
    }

    pub fn node(&mut self, node: NodeId) {
        let Node { op, span } = &self.analysis.model[node];
        let copied = self.translate(op.clone(), *span);
        self.nodes.insert(node, copied);
    }

    fn target(&self, target: Target) -> Option<Target> {
        match target {
            Target::Component(class) => self.classes.get(&class).copied().map(Target::Component),
            Target::Gate(gate) => match self.copy.op(*self.nodes.get(&self.analysis.model[gate].node)?) {
                Op::Gate(gate, _) => Some(Target::Gate(*gate)),
                _ => None,
            },
        }
    }

    /// Adds the declarations among `elements`, once all nodes are there. What they do to anything else is left out.
    pub fn declarations(&mut self, elements: &[Element]) {
        let model = self.analysis.model;
        let Copier { copy, nodes, .. } = self;
        for component in &mut copy.components {
            let rate = if let Life::Rate(rate) = &mut component.life { Some(rate) } else { None };
            let attributes = rate
                .into_iter()
                .chain(&mut component.active)
                .chain(&mut component.coverage)
                .chain(&mut component.repair);
            attributes.for_each(|node| *node = nodes[node]);
        }
        copy.machines.iter_mut().flat_map(|machine| &mut machine.moves).for_each(|step| step.rate = nodes[&step.rate]);
        for element in elements {
            match *element {
                Element::Component(class) => {
                    for index in self.analysis.cascades.of(class.index()) {
                        let mut cascade = model.cascades[index].clone();
                        (cascade.source, cascade.target) = (self.classes[&cascade.source], self.classes[&class]);
                        self.copy.cascades.push(cascade);
                    }
                }
                Element::Dependency(index) => {
                    let mut rule = model.dependencies[index].clone();
                    rule.trigger = self.nodes[&rule.trigger];
                    rule.dependents = rule.dependents.iter().filter_map(|&target| self.target(target)).collect();
                    self.copy.dependencies.push(rule);
                }
                Element::Inhibition(index) => {
                    let mut rule = model.inhibitions[index].clone();
                    let Some(target) = self.target(rule.target) else { continue };
                    (rule.inhibitor, rule.target) = (self.nodes[&rule.inhibitor], target);
                    self.copy.inhibitions.push(rule);
                }
                Element::Restriction(index) => {
                    let mut rule = model.restrictions[index].clone();
                    rule.inputs.iter_mut().for_each(|input| *input = self.nodes[input]);
                    self.copy.restrictions.push(rule);
                }
                Element::Bag(index) => {
                    let mut bag = model.bags[index].clone();
                    bag.rate = self.nodes[&bag.rate];
                    bag.units = bag
                        .units
                        .iter()
                        .filter_map(|(class, units)| Some((*self.classes.get(class)?, *units)))
                        .collect();
                    self.copy.bags.push(bag);
                }
                Element::CoverageGroup(index) => {
                    let mut group = model.coverage_groups[index].clone();
                    group.members.iter_mut().for_each(|class| *class = self.classes[class]);
                    group.coverage.iter_mut().for_each(|entry| *entry = self.nodes[entry]);
                    self.copy.coverage_groups.push(group);
                }
                Element::Crew(index) => {
                    let mut crew = model.crews[index].clone();
                    crew.members.iter_mut().for_each(|class| *class = self.classes[class]);
                    self.copy.crews.push(crew);
                }
                Element::Node(_) | Element::Machine(_) | Element::Slot(_) | Element::Module(_) => {}
            }
        }
    }

    /// Keeps the spare modules as they were, which the links that are left behind helped to decide.
    pub fn pin_activation(&mut self) {
        let graph = &self.analysis.graph;
        let kept = |head: &NodeId| {
            let used = graph.heads[graph.head_index[head]].gates.iter().any(|gate| self.nodes.contains_key(gate));
            self.nodes.get(head).copied().filter(|_| used)
        };
        let of_class = |class: &ComponentId| graph.activation.of_component[class.index()].as_ref().and_then(kept);
        let of_gate = |(gate, copied): (&NodeId, &NodeId)| Some((*copied, kept(graph.activation.of_gate.get(gate)?)?));
        self.copy.activation = Some(Activation {
            semantics: graph.activation.semantics,
            of_component: self.originals.iter().map(of_class).collect(),
            of_gate: self.nodes.iter().filter_map(of_gate).collect(),
        });
    }
}
