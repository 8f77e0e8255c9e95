//! The intermediate representation: one flat model that every front end makes and every engine reads.
//!
//! Times are hours and rates are per hour. `docs/semantics.md` gives the meaning.

mod activation;
mod builder;
pub(crate) mod ccf;
mod curve;
mod influence;
mod interval;
mod life;
mod linear;
mod node;
mod partition;
mod real;
mod trend;
mod validate;

pub(crate) use activation::Activation;
pub(crate) use builder::Builder;
pub(crate) use curve::{Curve, Elementary, Formula, Term};
pub(crate) use influence::{Adjacency, Element, Influence};
pub(crate) use interval::Intervals;
pub(crate) use life::{Life, PhaseMove, PhaseType};
pub(crate) use linear::Linear;
pub(crate) use node::{Function, Node, Op, Relation};
pub(crate) use partition::Partition;
pub(crate) use real::Real;
pub(crate) use trend::{Trend, Trends};
pub(crate) use validate::validate;

use crate::source::Span;

macro_rules! ids {
    ($($name:ident $field:ident $item:ty;)*) => {$(
        #[doc = concat!("An index into `Model::", stringify!($field), "`.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub(crate) struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Model {
            type Output = $item;

            fn index(&self, id: $name) -> &$item {
                &self.$field[id.index()]
            }
        }

        impl std::ops::IndexMut<$name> for Model {
            fn index_mut(&mut self, id: $name) -> &mut $item {
                &mut self.$field[id.index()]
            }
        }
    )*};
}

ids! {
    NodeId nodes Node;
    ComponentId components Component;
    MachineId machines Machine;
    GateId gates Named;
}

/// A whole model.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    /// Events and numbers. A node's inputs come before it.
    pub nodes: Vec<Node>,
    pub components: Vec<Component>,
    pub machines: Vec<Machine>,
    /// Named events, tops included. Each one's node is an [`Op::Gate`].
    pub gates: Vec<Named>,
    /// The gates to analyse by default. A block's own top is not among them.
    pub tops: Vec<GateId>,
    pub performances: Vec<Named>,
    pub coverage_groups: Vec<CoverageGroup>,
    pub cascades: Vec<Cascade>,
    pub bags: Vec<FailureBag>,
    pub dependencies: Vec<Dependency>,
    pub inhibitions: Vec<Inhibition>,
    pub restrictions: Vec<Restriction>,
    pub crews: Vec<Crew>,
    pub parameters: Vec<Parameter>,
    pub mission: Option<f64>,
    /// In a slice of a larger model, the spare modules as that model had them.
    pub activation: Option<Activation>,
}

/// How a declaration is known to the user.
#[derive(Clone, Debug, Default)]
pub(crate) struct Name {
    /// In full, as in `Computer[2].Bank[1].Chip`.
    pub text: String,
    /// The description that reports show.
    pub label: Option<String>,
    pub span: Span,
}

/// A gate or a performance.
#[derive(Clone, Debug)]
pub(crate) struct Named {
    pub name: Name,
    pub node: NodeId,
}

/// A class of interchangeable units.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub name: Name,
    /// At least 1.
    pub count: u32,
    /// Faults that pass without failing a unit are already taken out of this.
    pub life: Life,
    /// How many working units are in use; `None` for all.
    pub active: Option<NodeId>,
    pub dormancy: f64,
    /// The chance that a unit's own failure is covered; `None` for always.
    pub coverage: Option<NodeId>,
    /// The rate for each unit under repair.
    pub repair: Option<NodeId>,
    /// A common cause that a group made, rather than something that the user declared.
    pub common_cause: bool,
}

impl Component {
    /// Whether a dormant unit ages differently from an active one.
    pub fn feels_dormancy(&self) -> bool {
        match &self.life {
            Life::Never | Life::Probability(_) => false,
            Life::Phases(phases) if !phases.wake.is_empty() => true,
            _ => self.dormancy != 1.0,
        }
    }

    /// One unit, with every other attribute at its default.
    pub fn new(name: Name, life: Life) -> Self {
        Component {
            name,
            count: 1,
            life,
            active: None,
            dormancy: 1.0,
            coverage: None,
            repair: None,
            common_cause: false,
        }
    }
}

/// A multistate component or an environment.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub name: Name,
    /// States count from 0; a multistate component's state `s` is level `s + 1`.
    pub states: u32,
    /// An environment's state names; empty for a multistate component.
    pub state_names: Vec<String>,
    pub start: Start,
    pub moves: Vec<Move>,
}

impl Machine {
    pub fn can_be_uncovered(&self) -> bool {
        self.moves.iter().any(|step| step.to.is_none())
            || match &self.start {
                Start::State(_) => false,
                Start::Drawn(chances) => chances.last().is_some_and(|&uncovered| uncovered > 0.0),
                Start::Given { can_be_uncovered } => *can_be_uncovered,
            }
    }
}

/// Where a machine is at time 0.
#[derive(Clone, Debug)]
pub(crate) enum Start {
    State(u32),
    /// A chance for each state and, last, of an uncovered failure. They add up to 1.
    Drawn(Vec<f64>),
    /// It stands for a part that the planner solves apart, and whose distribution it supplies.
    Given {
        can_be_uncovered: bool,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub from: u32,
    /// `None` for an uncovered failure.
    pub to: Option<u32>,
    pub rate: NodeId,
    pub span: Span,
}

/// Fault-level coverage.
#[derive(Clone, Debug)]
pub(crate) struct CoverageGroup {
    pub name: Name,
    pub members: Vec<ComponentId>,
    /// Entry `k` is for the failure that leaves `k + 1` units failed. One for each unit of the members.
    pub coverage: Vec<NodeId>,
}

/// Each failure of a unit of `source` fails one working unit of `target` with a fixed chance.
#[derive(Clone, Debug)]
pub(crate) struct Cascade {
    pub source: ComponentId,
    pub target: ComponentId,
    pub chance: Real,
    pub span: Span,
}

/// Units that fail together.
#[derive(Clone, Debug)]
pub(crate) struct FailureBag {
    /// Each class once, with the number of its units.
    pub units: Vec<(ComponentId, u32)>,
    /// The total rate, with any `when` already in it.
    pub rate: NodeId,
    /// The name of the common cause that this is, if it is one.
    pub common_cause: Option<String>,
    pub span: Span,
}

/// What a dependency forces or an inhibition holds back.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Target {
    Component(ComponentId),
    Gate(GateId),
}

/// `fdep`, with one toss of `chance` for all its dependents.
#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub trigger: NodeId,
    pub dependents: Vec<Target>,
    pub chance: Real,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Inhibition {
    pub inhibitor: NodeId,
    pub target: Target,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    Sequence,
    Mutex,
}

/// `seq` or `mutex`.
#[derive(Clone, Debug)]
pub(crate) struct Restriction {
    pub rule: Rule,
    pub inputs: Vec<NodeId>,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Policy {
    Shared,
    Priority,
    Fcfs,
}

/// Repairers. Each member has a repair rate and is in one crew only.
#[derive(Clone, Debug)]
pub(crate) struct Crew {
    pub name: Name,
    pub members: Vec<ComponentId>,
    pub policy: Policy,
    pub size: u32,
}

/// A constant that `--set` can override, with the value in force.
#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub name: Name,
    /// As `--set` would take it, such as `2e-4/h`.
    pub text: String,
    /// For a number: its value in hours, and its power of time (1 for a time, -1 for a rate).
    pub number: Option<(f64, i32)>,
    pub is_integer: bool,
}

impl Model {
    pub fn op(&self, node: NodeId) -> &Op {
        &self[node].op
    }

    /// The value of a number that does not depend on the state.
    pub fn constant(&self, node: NodeId) -> Option<Real> {
        match self.op(node) {
            Op::Number(value) => Some(*value),
            _ => None,
        }
    }

    pub fn node_ids(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone + use<> {
        (0..self.nodes.len() as u32).map(NodeId)
    }

    pub fn component_ids(&self) -> impl DoubleEndedIterator<Item = ComponentId> + Clone + use<> {
        (0..self.components.len() as u32).map(ComponentId)
    }

    pub fn machine_ids(&self) -> impl DoubleEndedIterator<Item = MachineId> + Clone + use<> {
        (0..self.machines.len() as u32).map(MachineId)
    }

    /// Whether a coverage can be less than 1.
    pub fn is_imperfect(&self, coverage: Option<NodeId>) -> bool {
        coverage.is_some_and(|node| self.constant(node) != Some(Real::ONE))
    }

    /// Whether a failure in a group can be uncovered.
    pub fn is_imperfect_group(&self, group: &CoverageGroup) -> bool {
        group.coverage.iter().any(|&entry| self.is_imperfect(Some(entry)))
    }

    /// The one-unit component or named gate that an event is.
    pub fn as_target(&self, event: NodeId) -> Option<Target> {
        match *self.op(event) {
            Op::Failed(class, _) if self[class].count == 1 => Some(Target::Component(class)),
            Op::Gate(gate, _) => Some(Target::Gate(gate)),
            _ => None,
        }
    }

    /// Each spare gate with its inputs.
    pub fn spare_gates(&self) -> impl Iterator<Item = (NodeId, &[NodeId])> {
        self.node_ids().filter_map(|node| match self.op(node) {
            Op::Spare(inputs) => Some((node, inputs.as_slice())),
            _ => None,
        })
    }

    /// The triggers, the inhibitors and the inputs of restrictions.
    pub fn watched(&self) -> impl Iterator<Item = NodeId> + '_ {
        let triggers = self.dependencies.iter().map(|dependency| dependency.trigger);
        let inhibitors = self.inhibitions.iter().map(|inhibition| inhibition.inhibitor);
        triggers.chain(inhibitors).chain(self.restrictions.iter().flat_map(|rule| rule.inputs.iter().copied()))
    }

    /// For each named gate, whether a dependency or an inhibition acts on it.
    pub fn targeted_gates(&self) -> Vec<bool> {
        let mut targeted = vec![false; self.gates.len()];
        let forced = self.dependencies.iter().flat_map(|dependency| &dependency.dependents);
        for target in forced.chain(self.inhibitions.iter().map(|inhibition| &inhibition.target)) {
            if let Target::Gate(gate) = target {
                targeted[gate.index()] = true;
            }
        }
        targeted
    }

    /// For each node, whether it is one of `roots` or an input of one, however indirectly.
    pub fn beneath(&self, roots: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut marked = vec![false; self.nodes.len()];
        for root in roots {
            marked[root.index()] = true;
        }
        for node in self.node_ids().rev() {
            if marked[node.index()] {
                for input in self.op(node).inputs() {
                    marked[input.index()] = true;
                }
            }
        }
        marked
    }
}
