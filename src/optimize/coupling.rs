//! Which elements cannot be treated as independent, and so need a state space.

use std::sync::OnceLock;

use crate::ir::{ComponentId, Element, Influence, Life, Model, NodeId, Op, Partition, Real, Trend, Trends};
use crate::query::Semantics;

/// What is known of a model before any target is picked.
pub(crate) struct Analysis<'m> {
    pub model: &'m Model,
    pub graph: Influence,
    pub over_time: Trends,
    within_instants: OnceLock<Trends>,
    pub(super) structure: OnceLock<Vec<u64>>,
    /// The indices of the cascades, by target.
    pub(super) cascades: crate::ir::Adjacency,
}

impl<'m> Analysis<'m> {
    pub fn new(model: &'m Model, semantics: Semantics) -> Self {
        let graph = Influence::new(model, semantics);
        let cascades = (0..).zip(&model.cascades).map(|(index, cascade)| (cascade.target.0, index));
        Analysis {
            model,
            over_time: Trends::over_time(model, &graph),
            graph,
            within_instants: Default::default(),
            structure: Default::default(),
            cascades: crate::ir::Adjacency::new(model.components.len(), cascades),
        }
    }

    /// For each vertex, whether it can affect the target.
    pub fn relevant(&self, target: NodeId) -> Vec<bool> {
        self.graph.needs.reach(self.graph.uncovering(self.model).chain([target.index()]))
    }

    /// Whether anything that affects the target changes after time 0.
    pub fn depends_on_time(&self, target: NodeId) -> bool {
        let relevant = self.relevant(target);
        (self.model.nodes.len()..self.graph.len()).filter(|&vertex| relevant[vertex]).any(|vertex| {
            match self.graph.element(vertex) {
                Element::Component(_) => self.over_time.at(vertex) != Trend::FIXED,
                Element::Machine(machine) => !self.model[machine].moves.is_empty(),
                _ => false,
            }
        })
    }

    /// Whether the target can be false again after it has been true.
    pub fn recovers(&self, target: NodeId) -> bool {
        self.over_time.of(target).falls
    }

    /// Whether a vertex is a constant, which any number of parts can share without being coupled.
    pub(super) fn is_constant(&self, vertex: usize) -> bool {
        self.model.nodes.get(vertex).is_some_and(|node| matches!(node.op, Op::Number(_) | Op::Truth(_)))
    }

    /// Why an element needs a state space, if it does.
    pub fn coupling(&self, element: Element) -> Option<&'static str> {
        let model = self.model;
        let own = match element {
            Element::Node(node) => match model.op(node) {
                Op::Pand { .. } | Op::Por { .. } => Some("a priority gate"),
                Op::Spare(_) => Some("a spare gate"),
                Op::Gate(..) => None,
                _ => return None,
            },
            Element::Component(class) => self.class_coupling(class),
            Element::Machine(machine) => model[machine]
                .moves
                .iter()
                .any(|step| self.varies(step.rate))
                .then_some("a rate that depends on the state"),
            Element::Bag(bag) => self.varies(model.bags[bag].rate).then_some("a rate that depends on the state"),
            Element::CoverageGroup(group) => {
                let group = &model.coverage_groups[group];
                let repaired = group.members.iter().any(|&class| model[class].repair.is_some());
                (repaired || group.coverage.iter().any(|&entry| self.varies(entry)))
                    .then_some("coverage that depends on the past")
            }
            _ => return None,
        };
        own.or_else(|| {
            self.graph.needs_of(element).find_map(|need| match need {
                Element::Inhibition(_) => Some("an inhibition"),
                Element::Restriction(_) => Some("a `seq` or `mutex`"),
                Element::Dependency(index) => {
                    let trends = self.within_instants.get_or_init(|| Trends::within_instants(model, &self.graph));
                    trends.of(model.dependencies[index].trigger).falls.then_some("a trigger that can turn false again")
                }
                _ => None,
            })
        })
    }

    fn varies(&self, number: NodeId) -> bool {
        self.model.constant(number).is_none()
    }

    fn class_coupling(&self, class: ComponentId) -> Option<&'static str> {
        let (model, component) = (self.model, &self.model[class]);
        if matches!(component.life, Life::Rate(rate) if self.varies(rate))
            || component.repair.is_some_and(|rate| self.varies(rate))
        {
            return Some("a rate that depends on the state");
        }
        let all_active =
            |active| model.constant(active).is_some_and(|active: Real| active.value >= f64::from(component.count));
        if component.feels_dormancy() && !component.active.is_none_or(all_active) {
            return Some("dormant units");
        }
        let imperfect = model.is_imperfect(component.coverage);
        if component
            .coverage
            .is_some_and(|coverage| self.varies(coverage) && !self.is_settled_by_draws(class, coverage))
        {
            return Some("coverage that depends on the state");
        }
        self.graph.needs_of(Element::Component(class)).find_map(|need| match need {
            Element::Module(_) => Some("a spare gate"),
            Element::Crew(_) => Some("a crew"),
            Element::Component(_) => Some("a cascade"),
            Element::Dependency(_) | Element::Bag(_) if component.repair.is_some() => {
                Some("repair after a forced failure")
            }
            Element::Dependency(_) | Element::Bag(_) if imperfect => {
                Some("coverage of a unit that other causes fail too")
            }
            Element::Bag(bag)
                if model.bags[bag].units.iter().any(|&(of, units)| of == class && units < component.count) =>
            {
                Some("a failure bag")
            }
            _ => None,
        })
    }

    /// Whether a class's coverage depends only on what is drawn at time 0, as the class itself does.
    fn is_settled_by_draws(&self, class: ComponentId, coverage: NodeId) -> bool {
        let (mut pending, mut seen) = (vec![Element::Node(coverage)], rustc_hash::FxHashSet::default());
        while let Some(element) = pending.pop() {
            match element {
                _ if !seen.insert(element) => {}
                Element::Node(_) => pending.extend(self.graph.needs_of(element)),
                Element::Component(read) if self.is_drawn(read) => {}
                Element::Machine(machine) if self.model[machine].moves.is_empty() => {}
                _ => return false,
            }
        }
        self.is_drawn(class)
    }

    fn is_drawn(&self, class: ComponentId) -> bool {
        matches!(self.model[class].life, Life::Probability(_))
            && self.model[class].repair.is_none()
            && self.graph.needs_of(Element::Component(class)).all(|need| matches!(need, Element::Node(_)))
    }
}

/// The elements that go into state spaces, in connected clusters.
pub(super) struct Clusters<'a> {
    analysis: &'a Analysis<'a>,
    relevant: &'a [bool],
    in_coverage: Vec<bool>,
    pub coupled: Vec<bool>,
    pub groups: Partition,
}

impl<'a> Clusters<'a> {
    pub fn new(analysis: &'a Analysis<'a>, relevant: &'a [bool]) -> Self {
        let (model, size) = (analysis.model, analysis.graph.len());
        let in_coverage = model.beneath(model.components.iter().filter_map(|component| component.coverage));
        Clusters { analysis, relevant, in_coverage, coupled: vec![false; size], groups: Partition::new(size) }
    }

    /// Adds a vertex, all that it needs, and all that could not then be left outside.
    pub fn add(&mut self, vertex: usize) {
        let Analysis { model, graph, .. } = self.analysis;
        let mut pending = vec![vertex];
        while let Some(vertex) = pending.pop() {
            if self.analysis.is_constant(vertex) || std::mem::replace(&mut self.coupled[vertex], true) {
                continue;
            }
            for need in graph.needs.of(vertex).filter(|&need| !self.analysis.is_constant(need)) {
                self.groups.join(vertex, need);
                pending.push(need);
            }
            let element = graph.element(vertex);
            let follows = |&user: &usize| match (element, graph.element(user)) {
                _ if !self.relevant[user] => false,
                // A certain dependency can act on what is outside through its trigger alone.
                (Element::Dependency(index), _) => model.dependencies[index].chance != Real::ONE,
                (_, Element::Node(node)) => self.in_coverage[node.index()],
                (_, Element::Dependency(_)) => false,
                _ => true,
            };
            pending.extend(graph.needed_by.of(vertex).filter(follows));
        }
    }
}
