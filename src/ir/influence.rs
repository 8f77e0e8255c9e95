//! What each element of a model needs to know of the others in order to behave as it does.
//!
//! Slicing, the search for independent parts and the forgetting of state all walk this one graph.

use rustc_hash::FxHashMap;

use super::{Activation, ComponentId, Life, MachineId, Model, NodeId, Op, Target};
use crate::query::Semantics;

/// Anything in a model that has a state or affects one. Plain numbers index the model's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Element {
    Node(NodeId),
    Component(ComponentId),
    Machine(MachineId),
    /// Whether an input of spare gates is free; the number indexes [`Influence::heads`].
    Slot(usize),
    /// Whether the module of that input is awake.
    Module(usize),
    Dependency(usize),
    Bag(usize),
    Inhibition(usize),
    Restriction(usize),
    CoverageGroup(usize),
    Crew(usize),
}

/// An input of one or more spare gates.
#[derive(Clone, Debug)]
pub(crate) struct Head {
    pub node: NodeId,
    pub gates: Vec<NodeId>,
}

/// Lists of neighbours, packed together.
#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Adjacency {
    pub fn new(size: usize, edges: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0u32; size + 2];
        for (from, _) in edges.clone() {
            starts[from as usize + 2] += 1;
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let mut items = vec![0; starts[size + 1] as usize];
        for (from, to) in edges {
            items[starts[from as usize + 1] as usize] = to;
            starts[from as usize + 1] += 1;
        }
        starts.pop();
        Adjacency { starts, items }
    }

    #[inline]
    pub fn of(&self, vertex: usize) -> impl Iterator<Item = usize> + Clone + '_ {
        self.items[self.starts[vertex] as usize..self.starts[vertex + 1] as usize].iter().map(|&item| item as usize)
    }

    /// For each vertex, whether it can be reached from `roots`.
    pub fn reach(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut seen = vec![false; self.starts.len() - 1];
        let mut pending: Vec<usize> = roots.into_iter().collect();
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut seen[vertex], true) {
                pending.extend(self.of(vertex));
            }
        }
        seen
    }
}

/// The graph. Its vertices are the elements in the order of [`Element`]'s variants, so a node keeps its index.
pub(crate) struct Influence {
    pub activation: Activation,
    pub heads: Vec<Head>,
    pub head_index: FxHashMap<NodeId, usize>,
    pub needs: Adjacency,
    pub needed_by: Adjacency,
    offsets: [usize; 12],
}

impl Influence {
    pub fn new(model: &Model, semantics: Semantics) -> Self {
        let (mut heads, mut head_index) = (Vec::<Head>::new(), FxHashMap::default());
        for (gate, inputs) in model.spare_gates() {
            for &node in inputs {
                let index = *head_index.entry(node).or_insert(heads.len());
                if index == heads.len() {
                    heads.push(Head { node, gates: Vec::new() });
                }
                heads[index].gates.push(gate);
            }
        }
        let sizes = [
            model.nodes.len(),
            model.components.len(),
            model.machines.len(),
            heads.len(),
            heads.len(),
            model.dependencies.len(),
            model.bags.len(),
            model.inhibitions.len(),
            model.restrictions.len(),
            model.coverage_groups.len(),
            model.crews.len(),
        ];
        let mut offsets = [0; 12];
        for (kind, size) in sizes.into_iter().enumerate() {
            offsets[kind + 1] = offsets[kind] + size;
        }
        let none = Adjacency::new(0, std::iter::empty());
        let activation = Activation::new(model, semantics);
        let mut graph = Influence { activation, heads, head_index, needs: none.clone(), needed_by: none, offsets };
        let mut edges = Vec::with_capacity(3 * model.nodes.len());
        let mut add = |from: Element, to: Element| edges.push((graph.index(from) as u32, graph.index(to) as u32));
        graph.link_nodes(model, &mut add);
        graph.link_units(model, &mut add);
        link_declarations(model, &mut add);
        graph.link_restrictions(model, &mut add);
        graph.needs = Adjacency::new(graph.len(), edges.iter().copied());
        graph.needed_by = Adjacency::new(graph.len(), edges.iter().map(|&(from, to)| (to, from)));
        graph
    }

    pub fn len(&self) -> usize {
        self.offsets[11]
    }

    pub fn index(&self, element: Element) -> usize {
        let (kind, index) = match element {
            Element::Node(node) => (0, node.index()),
            Element::Component(class) => (1, class.index()),
            Element::Machine(machine) => (2, machine.index()),
            Element::Slot(index) => (3, index),
            Element::Module(index) => (4, index),
            Element::Dependency(index) => (5, index),
            Element::Bag(index) => (6, index),
            Element::Inhibition(index) => (7, index),
            Element::Restriction(index) => (8, index),
            Element::CoverageGroup(index) => (9, index),
            Element::Crew(index) => (10, index),
        };
        self.offsets[kind] + index
    }

    pub fn element(&self, vertex: usize) -> Element {
        let kind = self.offsets[1..].iter().take_while(|&&end| end <= vertex).count();
        let index = vertex - self.offsets[kind];
        match kind {
            0 => Element::Node(NodeId(index as u32)),
            1 => Element::Component(ComponentId(index as u32)),
            2 => Element::Machine(MachineId(index as u32)),
            3 => Element::Slot(index),
            4 => Element::Module(index),
            5 => Element::Dependency(index),
            6 => Element::Bag(index),
            7 => Element::Inhibition(index),
            8 => Element::Restriction(index),
            9 => Element::CoverageGroup(index),
            _ => Element::Crew(index),
        }
    }

    /// The elements that `element` needs.
    pub fn needs_of(&self, element: Element) -> impl Iterator<Item = Element> + '_ {
        self.needs.of(self.index(element)).map(|vertex| self.element(vertex))
    }

    /// The elements that need `element`.
    pub fn users_of(&self, element: Element) -> impl Iterator<Item = Element> + '_ {
        self.needed_by.of(self.index(element)).map(|vertex| self.element(vertex))
    }

    /// The elements that can fail uncovered, and so matter to every top.
    pub fn uncovering<'a>(&'a self, model: &'a Model) -> impl Iterator<Item = usize> + 'a {
        let classes = model.component_ids().filter(|&class| model.is_imperfect(model[class].coverage));
        let machines = model.machine_ids().filter(|&machine| model[machine].can_be_uncovered());
        let groups =
            (0..model.coverage_groups.len()).filter(|&group| model.is_imperfect_group(&model.coverage_groups[group]));
        let elements = classes.map(Element::Component).chain(machines.map(Element::Machine));
        elements.chain(groups.map(Element::CoverageGroup)).map(|element| self.index(element))
    }

    /// Whether the input of a named gate is a gate that nothing else reads, so that the two are one element.
    pub fn is_only_named(&self, model: &Model, input: NodeId) -> bool {
        let is_reader = |user: &Element| !matches!(user, Element::Slot(_) | Element::Module(_));
        !model.op(input).inputs().is_empty()
            && !self.head_index.contains_key(&input)
            && self.users_of(Element::Node(input)).filter(is_reader).nth(1).is_none()
    }

    /// The module that a spare gate is in, as an index into `heads`.
    pub fn module_of_gate(&self, gate: NodeId) -> Option<usize> {
        self.activation.of_gate.get(&gate).map(|head| self.head_index[head])
    }

    /// The module that a class is in, if its sleeping makes any difference to the class.
    pub fn module_of_class(&self, model: &Model, class: ComponentId) -> Option<usize> {
        let head = self.activation.of_component[class.index()].filter(|_| model[class].feels_dormancy())?;
        Some(self.head_index[&head])
    }

    fn link_nodes(&self, model: &Model, add: &mut impl FnMut(Element, Element)) {
        for node in model.node_ids() {
            let from = Element::Node(node);
            model.op(node).inputs().iter().for_each(|&input| add(from, Element::Node(input)));
            match model.op(node) {
                Op::Failed(class, _) | Op::FailedUnits(class) => add(from, Element::Component(*class)),
                Op::InState(machine, _) | Op::Level(machine) => add(from, Element::Machine(*machine)),
                _ => {}
            }
        }
        for (index, head) in self.heads.iter().enumerate() {
            add(Element::Slot(index), Element::Node(head.node));
            add(Element::Module(index), Element::Node(head.node));
            for &gate in &head.gates {
                add(Element::Node(gate), Element::Slot(index));
                add(Element::Slot(index), Element::Node(gate));
                add(Element::Module(index), Element::Node(gate));
                if let Some(outer) = self.module_of_gate(gate) {
                    add(Element::Module(index), Element::Module(outer));
                    if self.activation.semantics == Semantics::Interleaved {
                        add(Element::Node(gate), Element::Module(outer));
                    }
                }
            }
        }
    }

    fn link_units(&self, model: &Model, add: &mut impl FnMut(Element, Element)) {
        for class in model.component_ids() {
            let (from, component) = (Element::Component(class), &model[class]);
            let rate = if let Life::Rate(rate) = component.life { Some(rate) } else { None };
            for node in [rate, component.active, component.coverage, component.repair].into_iter().flatten() {
                add(from, Element::Node(node));
            }
            if let Some(module) = self.module_of_class(model, class) {
                add(from, Element::Module(module));
            }
        }
        for machine in model.machine_ids() {
            model[machine].moves.iter().for_each(|step| add(Element::Machine(machine), Element::Node(step.rate)));
        }
    }

    /// Whatever could break a restriction by changing needs that restriction.
    fn link_restrictions(&self, model: &Model, add: &mut impl FnMut(Element, Element)) {
        if model.restrictions.is_empty() {
            return;
        }
        let mut bags_of = vec![Vec::new(); model.components.len()];
        for (index, bag) in model.bags.iter().enumerate() {
            bag.units.iter().for_each(|(class, _)| bags_of[class.index()].push(index));
        }
        let targeted = model.targeted_gates();
        let mut seen_by = vec![usize::MAX; model.nodes.len()];
        for (index, restriction) in model.restrictions.iter().enumerate() {
            let to = Element::Restriction(index);
            restriction.inputs.iter().for_each(|&input| add(to, Element::Node(input)));
            let mut pending = restriction.inputs.clone();
            while let Some(node) = pending.pop() {
                if std::mem::replace(&mut seen_by[node.index()], index) == index {
                    continue;
                }
                pending.extend(model.op(node).inputs());
                match model.op(node) {
                    Op::Failed(class, _) | Op::FailedUnits(class) => {
                        add(Element::Component(*class), to);
                        bags_of[class.index()].iter().for_each(|&bag| add(Element::Bag(bag), to));
                    }
                    Op::InState(machine, _) | Op::Level(machine) => add(Element::Machine(*machine), to),
                    Op::Gate(gate, _) if targeted[gate.index()] => add(Element::Node(node), to),
                    Op::Spare(inputs) => {
                        pending.extend(inputs.iter().flat_map(|input| &self.heads[self.head_index[input]].gates));
                    }
                    _ => {}
                }
            }
        }
    }
}

fn link_declarations(model: &Model, add: &mut impl FnMut(Element, Element)) {
    for (index, dependency) in model.dependencies.iter().enumerate() {
        add(Element::Dependency(index), Element::Node(dependency.trigger));
        dependency.dependents.iter().for_each(|&target| add(Element::of(model, target), Element::Dependency(index)));
    }
    for (index, inhibition) in model.inhibitions.iter().enumerate() {
        add(Element::Inhibition(index), Element::Node(inhibition.inhibitor));
        add(Element::of(model, inhibition.target), Element::Inhibition(index));
    }
    for (index, bag) in model.bags.iter().enumerate() {
        add(Element::Bag(index), Element::Node(bag.rate));
        bag.units.iter().for_each(|&(class, _)| add(Element::Component(class), Element::Bag(index)));
    }
    for cascade in &model.cascades {
        add(Element::Component(cascade.target), Element::Component(cascade.source));
    }
    for (index, group) in model.coverage_groups.iter().enumerate() {
        group.members.iter().for_each(|&class| add(Element::CoverageGroup(index), Element::Component(class)));
        group.coverage.iter().for_each(|&entry| add(Element::CoverageGroup(index), Element::Node(entry)));
    }
    for (index, crew) in model.crews.iter().enumerate() {
        for &class in &crew.members {
            add(Element::Crew(index), Element::Component(class));
            add(Element::Component(class), Element::Crew(index));
        }
    }
}

impl Element {
    pub fn of(model: &Model, target: Target) -> Element {
        match target {
            Target::Component(class) => Element::Component(class),
            Target::Gate(gate) => Element::Node(model[gate].node),
        }
    }
}
