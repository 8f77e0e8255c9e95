//! A model with its names taken off: a graph with coloured vertices and labelled edges.
//!
//! Models of equal shape behave alike, and a map of a shape onto itself is a symmetry of the model. So everything that
//! bears on behaviour must show in a colour or a label.

use crate::ir::{
    Element, Function, Influence, Life, Model, NodeId, Op, PhaseMove, Policy, Real, Relation, Rule, Start,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    /// The colours of all vertices, one after another.
    colours: Vec<u64>,
    ends: Vec<u32>,
    /// From, label, to; sorted.
    pub edges: Vec<(u32, [u64; 2], u32)>,
}

impl Shape {
    /// Its vertices are those of `graph`. Each output is a colour of its own.
    pub fn new(model: &Model, graph: &Influence, outputs: &[NodeId]) -> Shape {
        let mut shape = Shape { colours: Vec::new(), ends: vec![0], edges: Vec::new() };
        for vertex in 0..graph.len() {
            let element = graph.element(vertex);
            colour(model, element, &mut shape.colours);
            shape.colours.extend(
                (0..)
                    .zip(outputs)
                    .filter(|(_, output)| output.index() == vertex)
                    .flat_map(|(index, _)| [u64::MAX, index]),
            );
            shape.ends.push(shape.colours.len() as u32);
            links(model, graph, element, &mut |label, to| {
                shape.edges.push((vertex as u32, [label, 0], graph.index(to) as u32))
            });
        }
        let class = |class| graph.index(Element::Component(class)) as u32;
        let cascades = model.cascades.iter();
        // Chances are not negative, so the sign bits are free to set these labels apart from all others.
        shape.edges.extend(
            cascades.map(|rule| (class(rule.source), bits(rule.chance).map(|word| word | 1 << 63), class(rule.target))),
        );
        shape.edges.sort_unstable();
        shape
    }

    pub fn vertices(&self) -> usize {
        self.ends.len() - 1
    }

    pub fn colour(&self, vertex: usize) -> &[u64] {
        &self.colours[self.ends[vertex] as usize..self.ends[vertex + 1] as usize]
    }
}

/// Whether the order of an operation's inputs means nothing.
pub(crate) fn is_unordered(op: &Op) -> bool {
    matches!(
        op,
        Op::All(_)
            | Op::Any(_)
            | Op::Xor(_)
            | Op::AtLeast(..)
            | Op::Compare(Relation::Equal | Relation::NotEqual, _)
            | Op::Call(Function::Add | Function::Multiply | Function::Min | Function::Max, _)
    )
}

fn bits(number: Real) -> [u64; 2] {
    [number.value.to_bits(), number.complement.to_bits()]
}

/// Appends all that an element is, apart from its links.
pub(super) fn colour(model: &Model, element: Element, key: &mut Vec<u64>) {
    let target = |to: Option<u32>| to.map_or(u64::MAX, u64::from);
    match element {
        Element::Node(node) => match model.op(node) {
            Op::Truth(truth) => key.extend([0, u64::from(*truth)]),
            Op::Failed(_, least) => key.extend([1, u64::from(*least)]),
            Op::InState(_, states) => key.extend([2].into_iter().chain(states.iter().map(|&state| u64::from(state)))),
            Op::Compare(relation, _) => key.extend([3, *relation as u64]),
            Op::Not(_) => key.push(4),
            Op::All(_) => key.push(5),
            Op::Any(_) => key.push(6),
            Op::Xor(_) => key.push(7),
            Op::AtLeast(least, _) => key.extend([8, u64::from(*least)]),
            Op::Pand { strict, .. } => key.extend([9, u64::from(*strict)]),
            Op::Por { strict, .. } => key.extend([10, u64::from(*strict)]),
            Op::Spare(_) => key.push(11),
            Op::Gate(..) => key.push(12),
            Op::Number(number) => key.extend([13].into_iter().chain(bits(*number))),
            Op::FailedUnits(_) => key.push(14),
            Op::Level(_) => key.push(15),
            Op::If(_) => key.push(16),
            Op::Call(function, _) => key.extend([17, *function as u64]),
        },
        Element::Component(class) => {
            let component = &model[class];
            let dormancy = if component.feels_dormancy() { component.dormancy } else { 1.0 };
            key.extend([18, u64::from(component.count), dormancy.to_bits()]);
            let moves = |moves: &[PhaseMove]| -> Vec<u64> {
                let each = moves.iter().flat_map(|step| [u64::from(step.from), target(step.to), step.rate.to_bits()]);
                [moves.len() as u64].into_iter().chain(each).collect()
            };
            match &component.life {
                Life::Never => key.push(0),
                Life::Rate(_) => key.push(1),
                Life::Probability(chance) => key.extend([2].into_iter().chain(bits(*chance))),
                Life::Erlang { phases, rate } => key.extend([3, u64::from(*phases), rate.to_bits()]),
                Life::Phases(life) => {
                    key.extend(
                        [4, u64::from(life.phases)].into_iter().chain(moves(&life.active)).chain(moves(&life.dormant)),
                    );
                    key.extend(life.wake.iter().map(|&phase| u64::from(phase)));
                }
                Life::Weibull { shape, scale } => key.extend([5, shape.to_bits(), scale.to_bits()]),
                Life::Lognormal { median, sigma } => key.extend([6, median.to_bits(), sigma.to_bits()]),
                Life::Curve(curve) => key.extend([7, std::sync::Arc::as_ptr(curve) as u64]),
            }
        }
        Element::Machine(machine) => {
            let machine = &model[machine];
            key.extend([19, u64::from(machine.states), machine.moves.len() as u64]);
            key.extend(machine.moves.iter().flat_map(|step| [u64::from(step.from), target(step.to)]));
            match &machine.start {
                Start::State(state) => key.push(u64::from(*state)),
                Start::Drawn(chances) => key.extend(chances.iter().map(|chance| chance.to_bits())),
                Start::Given { .. } => {}
            }
        }
        Element::Slot(_) => key.push(20),
        Element::Module(_) => key.push(21),
        Element::Dependency(index) => key.extend([22].into_iter().chain(bits(model.dependencies[index].chance))),
        Element::Bag(_) => key.push(23),
        Element::Inhibition(_) => key.push(24),
        Element::Restriction(index) => key.extend([25, model.restrictions[index].rule as u64]),
        Element::CoverageGroup(_) => key.push(26),
        Element::Crew(index) => key.extend([27, model.crews[index].policy as u64, u64::from(model.crews[index].size)]),
    }
}

/// Gives each link from an element. Links that can change places have the same label.
fn links(model: &Model, graph: &Influence, element: Element, link: &mut impl FnMut(u64, Element)) {
    let mut list = |first: u64, ordered: bool, items: &mut dyn Iterator<Item = Element>| {
        (0..).zip(items).for_each(|(place, item)| link(first + if ordered { place } else { 0 }, item));
    };
    let nodes = |nodes: &'_ [NodeId]| nodes.iter().copied().map(Element::Node).collect::<Vec<_>>().into_iter();
    match element {
        Element::Node(node) => {
            let op = model.op(node);
            list(1, !is_unordered(op), &mut op.inputs().iter().copied().map(Element::Node));
            let other = match op {
                Op::Failed(class, _) | Op::FailedUnits(class) => Some(Element::Component(*class)),
                Op::InState(machine, _) | Op::Level(machine) => Some(Element::Machine(*machine)),
                _ => graph.module_of_gate(node).map(Element::Module),
            };
            list(0, false, &mut other.into_iter());
        }
        Element::Component(class) => {
            let component = &model[class];
            let rate = if let Life::Rate(rate) = component.life { Some(rate) } else { None };
            for (label, node) in (1..).zip([rate, component.active, component.coverage, component.repair]) {
                list(label, false, &mut node.map(Element::Node).into_iter());
            }
            list(0, false, &mut graph.module_of_class(model, class).map(Element::Module).into_iter());
        }
        Element::Machine(machine) => {
            list(0, true, &mut model[machine].moves.iter().map(|step| Element::Node(step.rate)))
        }
        Element::Slot(head) | Element::Module(head) => list(0, false, &mut nodes(&[graph.heads[head].node])),
        Element::Dependency(index) => {
            let rule = &model.dependencies[index];
            list(0, false, &mut nodes(&[rule.trigger]));
            list(1, false, &mut rule.dependents.iter().map(|&target| Element::of(model, target)));
        }
        Element::Bag(index) => {
            list(0, false, &mut nodes(&[model.bags[index].rate]));
            for &(class, units) in &model.bags[index].units {
                list(1 + u64::from(units), false, &mut [Element::Component(class)].into_iter());
            }
        }
        Element::Inhibition(index) => {
            let rule = &model.inhibitions[index];
            list(0, true, &mut [Element::Node(rule.inhibitor), Element::of(model, rule.target)].into_iter());
        }
        Element::Restriction(index) => {
            let rule = &model.restrictions[index];
            list(0, rule.rule == Rule::Sequence, &mut nodes(&rule.inputs));
        }
        Element::CoverageGroup(index) => {
            let group = &model.coverage_groups[index];
            list(0, false, &mut group.members.iter().copied().map(Element::Component));
            list(1, true, &mut nodes(&group.coverage));
        }
        Element::Crew(index) => {
            let crew = &model.crews[index];
            list(0, crew.policy != Policy::Shared, &mut crew.members.iter().copied().map(Element::Component));
        }
    }
}
