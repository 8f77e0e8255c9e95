//! Which way each event and number can move as time passes.

use super::{
    ComponentId, Element, Function, Influence, Intervals, Life, MachineId, Model, NodeId, Op, Relation, Start,
};

/// The moves that cannot be ruled out. For an event, to rise is to come true.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Trend {
    pub rises: bool,
    pub falls: bool,
}

impl Trend {
    pub const FIXED: Trend = Trend { rises: false, falls: false };
    pub const RISING: Trend = Trend { rises: true, falls: false };
    pub const ANY: Trend = Trend { rises: true, falls: true };

    pub fn join(self, other: Trend) -> Trend {
        Trend { rises: self.rises || other.rises, falls: self.falls || other.falls }
    }

    fn mirrored(self) -> Trend {
        Trend { rises: self.falls, falls: self.rises }
    }

    fn either_way(self) -> Trend {
        self.join(self.mirrored())
    }

    /// How each node moves as units fail, with all else held still.
    pub fn as_units_fail(model: &Model) -> Vec<Trend> {
        let mut trends: Vec<Trend> = Vec::with_capacity(model.nodes.len());
        for node in &model.nodes {
            trends.push(match &node.op {
                Op::Failed(..) | Op::FailedUnits(_) => Trend::RISING,
                op => Trend::through(model, op, |input| trends[input.index()]),
            });
        }
        trends
    }

    /// How an operation moves, given how its inputs do. Leaves do not move by this rule.
    pub fn through(model: &Model, op: &Op, of: impl Fn(NodeId) -> Trend) -> Trend {
        let all = op.inputs().iter().fold(Trend::FIXED, |trend, &input| trend.join(of(input)));
        let constant = |node: NodeId| model.constant(node).map(|constant| constant.value);
        match op {
            Op::Not(_) => all.mirrored(),
            Op::Compare(Relation::Greater | Relation::GreaterOrEqual, [a, b])
            | Op::Compare(Relation::Less | Relation::LessOrEqual, [b, a]) => of(*a).join(of(*b).mirrored()),
            Op::Call(Function::Subtract, inputs) if inputs.len() == 2 => of(inputs[0]).join(of(inputs[1]).mirrored()),
            Op::Call(Function::Add | Function::Min | Function::Max, _) => all,
            Op::Call(Function::Multiply, inputs) if inputs.len() == 2 => {
                match constant(inputs[0]).or(constant(inputs[1])) {
                    Some(factor) if factor >= 0.0 => all,
                    Some(_) => all.mirrored(),
                    None => all.either_way(),
                }
            }
            Op::If([_, yes, no]) => match (constant(*yes), constant(*no)) {
                (Some(yes), Some(no)) if yes >= no => all,
                (Some(_), Some(_)) => all.mirrored(),
                _ => all.either_way(),
            },
            Op::Call(Function::Divide, inputs) if constant(inputs[1]).is_some_and(|divisor| divisor > 0.0) => all,
            // Equality with an end of a number's range is a threshold.
            Op::Compare(relation, [a, b]) if all != Trend::FIXED && constant(*b).is_some() => {
                let (range, is_equal) = (Intervals::new(model).of(*a), *relation == Relation::Equal);
                match constant(*b).filter(|&end| end == range.low || end == range.high) {
                    Some(end) if (end == range.high) == is_equal => all,
                    Some(_) => all.mirrored(),
                    None => all.either_way(),
                }
            }
            Op::Xor(_) | Op::Compare(..) | Op::Call(..) => all.either_way(),
            _ if op.is_dynamic() && all.falls => Trend::ANY,
            _ => all,
        }
    }
}

/// A trend for each vertex of an [`Influence`] graph.
pub(crate) struct Trends(Vec<Trend>);

impl Trends {
    /// Trends from one stable state to the next: what happens at time 0 is no move.
    pub fn over_time(model: &Model, graph: &Influence) -> Self {
        Trends::new(model, graph, false)
    }

    /// Trends from one signal to the next, the failures of time 0 included.
    pub fn within_instants(model: &Model, graph: &Influence) -> Self {
        Trends::new(model, graph, true)
    }

    pub fn of(&self, node: NodeId) -> Trend {
        self.0[node.index()]
    }

    pub fn at(&self, vertex: usize) -> Trend {
        self.0[vertex]
    }

    /// The least fixed point, by a worklist: a trend widens twice at most.
    fn new(model: &Model, graph: &Influence, start_moves: bool) -> Self {
        let mut trends = Trends(vec![Trend::FIXED; graph.len()]);
        let nodes = model.nodes.len();
        let mut pending: std::collections::VecDeque<usize> = (nodes..graph.len()).chain(0..nodes).collect();
        let mut queued = vec![true; graph.len()];
        while let Some(vertex) = pending.pop_front() {
            queued[vertex] = false;
            let trend = trends.rule(model, graph, vertex, start_moves).join(trends.0[vertex]);
            if std::mem::replace(&mut trends.0[vertex], trend) != trend {
                pending.extend(graph.needed_by.of(vertex).filter(|&user| !std::mem::replace(&mut queued[user], true)));
            }
        }
        trends
    }

    fn rule(&self, model: &Model, graph: &Influence, vertex: usize, start_moves: bool) -> Trend {
        let needed = |keep: fn(Element) -> bool| {
            let kept = graph.needs.of(vertex).filter(|&need| keep(graph.element(need)));
            kept.fold(Trend::FIXED, |trend, need| trend.join(self.0[need]))
        };
        let chaotic = |trend: Trend| if trend.falls { Trend::ANY } else { trend };
        match graph.element(vertex) {
            Element::Node(node) => match model.op(node) {
                Op::InState(machine, states) => {
                    machine_trend(model, *machine, |state| u32::from(states.binary_search(&state).is_ok()))
                }
                Op::Failed(..) | Op::FailedUnits(_) | Op::Level(_) => needed(|_| true),
                Op::Spare(_) => chaotic(needed(|_| true)),
                Op::Gate(_, input) => {
                    let held = needed(|need| matches!(need, Element::Inhibition(_) | Element::Restriction(_)));
                    let forced = needed(|need| matches!(need, Element::Dependency(_)));
                    // A trigger that is true from the start forces the gate in a step of its own.
                    let is_forced_at_start = start_moves
                        && graph.needs_of(Element::Node(node)).any(|need| matches!(need, Element::Dependency(_)));
                    let rises = held != Trend::FIXED || is_forced_at_start;
                    self.of(*input).join(forced).join(Trend { rises, falls: false })
                }
                op => Trend::through(model, op, |input| self.of(input)),
            },
            Element::Component(class) => self.class_trend(model, graph, class, start_moves),
            Element::Machine(machine) => machine_trend(model, machine, |state| state),
            Element::Bag(_) => Trend::RISING,
            _ => chaotic(needed(|_| true)),
        }
    }

    fn class_trend(&self, model: &Model, graph: &Influence, class: ComponentId, start_moves: bool) -> Trend {
        let component = &model[class];
        let (mut fails, mut rises) = match &component.life {
            Life::Never => (false, false),
            Life::Rate(rate) if model.constant(*rate).is_some_and(|rate| rate.value == 0.0) => (false, false),
            Life::Probability(_) => (true, start_moves),
            Life::Curve(curve) if !curve.is_lifetime() => return Trend::ANY,
            _ => (true, true),
        };
        let mut may_wait = false;
        for need in graph.needs.of(graph.index(Element::Component(class))) {
            let moves = self.0[need] != Trend::FIXED;
            match graph.element(need) {
                Element::Dependency(_) | Element::Bag(_) | Element::Component(_) => {
                    fails = true;
                    rises |= moves || start_moves;
                }
                Element::Inhibition(_) | Element::Restriction(_) => may_wait = true,
                _ => {}
            }
        }
        let falls = fails && component.repair.is_some();
        Trend { rises: rises || falls || fails && may_wait, falls }
    }
}

/// How a function of a machine's state moves.
fn machine_trend(model: &Model, machine: MachineId, value: impl Fn(u32) -> u32) -> Trend {
    if matches!(model[machine].start, Start::Given { .. }) {
        return Trend::ANY;
    }
    let moves = model[machine].moves.iter().filter_map(|step| Some((value(step.from), value(step.to?))));
    moves.fold(Trend::FIXED, |trend, (from, to)| trend.join(Trend { rises: to > from, falls: to < from }))
}
