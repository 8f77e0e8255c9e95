//! Numbers that depend on the state, compiled to straight-line code.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::bits::{self, Field, Mask};
use super::program::{Layout, Stepper, Units};
use crate::ir::{Function, Model, NodeId, Op, Partition, Real, Relation};

/// What a formula computes with: `f64` for speed, or [`Real`] to keep a chance's complement.
pub(super) trait Scalar: Copy {
    fn constant(value: Real) -> Self;
    fn value(self) -> f64;
    fn call(function: Function, inputs: impl Iterator<Item = Self>) -> Self;

    fn times(self, other: Self) -> Self {
        Self::call(Function::Multiply, [self, other].into_iter())
    }
}

impl Scalar for f64 {
    fn constant(value: Real) -> f64 {
        value.value
    }

    fn value(self) -> f64 {
        self
    }

    #[inline]
    fn call(function: Function, inputs: impl Iterator<Item = f64>) -> f64 {
        function.apply(inputs)
    }

    #[inline]
    fn times(self, other: f64) -> f64 {
        self * other
    }
}

impl Scalar for Real {
    fn constant(value: Real) -> Real {
        value
    }

    fn value(self) -> f64 {
        self.value
    }

    fn call(function: Function, inputs: impl Iterator<Item = Real>) -> Real {
        Real::apply(function, &inputs.collect::<Vec<_>>())
    }
}

/// Numbers go to registers, and events to spare bits after a copy of the state.
enum Instruction {
    Count(u32, Units),
    Level(u32, Field),
    Select(u32, [u32; 3]),
    Multiply(u32, [u32; 2]),
    Call(u32, Function, Vec<u32>),
    Constant(u32, bool),
    Not(u32, u32),
    AtLeast(u32, Mask, u32),
    All(u32, Mask),
    Any(u32, Mask),
    Odd(u32, Mask),
    Failed(u32, Units, u32),
    InState(u32, Field, Vec<u32>),
    Compare(u32, Relation, [u32; 2]),
}

/// The values that a formula has computed.
pub(super) struct Registers<T> {
    pub numbers: Vec<T>,
    events: Vec<u64>,
    /// Room for the state before.
    last: Vec<u64>,
}

impl<T> Registers<T> {
    pub fn new() -> Self {
        Registers { numbers: Vec::new(), events: Vec::new(), last: Vec::new() }
    }
}

/// Several numbers, computed together.
#[derive(Default)]
pub(super) struct Formula {
    /// What each register starts as.
    constants: Vec<Real>,
    instructions: Vec<Instruction>,
    /// Runs of instructions that share no result, each with the bits of the state that it reads.
    blocks: Vec<(Range<usize>, Mask)>,
    event_words: usize,
    /// The register of each number asked for.
    pub results: Vec<u32>,
    /// The flags of all that it reads.
    pub reads: Vec<u32>,
}

/// Where a formula finds the state's variables.
pub(super) struct Variables<'a> {
    pub model: &'a Model,
    pub layout: &'a Layout,
    pub units: &'a [Units],
    /// Each machine's flag and state.
    pub machines: &'a [(u32, Field)],
}

impl Variables<'_> {
    /// The bits of the state that an operation reads directly.
    fn bits_read(&self, op: &Op) -> Vec<u32> {
        match op {
            Op::Failed(class, _) | Op::FailedUnits(class) => {
                let units = self.units[class.index()];
                units.some.bits().chain([units.flag]).collect()
            }
            Op::InState(machine, _) | Op::Level(machine) => self.machines[machine.index()].1.bits().collect(),
            _ => op.inputs().iter().filter_map(|input| self.layout.flag_of[input.index()]).collect(),
        }
    }
}

/// The constants among `nodes`, and then the rest in sets that read no other set, each with inputs first.
fn independent_blocks(model: &Model, nodes: Vec<NodeId>) -> Vec<Vec<NodeId>> {
    let (constants, mut rest): (Vec<_>, Vec<_>) = nodes.into_iter().partition(|&node| model.constant(node).is_some());
    rest.sort_unstable();
    let mut connected = Partition::new(rest.len());
    for (index, &node) in rest.iter().enumerate() {
        let inputs = model.op(node).inputs().iter().filter_map(|input| rest.binary_search(input).ok());
        inputs.for_each(|input| connected.join(index, input));
    }
    let mut blocks = vec![Vec::new(); rest.len()];
    rest.iter().enumerate().for_each(|(index, &node)| blocks[connected.find(index)].push(node));
    std::iter::once(constants).chain(blocks).filter(|block| !block.is_empty()).collect()
}

impl Formula {
    /// The layout must be complete.
    pub fn new(variables: &Variables, roots: &[NodeId]) -> Self {
        let Variables { model, layout, .. } = variables;
        let mut places: FxHashMap<NodeId, u32> = FxHashMap::default();
        let (mut formula, mut order, mut pending) = (Formula::default(), Vec::new(), roots.to_vec());
        while let Some(node) = pending.pop() {
            let flag = layout.flag_of[node.index()];
            if places.insert(node, flag.unwrap_or(u32::MAX)).is_none() {
                match flag {
                    Some(flag) => formula.reads.push(flag),
                    None => {
                        order.push(node);
                        pending.extend(model.op(node).inputs());
                    }
                }
            }
        }
        let mut next_event = layout.words() as u32 * 64;
        for block in independent_blocks(model, order) {
            let first = formula.instructions.len();
            for &node in &block {
                let op = model.op(node);
                let inputs: Vec<u32> = op.inputs().iter().map(|input| places[input]).collect();
                let place = match op {
                    Op::Gate(..) => inputs[0],
                    _ if op.is_number() => {
                        formula.constants.push(model.constant(node).unwrap_or(Real::ZERO));
                        formula.constants.len() as u32 - 1
                    }
                    _ => {
                        next_event += 1;
                        next_event - 1
                    }
                };
                places.insert(node, place);
                formula.emit(variables, op, place, inputs);
            }
            let read = block.iter().flat_map(|&node| variables.bits_read(model.op(node)));
            formula.blocks.push((first..formula.instructions.len(), Mask::new(read)));
        }
        formula.event_words = (next_event as usize).div_ceil(64);
        formula.results = roots.iter().map(|root| places[root]).collect();
        formula
    }

    fn emit(&mut self, variables: &Variables, op: &Op, to: u32, inputs: Vec<u32>) {
        let instruction = match op {
            Op::Number(_) | Op::Gate(..) => return,
            Op::Pand { .. } | Op::Por { .. } | Op::Spare(_) => unreachable!("a dynamic gate has a flag"),
            Op::FailedUnits(class) | Op::Failed(class, _) => {
                let units = variables.units[class.index()];
                self.reads.push(units.flag);
                match op {
                    Op::Failed(_, least) => Instruction::Failed(to, units, *least),
                    _ => Instruction::Count(to, units),
                }
            }
            Op::Level(machine) | Op::InState(machine, _) => {
                let (flag, field) = variables.machines[machine.index()];
                self.reads.push(flag);
                match op {
                    Op::InState(_, states) => Instruction::InState(to, field, states.clone()),
                    _ => Instruction::Level(to, field),
                }
            }
            Op::If(_) => Instruction::Select(to, [inputs[0], inputs[1], inputs[2]]),
            Op::Call(Function::Multiply, _) if inputs.len() == 2 => Instruction::Multiply(to, [inputs[0], inputs[1]]),
            Op::Call(function, _) => Instruction::Call(to, *function, inputs),
            Op::Truth(truth) => Instruction::Constant(to, *truth),
            Op::Not(_) => Instruction::Not(to, inputs[0]),
            Op::All(_) => Instruction::All(to, Mask::new(inputs)),
            Op::Any(_) => Instruction::Any(to, Mask::new(inputs)),
            Op::Xor(_) => Instruction::Odd(to, Mask::new(inputs)),
            Op::AtLeast(least, _) => Instruction::AtLeast(to, Mask::new(inputs), *least),
            Op::Compare(relation, _) => Instruction::Compare(to, *relation, [inputs[0], inputs[1]]),
        };
        self.instructions.push(instruction);
    }

    pub fn run<T: Scalar>(&self, state: &[u64], registers: &mut Registers<T>) {
        if self.constants.is_empty() {
            return;
        }
        let Registers { numbers, events, .. } = registers;
        numbers.clear();
        numbers.extend(self.constants.iter().map(|&constant| T::constant(constant)));
        events.clear();
        events.extend_from_slice(state);
        events.resize(self.event_words, 0);
        Self::execute(&self.instructions, state, registers);
    }

    /// Like [`Formula::run`] on registers that only this formula uses, skipping what reads no bit that has changed.
    pub fn rerun(&self, state: &[u64], registers: &mut Registers<f64>) {
        if registers.numbers.is_empty() {
            return self.run(state, registers);
        }
        let mut last = std::mem::take(&mut registers.last);
        last.clear();
        last.extend_from_slice(&registers.events[..state.len()]);
        registers.events[..state.len()].copy_from_slice(state);
        for (block, read) in &self.blocks {
            if read.parts().any(|(word, mask)| (last[word] ^ state[word]) & mask != 0) {
                Self::execute(&self.instructions[block.clone()], state, registers);
            }
        }
        registers.last = last;
    }

    #[inline]
    fn execute<T: Scalar>(instructions: &[Instruction], state: &[u64], registers: &mut Registers<T>) {
        let (numbers, events) = (&mut registers.numbers[..], &mut registers.events[..]);
        let whole = |number: u32| T::constant(Real::new(f64::from(number)));
        for instruction in instructions {
            let (to, truth) = match instruction {
                Instruction::Count(to, units) => {
                    numbers[*to as usize] = whole(units.failed(state));
                    continue;
                }
                Instruction::Level(to, field) => {
                    numbers[*to as usize] = whole(field.get(state) + 1);
                    continue;
                }
                Instruction::Select(to, [test, yes, no]) => {
                    numbers[*to as usize] = numbers[*(if bits::get(events, *test) { yes } else { no }) as usize];
                    continue;
                }
                Instruction::Multiply(to, [a, b]) => {
                    numbers[*to as usize] = numbers[*a as usize].times(numbers[*b as usize]);
                    continue;
                }
                Instruction::Call(to, function, inputs) => {
                    numbers[*to as usize] = T::call(*function, inputs.iter().map(|&from| numbers[from as usize]));
                    continue;
                }
                Instruction::Constant(to, truth) => (to, *truth),
                Instruction::Not(to, input) => (to, !bits::get(events, *input)),
                Instruction::All(to, inputs) => (to, inputs.all(events)),
                Instruction::Any(to, inputs) => (to, inputs.any(events)),
                Instruction::Odd(to, inputs) => (to, inputs.count(events) % 2 == 1),
                Instruction::AtLeast(to, inputs, least) => (to, inputs.count(events) >= *least),
                Instruction::Failed(to, units, least) => (to, units.failed(state) >= *least),
                Instruction::InState(to, field, states) => (to, states.binary_search(&field.get(state)).is_ok()),
                Instruction::Compare(to, relation, [a, b]) => {
                    (to, relation.holds(numbers[*a as usize].value(), numbers[*b as usize].value()))
                }
            };
            bits::put(events, *to, truth);
        }
    }

    /// The number asked for at this index, after [`Formula::run`].
    pub fn result<T: Scalar>(&self, registers: &Registers<T>, index: usize) -> T {
        registers.numbers[self.results[index] as usize]
    }
}

/// A number, such as a performance, that can be read from the states of a stepper that forgets nothing.
pub(crate) struct Gauge(Formula);

impl Gauge {
    pub fn new(stepper: &Stepper, number: NodeId) -> Self {
        let units: Vec<Units> = stepper.classes.iter().map(|class| class.units).collect();
        let machines: Vec<(u32, Field)> =
            stepper.machines.iter().map(|machine| (machine.flag, machine.state)).collect();
        let variables =
            Variables { model: &stepper.model, layout: &stepper.layout, units: &units, machines: &machines };
        Gauge(Formula::new(&variables, &[number]))
    }

    pub fn read(&self, state: &[u64]) -> f64 {
        let mut registers = Registers::new();
        self.0.run(state, &mut registers);
        self.0.result(&registers, 0)
    }
}
