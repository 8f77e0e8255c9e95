//! Turns the events and numbers of a model into a circuit over independent variables.

use rustc_hash::FxHashMap;

use super::Question;
use super::admit::{admit, coverage_roots};
use super::logic::Lit;
use super::number::{Ladder, Number};
use super::parts::{Demand, Part};
use super::scope::{Scope, Vertex};
use super::variables::{Role, Variables};
use crate::budget::{Budget, Solved, Stop};
use crate::ir::{ComponentId, MachineId, Model, NodeId, Op, Real, Target};
use crate::query::Query;

/// What a circuit is made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reading {
    /// The chances of events.
    Exact,
    /// The same, as if every failure of a component were covered.
    PerfectCoverage,
    /// As `Exact`, with one unit of each class a variable of its own.
    Importance,
    /// As `Importance`, with variables that put a unit or a multistate component at each level.
    Griffith,
    /// Which failures make an event true, whatever their rates; with or without their chances.
    Structure { with_laws: bool },
}

pub(super) struct Encoding<'a> {
    pub model: &'a Model,
    pub scope: Scope<'a>,
    pub reading: Reading,
    pub demand: Demand,
    pub variables: Variables,
    /// The event that there has been an uncovered failure.
    pub uncovered: Lit,
    /// The ways in which there can be one, as far as they are found.
    pub escapes: Vec<Lit>,
    /// Events that must have no chance, each with what is wrong otherwise.
    pub faults: Vec<(Lit, Stop)>,
    pub components: Vec<Option<Part>>,
    pub machines: FxHashMap<MachineId, Part>,
    pub bags: FxHashMap<u32, Lit>,
    events: Vec<Lit>,
    numbers: FxHashMap<NodeId, Number>,
    /// For each dependency, its coin and the event that it is in force.
    dependencies: Vec<(Option<Lit>, Lit)>,
    /// For each class, the event that a dependency or a bag has failed all its units.
    forced: Vec<Lit>,
}

/// About what one input of a gate costs, here and in the solver.
const BYTES_PER_INPUT: usize = 64;

impl<'a> Question<'a> {
    pub(super) fn encode(self, targets: &[NodeId], reading: Reading) -> Solved<Encoding<'a>> {
        Encoding::new(self.model, targets, reading, self.query, self.budget)
    }
}

impl<'a> Encoding<'a> {
    pub fn new(model: &'a Model, targets: &[NodeId], reading: Reading, query: &Query, budget: &Budget) -> Solved<Self> {
        let with_coverage = matches!(reading, Reading::Exact | Reading::Importance | Reading::Griffith);
        let mut roots: Vec<Vertex> = targets.iter().map(|&target| Vertex::Node(target)).collect();
        if with_coverage {
            roots.extend(coverage_roots(model));
        }
        let scope = Scope::new(model, roots);
        if reading != (Reading::Structure { with_laws: false }) {
            admit(model, &scope, query.semantics, with_coverage)?;
        }
        let stages = scope.stages();
        let mut encoding = Encoding {
            model,
            demand: Demand::new(model, &scope, with_coverage),
            scope,
            reading,
            variables: Variables::default(),
            uncovered: Lit::FALSE,
            escapes: Vec::new(),
            faults: Vec::new(),
            components: vec![None; model.components.len()],
            machines: FxHashMap::default(),
            bags: FxHashMap::default(),
            events: vec![Lit::FALSE; model.nodes.len()],
            numbers: FxHashMap::default(),
            dependencies: vec![(None, Lit::FALSE); model.dependencies.len()],
            forced: vec![Lit::FALSE; model.components.len()],
        };
        let mut done = 0;
        for stage in stages.iter() {
            // A cycle starts with no dependency in force, and each round brings in one more or changes nothing.
            let dependencies = stage.iter().filter(|vertex| matches!(vertex, Vertex::Dependency(_))).count();
            let rounds = if stage.len() == 1 { 1 } else { dependencies + 1 };
            budget.fit("encoding a cycle of dependencies", rounds * stage.len() * BYTES_PER_INPUT)?;
            for &vertex in std::iter::repeat_n(stage, rounds).flatten() {
                encoding.visit(vertex)?;
                done += 1;
                if done % 4096 == 0 {
                    budget.tick("encoding the model", done)?;
                }
            }
        }
        if with_coverage {
            encoding.encode_coverage()?;
        }
        Ok(encoding)
    }

    /// An event in scope, whether or not there has been an uncovered failure.
    pub fn event(&self, node: NodeId) -> Lit {
        self.events[node.index()]
    }

    /// The event that a target is true or that there has been an uncovered failure.
    pub fn top(&mut self, node: NodeId) -> Lit {
        self.variables.circuit.or([self.events[node.index()], self.uncovered])
    }

    pub fn ladder(&mut self, node: NodeId) -> Solved<Ladder> {
        self.numbers[&node].ladder(&mut self.variables.circuit)
    }

    /// The event that at least so many units of a class in scope are failed, whatever the cause.
    pub fn failed(&mut self, class: ComponentId, units: u32) -> Lit {
        let own = self.components[class.index()].as_ref().map_or(Lit::FALSE, |part| part.steps.reached(units));
        self.variables.circuit.or([own, self.forced[class.index()]])
    }

    fn forcing(&self, target: Target) -> Vec<Lit> {
        self.scope.forcing(target).iter().map(|&index| self.dependencies[index as usize].1).collect()
    }

    fn visit(&mut self, vertex: Vertex) -> Solved<()> {
        match vertex {
            Vertex::Component(class) => {
                if self.components[class.index()].is_none() {
                    self.components[class.index()] = Some(self.encode_component(class)?);
                }
                let mut causes = self.forcing(Target::Component(class));
                causes.extend(self.encode_bags(class));
                self.forced[class.index()] = self.variables.circuit.or(causes);
            }
            Vertex::Dependency(index) => {
                let dependency = &self.model.dependencies[index as usize];
                let (coin, in_force) = &mut self.dependencies[index as usize];
                let toss = || self.variables.coin(dependency.chance.chance(), Role::Dependency(index));
                let coin = *coin.get_or_insert_with(toss);
                *in_force = self.variables.circuit.and([self.events[dependency.trigger.index()], coin]);
            }
            Vertex::Node(node) if self.model.op(node).is_number() => {
                let number = self.encode_number(self.model.op(node))?;
                self.numbers.insert(node, number);
            }
            Vertex::Node(node) => self.events[node.index()] = self.encode_event(self.model.op(node))?,
        }
        Ok(())
    }

    /// A dynamic gate, which only `Reading::Structure` lets through, is read without regard to order.
    fn encode_event(&mut self, op: &Op) -> Solved<Lit> {
        let forcing = match *op {
            Op::Failed(class, units) => return Ok(self.failed(class, units)),
            Op::InState(machine, ref states) => return self.in_state(machine, states),
            Op::Gate(gate, _) => self.forcing(Target::Gate(gate)),
            _ => Vec::new(),
        };
        let circuit = &mut self.variables.circuit;
        let mut inputs = op.inputs().iter().map(|input| self.events[input.index()]);
        Ok(match op {
            Op::Truth(truth) => Lit::constant(*truth),
            Op::Not(_) => !circuit.and(inputs),
            Op::All(_) | Op::Pand { .. } | Op::Spare(_) => circuit.and(inputs),
            Op::Por { .. } => inputs.next().unwrap_or(Lit::FALSE),
            Op::Xor(_) => inputs.fold(Lit::FALSE, |odd, input| circuit.xor(odd, input)),
            Op::AtLeast(needed, _) => circuit.at_least(*needed as usize, inputs),
            Op::Compare(relation, [left, right]) => {
                Number::compare(circuit, *relation, &self.numbers[left], &self.numbers[right])?
            }
            _ => circuit.or(inputs.chain(forcing)),
        })
    }

    fn encode_number(&mut self, op: &Op) -> Solved<Number> {
        let rung = |value: u32, reached| (Real::new(f64::from(value)), reached);
        Ok(match *op {
            Op::FailedUnits(class) => {
                let rungs = (0..=self.model[class].count).map(|units| rung(units, self.failed(class, units)));
                Number::Ladder(Ladder::new(rungs.collect()))
            }
            Op::Level(machine) => {
                let states = self.model[machine].states;
                let rungs = (0..states).map(|state| Ok(rung(state + 1, self.in_range(machine, state..states)?)));
                Number::Ladder(Ladder::new(rungs.collect::<Solved<_>>()?))
            }
            Op::If([test, yes, no]) => {
                let test = self.events[test.index()];
                Number::choose(&mut self.variables.circuit, test, &self.numbers[&yes], &self.numbers[&no])?
            }
            Op::Call(function, ref inputs) => {
                let inputs: Vec<&Number> = inputs.iter().map(|input| &self.numbers[input]).collect();
                Number::call(&mut self.variables.circuit, function, &inputs)?
            }
            Op::Number(value) => Number::constant(value),
            _ => unreachable!("an event is not encoded as a number"),
        })
    }
}
