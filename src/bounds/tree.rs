//! A coherent fault tree over counts of failures that is true whenever the top is.
//!
//! Suñé and Carrasco measure distances on an AND/OR tree. Any model has such a tree: order is dropped from dynamic
//! gates, a trigger is a cause of what it forces, and whatever failures cannot bring about is taken to hold already.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::deeper;
use crate::ir::{ComponentId, Function, Intervals, Life, MachineId, Model, NodeId, Op, Relation, Target};

/// A class, or after the classes a machine, whose count is how far it is below its last state.
pub(super) type Part = u32;

pub(super) fn machine_part(model: &Model, machine: MachineId) -> Part {
    model.components.len() as Part + machine.0
}

/// Inputs are indices of earlier gates.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    /// The parts' counts add up to at least so many.
    Count(u32, Vec<Part>),
    Any(Vec<u32>),
    All(Vec<u32>),
    AtLeast(u32, Vec<u32>),
}

impl Gate {
    pub fn inputs(&self) -> &[u32] {
        match self {
            Gate::Count(..) => &[],
            Gate::Any(inputs) | Gate::All(inputs) | Gate::AtLeast(_, inputs) => inputs,
        }
    }
}

const FALSE: u32 = 0;
const TRUE: u32 = 1;

pub(super) struct Tree {
    /// Some may not be beneath the root.
    pub gates: Vec<Gate>,
    pub root: u32,
    /// The highest count of each part.
    pub sizes: Vec<u32>,
    /// Whether it is true only when the top is.
    pub exact: bool,
}

impl Tree {
    /// `hazardous` marks the classes whose failure, from any cause, may bring on more than the tree shows.
    pub fn new(model: &Model, target: NodeId, hazardous: &[bool]) -> Tree {
        let classes = model.components.iter().map(|class| class.count);
        let sizes = classes.chain(model.machines.iter().map(|machine| machine.states - 1)).collect();
        let tree = Tree { gates: vec![Gate::Any(Vec::new()), Gate::All(Vec::new())], root: FALSE, sizes, exact: true };
        let mut relaxer = Relaxer::new(model, tree);
        let mut ways = vec![relaxer.may_be(target, true)];
        for class in model.component_ids().filter(|class| hazardous[class.index()]) {
            ways.extend(relaxer.forcing(Target::Component(class)));
        }
        relaxer.tree.root = relaxer.vote(1, ways);
        relaxer.tree
    }

    /// For each gate, whether it is the root or beneath it.
    pub fn in_use(&self) -> Vec<bool> {
        let mut used = vec![false; self.gates.len()];
        used[self.root as usize] = true;
        for (index, gate) in self.gates.iter().enumerate().rev() {
            if used[index] {
                gate.inputs().iter().for_each(|&input| used[input as usize] = true);
            }
        }
        used
    }

    /// For each part, the highest count that the root can tell from lower ones.
    pub fn reach(&self) -> Vec<u32> {
        let mut reach = vec![0; self.sizes.len()];
        for (gate, _) in self.gates.iter().zip(self.in_use()).filter(|&(_, used)| used) {
            let Gate::Count(needed, parts) = gate else { continue };
            for part in parts.iter().map(|&part| part as usize) {
                reach[part] = reach[part].max(self.sizes[part].min(*needed));
            }
        }
        reach
    }
}

struct Relaxer<'a> {
    model: &'a Model,
    tree: Tree,
    shared: FxHashMap<Gate, u32>,
    /// `None` while it is being worked out.
    known: FxHashMap<(NodeId, bool), Option<u32>>,
    triggers: FxHashMap<Target, Vec<NodeId>>,
    /// How many times each event is an input of a spare gate.
    claims: FxHashMap<NodeId, u32>,
    intervals: Intervals<'a>,
}

/// A number that is at most `constant` plus a whole multiple of each part's count.
#[derive(Default)]
struct Linear {
    constant: f64,
    weights: BTreeMap<Part, f64>,
}

/// Covers the rounding of sums that are not whole.
const SLACK: f64 = 1e-6;

impl<'a> Relaxer<'a> {
    fn new(model: &'a Model, tree: Tree) -> Self {
        let (mut triggers, mut claims) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        for dependency in &model.dependencies {
            dependency.dependents.iter().for_each(|&it| triggers.entry(it).or_default().push(dependency.trigger));
        }
        for &input in model.spare_gates().flat_map(|(_, inputs)| inputs) {
            *claims.entry(input).or_default() += 1;
        }
        let (shared, known, intervals) = (FxHashMap::default(), FxHashMap::default(), Intervals::new(model));
        Relaxer { model, tree, shared, known, triggers, claims, intervals }
    }

    fn add(&mut self, gate: Gate) -> u32 {
        *self.shared.entry(gate).or_insert_with_key(|gate| {
            self.tree.gates.push(gate.clone());
            self.tree.gates.len() as u32 - 1
        })
    }

    /// Notes that a gate may be true when its event is not.
    fn loosely(&mut self, gate: u32) -> u32 {
        self.tree.exact = false;
        gate
    }

    fn vote(&mut self, needed: usize, mut inputs: Vec<u32>) -> u32 {
        let needed = needed.saturating_sub(inputs.iter().filter(|&&input| input == TRUE).count());
        inputs.retain(|&input| input > TRUE);
        inputs.sort_unstable();
        match needed {
            0 => TRUE,
            _ if needed > inputs.len() => FALSE,
            _ if needed > 1 && needed < inputs.len() => self.add(Gate::AtLeast(needed as u32, inputs)),
            _ => {
                inputs.dedup();
                match inputs[..] {
                    [only] => only,
                    _ => self.add(if needed == 1 { Gate::Any(inputs) } else { Gate::All(inputs) }),
                }
            }
        }
    }

    /// The ways in which a target can change with no timed step of its own.
    fn forcing(&mut self, target: Target) -> Vec<u32> {
        let model = self.model;
        let triggers = self.triggers.get(&target).cloned().unwrap_or_default();
        // A restriction can put off the release of a gate, and it or an inhibition a failure that was drawn at time 0.
        let may_be_late = match target {
            Target::Gate(_) => !triggers.is_empty() && !model.restrictions.is_empty(),
            Target::Component(class) => {
                matches!(model[class].life, Life::Probability(_))
                    && !(model.restrictions.is_empty() && model.inhibitions.is_empty())
            }
        };
        let mut ways: Vec<u32> = triggers.into_iter().map(|trigger| self.may_be(trigger, true)).collect();
        ways.extend(may_be_late.then_some(TRUE));
        self.tree.exact &= ways.is_empty();
        ways
    }

    /// The gate that the counts of some parts, each once, add up to `needed`.
    fn count(&mut self, needed: u32, parts: Vec<Part>) -> u32 {
        let classes = self.model.components.len() as Part;
        let forced = parts.iter().filter(|&&part| part < classes).map(|&part| Target::Component(ComponentId(part)));
        let mut ways: Vec<u32> = forced.flat_map(|class| self.forcing(class)).collect();
        let most: u64 = parts.iter().map(|&part| u64::from(self.tree.sizes[part as usize])).sum();
        match needed {
            0 => TRUE,
            _ if u64::from(needed) > most => FALSE,
            _ => {
                ways.push(self.add(Gate::Count(needed, parts)));
                self.vote(1, ways)
            }
        }
    }

    /// A gate that is true whenever an event has this truth.
    fn may_be(&mut self, event: NodeId, truth: bool) -> u32 {
        match self.known.get(&(event, truth)) {
            Some(&Some(gate)) => return gate,
            Some(None) => return self.loosely(TRUE),
            None => self.known.insert((event, truth), None),
        };
        let gate = deeper(|| self.relax(event, truth));
        self.known.insert((event, truth), Some(gate));
        gate
    }

    /// A gate for at least `needed` of the inputs being true, or for fewer being so.
    fn of_inputs(&mut self, needed: usize, inputs: &[NodeId], truth: bool) -> u32 {
        let gates = inputs.iter().map(|&input| self.may_be(input, truth)).collect();
        self.vote(if truth { needed } else { (inputs.len() + 1).saturating_sub(needed) }, gates)
    }

    fn relax(&mut self, event: NodeId, truth: bool) -> u32 {
        let model = self.model;
        let op = model.op(event);
        self.tree.exact &= !op.is_dynamic();
        match (op, truth) {
            (Op::Truth(constant), _) => u32::from(*constant == truth),
            (Op::Not(input), _) => self.may_be(*input, !truth),
            (Op::Any(inputs), _) => self.of_inputs(1, inputs, truth),
            (Op::All(inputs), _) | (Op::Pand { inputs, .. }, true) => self.of_inputs(inputs.len(), inputs, truth),
            (Op::AtLeast(needed, inputs), _) => self.of_inputs(*needed as usize, inputs, truth),
            (Op::Por { inputs, .. }, true) => self.may_be(inputs[0], true),
            (Op::Spare(inputs), true) => {
                let own = inputs.iter().enumerate().filter(|&(place, input)| place == 0 || self.claims[input] == 1);
                let own: Vec<NodeId> = own.map(|(_, &input)| input).collect();
                self.of_inputs(own.len(), &own, true)
            }
            (Op::Gate(gate, input), true) => {
                let mut ways = self.forcing(Target::Gate(*gate));
                ways.push(self.may_be(*input, true));
                self.vote(1, ways)
            }
            (Op::Gate(_, input), false) if model.inhibitions.is_empty() => self.may_be(*input, false),
            (Op::Failed(class, units), true) => self.count(*units, vec![class.0]),
            (Op::InState(machine, states), _) if model[*machine].state_names.is_empty() => {
                self.level_test(*machine, states, truth)
            }
            (Op::Compare(relation, [left, right]), _) => self.comparison(*relation, *left, *right, truth),
            _ => self.loosely(TRUE),
        }
    }

    fn level_test(&mut self, machine: MachineId, states: &[u32], truth: bool) -> u32 {
        let all = self.model[machine].states;
        let holds = |state: &u32| states.binary_search(state).is_ok() == truth;
        let Some(best) = (0..all).rfind(holds) else { return FALSE };
        self.tree.exact &= (0..best).all(|state| holds(&state));
        self.count(all - 1 - best, vec![machine_part(self.model, machine)])
    }

    fn comparison(&mut self, relation: Relation, left: NodeId, right: NodeId, truth: bool) -> u32 {
        use Relation::*;
        match (relation, truth) {
            (Greater, true) | (LessOrEqual, false) => self.exceeds(left, right, true),
            (GreaterOrEqual, true) | (Less, false) => self.exceeds(left, right, false),
            (Less, true) | (GreaterOrEqual, false) => self.exceeds(right, left, true),
            (LessOrEqual, true) | (Greater, false) => self.exceeds(right, left, false),
            _ => {
                let differs = (relation == NotEqual) == truth;
                let sides = vec![self.exceeds(left, right, differs), self.exceeds(right, left, differs)];
                self.vote(if differs { 1 } else { 2 }, sides)
            }
        }
    }

    /// A gate that is true whenever `high` is above `low`, or, unless `strictly`, equal to it.
    fn exceeds(&mut self, high: NodeId, low: NodeId, strictly: bool) -> u32 {
        let mut margin = Linear::default();
        if self.expand(high, 1.0, &mut margin, 0).and_then(|()| self.expand(low, -1.0, &mut margin, 0)).is_none() {
            return self.loosely(TRUE);
        }
        let shortfall = |constant: f64| if strictly { (-constant).floor() + 1.0 } else { (-constant).ceil() };
        let size = |part: Part| f64::from(self.tree.sizes[part as usize]);
        let worst = margin.weights.iter().map(|(&part, weight)| weight.min(0.0) * size(part)).sum::<f64>();
        if shortfall(margin.constant + worst) <= 0.0 {
            return TRUE;
        }
        margin.weights.retain(|_, weight| *weight > 0.0);
        let heaviest = margin.weights.values().fold(1.0, |most: f64, &weight| most.max(weight));
        let needed = (shortfall(margin.constant) / heaviest).ceil() as u32;
        let uniform = worst == 0.0 && margin.weights.values().all(|&weight| weight == heaviest);
        let gate = self.count(needed, margin.weights.into_keys().collect());
        if uniform || gate == FALSE { gate } else { self.loosely(gate) }
    }

    /// Adds a multiple of a number to a sum, unless nothing is known of it.
    fn expand(&mut self, number: NodeId, factor: f64, sum: &mut Linear, depth: u32) -> Option<()> {
        let model = self.model;
        let whole = |node: NodeId| model.constant(node).map(|it| it.value).filter(|value| value.fract() == 0.0);
        match *model.op(number) {
            Op::FailedUnits(class) => *sum.weights.entry(class.0).or_default() += factor,
            Op::Level(machine) => {
                sum.constant += factor * f64::from(model[machine].states);
                *sum.weights.entry(machine_part(model, machine)).or_default() -= factor;
            }
            Op::Call(function @ (Function::Add | Function::Subtract), ref inputs) if depth < 8 => {
                for (place, &input) in inputs.iter().enumerate() {
                    let sign = if place > 0 && function == Function::Subtract { -1.0 } else { 1.0 };
                    self.expand(input, sign * factor, sum, depth + 1)?;
                }
            }
            Op::Call(Function::Multiply, ref inputs)
                if depth < 8 && inputs.len() == 2 && inputs.iter().any(|&input| whole(input).is_some()) =>
            {
                let constant = usize::from(whole(inputs[0]).is_none());
                self.expand(inputs[1 - constant], factor * whole(inputs[constant])?, sum, depth + 1)?;
            }
            Op::Number(constant) if constant.value.fract() == 0.0 => sum.constant += factor * constant.value,
            _ => {
                // A number that may be undefined fails every test, so the opposite of any test may hold.
                let range = Some(self.intervals.of(number)).filter(|range| (range.high - range.low).is_finite())?;
                let most = (factor * range.low).max(factor * range.high);
                sum.constant += most + SLACK * most.abs().max(1.0);
                self.tree.exact = false;
            }
        }
        Some(())
    }
}
