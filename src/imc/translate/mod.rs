//! Turns a model into a network: the counterpart of Boudali, Crouzen and Stoelinga's definition 10.

mod classes;
mod spares;
mod sums;

use rustc_hash::FxHashMap;

use super::elements::{Coin, Count, Doom, Firing, Inhibition, Priority, Probe, Tally, Test, Triggers};
use super::network::{Action, Network, Wire};
use crate::budget::Solved;
use crate::ir::{ComponentId, Element, Influence, Model, NodeId, Op, Real, Relation, Rule, Target, Trend, Trends};
use crate::source::Span;

/// The most inputs of an and-gate or an or-gate before it is made a tree of narrower ones, where that is the same.
const WIDEST: usize = 24;

/// A network under construction.
pub(super) struct Translation<'a> {
    model: &'a Model,
    graph: &'a Influence,
    trends: Trends,
    pub network: Network,
    /// By node: the wire of an event that matters.
    wires: Vec<Option<Wire>>,
    /// By gate: whether a dependency, an inhibition or a `mutex` acts on it.
    guarded: Vec<bool>,
    /// By dependency: the wire whose rise makes it act, and its trigger.
    acting: Vec<[Wire; 2]>,
    /// What keeps each target from coming true: events, and the truth with which they do.
    hindrances: FxHashMap<Target, Vec<(NodeId, bool)>>,
    /// By class: the wire for each number of failed units that is asked about.
    thresholds: FxHashMap<ComponentId, std::collections::BTreeMap<u32, Wire>>,
    modules: spares::Modules,
}

impl<'a> Translation<'a> {
    /// The members for everything that can bear on `outputs`.
    pub fn new(model: &'a Model, graph: &'a Influence, outputs: &[NodeId]) -> Solved<Self> {
        let hindrances = hindrances(model);
        let mut guarded = model.targeted_gates();
        for target in hindrances.keys() {
            if let Target::Gate(gate) = target {
                guarded[gate.index()] = true;
            }
        }
        let mut this = Translation {
            model,
            graph,
            trends: Trends::within_instants(model, graph),
            network: Network::default(),
            wires: vec![None; model.nodes.len()],
            guarded,
            acting: Vec::new(),
            hindrances,
            thresholds: FxHashMap::default(),
            modules: spares::Modules::default(),
        };
        let spare_gates = model.spare_gates().map(|(gate, _)| gate);
        let live = model.beneath(outputs.iter().copied().chain(model.watched()).chain(spare_gates));
        let events = || model.node_ids().filter(|&node| live[node.index()] && !model.op(node).is_number());
        for node in events() {
            this.wires[node.index()] = Some(this.lay_wire(node)?);
        }
        this.add_dependencies();
        for node in events() {
            this.add_remaining(node)?;
        }
        model.component_ids().try_for_each(|class| this.add_class(class))?;
        Ok(this)
    }

    pub fn wire(&self, event: NodeId) -> Wire {
        self.wires[event.index()].expect("every event that is read has a wire")
    }

    fn is_true_at_first(&self, event: NodeId) -> bool {
        self.network.signal(self.wire(event)).initial
    }

    fn wires_of(&self, events: &[NodeId]) -> Vec<Wire> {
        events.iter().map(|&event| self.wire(event)).collect()
    }

    /// The wire of an event, with its member if that reads only earlier wires.
    fn lay_wire(&mut self, node: NodeId) -> Solved<Wire> {
        let (op, span, trend) = (self.model.op(node), self.model[node].span, self.trends.of(node));
        let test = match op {
            Op::Truth(truth) => return Ok(self.network.wire(*truth, Trend::FIXED)),
            Op::Failed(class, least) => return Ok(self.threshold(*class, *least)),
            Op::Compare(relation, sides) => return self.add_comparison(node, *relation, *sides),
            Op::Pand { strict, .. } | Op::Por { strict, .. } => return Ok(self.add_priority(node, *strict)),
            Op::Gate(gate, input) if self.guarded[gate.index()] => {
                return Ok(self.network.wire(self.is_true_at_first(*input), trend));
            }
            Op::Gate(_, input) if self.graph.is_only_named(self.model, *input) => return Ok(self.wire(*input)),
            Op::Spare(_) => {
                let initial = self.candidates(node).iter().all(|&input| self.is_true_at_first(input));
                return Ok(self.network.wire(initial, trend));
            }
            Op::Not(_) => Test::Against(Relation::Less, 1.0),
            Op::Xor(_) => Test::Odd,
            Op::All(inputs) => Test::at_least(inputs.len()),
            Op::AtLeast(least, _) => Test::at_least(*least as usize),
            _ => Test::at_least(1),
        };
        let inputs = self.wires_of(op.inputs());
        Ok(match op {
            Op::All(_) | Op::Any(_) if !trend.falls => self.add_junction(inputs, matches!(op, Op::All(_)), trend, span),
            _ => self.add_count(inputs.into_iter().map(|wire| (wire, 1)).collect(), test, trend, span),
        })
    }

    fn add_count(&mut self, terms: Vec<(Wire, i64)>, test: Test, trend: Trend, span: Span) -> Wire {
        let tally = Tally::new(0, 0, terms.iter().map(|&(wire, weight)| (self.network.signal(wire), weight)));
        let wire = self.network.wire(test.holds(tally.start), trend);
        let outputs = self.network.driving(wire);
        self.network.add(Count::new(tally, test), terms.into_iter().map(|(wire, _)| wire).collect(), outputs, span);
        wire
    }

    /// An and-gate or an or-gate whose inputs never fall.
    fn add_junction(&mut self, mut inputs: Vec<Wire>, all: bool, trend: Trend, span: Span) -> Wire {
        while inputs.len() > WIDEST {
            let parts = inputs.chunks(WIDEST / 2);
            inputs = parts.map(|part| self.add_junction(part.to_vec(), all, trend, span)).collect();
        }
        let test = Test::at_least(if all { inputs.len() } else { 1 });
        self.add_count(inputs.into_iter().map(|wire| (wire, 1)).collect(), test, trend, span)
    }

    fn add_priority(&mut self, node: NodeId, strict: bool) -> Wire {
        let (op, trend) = (self.model.op(node), self.trends.of(node));
        let initial = op.inputs().iter().map(|&input| self.is_true_at_first(input)).collect();
        let gate = Priority { is_or: matches!(op, Op::Por { .. }), strict, initial, is_final: !trend.falls };
        let wire = self.network.wire(gate.starts_true(), trend);
        let outputs = self.network.driving(wire);
        self.network.add(gate, self.wires_of(op.inputs()), outputs, self.model[node].span);
        wire
    }

    fn add_dependencies(&mut self) {
        for dependency in &self.model.dependencies {
            let trigger = self.wire(dependency.trigger);
            let mut wire = trigger;
            if dependency.chance != Real::ONE {
                let signal = self.network.signal(trigger);
                wire = self.network.wire(false, Trend::RISING);
                let coin = Coin { chance: dependency.chance.chance(), starts_triggered: signal.initial };
                let outputs = self.network.driving(wire);
                self.network.add(coin, vec![trigger], outputs, dependency.span);
            }
            self.acting.push([wire, trigger]);
        }
    }

    /// The wires of the dependencies on a target.
    fn forcing(&self, target: Target) -> Vec<[Wire; 2]> {
        let needs = self.graph.needs_of(Element::of(self.model, target));
        needs
            .filter_map(|need| if let Element::Dependency(index) = need { Some(self.acting[index]) } else { None })
            .collect()
    }

    /// Appends `wires` to an element's inputs, and gives a count that is positive while one has its truth.
    fn any_of(&self, wires: impl IntoIterator<Item = (Wire, bool)>, inputs: &mut Vec<Wire>) -> Tally {
        let (first, wires): (_, Vec<_>) = (inputs.len(), wires.into_iter().collect());
        inputs.extend(wires.iter().map(|&(wire, _)| wire));
        let negated = wires.iter().filter(|&&(_, truth)| !truth).count() as i64;
        let terms = wires.iter().map(|&(wire, truth)| (self.network.signal(wire), if truth { 1 } else { -1 }));
        Tally::new(first, negated, terms).up_to(1)
    }

    fn triggers(&self, target: Target, inputs: &mut Vec<Wire>) -> Triggers {
        let is_plain = |&[wire, trigger]: &[Wire; 2]| wire == trigger || !self.network.signal(trigger).trend.falls;
        let (plain, tossed): (Vec<_>, Vec<_>) = self.forcing(target).into_iter().partition(is_plain);
        let plain = self.any_of(plain.into_iter().map(|[wire, _]| (wire, true)), inputs);
        let places = (inputs.len()..).step_by(2).take(tossed.len()).map(|coin| [coin, coin + 1]).collect();
        inputs.extend(tossed.into_iter().flatten());
        Triggers { plain, tossed: places }
    }

    /// The wires that force a gate. Forcing and release are steps of their own, which shows only if it can fall.
    fn forcing_gate(&mut self, target: Target, node: NodeId) -> Vec<Wire> {
        let forcing = self.forcing(target);
        if forcing.is_empty() || !self.trends.of(node).falls {
            return forcing.into_iter().map(|[wire, _]| wire).collect();
        }
        let (forced, mut inputs) = (self.network.wire(false, Trend::ANY), Vec::new());
        let (auxiliary, outputs) = (Firing(self.triggers(target, &mut inputs)), self.network.driving(forced));
        self.network.add(auxiliary, inputs, outputs, self.model[node].span);
        vec![forced]
    }

    fn hindering(&self, target: Target, inputs: &mut Vec<Wire>) -> Tally {
        let events = self.hindrances.get(&target).into_iter().flatten();
        self.any_of(events.map(|&(event, truth)| (self.wire(event), truth)), inputs)
    }

    /// The members that may read later wires.
    fn add_remaining(&mut self, node: NodeId) -> Solved<()> {
        match *self.model.op(node) {
            Op::Spare(_) => return self.add_spare(node),
            Op::Gate(gate, input) if self.guarded[gate.index()] => {
                let (target, span, mut inputs) = (Target::Gate(gate), self.model[node].span, Vec::new());
                let forcing = self.forcing_gate(target, node);
                let causes = forcing.into_iter().chain([self.wire(input)]).map(|wire| (wire, true));
                let (causes, inhibitors) = (self.any_of(causes, &mut inputs), self.hindering(target, &mut inputs));
                let auxiliary = Inhibition { causes, inhibitors, starts_true: self.is_true_at_first(node) };
                let outputs = self.network.driving(self.wire(node));
                self.network.add(auxiliary, inputs, outputs, span);
            }
            _ => {}
        }
        Ok(())
    }

    /// Adds members that end everything once `top` is true, if it can never be false again.
    ///
    /// The or-gates at the head of the tree are left out: each of their inputs is watched by itself.
    pub fn watch_for_doom(&mut self, top: NodeId) -> bool {
        if self.trends.of(top).falls {
            return false;
        }
        let (mut pending, mut seen) = (vec![top], rustc_hash::FxHashSet::default());
        while let Some(event) = pending.pop() {
            match self.model.op(event) {
                _ if !seen.insert(event) => {}
                Op::Any(inputs) => pending.extend(inputs.iter().rev()),
                Op::Gate(gate, input) if !self.guarded[gate.index()] => pending.push(*input),
                _ => {
                    let doom = Doom { initial: self.is_true_at_first(event) };
                    self.network.add(doom, vec![self.wire(event)], Vec::new(), self.model[event].span);
                }
            }
        }
        true
    }

    /// Adds a member that marks the states in which an event is true, and gives the action with which it does.
    pub fn probe(&mut self, event: NodeId) -> Action {
        let mark = self.network.wire(false, Trend::RISING);
        let action = self.network.action(vec![(mark, true)]).expect("the wire can rise");
        let probe = Probe { initial: self.is_true_at_first(event) };
        self.network.add(probe, vec![self.wire(event)], vec![Some(action)], self.model[event].span);
        action
    }
}

/// An input of a `mutex` is inhibited by the others, and one of a `seq` by each earlier one that is false.
fn hindrances(model: &Model) -> FxHashMap<Target, Vec<(NodeId, bool)>> {
    let mut found: FxHashMap<Target, Vec<_>> = FxHashMap::default();
    for inhibition in &model.inhibitions {
        found.entry(inhibition.target).or_default().push((inhibition.inhibitor, true));
    }
    for restriction in &model.restrictions {
        for (place, &input) in restriction.inputs.iter().enumerate() {
            let Some(target) = model.as_target(input) else { continue };
            let excludes = restriction.rule == Rule::Mutex;
            let others = if excludes { &restriction.inputs[..] } else { &restriction.inputs[..place] };
            found.entry(target).or_default().extend(others.iter().filter(|&&o| o != input).map(|&o| (o, excludes)));
        }
    }
    found
}
